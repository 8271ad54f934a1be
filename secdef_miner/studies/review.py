"""A sample of a study's links for a person to judge: drawing it, and writing it with its evidence."""

from __future__ import annotations

import hashlib
import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import msgspec

from secdef_miner.analysis.evidence import explain_defect
from secdef_miner.counting.wording import shortened
from secdef_miner.defects import Dataset, Verdict
from secdef_miner.errors import InputError, SecdefError
from secdef_miner.storage.atomic import write_atomically
from secdef_miner.studies.folder import Folder
from secdef_miner.studies.jobs import Job, dataset_of
from secdef_miner.studies.rows import Row
from secdef_miner.studies.stratified import allocate
from secdef_miner.tracing import verdicts
from secdef_miner.tracing.causes.bases import BASES, EVIDENCE, LIKELY
from secdef_miner.tracing.causes.lookup import UNKNOWN

VERDICTS_FILE, EVIDENCE_FILE = "review.csv", "review.md"
SECONDARY, OTHER = "secondary", "other"
#: There are at most this many strata, and each needs a link.
LEAST_SAMPLE = 6
_TITLE_LENGTH = 100
_INSTRUCTIONS = """\
# Links to review

Judge the links in the order given, and write `caused-by` or `not-caused-by` in the verdict column of
review.csv. Add a row for anything more that you find:

- the true cause, where the link is wrong: `DEFECT,caused-by,TRUE_CAUSE`
- a cause that is taken for a fix and is none, or the reverse: `CAUSE,not-fix` or `CAUSE,fix`
- a defect that is none: `DEFECT,not-fix`

The lines to paste below go into review.csv too. Name an issue by its key or its address, and not by its
number. Then run the study again, with the same folder.
"""


@dataclass(frozen=True)
class SampledLink:
    source: str
    defect: str
    cause: str
    stratum: str
    names: tuple[str, str]  # of the defect and the cause, in the verdicts file


@dataclass(frozen=True)
class Review:
    """A sample and the verdicts on it, as the manifest keeps them."""

    size: int  # as it was asked for
    strata: dict[str, int]  # the judged defects of each, when the sample was drawn
    links: tuple[SampledLink, ...]
    blank_sha256: str  # of the verdicts file, before anybody filled it in
    verdicts: tuple[Verdict, ...] = ()


def stored_review(manifest: Path) -> Review | None:
    """The review in a manifest, or None where it has none or cannot be read."""
    try:
        return msgspec.convert(msgspec.json.decode(manifest.read_bytes())["review"], Review)
    except (OSError, KeyError, TypeError, msgspec.MsgspecError):
        return None


def is_edited(file: Path, review: Review | None) -> bool:
    """Whether `file` holds somebody's work, and so must not be replaced."""
    if not file.is_file():
        return False
    return review is None or hashlib.sha256(file.read_bytes()).hexdigest() != review.blank_sha256


def draw_review(folder: Folder, jobs: Sequence[Job], size: int) -> Review | None:
    """Draw `size` links, and write their two files. Gives None where the study has no link to judge."""
    strata, links = sample(lambda: folder.rows("links", jobs), size, folder.seed)
    if not links:
        return None
    sampled = tuple(
        SampledLink(
            link["source"],
            link["defect"],
            link["cause"],
            _stratum(link),
            (_name(link, "defect"), _name(link, "cause")),
        )
        for link in links
    )
    evidence = dict(_evidence(folder, jobs, links))
    lines, pages = [verdicts.HEADER], [_INSTRUCTIONS]
    for number, (link, one) in enumerate(zip(links, sampled, strict=True), 1):
        titles, page = evidence[one.source, one.defect]
        kind = "a fix" if link["secondary"] else "no fix"
        note = (
            f"No. {number} in {EVIDENCE_FILE}, {link['project']}: {titles}, which is taken for {kind}. "
            f"Evidence: {EVIDENCE[link['evidence']].label}."
        )
        lines.append(verdicts.line(one.names[0], "", one.names[1], note))
        pages.append(f"---\n\n**No. {number}**\n\n{page}")
    blank = "\n".join([*lines, ""]).encode()
    write_atomically(folder.path / EVIDENCE_FILE, "\n".join(pages))
    write_atomically(folder.path / VERDICTS_FILE, blank)
    return Review(size, strata, sampled, hashlib.sha256(blank).hexdigest())


def sample_sizes(strata: dict[str, int], size: int) -> dict[str, int]:
    """Half of the sample are secondary links, if there are enough. In each half, strata go by their size."""
    halves: Counter[str] = Counter()
    for name, count in strata.items():
        halves[name.split()[0]] += count
    return allocate(size, strata, {name: count / halves[name.split()[0]] for name, count in strata.items()})


def sample(links: Callable[[], Iterable[Row]], size: int, seed: int) -> tuple[dict[str, int], list[Row]]:
    """The size of each stratum, and the sample in a random order. `links` is read twice, as a stream."""
    strata = dict(sorted(Counter(map(_stratum, _deciding(links()))).items()))
    wanted = sample_sizes(strata, size)

    def place(link: Row, purpose: str) -> int:
        return int.from_bytes(
            hashlib.sha256(f"{purpose} {seed} {link['source']} {link['defect']}".encode()).digest()
        )

    chosen: dict[str, list[tuple[int, Row]]] = defaultdict(list)
    for link in _deciding(links()):
        heapq.heappush(heap := chosen[_stratum(link)], (place(link, "draw"), link))
        if len(heap) > wanted[_stratum(link)]:
            heapq.heappop(heap)
    return strata, sorted(
        (link for heap in chosen.values() for _, link in heap), key=lambda link: place(link, "order")
    )


def _deciding(links: Iterable[Row]) -> Iterator[Row]:
    """For each judged defect, the link that decides whether it is secondary."""
    for _, of_project in groupby(links, itemgetter("source")):
        judged = (link for link in of_project if link["cause_kind"] != UNKNOWN)
        yield from {
            link["defect"]: link for link in sorted(judged, key=itemgetter("secondary", "confidence"))
        }.values()


def _stratum(link: Row) -> str:
    sureness = "likely" if link["confidence"] >= LIKELY else "possible"
    sureness = "established" if BASES[link["basis"]].is_established else sureness
    return f"{SECONDARY if link['secondary'] else OTHER} {sureness}"


def _name(link: Row, column: str) -> str:
    """Many projects have an issue of the same number, so a number gives way to its address."""
    id = link[column]
    return link[f"{column}_url"] or id if len(id) < 40 and id.lstrip("!").isdigit() else id


def _evidence(
    folder: Folder, jobs: Sequence[Job], links: Sequence[Row]
) -> Iterator[tuple[tuple[str, str], tuple[str, str]]]:
    """For each link's source and defect, the two titles in a phrase, and all the evidence as Markdown."""
    for job in jobs:
        if own := [link for link in links if link["source"] == job.label]:
            dataset = _with_code(job, folder.dataset(job))
        for link in own:
            found = replace(explain_defect(dataset, link["defect"], job.options), name=link["project"])
            cause = next((one.cause.title for one in found.links if one.cause.id == link["cause"]), "")
            first, second = (
                shortened(title, _TITLE_LENGTH) for title in (found.defect.title, cause or link["cause"])
            )
            yield (job.label, link["defect"]), (f"'{first}' from '{second}'", found.render("md"))


def _with_code(job: Job, stored: Dataset) -> Dataset:
    """The stored input has no code. It gets its repository, where that is at hand and at the same commit."""
    if job.snapshot or stored.history is None:
        return stored
    offline = replace(job.options, live=replace(job.options.live, offline=True, refresh=False))
    try:
        history = dataset_of(replace(job, options=offline), recorded=False).history
    except SecdefError:
        return stored
    is_same = history is not None and history.commits[0].hash == stored.history.commits[0].hash
    return replace(stored, history=history) if is_same else stored


def check_size(size: int | None) -> None:
    if size is not None and (not isinstance(size, int) or size < LEAST_SAMPLE):
        raise InputError(f"--review-sample is a number of links, from {LEAST_SAMPLE} up. Try 100.")
