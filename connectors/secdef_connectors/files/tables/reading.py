"""Reads the rows of any table into a part, and logs what became of each column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC
from itertools import chain, islice
from typing import Any

from secdef_connectors.files.dates.parsing import possible_readings
from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.formats.opening import UnreadableFile
from secdef_connectors.files.formats.rows import Row
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.files.tables.cells import filled, is_date, is_number, may_be_date, mostly
from secdef_connectors.files.tables.count_table import read_number_rows
from secdef_connectors.files.tables.headers import (
    header_role,
    link_columns,
    name_words,
    names_a_closing,
    names_another_date,
)
from secdef_connectors.files.tables.issue_table import read_issue_rows
from secdef_connectors.files.tables.layout import SAMPLE_ROWS, Layout, find_header, layout_under
from secdef_miner.counting.wording import counted
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

_BUG_FLAGS = ("bug", "defect", "is bug", "is defect", "is a bug", "isbug")
_SAMPLED = 10  # cells of a column that is not used


def read_table(rows: Iterator[Row], name: str, options: FileOptions, separator: str = ",") -> ExportPart:
    top = list(islice(rows, SAMPLE_ROWS))
    part = ExportPart(name, is_table=True)
    try:
        layout = layout_under(find_header(top, options), top, options)
        layouts = [layout]
        body = (row for row in chain(top, rows) if row.line > layout.header.line and not row.is_fence)
        if layout.is_numbers:
            read_number_rows(body, layout, part, options, separator)
        else:
            layouts = read_issue_rows(body, layout, part, options)
    except UnreadableFile:
        raise
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    for one in layouts:
        part.notices += one.notices
        _log_columns(one, part)
    _log_rows_above([row for row in top if row.line < layout.header.line], layout, part)
    return part


def _log_columns(layout: Layout, part: ExportPart) -> None:
    log = part.log
    log.used += [(role, layout.name_at(i)) for role, at in layout.columns.items() for i in at]
    used = {index for indexes in layout.columns.values() for index in indexes}
    used |= link_columns(layout.header.cells).keys()
    for index in range(len(layout.header.cells)):
        if index not in used and (cells := filled(layout.column(index))):
            is_dated = mostly(map(_is_surely_date, cells[:_SAMPLED]))
            (log.unused_dates if is_dated else log.unused).append(layout.name_at(index))
            if part.hand_kept and "cause" not in layout.columns and _holds_other_ids(layout, index):
                header = quoted([layout.name_at(index)])
                log.remark(f"{header} names other bugs; for causes, give --cause-column.")
    if not layout.is_numbers:
        _warn_of_unused_flags(layout, part)
        _warn_of_unused_dates(layout, part)


def _warn_of_unused_flags(layout: Layout, part: ExportPart) -> None:
    for index, header in enumerate(layout.header.cells):
        is_flag = " ".join(name_words(header)) in _BUG_FLAGS and header in part.log.unused
        if is_flag and len(set(map(str, layout.column(index)))) == 2 < len(layout.body):
            part.warn(
                "flag-unused",
                f"{quoted([header])} seems to tell bugs from other rows, and is not used. "
                "Name it with --type-column, and its value for a bug with --type.",
            )


def _warn_of_unused_dates(layout: Layout, part: ExportPart) -> None:
    log = part.log
    if layout.name("created") in log.unused_dates:
        part.warn(
            "dates-unused",
            f"several columns are called {quoted([layout.name('created')])}, and only one is "
            "used. Give each a name of its own, and put tables one below the other.",
        )
    if any(filled(layout.column(index)) for index in layout.columns.get("resolved", ())):
        return
    if unknown := _possible_closing_dates(layout, part):
        part.warn(
            "dates-unused",
            f"no closing date was found, and the dates under {quoted(unknown)} are not used. "
            "If they say when bugs were fixed, give --resolved-column.",
        )


def _is_surely_date(cell: Any) -> bool:
    """A version such as 88.0.4324 only looks like one."""
    try:
        return is_date(cell) and bool(possible_readings([cell], UTC, None))
    except InputError:
        return False


def _holds_other_ids(layout: Layout, index: int) -> bool:
    ids = {id for id in layout.values("id") if not id.isdecimal()}
    return mostly(str(cell) in ids for cell in filled(layout.column(index)))


def _possible_closing_dates(layout: Layout, part: ExportPart) -> list[str]:
    """The unused columns that may say when bugs were fixed. Those whose names suggest it come first."""
    named, others = [], []
    for index in range(len(layout.header.cells)):
        header, cells = layout.name_at(index), filled(layout.column(index))
        role, is_dated = header_role(header), header in part.log.unused_dates
        if not (is_dated or header in part.log.unused) or (role and role.role != "resolved"):
            continue
        if names_a_closing(header):
            # Such a column may hold "pending" in most rows, or a spreadsheet's numbers of days.
            if is_dated or any(map(_is_surely_date, cells[: 5 * _SAMPLED])) or _are_day_numbers(cells):
                named.append(header)
        elif is_dated and not names_another_date(header):
            others.append(header)
    return named + others


def _are_day_numbers(cells: Sequence[Any]) -> bool:
    return bool(cells) and all(is_number(cell) and may_be_date(cell) for cell in cells)


def _log_rows_above(above: Sequence[Row], layout: Layout, part: ExportPart) -> None:
    part.log.skip("row above the header", len(above))
    least_filled = max(3, len(layout.header.filled) / 2)
    if dated := [
        row for row in above if len(row.filled) >= least_filled and any(map(_is_surely_date, row.cells))
    ]:
        part.warn(
            "rows-skipped",
            f"left out {counted(len(dated), 'row')} with a date above the header on line "
            f"{layout.header.line}. If those are bugs, move the header above them.",
        )
