"""Finding the header of a table, and checking or finding its columns by their content."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from secdef_connectors.files.dates.parsing import possible_readings
from secdef_connectors.files.export_part import NotAnExport
from secdef_connectors.files.formats.rows import HEADER_WITHIN, Row
from secdef_connectors.files.tables.cells import (
    JIRA_KEY,
    filled,
    has_digit,
    is_date,
    is_number,
    may_be_date,
    mostly,
)
from secdef_connectors.files.tables.count_columns import count_columns
from secdef_connectors.files.tables.headers import (
    Columns,
    candidates,
    find_columns,
    header_role,
    names_another_date,
    names_bugs,
    plain_name,
)
from secdef_miner.counting import vocabulary
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

_NOT_OF_ISSUES = frozenset(
    {"count", "cumulative count", "interval", "elapsed", "length", "gap", "failure time", "failure number"}
    | {"year", "other date"}
)
SAMPLE_ROWS = 600  # rows, to find the header and to tell columns by their content
_PASSED = frozenset({"pass", "passed"})


@dataclass
class Layout:
    header: Row
    columns: Columns
    body: Sequence[Row]  # the first rows below the header
    is_numbers: bool = False  # counts or times, rather than a row per issue
    notices: list[Notice] = field(default_factory=list)

    def column(self, index: int) -> list[Any]:
        return [row.get(index) for row in self.body]

    def cell(self, row: Row, role: str) -> Any:
        """The cell of `row` in the first column that has `role`, or "" if there is no such column."""
        return row.get(self.columns[role][0]) if role in self.columns else ""

    def values(self, role: str) -> list[str]:
        """What the first rows hold in the column of `role`."""
        return list(map(str, filled(self.cell(row, role) for row in self.body)))

    def name(self, role: str) -> str:
        return self.name_at(self.columns[role][0]) if role in self.columns else ""

    def name_at(self, index: int) -> str:
        return str(self.header.get(index) or f"column {index + 1}")


def find_header(rows: Sequence[Row], options: FileOptions) -> Row:
    """Return the row with the most known names. If tables are stacked, return the first header."""
    top = rows[:HEADER_WITHIN]
    known = [find_columns(row.cells, options) for row in top]
    most = max(map(len, known), default=0)
    for index, (row, columns) in enumerate(zip(top, known, strict=True)):
        if len(columns) == most > int(_has_date(row)):
            return row
        below = top[index + 1 : index + 2]
        if is_another_header(row, columns) and below and is_date(below[0].get(columns["created"][0])):
            return row
    first_dated = next((i for i, row in enumerate(top) if len(row.filled) > 1 and _has_date(row)), None)
    above = [row for row in top[:1] if not _has_date(row)] if first_dated is None else top[:first_dated]
    return max(reversed(above), key=lambda row: len(row.filled), default=Row(0, ()))


def is_another_header(row: Row, columns: Columns) -> bool:
    """True if the row, whose cells name `columns`, is the header of a table of issues."""
    return "created" in columns and len(columns) >= min(3, max(2, len(row.filled))) and not _has_date(row)


def _has_date(row: Row) -> bool:
    return any(map(is_date, row.cells))


def layout_under(header: Row, rows: Sequence[Row], options: FileOptions) -> Layout:
    """Find the roles of the columns under `header`, given the first rows of the table."""
    columns = find_columns(header.cells, options)
    for role, name in options.columns.items():
        if role not in columns:
            raise InputError(f"there is no column '{name}'. {_listing(header)} Correct --{role}-column.")
    body = _first_table([row for row in rows if row.line > header.line], header, options)
    if options.effort_column and (with_effort := _counts_with_effort(header, body, options)):
        return Layout(header, with_effort, body, is_numbers=True)
    if numbers := count_columns(header, columns, body, options):
        return Layout(header, numbers, body, is_numbers=True)
    layout = Layout(header, {role: at for role, at in columns.items() if role not in _NOT_OF_ISSUES}, body)
    _check_dates(layout, options)
    if not options.cause_column and _holds_cause_codes(layout):
        del layout.columns["cause"]
    _infer_from_content(layout, columns.get("created"))
    if not options.created_column and _holds_test_results(layout):
        raise NotAnExport(
            "this lists tests, some of which passed, rather than bugs. Give the list of bugs; to count every "
            "row as a defect, name the date column with --created-column."
        )
    return layout


def _counts_with_effort(header: Row, body: Sequence[Row], options: FileOptions) -> Columns | None:
    """The columns of a table of counts, or else None. One that is named as effort has no other role."""
    wanted = {plain_name(name): name for name in options.effort_column}
    names = list(map(plain_name, header.cells))
    effort = [index for index, name in enumerate(names) if name and name in wanted]
    rest = Row(header.line, ["" if index in effort else cell for index, cell in enumerate(header.cells)])
    named = find_columns(rest.cells, options)
    numbers = count_columns(rest, named, body, options) if named.keys() >= options.columns.keys() else None
    if not numbers:
        usual = count_columns(header, find_columns(header.cells, options), body, options) or {}
        if usual.keys() & {"count", "cumulative count"}:
            raise InputError(
                "--effort-column names a column that is needed to count the defects. Leave it out, or name "
                "the counts with --count-column."
            )
    if not numbers or not numbers.keys() & {"count", "cumulative count"}:
        return None
    if missing := [name for plain, name in wanted.items() if not plain or plain not in names]:
        raise InputError(f"there is no column '{missing[0]}'. {_listing(header)} Correct --effort-column.")
    return numbers | {"effort": effort}


def _first_table(rows: Sequence[Row], header: Row, options: FileOptions) -> list[Row]:
    """The rows that stand under this very header, without titles and notes."""
    body = []
    for row in rows:
        if row.cells != header.cells:
            if not _has_date(row) and is_another_header(row, find_columns(row.cells, options)):
                break
            body.append(row)
    return [row for row in body if len(row.filled) > 1] or body


def _listing(header: Row) -> str:
    names = list(dict.fromkeys(str(cell)[:30] for cell in header.filled))
    return f"Its columns are: {', '.join(names[:15])}{', …' if len(names) > 15 else ''}." if names else ""


def _check_dates(layout: Layout, options: FileOptions) -> None:
    """Keep only date columns that hold dates: "Fixed" may hold yes or no, and "Resolution Time" hours."""
    choices, columns = candidates(layout.header.cells, options), layout.columns
    for role in ("created", "resolved", "updated"):
        if role in options.columns:
            continue
        fitting = [at[0] for at in choices.get(role, ()) if _may_hold_dates(layout, at[0], role)]
        fitting.sort(key=lambda index: not filled(layout.column(index)))
        columns.pop(role, None)
        if fitting:  # a bug that was never fixed may still have been closed
            columns[role] = fitting if role == "resolved" else fitting[:1]


def _may_hold_dates(layout: Layout, index: int, role: str) -> bool:
    cells = filled(layout.column(index))
    if not cells:
        return True
    if role == "created":
        return mostly(map(may_be_date, cells))
    if mostly(map(is_number, cells)) and not mostly(map(is_number, layout.values("created"))):
        return False
    return mostly(may_be_date(cell) for cell in cells if has_digit(cell))


def _holds_cause_codes(layout: Layout) -> bool:
    """A "Root Cause" with a number in most rows holds the codes of categories, and no ids."""
    if not layout.name("cause").lower().endswith("cause"):
        return False
    return 2 * sum(map(is_number, layout.values("cause"))) > len(layout.body)


def _infer_from_content(layout: Layout, named_created: list[int] | None) -> None:
    columns, header = layout.columns, layout.header
    width = max((len(row.cells) for row in layout.body), default=0)
    taken = {index for indexes in columns.values() for index in indexes}
    named = {i: found.role for i in range(width) if (found := header_role(header.get(i)))}
    taken |= {index for index, role in named.items() if role not in ("elapsed", "failure time")}
    free = {index: layout.column(index) for index in range(width) if index not in taken}
    guessed = {}
    if "created" not in columns:
        dated = {i: cells for i, cells in free.items() if not names_another_date(header.get(i))}
        if (index := _creation_column(dated)) is not None:
            guessed["created"] = index
        elif named_created:  # parsing its cells will raise the more precise error
            columns["created"] = named_created
        else:
            raise _no_creation_dates(layout)
    tests: dict[str, Callable[[list[str]], bool]] = {
        "id": lambda cells: all(map(JIRA_KEY.fullmatch, cells)) and len(set(cells)) > len(cells) / 2,
        "type": _are_types,
        "resolution": lambda cells: (
            _are_few_short_values(cells) and any(map(vocabulary.rejection, set(cells)))
        ),
    }
    for role, fits in tests.items():
        if role not in columns and layout.body and not (role == "type" and "labels" in columns):
            matching = (
                i for i, cells in free.items() if i not in guessed.values() and fits(list(map(str, cells)))
            )
            if (index := next(matching, None)) is not None:
                guessed[role] = index
    columns |= {role: [index] for role, index in guessed.items()}
    if inferred := [f"'{layout.name(role)}' as {role}" for role in guessed if role != "id"]:
        message = (
            f"Columns were told by their content: {', '.join(inferred)}. If that is wrong, give "
            "--created-column, --type-column or --resolution-column."
        )
        layout.notices.append(Notice("columns-inferred", message))


def _no_creation_dates(layout: Layout) -> NotAnExport:
    header = layout.header
    if not "".join(map(str, header.cells)).replace("\n", "").replace("\xa0", "").isprintable():
        return NotAnExport("this is no table, JSON or XML, and has no header. Export it again.")
    last_change = f"'{layout.name('updated')}' is the last change. " if "updated" in layout.columns else ""
    return NotAnExport(
        f"there is no Created column, nor another with the date of each report. {last_change}"
        f"{_listing(header)} Export again with Created (in Bugzilla, Opened), or name the column with "
        "--created-column. Counts need the header interval,count."
    )


def singular_type(name: str) -> str:
    """Return "Bug" for the category "Bugs", and any other name as it is."""
    return name[:-1] if name.lower() in ("bugs", "defects") else name


def _are_types(cells: list[str]) -> bool:
    names = set(map(singular_type, cells))
    if not _are_few_short_values(cells) or not any(map(vocabulary.says_bug, names)):
        return False
    return "" not in names or any(map(vocabulary.is_other_work, names))


def _are_few_short_values(cells: list[str]) -> bool:
    return len(set(cells)) <= 25 and max(map(len, cells)) <= 40


def _creation_column(free: dict[int, list[Any]]) -> int | None:
    """The column that has a date in every row, and none later than another column's."""
    full: dict[int, list[datetime]] = {}
    for index, cells in free.items():
        if cells and all(map(is_date, cells)):
            with suppress(InputError):
                reading = next(iter(possible_readings(cells, UTC, None).values()))
                full[index] = [reading[cell] for cell in cells]
    for index, times in full.items():
        if all(a <= b for other in full.values() for a, b in zip(times, other, strict=True)):
            return index
    return None


def _holds_test_results(layout: Layout) -> bool:
    """True for a list of passed and failed test cases, which looks much like a list of bugs."""
    if names_bugs(layout.name("id")) and len(layout.values("id")) == len(layout.body):
        return False
    if layout.columns.keys() & {"resolved", "resolution", "labels", "updated"}:
        return False
    statuses = [status.lower() for status in layout.values("status")]
    columns = (filled(layout.column(index)) for index in range(len(layout.header.cells)))
    results = [statuses] if statuses else [[str(cell).lower() for cell in cells] for cells in columns]
    return any(
        not _PASSED.isdisjoint(cells) and mostly(cell in _PASSED or cell.startswith("fail") for cell in cells)
        for cells in results
    )
