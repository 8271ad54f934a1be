"""Tracing the counted defects of one source to their causes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from secdef_miner.counting.selection import Rule, Selection
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.history import BINARY, MISSING
from secdef_miner.moved import old_names_of
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing.causes.confirmed import confirmed_causes
from secdef_miner.tracing.causes.inferred import BASELINE_SAMPLE, Inference, baseline_changes, sampled
from secdef_miner.tracing.causes.lookup import FIX, Cause, CauseLookup, Finding
from secdef_miner.tracing.causes.proven import ProvenCauses, proofs_of
from secdef_miner.tracing.causes.recorded import recorded_causes
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.issues import IssueIndex
from secdef_miner.tracing.fix_rule.rules import classifier_for
from secdef_miner.tracing.fix_rule.tracker_labels import TrackerLabels
from secdef_miner.tracing.rulings import Rulings
from secdef_miner.tracing.statistics.share import Baseline, baseline_of
from secdef_miner.tracing.statistics.summary import Blamed, Traced, proven_share, summarise

#: A warning names at most this many files.
_NAMED_FILES = 3


class Found(NamedTuple):
    """The causes of some defects."""

    findings: list[Finding]  # for each defect, those of its strongest basis
    proven: ProvenCauses
    notices: list[Notice]
    blamed: Blamed | None = None
    baseline: Baseline | None = None


class Trace(NamedTuple):
    """The result of tracing, with what is needed to show the evidence for it later."""

    traced: Traced
    notices: list[Notice]
    lookup: CauseLookup
    findings: list[Finding]


def trace(dataset: Dataset, selection: Selection, options: Options, progress: Progress) -> Trace:
    """The causes of the selected defects, added up, and the warnings that tracing gives."""
    progress("Tracing causes", 0, None)
    defects, lookup = selection.defects, cause_lookup(dataset, selection.rule, options, progress)
    found = find_causes(dataset, defects, lookup, options, progress, with_baseline=True)
    traced = summarise(dataset, defects, found.findings, lookup, options.series, found.blamed)
    if dataset.history is None or (classifier := lookup.classifier) is None:
        return Trace(traced, found.notices, lookup, found.findings)
    notices = [*dataset.history.notices, *classifier.notices(), *found.notices]
    joined = sum(bool(lookup.issues.fixes_of(defect)) for defect in defects)
    if not joined and not lookup.source.records_are_fixes:
        message = "No commit names any of these bugs by its key or a closing reference. Check --git."
        notices.append(Notice("git-not-joined", message))
    left_out = classifier.left_out()
    traced = replace(
        traced,
        changes=len(classifier.changes),
        fix_changes=len(classifier.changes) - sum(left_out.values()),
        joined=joined,
        baseline=found.baseline,
        proven=proven_share(found.proven),
        proofs=found.proven.by_defect,
        left_out=left_out if lookup.source.records_are_fixes else {},
    )
    return Trace(traced, notices, lookup, found.findings)


def find_causes(
    dataset: Dataset,
    defects: Sequence[Defect],
    lookup: CauseLookup,
    options: Options,
    progress: Progress,
    with_baseline: bool = False,
) -> Found:
    """The causes of `defects`, from every kind of evidence that the options allow, and from verdicts."""
    chosen, history, seed = options.tracing, dataset.history, options.estimates.seed
    if chosen.evidence == "blame" and history is None:
        raise InputError("--evidence blame needs the code. Add --git PATH.")
    proofs, notices = proofs_of(history) if history and chosen.evidence == "all" else ({}, [])
    notices = [*lookup.rulings.notices(), *notices]
    proven = ProvenCauses(defects, proofs, lookup, confirmed_causes(defects, lookup))
    recorded = [] if chosen.evidence == "blame" else recorded_causes(defects, lookup, chosen.cause_link)
    recorded = proven.standing(recorded)
    fixed = [defect for defect in defects if lookup.issues.fixes_of(defect)] if history else []
    if history is None or lookup.classifier is None or not fixed or chosen.evidence == "recorded":
        return Found([*proven.findings, *recorded], proven, notices)

    known = {finding.defect.id for finding in recorded}
    eligible = [defect for defect in fixed if defect.id not in known]
    tried, others = sampled(eligible, chosen.blame_limit, seed), []
    if with_baseline:
        landed = [lookup.classifier.index.landed(lookup.issues.fixes_of(defect)[0]) for defect in fixed]
        size = min(chosen.blame_limit or BASELINE_SAMPLE, BASELINE_SAMPLE)
        others = baseline_changes(lookup.classifier, min(landed), max(landed), size, seed)
    inference = Inference(tried, others, lookup, history, progress)
    by_blame = inference.findings()

    def is_cleared(defect: Defect, cause: Cause) -> bool:
        return lookup.is_rejected(defect, cause) or proven.clears(defect, cause)

    inferred = proven.standing(inference.findings(is_cleared)) if proofs or lookup.rulings else by_blame
    inferred = [*inferred, *proven.first_failures(tried, inferred)]
    secondary = {finding.defect.id for finding in by_blame if finding.cause.kind == FIX}
    blamed = Blamed(len(eligible), len(tried), seed, len({one.defect.id for one in by_blame}), len(secondary))
    notices += _blame_notices(blamed, inference.unread, _skipped_files(lookup, fixed))
    kinds = [cause.kind for cause in inference.baseline_causes()]
    baseline = baseline_of(kinds.count(FIX), len(kinds))
    return Found([*proven.findings, *recorded, *inferred], proven, notices, blamed, baseline)


def cause_lookup(dataset: Dataset, rule: Rule, options: Options, progress: Progress) -> CauseLookup:
    """Join the records to the history, and each change to what the tracker and verdicts say about it."""
    history = dataset.history
    issues = IssueIndex(dataset, index_of(history) if history else None)
    labels = TrackerLabels(issues, rule, Rulings(dataset.verdicts, issues))
    if history is None:
        return CauseLookup(labels, None, options.tracing)
    are_fixes = dataset.capabilities.records_are_fixes
    classifier = classifier_for(history, options.tracing, progress, None if are_fixes else labels.of_change)
    if labels.rulings:
        classifier.ruling_on = lambda commit: labels.ruling_on(commit.hash)
    if are_fixes:
        for hash in issues.records:
            if change := classifier.change_of.get(hash):
                issues.add_fix(hash, classifier.commits_to_blame(change), change.family)
    return CauseLookup(labels, classifier, options.tracing)


def _skipped_files(lookup: CauseLookup, fixed: Sequence[Defect]) -> dict[str, str]:
    """The files that blame cannot follow, each with the reason. A binary counts only if a fix changes it."""
    assert lookup.classifier is not None
    fixes = {commit.hash for defect in fixed for commit in lookup.issues.fixes_of(defect)}
    return {
        path: reason
        for hash, patch in lookup.classifier.patches.items()
        for path, reason in patch.skipped
        if reason != BINARY or hash in fixes
    }


def _blame_notices(blamed: Blamed, unread: int, skipped: Mapping[str, str]) -> Iterator[Notice]:
    if blamed.tried < blamed.eligible:
        message = (
            f"Blame ran on a sample of {blamed.tried:,} of {blamed.eligible:,} defects (seed {blamed.seed}), "
            "so the counts cover that sample alone. In shares and rates, each of its defects stands for "
            f"{blamed.weight:.1f}; the bad-fix rate then errs high where one fix caused several bugs. "
            "--blame-limit 0 takes them all."
        )
        yield Notice("blame-sampled", message)
    gaps = []
    if skipped:
        named = ", ".join(f"{path} ({skipped[path]})" for path in sorted(skipped)[:_NAMED_FILES])
        others = " and others" if len(skipped) > _NAMED_FILES else ""
        gaps.append(f"Blame cannot follow {counted(len(skipped), 'file')}: {named}{others}.")
    if unread:
        gaps.append(f"git could not read {counted(unread, 'fix', 'fixes')}, which get no inferred cause.")
    if unread or MISSING in skipped.values():
        yield Notice("blame-incomplete", " ".join((*gaps, "Use a full clone, made without --filter.")))
    elif gaps:
        yield Notice("blame-incomplete", " ".join((*gaps, "--ignore-path leaves such files out.")))


__getattr__ = old_names_of(__name__)
