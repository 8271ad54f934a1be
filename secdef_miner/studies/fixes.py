"""A row for each fix: what it was like, and how long it went without causing a defect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from secdef_miner.analysis.result import Analysis
from secdef_miner.defects import Dataset
from secdef_miner.history import Commit, assisted_of
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.causes.lookup import CauseLookup
from secdef_miner.tracing.corrections import selection_of
from secdef_miner.tracing.fix_rule.classifier import Classifier
from secdef_miner.tracing.statistics.summary import CauseLink, was_fixed
from secdef_miner.tracing.tracer import cause_lookup


def lookup_of(dataset: Dataset, options: Options) -> CauseLookup:
    """The join of records, history and verdicts that the analysis of `dataset` uses."""
    return cause_lookup(dataset, selection_of(dataset, options).rule, options, silent)


def fix_rows(dataset: Dataset, analysis: Analysis) -> Iterator[dict[str, Any]]:
    """The rows of the table `fixes`. Their Kaplan-Meier curve gives the report's bad-fix rates."""
    end = analysis.source.observed_until
    if not analysis.defects or end is None:
        return
    lookup = lookup_of(dataset, analysis.options)
    caused = _links_by_fix(analysis.traced.links, lookup)
    hashes = assisted_of(dataset.history) if dataset.history else None
    assisted = None if hashes is None else set(hashes)
    for bug in filter(was_fixed, analysis.defects):
        assert bug.resolved is not None
        links = caused.get(bug.id, [])
        if bug.resolved > end and not links:
            continue
        first = min(links, key=lambda link: (link.created, -link.confidence), default=None)
        observed = _days(bug.resolved, end)
        failed_after = _days(bug.resolved, first.created) if first else None
        row = {
            "defect": bug.id,
            "date": bug.resolved,
            "caused_defect": int(bool(links)),
            "duration": observed if failed_after is None else failed_after,
            "days_to_defect": failed_after,
            "days_observed": observed,
            "defects_caused": len({link.defect for link in links}),
            "basis": first and first.basis,
            "confidence": first and first.confidence,
        }
        if lookup.classifier and (commits := lookup.issues.fixes_of(bug)):
            row |= _shape(commits, lookup.classifier, assisted)
        yield row


def _days(start: datetime, end: datetime) -> float:
    """A bug may be closed after its fix has already failed. That fix failed on day 0."""
    return max((end - start) / timedelta(days=1), 0.0)


def _links_by_fix(links: Iterable[CauseLink], lookup: CauseLookup) -> dict[str, list[CauseLink]]:
    """For each bug, the links to the defects that its fix caused."""
    caused = defaultdict(list)
    for link in links:
        for bug in _fixed_by(link.cause, lookup) if link.secondary else ():
            caused[bug].append(link)
    return caused


def _fixed_by(cause: str, lookup: CauseLookup) -> Collection[str]:
    if lookup.index and (commit := lookup.index.by_hash.get(cause)):
        return lookup.of_commit(commit).fixed
    if record := lookup.issues.records.get(cause):
        return lookup.of_record(record).fixed
    return lookup.labels.bugs(lookup.issues.closed_by.get(cause, ()))


def _shape(
    commits: Sequence[Commit], classifier: Classifier, assisted: Collection[str] | None
) -> dict[str, Any]:
    """The size is that of the fix's own commits. A test may be anywhere in the change that they landed in."""
    patches = classifier.patches
    changes = [change for one in commits if (change := classifier.change_of.get(one.hash))]
    shape: dict[str, Any] = {"commit": commits[0].hash}
    if assisted is not None:
        family = [*commits, *(one for change in changes for one in change.family)]
        shape["assistant"] = int(any(one.hash in assisted for one in family))
    if all(one.hash in patches for one in commits):
        own = [patches[one.hash] for one in commits]
        # A merge's patch holds all of its branch, without what that branch merged in from elsewhere.
        landed = (one for change in changes for one in ([change.head] if change.is_merge else change.commits))
        around = [patches[one.hash] for one in landed if one.hash in patches]
        shape |= {
            "lines_added": sum(patch.added for patch in own),
            "lines_removed": sum(patch.removed for patch in own),
            "files": sum(sum(patch.files.values()) for patch in own),
            "has_test": int(any(patch.files.get("test") for patch in (*own, *around))),
        }
    return shape
