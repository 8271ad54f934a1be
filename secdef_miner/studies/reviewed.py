"""What the verdicts on a sample of links say about all of them: the precision, and a corrected share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from secdef_miner.counting.wording import counted, percent
from secdef_miner.defects import Dataset, Verdict, VerdictFile
from secdef_miner.studies.fixes import lookup_of
from secdef_miner.studies.folder import Folder
from secdef_miner.studies.jobs import Job
from secdef_miner.studies.review import (
    EVIDENCE_FILE,
    SECONDARY,
    VERDICTS_FILE,
    Review,
    SampledLink,
    draw_review,
    is_edited,
    stored_review,
)
from secdef_miner.studies.rows import Row
from secdef_miner.studies.stratified import Tally, proportion
from secdef_miner.tracing import verdicts
from secdef_miner.tracing.causes.confirmed import confirmed_causes
from secdef_miner.tracing.causes.lookup import FIX, CauseLookup
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.issues import IssueIndex
from secdef_miner.tracing.changes.names import Named, Names

_NAMED_LINES = 10


class Judgement(NamedTuple):
    """What the verdicts say about one sampled link."""

    stratum: str
    is_defect: bool
    is_right: bool = False
    by_fix: bool = False  # a cause that they confirm was a fix
    is_open: bool = False  # they reject the link, and name no other cause


@dataclass(frozen=True)
class Reviewed:
    """The state of a study's review: its figures as rows, the same in words, and what is amiss."""

    review: Review | None = None
    rows: list[Row] = field(default_factory=list)
    text: str = ""
    warnings: list[str] = field(default_factory=list)


def run_review(folder: Folder, jobs: Sequence[Job], size: int | None, manifest: Path | None) -> Reviewed:
    """Draw a sample of `size` links, or read the verdicts on the one that was drawn before.

    That one is in the `manifest` which is repeated, in the folder, or in the folder of the --verdicts file.
    """
    given, path = jobs[0].verdicts, jobs[0].options.tracing.verdicts
    places = [
        manifest,
        folder.path / "manifest.json",
        path and Path(path).expanduser().parent / "manifest.json",
    ]
    found = ((review, place.parent) for place in places if place and (review := stored_review(place)))
    review, home = next(found, (None, folder.path))
    own, warnings = folder.path / VERDICTS_FILE, []
    if review:
        rows = review.verdicts
        if (home / VERDICTS_FILE).is_file():
            file = verdicts.given_file(str(home / VERDICTS_FILE))
            rows, warnings = file.rows or (rows if manifest else ()), _faults(file)
        sampled = {link.names for link in review.links}
        if not rows and given and any((row.change, row.cause) in sampled for row in given.rows):
            rows = given.rows  # a copy of the file was filled in
        review = replace(review, verdicts=rows)
    if size and not (is_edited(own, review) or (review and review.verdicts)):
        if (review := draw_review(folder, jobs, size)) is None:
            return Reviewed(warnings=["No sample is drawn: no defect of this study has a known cause."])
    elif size and (review is None or review.size != size):
        warnings.append(
            f"No new sample is drawn, since {VERDICTS_FILE} holds somebody's work. Give -o another folder."
        )
    if review is None:
        return Reviewed(warnings=warnings)
    if gone := {link.source for link in review.links} - {job.label for job in jobs if folder.is_ok(job)}:
        warnings.append(
            f"The sample in {VERDICTS_FILE} gives no figures: the study lacks "
            f"{counted(len(gone), 'project')} that it was drawn from. Restore the list, or draw a new sample."
        )
        return Reviewed(review, warnings=warnings)
    judgements = list(_judgements(folder, jobs, review, warnings))
    figures = estimates(review.strata, judgements, folder.seed)
    return Reviewed(review, figures, _in_words(review, judgements, figures), warnings)


def _faults(file: VerdictFile) -> list[str]:
    """A row that is still blank is no fault."""
    faults = [(line, fault) for line, fault in file.faults if not fault.startswith("it has no verdict")]
    return [f"{file.name}, line {line} is not used: {fault}" for line, fault in faults[:_NAMED_LINES]]


def _judgements(
    folder: Folder, jobs: Sequence[Job], review: Review, warnings: list[str]
) -> Iterator[Judgement]:
    """A judgement for each link that has a verdict. A row that cannot be used adds to `warnings`."""
    unclaimed, sampled = set(review.verdicts), {link.names[0] for link in review.links}
    for job in jobs if review.verdicts else ():
        links = [link for link in review.links if link.source == job.label]
        if not (links and folder.is_ok(job)):
            continue
        dataset, others = folder.dataset(job), sampled - {link.names[0] for link in links}
        rows = _about(dataset, [row for row in review.verdicts if row.change not in others])
        unclaimed -= set(rows)
        # The project's own verdicts still say which causes are fixes. They have no line in this file.
        earlier = dataset.verdicts.rows if dataset.verdicts else ()
        rows += _about(dataset, [row._replace(line=0) for row in earlier if not row.cause])
        lookup = lookup_of(replace(dataset, verdicts=VerdictFile(VERDICTS_FILE, rows)), job.options)
        warnings += [notice.message for notice in lookup.rulings.notices()]
        yield from filter(None, (_judgement(link, lookup) for link in links))
    warnings += [
        f"{VERDICTS_FILE}, line {row.line} is not used: {verdicts.quoted(row.change)} matches nothing in the "
        "sampled projects. Check it."
        for row in sorted(unclaimed)[:_NAMED_LINES]
    ]


def _about(dataset: Dataset, rows: Sequence[Verdict]) -> tuple[Verdict, ...]:
    """The rows that name a change or an issue of this project."""
    if not rows:
        return ()
    issues = IssueIndex(dataset, index_of(dataset.history) if dataset.history else None)
    names = Names(issues, [row.change for row in rows])
    return tuple(row for row in rows if isinstance(named := names.find(row.change), Named) and named.is_known)


def _judgement(link: SampledLink, lookup: CauseLookup) -> Judgement | None:
    rulings = lookup.rulings
    ruling, defect = (
        rulings.fixes.get(rulings.names.key_of(link.defect)),
        lookup.issues.records.get(link.defect),
    )
    if defect is None or (ruling and not ruling.is_fix):
        return Judgement(link.stratum, is_defect=False)
    causes = [finding.cause for finding in confirmed_causes([defect], lookup)]
    if not causes:
        return Judgement(link.stratum, True, is_open=True) if rulings.rejects(defect, link.cause) else None
    is_right = rulings.names.key_of(link.cause) in {rulings.names.key_of(cause.id) for cause in causes}
    return Judgement(link.stratum, True, is_right, any(cause.kind == FIX for cause in causes))


def estimates(strata: dict[str, int], judgements: Sequence[Judgement], seed: int) -> list[Row]:
    """The rows of the table `reviewed`. A figure is left out until each of its strata has a verdict."""
    secondary = [name for name in strata if name.startswith(SECONDARY)]
    #: For each figure its strata, and whether a judgement is a hit; None takes it out of the denominator.
    figures: dict[str, tuple[Sequence[str], Callable[[Judgement], bool | None]]] = {
        "precision": (secondary, lambda one: one.is_right and one.by_fix),
        "precision_of_all_links": (list(strata), lambda one: one.is_right),
        "corrected_share": (list(strata), lambda one: one.by_fix if one.is_defect else None),
    }
    rows = []
    for figure, (names, is_hit) in figures.items():
        found = Counter((one.stratum, is_hit(one)) for one in judgements)
        tallies = [Tally(strata[name], *(found[name, end] for end in (True, False, None))) for name in names]
        if result := proportion(tallies, seed):
            rows.append(
                {
                    "figure": figure,
                    **result._asdict(),
                    "reviewed": sum(one.seen for one in tallies),
                    "out_of": sum(one.size for one in tallies),
                }
            )
    return rows


def _in_words(review: Review, judgements: Sequence[Judgement], figures: Sequence[Row]) -> str:
    links = counted(len(review.links), "sampled link")
    shown = {
        row[
            "figure"
        ]: f"{percent(row['value'])} (90% interval {percent(row['low'])} to {percent(row['high'])})"
        for row in figures
    }
    if "corrected_share" not in shown:
        begun = "That is too few, since each stratum needs one. " if judgements else ""
        return (
            f"{len(judgements):,} of {links} have a verdict. {begun}Fill in {VERDICTS_FILE} from the "
            f"evidence in {EVIDENCE_FILE}, and run the study again."
        )
    judged = sum(review.strata.values())
    traced = sum(size for name, size in review.strata.items() if name.startswith(SECONDARY)) / judged
    text = f"{len(judgements):,} of {links} have a verdict. "
    if "precision" in shown:
        text += f"The precision of the secondary links is {shown['precision']}. "
    text += (
        f"The corrected share is {shown['corrected_share']} of the study's {judged:,} judged defects, where "
        f"tracing gave {percent(traced)}."
    )
    if unexplained := sum(one.is_open for one in judgements):
        text += (
            f" {counted(unexplained, 'link was', 'links were')} rejected with no other cause named. "
            "Those defects count as not secondary, so the corrected share errs low."
        )
    return text
