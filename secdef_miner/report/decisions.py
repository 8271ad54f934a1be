"""The decision on every record, for `secdef defects`."""

from __future__ import annotations

from collections import Counter

from secdef_miner.counting.selection import Selection
from secdef_miner.defects import Dataset
from secdef_miner.report.data import plain, to_csv, to_json
from secdef_miner.report.document import Document, Ref, Section, Table
from secdef_miner.report.formats import render_document

COLUMNS = ("id", "created", "resolved", "title", "excluded", "type", "labels", "resolution", "url")


def summary(dataset: Dataset, selection: Selection) -> str:
    reasons = Counter(reason for reason in selection.reasons if reason)
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in reasons.most_common()) or "none"
    counted = (
        f"{len(selection.defects):,} of {len(selection.records):,} records count as defects. "
        f"Rule: {selection.rule}. Left out: {left_out}."
    )
    return " ".join((counted, *dataset.reading))


def render(dataset: Dataset, selection: Selection, format: str, *, bugs_only: bool) -> str:
    decisions = sorted(selection.decisions(bugs_only), key=lambda pair: (pair[0].created, pair[0].id))
    if format in ("csv", "json"):
        records = (
            record._asdict() | {"excluded": reason, "labels": "; ".join(record.labels)}
            for record, reason in decisions
        )
        rows = [{column: plain(record[column]) for column in COLUMNS} for record in records]
        return to_csv(rows, COLUMNS) if format == "csv" else to_json(rows)
    cells = [
        (Ref(r.id, r.url), str(r.created.date()), str(r.resolved.date()) if r.resolved else "", why, r.title)
        for r, why in decisions
    ]
    table = Table("", ("Id", "Created", "Resolved", "Excluded", "Title"), cells)
    document = Document(
        f"Defects in {dataset.name}", summary(dataset, selection), sections=[Section("Decisions", [table])]
    )
    return render_document(document, format)
