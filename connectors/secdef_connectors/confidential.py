"""What is kept of a confidential issue's text: only what counting and tracing read in it."""

from __future__ import annotations

from secdef_miner.counting.vocabulary import has_bug_tag
from secdef_miner.defects import Defect
from secdef_miner.tracing.changes.references import Reference
from secdef_miner.tracing.changes.statements import stated_causes

WITHHELD_TITLE = "(title withheld)"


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
