"""Narrowing a tracker's bugs to the folder that --git names."""

from __future__ import annotations

from dataclasses import replace

from secdef_miner.counting.selection import Selection
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Dataset, Notice
from secdef_miner.history import folder_of
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.issues import IssueIndex

FIXED_ELSEWHERE = "fixed outside the folder"


def within_folder(dataset: Dataset, selection: Selection) -> Selection:
    """`selection` without the bugs whose fixes all lie outside the folder, if the history is of one."""
    history = dataset.history
    if history is None or not folder_of(history) or dataset.capabilities.records_are_fixes:
        return selection
    index = index_of(history)
    issues = IssueIndex(dataset, index)
    fixes = {defect.id: issues.fixes_of(defect) for defect in selection.defects}
    outside = {id for id, commits in fixes.items() if commits and not any(map(index.is_inside, commits))}
    notices = selection.notices
    if unplaced := sum(not commits for commits in fixes.values()):
        message = (
            f"Of the {counted(len(fixes) - len(outside), 'bug')} counted, {unplaced:,} cannot be placed in "
            f"{folder_of(history)}, since no commit is known to fix them. If the tracker covers more than "
            "that folder, narrow it with --component or --label."
        )
        notices += (Notice("folder-unknown", message),)
    pairs = zip(selection.records, selection.reasons, strict=True)
    return replace(
        selection,
        reasons=[why or (FIXED_ELSEWHERE if record.id in outside else "") for record, why in pairs],
        defects=[defect for defect in selection.defects if defect.id not in outside],
        notices=notices,
    )
