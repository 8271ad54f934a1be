"""Finding the header of a table, and telling by their content the columns whose names we do not know."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from secdef_connectors.files.dates import possible_readings
from secdef_connectors.files.headers import Columns, find_columns, is_known
from secdef_connectors.files.tables import HEADER_WITHIN, Row
from secdef_miner.counting import vocabulary
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

JIRA_KEY = re.compile(r"[A-Z][A-Z0-9_]*-\d+")
_DATE_LIKE = re.compile(
    r"\D{0,12}\d{1,4}\W{1,2}\w[\w. ]{0,11}\W{1,2}\d{1,4}|\w{3,9}\.? \d\d?,? \d{4}|\d{4}[年년]"
)


class NotAnExport(InputError):
    """The file is sound, and holds something else."""


@dataclass
class Layout:
    header: Row
    columns: Columns
    notices: tuple[Notice, ...] = ()

    @property
    def is_numbers(self) -> bool:
        """Counts or times, rather than a row per issue."""
        roles = self.columns.keys()
        return "gap" in roles or (
            "count" in roles and ("interval" in roles or not roles & {"type", "title", "status"})
        )


def find_layout(rows: Sequence[Row], options: FileOptions) -> Layout:
    """`rows` are the first of the table."""
    top = rows[:HEADER_WITHIN]
    first_dated = next(
        (i for i, row in enumerate(top) if len(row.filled) > 1 and any(map(_is_date, row.cells))), len(top)
    )
    header = max(top, key=lambda row: (len(find_columns(row.cells, options)), 0), default=Row(0, ()))
    columns = find_columns(header.cells, options)
    if not columns or (len(columns) == 1 and any(map(_is_date, header.cells))):
        above = (
            top[:first_dated]
            if first_dated < len(top)
            else [row for row in top[:1] if not any(map(_is_date, row.cells))]
        )
        header = max(reversed(above), key=lambda row: len(row.filled), default=Row(0, ()))
        columns = find_columns(header.cells, options)
    for role, name in options.columns.items():
        if role not in columns:
            raise InputError(f"there is no column '{name}'. {_listing(header)} Correct --{role}-column.")
    layout = Layout(header, columns)
    if not layout.is_numbers:
        _infer(layout, [row for row in rows if row.line > header.line and row.cells != header.cells])
    return layout


def _listing(header: Row) -> str:
    names = [str(cell)[:30] for cell in dict.fromkeys(header.filled)]
    return f"Its columns are: {', '.join(names[:15])}{', …' if len(names) > 15 else ''}." if names else ""


def _infer(layout: Layout, body: Sequence[Row]) -> None:
    columns, header = layout.columns, layout.header
    width = max((len(row.cells) for row in body), default=0)
    body = [row for row in body if len(row.filled) > 1 or width == 1] or body
    taken = {index for indexes in columns.values() for index in indexes}
    free = {
        i: [row.get(i) for row in body]
        for i in range(width)
        if i not in taken and not is_known(header.get(i))
    }
    guessed = {}
    if "created" not in columns:
        if (index := _creation_column(free)) is None:
            if not "".join(map(str, header.cells)).replace("\n", "").isprintable():
                raise NotAnExport("this is no table, JSON or XML, and has no header. Export it again.")
            raise NotAnExport(
                "there is no Created column, nor another with the date of each report. "
                f"{_listing(header)} Export again with "
                "Created, or name the column with --created-column. Counts need the header interval,count."
            )
        guessed["created"] = index
    tests: dict[str, Callable[[list[str]], bool]] = {
        "id": lambda cells: (
            all(JIRA_KEY.fullmatch(cell) for cell in cells) and len(set(cells)) > len(cells) / 2
        ),
        "type": lambda cells: (
            _few(cells) and "" not in cells and any(map(vocabulary.is_bug_type, set(cells)))
        ),
        "resolution": lambda cells: _few(cells) and any(map(vocabulary.rejection, set(cells))),
    }
    for role, fits in tests.items():
        if role not in columns and body and not (role == "type" and "labels" in columns):
            matching = (
                i for i, cells in free.items() if i not in guessed.values() and fits(list(map(str, cells)))
            )
            if (index := next(matching, None)) is not None:
                guessed[role] = index
    columns |= {role: [index] for role, index in guessed.items()}
    if named := [
        f"'{header.get(i) or f'column {i + 1}'}' as {role}" for role, i in guessed.items() if role != "id"
    ]:
        message = (
            f"Columns were told by their content: {', '.join(named)}. If that is wrong, give "
            "--created-column, --type-column or --resolution-column."
        )
        layout.notices = (Notice("columns-inferred", message),)


def _few(cells: list[str]) -> bool:
    return len(set(cells)) <= 25 and max(map(len, cells)) <= 40


def _creation_column(free: dict[int, list[Any]]) -> int | None:
    """The column that has a date in every row, and none later than another column's."""
    dated: dict[int, list[datetime | None]] = {}
    for index, cells in free.items():
        filled = [cell for cell in cells if cell != ""]
        if filled and all(map(_is_date, filled)):
            with suppress(InputError):
                reading = next(iter(possible_readings(filled, UTC, None).values()))
                dated[index] = [reading.get(cell) for cell in cells]
    full = {index: times for index, times in dated.items() if None not in times}
    for index, times in full.items():
        if all(a and b and a <= b for other in full.values() for a, b in zip(times, other, strict=True)):
            return index
    return None


def _is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (
        isinstance(cell, str) and len(cell) < 60 and bool(_DATE_LIKE.match(cell))
    )
