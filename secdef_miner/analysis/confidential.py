"""Withholds the text of confidential issues, and keeps only what counting and tracing read in it."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter

from secdef_miner.counting.vocabulary import has_bug_tag
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.options import Options
from secdef_miner.tracing.changes.references import Reference
from secdef_miner.tracing.changes.statements import stated_causes

WITHHELD_TITLE = "(title withheld)"
_WITHHELD, _SHOWN = "confidential-withheld", "confidential-shown"


def withheld(dataset: Dataset, options: Options) -> Dataset:
    """`dataset` without the text of its confidential issues, unless --show-confidential is given.

    Either way a warning gives their number, and the figures are the same. A second call changes nothing.
    """
    count = sum(map(attrgetter("confidential"), dataset.records))
    if not count or any(notice.code == _WITHHELD for notice in dataset.notices):
        return dataset
    issues = "1 confidential issue" if count == 1 else f"{count:,} confidential issues"
    notices = tuple(notice for notice in dataset.notices if notice.code != _SHOWN)
    if options.selection.show_confidential:
        message = f"The text of {issues} is not withheld. Take care with whom you share the results."
        return replace(dataset, notices=(*notices, Notice(_SHOWN, message)))
    records = [without_text(one) if one.confidential else one for one in dataset.records]
    message = f"The text of {issues} is withheld, which changes no figure. --show-confidential shows it."
    return replace(dataset, records=records, notices=(*notices, Notice(_WITHHELD, message)))


def without_text(record: Defect) -> Defect:
    """`record` with a stock title and description, which give the same bug tag and the same causes."""
    causes = stated_causes(f"{record.title}\n\n{record.body}")
    return record._replace(
        title=f"[BUG] {WITHHELD_TITLE}" if has_bug_tag(record.title) else WITHHELD_TITLE,
        body="\n\n".join(f"Caused by {_spelled(cause)}" for cause in causes),
    )


def _spelled(reference: Reference) -> str:
    """Text that is read as `reference`. Only an address can name every kind of repository."""
    kind, value, repository = reference
    if not repository:
        return f"#{value}" if kind == "number" and value.isdigit() else value
    page = "commit" if kind == "hash" else "issues" if value.isdigit() else "merge_requests"
    return f"https://withheld.invalid/{repository}/-/{page}/{value.removeprefix('!')}"
