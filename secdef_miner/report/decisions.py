"""The decision on every record, for `secdef defects`."""

from __future__ import annotations

from typing import Any

from secdef_miner.analysis.decisions import Decision, Decisions
from secdef_miner.counting.wording import shortened
from secdef_miner.moved import old_names_of
from secdef_miner.report.data import plain, to_csv, to_json
from secdef_miner.report.document import Document, Ref, Section, Table
from secdef_miner.report.formats import render_document
from secdef_miner.report.sections.tracing import short

COLUMNS = ("id", "created", "resolved", "title", "excluded", "type", "labels", "resolution", "url")
CHANGE_COLUMNS = (*COLUMNS, "why", "commits")


def summary_of(decisions: Decisions) -> str:
    reasons = decisions.reasons
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in reasons.most_common() if reason) or "none"
    what = "changes count as fixes" if decisions.of_changes else "records count as defects"
    counted = f"{reasons['']:,} of {reasons.total():,} {what}. Rule: {decisions.rule}. Left out: {left_out}."
    return " ".join((counted, *decisions.reading))


def render_list(decisions: Decisions, format: str) -> str:
    if format in ("csv", "json"):
        columns = CHANGE_COLUMNS if decisions.of_changes else COLUMNS
        rows = [{column: plain(row[column]) for column in columns} for row in map(_fields, decisions.rows)]
        return to_csv(rows, columns) if format == "csv" else to_json(rows)
    table = _of_changes(decisions) if decisions.of_changes else _of_records(decisions)
    sections = [Section("Decisions", [table])]
    return render_document(
        Document(f"Defects in {decisions.name}", summary_of(decisions), sections=sections), format
    )


def _fields(decision: Decision) -> dict[str, Any]:
    record = decision.record
    lists = {"labels": "; ".join(record.labels), "commits": " ".join(decision.commits)}
    return record._asdict() | lists | {"excluded": decision.excluded, "why": decision.why}


def _of_records(decisions: Decisions) -> Table:
    cells = [
        (Ref(r.id, r.url), str(r.created.date()), str(r.resolved.date()) if r.resolved else "", why, r.title)
        for r, why, *_ in decisions.rows
    ]
    return Table("", ("Id", "Created", "Resolved", "Excluded", "Title"), cells)


def _of_changes(decisions: Decisions) -> Table:
    cells = [
        (Ref(short(r.id), r.url), str(r.created.date()), excluded, shortened(r.title, 60), why)
        for r, excluded, why, _ in decisions.rows
    ]
    return Table("", ("Id", "Landed", "Excluded", "Title", "Why"), cells)


__getattr__ = old_names_of(__name__)
