"""The decision on every record or change of a source."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from secdef_miner.analysis.unused import unused_in_listing
from secdef_miner.counting.selection import Rule, Selection
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing.corrections import selection_of, verdict_notices
from secdef_miner.tracing.fix_rule.classifier import Classifier
from secdef_miner.tracing.fix_rule.signs import explained
from secdef_miner.tracing.tracer import cause_lookup


class Decision(NamedTuple):
    record: Defect
    excluded: str  # in a few words why it is left out; empty where it counts
    why: str = ""  # for a change, what made it a fix or none
    commits: Sequence[str] = ()  # all those of a change


@dataclass(frozen=True)
class Decisions:
    name: str
    rule: str
    rows: list[Decision]  # oldest first
    reasons: Counter[str]  # of all records, also of those not listed; "" for those that count
    of_changes: bool
    reading: tuple[str, ...]
    notices: tuple[Notice, ...]


def decide(
    dataset: Dataset, options: Options, progress: Progress, *, everything: bool, changes: bool
) -> Decisions:
    """With `changes`, and for a git source, the rows are the landed changes."""
    if changes and not dataset.history:
        raise InputError("--changes needs the code. Add --git PATH.")
    are_fixes = dataset.capabilities.records_are_fixes and dataset.history is not None
    selection = None if are_fixes and not dataset.records else selection_of(dataset, options)
    notices = (
        *dataset.notices,
        *(selection.notices if selection else ()),
        *verdict_notices(dataset),
        *unused_in_listing(dataset, options, are_fixes or changes),
    )
    if dataset.history and (are_fixes or changes):
        classifier = cause_lookup(
            dataset, selection.rule if selection else Rule(), options, progress
        ).classifier
        assert classifier is not None
        rows = list(_of_changes(classifier, selection if are_fixes else None))
        rule, reasons = f"--fix-rule {options.tracing.fix_rule}", Counter(row.excluded for row in rows)
    else:
        assert selection is not None
        rows = [Decision(record, reason) for record, reason in selection.decisions(bugs_only=not everything)]
        rule, reasons = str(selection.rule), Counter(selection.reasons)
    rows.sort(key=lambda row: (row.record.created, row.record.id))
    return Decisions(dataset.name, rule, rows, reasons, are_fixes or changes, dataset.reading, notices)


def _of_changes(classifier: Classifier, selection: Selection | None) -> Iterator[Decision]:
    """A row for each change. A fix may still be left out by the `selection`, as by --since."""
    left_out = {record.id: reason for record, reason in selection.decisions()} if selection else {}
    for change in classifier.changes:
        found, record = classifier.classify(change), classifier.as_record(change)
        why = found.why if found.signs is None else explained(found.signs)
        commits = [commit.hash for commit in change.family]
        yield Decision(record, found.excluded or left_out.get(record.id, ""), why, commits)
