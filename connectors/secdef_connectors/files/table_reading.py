"""From the rows of any table to a part, with the account of what became of each column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC
from itertools import chain, islice
from typing import Any

from secdef_connectors.files.account import amount, listed
from secdef_connectors.files.cells import filled, is_date, mostly
from secdef_connectors.files.count_table import read_number_rows
from secdef_connectors.files.dates import possible_readings
from secdef_connectors.files.headers import link_columns, meaning, name_words, names_another_date
from secdef_connectors.files.issue_table import read_issue_rows
from secdef_connectors.files.layout import LOOKED_AT, Layout, find_layout
from secdef_connectors.files.part import Part
from secdef_connectors.files.tables import Row
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

_BUG_FLAGS = ("bug", "defect", "is bug", "is defect", "is a bug", "isbug")
_SAMPLED = 10  # cells of a column that is not used


def read_table(rows: Iterator[Row], name: str, options: FileOptions, separator: str = ",") -> Part:
    top = list(islice(rows, LOOKED_AT))
    part = Part(name, is_table=True)
    try:
        layout = find_layout(top, options)
        layouts = [layout]
        body = (row for row in chain(top, rows) if row.line > layout.header.line and not row.is_fence)
        if layout.is_numbers:
            read_number_rows(body, layout, part, options, separator)
        else:
            layouts = read_issue_rows(body, layout, part, options)
    except InputError as error:
        raise (error if str(error).startswith(name) else type(error)(f"{name}: {error}")) from None
    for one in layouts:
        part.notices += one.notices
        _account_for_columns(one, part)
    _account_for_rows_above([row for row in top if row.line < layout.header.line], layout, part)
    return part


def _account_for_columns(layout: Layout, part: Part) -> None:
    account = part.account
    account.used += [(role, layout.name_at(i)) for role, at in layout.columns.items() for i in at]
    used = {index for indexes in layout.columns.values() for index in indexes}
    used |= link_columns(layout.header.cells).keys()
    for index in range(len(layout.header.cells)):
        if index not in used and (cells := filled(layout.column(index))):
            is_dated = mostly(map(_is_surely_date, cells[:_SAMPLED]))
            (account.unused_dates if is_dated else account.unused).append(layout.name_at(index))
            if part.hand_kept and "cause" not in layout.columns and _holds_other_ids(layout, index):
                header = listed([layout.name_at(index)])
                account.remark(f"{header} names other bugs; for causes, give --cause-column.")
    if not layout.is_numbers:
        part.notices += [*_unused_flags(layout, part), *_unused_dates(layout, part)]


def _unused_flags(layout: Layout, part: Part) -> Iterator[Notice]:
    for index, header in enumerate(layout.header.cells):
        is_flag = " ".join(name_words(header)) in _BUG_FLAGS and header in part.account.unused
        if is_flag and len(set(map(str, layout.column(index)))) == 2 < len(layout.body):
            yield Notice(
                "flag-unused",
                f"{part.name}: {listed([header])} seems to tell bugs from other rows, and is not used. "
                "Name it with --type-column, and its value for a bug with --type.",
            )


def _unused_dates(layout: Layout, part: Part) -> Iterator[Notice]:
    account = part.account
    if layout.name("created") in account.unused_dates:
        message = (
            f"{part.name}: several columns are called {listed([layout.name('created')])}, and only one is "
            "used. Give each a name of its own, and put tables one below the other."
        )
        yield Notice("dates-unused", message)
    if "resolved" in layout.columns:
        return
    if unknown := [name for name in account.unused_dates if _may_name_closing(name)]:
        message = (
            f"{part.name}: no closing date was found, and the dates under {listed(unknown)} are not used. "
            "If they say when bugs were fixed, give --resolved-column."
        )
        yield Notice("dates-unused", message)


def _is_surely_date(cell: Any) -> bool:
    """A version such as 88.0.4324 only looks like one."""
    try:
        return is_date(cell) and bool(possible_readings([cell], UTC, None))
    except InputError:
        return False


def _holds_other_ids(layout: Layout, index: int) -> bool:
    ids = {id for id in layout.values("id") if not id.isdecimal()}
    return mostly(str(cell) in ids for cell in filled(layout.column(index)))


def _may_name_closing(header: str) -> bool:
    is_closing = any(stem in header.lower() for stem in ("clos", "resol", "fix", "end", "verif"))
    return meaning(header) is None and (is_closing or not names_another_date(header))


def _account_for_rows_above(above: Sequence[Row], layout: Layout, part: Part) -> None:
    part.account.skip("row above the header", len(above))
    least_filled = max(3, len(layout.header.filled) / 2)
    if dated := [
        row for row in above if len(row.filled) >= least_filled and any(map(_is_surely_date, row.cells))
    ]:
        message = (
            f"{part.name}: left out {amount(len(dated), 'row with a date')} above the header on line "
            f"{layout.header.line}. If those are bugs, move the header above them."
        )
        part.notices.append(Notice("rows-skipped", message))
