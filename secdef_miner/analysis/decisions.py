"""The decision on every record or change of a source."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from secdef_miner.analysis.unused import unused_in_listing
from secdef_miner.counting.selection import Selection, select
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing.fix_rule.classifier import Judge
from secdef_miner.tracing.fix_rule.explaining import explained
from secdef_miner.tracing.tracer import causes_in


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
    is_git = dataset.kind == "git" and dataset.history is not None
    selection = None if is_git and not dataset.records else select(dataset, options)
    notices = (
        *dataset.notices,
        *(selection.notices if selection else ()),
        *unused_in_listing(dataset, options, is_git or changes),
    )
    if dataset.history and (is_git or changes):
        joined = (
            None if is_git or not selection else causes_in(dataset, selection.rule, options, progress).judge
        )
        rows = list(
            _of_changes(
                joined or Judge(dataset.history, options.tracing, progress), selection if is_git else None
            )
        )
        rule, reasons = f"--fix-rule {options.tracing.fix_rule}", Counter(row.excluded for row in rows)
    else:
        assert selection is not None
        rows = [Decision(record, reason) for record, reason in selection.decisions(bugs_only=not everything)]
        rule, reasons = str(selection.rule), Counter(selection.reasons)
    rows.sort(key=lambda row: (row.record.created, row.record.id))
    return Decisions(dataset.name, rule, rows, reasons, is_git or changes, dataset.reading, notices)


def _of_changes(judge: Judge, selection: Selection | None) -> Iterator[Decision]:
    """A fix may still be left out by the `selection`, as by --since."""
    left_out = {record.id: reason for record, reason in selection.decisions()} if selection else {}
    for change in judge.rule.changes:
        verdict, record = judge.verdict(change), judge.as_record(change)
        commits = [commit.hash for commit in change.family]
        yield Decision(record, verdict.excluded or left_out.get(record.id, ""), explained(verdict), commits)
