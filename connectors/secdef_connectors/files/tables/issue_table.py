"""Tables with one issue a row, as trackers export them or as people keep them."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC
from typing import Any

from secdef_connectors.fields import MALFORMED, closing_dates_missing, identifier, name, names
from secdef_connectors.files.export_part import NO_DATE, ExportPart, Undated
from secdef_connectors.files.formats.rows import Row
from secdef_connectors.files.tables.cause_column import cause_cell
from secdef_connectors.files.tables.cells import JIRA_KEY, has_digit, is_blank, is_null_date
from secdef_connectors.files.tables.conventions import tracker_of
from secdef_connectors.files.tables.headers import link_columns, names_bugs, plain_name
from secdef_connectors.files.tables.issue_rows import issue_rows
from secdef_connectors.files.tables.layout import Layout
from secdef_connectors.files.trackers.redmine import redmine_links
from secdef_miner.counting.vocabulary import is_closed, vocabulary, words
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect, Link
from secdef_miner.options.files import FileOptions
from secdef_miner.tracing.changes.statements import excerpt

_LONGEST_NAME = 500  # of a type, a status or the like
_LONGEST_TITLE = 200  # where the description stands in for it
_BUG_ID = re.compile(r"(?:bug|def|defect)(?![a-z])", re.I)
#: Any other word in a column such as Private or Security Level makes the issue confidential.
_NOT_CONFIDENTIAL = vocabulary(
    "no, n, f, false, 0, nein, non, não, nee, nie, ne, nej, nei, ei, nem, nu, hayır, нет, ні, いいえ, 否, "
    "아니오, 아니요, falsch, faux, falso, ложь"
)


def read_issue_rows(
    rows: Iterable[Row], layout: Layout, part: ExportPart, options: FileOptions
) -> list[Layout]:
    """Fill `part.undated`, and give the layout of each header that was met.

    The dates are read later, since another part may settle their order.
    """
    tracker = tracker_of(layout)
    part.kind, part.hand_kept, part.log.format = tracker.kind, tracker.hand_kept, tracker.format
    reader = _RowReader(layout, tracker.kind)
    layouts = {layout.header.line: layout}
    worded_closings = 0
    for row, current in issue_rows(rows, layout, part, options):
        if current is not reader.layout:
            reader = _RowReader(current, tracker.kind)
            layouts[current.header.line] = current
        issue = Undated(row.line, reader.times(row), reader.record(row))
        closing = reader.value(row, "resolved")
        worded_closings += issue.times[1] == "" and closing != "" and not is_null_date(closing)
        part.undated.append(tracker.adapt(issue, reader.one(row, "severity"), part))
        part.has_cause_cells |= "cause" in current.columns
    if "title" not in layout.columns and "body" in layout.columns:
        part.log.used.append(("title", layout.name("body")))
    _log_missing_closing_dates(part, layout.name("resolved"), worded_closings)
    if part.closed_at_last_change:
        part.warn("closing-dates", closing_dates_missing(part.closed_at_last_change))
    records = [one.record for one in part.undated]
    part.all_defects = not {"type", "labels"} & layout.columns.keys() and not any(
        record.type or record.labels for record in records
    )
    has_bug_ids = bool(records) and all(_BUG_ID.match(record.id) for record in records[:20])
    part.names_bugs = has_bug_ids or any(map(names_bugs, layout.header.cells))
    part.has_severity = "severity" in layout.columns
    if "utc" in plain_name(layout.name("created")).split():
        part.zone = UTC
    return list(layouts.values())


def _log_missing_closing_dates(part: ExportPart, header: str, worded: int) -> None:
    if worded:
        part.log.remark(f"'{header}' has words and no date in {counted(worded, 'row')}.")
    if undated := sum(one.times[1] == "" and is_closed(one.record.status) for one in part.undated):
        if any(one.times[1] != "" for one in part.undated):
            part.log.remark(f"Counted as open: {counted(undated, 'issue')} closed with no date.")
        else:
            part.log.remark("No row has a closing date.")


class _RowReader:
    """Reads the rows that stand under one header."""

    def __init__(self, layout: Layout, kind: str) -> None:
        self.layout, self.columns, self.kind = layout, layout.columns, kind
        self.link_kinds = link_columns(layout.header.cells)

    def value(self, row: Row, role: str) -> Any:
        cell = self.layout.cell(row, role)
        return "" if is_blank(cell) else cell

    def text(self, row: Row, role: str) -> str:
        return str(self.layout.cell(row, role))

    def one(self, row: Row, role: str) -> str:
        return name(_structured(self.value(row, role)))[:_LONGEST_NAME] if role in self.columns else ""

    def many(self, row: Row, role: str) -> tuple[str, ...]:
        if role not in self.columns:
            return ()
        cells = [_structured(row.get(index)) for index in self.columns[role]]
        if len(cells) == 1 and isinstance(cells[0], str):
            cells = [piece.strip() for piece in re.split(r"[,;|\n]", cells[0])]
        groups = (names(cell) if isinstance(cell, list | tuple) else [name(cell)] for cell in cells)
        return tuple(one[:_LONGEST_NAME] for group in groups for one in group if one not in ("", "---"))

    def times(self, row: Row) -> tuple[Any, ...]:
        """Return the created, resolved and updated cells. A word such as "pending" counts as no date."""
        closings = (row.get(index) for index in self.columns.get("resolved", ()))
        resolved = next((cell for cell in closings if _may_be_time(cell)), "")
        updated = self.value(row, "updated")
        times = (self.value(row, "created"), resolved, updated if _may_be_time(updated) else "")
        return tuple(str(cell) if isinstance(cell, list | dict) else cell for cell in times)

    def record(self, row: Row) -> Defect:
        status, url, body = self.one(row, "status"), self.text(row, "url"), self.text(row, "body")
        title = self.text(row, "title") if "title" in self.columns else body[:_LONGEST_TITLE].split("\n")[0]
        is_pull = _has_content(self.value(row, "pull_request")) or "/pull/" in url[-16:]
        has_own_severity = self.kind == "bugzilla" or "priority" in self.columns
        return Defect(
            id=identifier(self.text(row, "id")),
            created=NO_DATE,
            title=title,
            url=url,
            type=self.one(row, "type"),
            labels=self.many(row, "labels"),
            resolution=self.one(row, "resolution"),
            status=status.lower() if status in ("OPEN", "CLOSED") and self.kind != "bugzilla" else status,
            pull_request=is_pull,
            priority=self.one(row, "priority" if has_own_severity else "severity"),
            components=self.many(row, "components"),
            versions=self.many(row, "versions"),
            fix_versions=self.many(row, "fix_versions"),
            links=tuple(self._links(row)),
            body=excerpt(body, closing=is_pull),
            confidential=self._is_confidential(row),
        )

    def _is_confidential(self, row: Row) -> bool:
        cells = (_structured(row.get(index)) for index in self.columns.get("confidential", ()))
        return any(
            _has_content(cell)
            and not is_blank(cell)
            and words(str(cell)[:_LONGEST_NAME]) not in _NOT_CONFIDENTIAL
            for cell in cells
        )

    def _links(self, row: Row) -> Iterator[Link]:
        for index, kind in self.link_kinds.items():
            if cell := row.get(index):
                keys = (piece for piece in re.findall(r"[\w-]+", str(cell)) if JIRA_KEY.fullmatch(piece))
                yield from (Link("", key, "", kind) for key in keys)
        if (cause := self.value(row, "cause")) != "":
            yield cause_cell(identifier(cause), self.layout.name("cause"))
        if self.kind == "bugzilla" and (regressions := self.value(row, "regressions")):
            yield from (Link("regresses", id) for id in re.findall(r"(?<![\d.])\d+", str(regressions)))
        if (original := self.value(row, "original")) and has_digit(original):
            yield Link("duplicates", identifier(original))
        if relations := self.value(row, "relations"):
            yield from redmine_links(str(relations))


def _may_be_time(cell: Any) -> bool:
    return has_digit(cell) and not is_blank(cell) and not is_null_date(cell)


def _has_content(cell: Any) -> bool:
    """Parquet may spell a missing object as one whose members are all missing."""
    if isinstance(cell, dict):
        return any(cell.values())
    return bool(cell)


def _structured(cell: Any) -> Any:
    """Parse a cell in which pandas wrote a list or a dict as a Python literal. Return any other as it is."""
    if isinstance(cell, str) and cell[:1] in ("[", "{") and len(cell) < 20_000:
        with suppress(SyntaxError, RecursionError, MemoryError, *MALFORMED), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the cell's backslashes
            return ast.literal_eval(re.sub(r"(?<=\": )(true|false|null)\b", "None", cell))
    return cell
