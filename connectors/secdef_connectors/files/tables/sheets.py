"""Chooses and reads the sheets of a workbook that hold the bugs, and logs the others."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.formats.rows import cell_rows
from secdef_connectors.files.formats.workbook import Cells
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.files.tables.cells import is_date
from secdef_connectors.files.tables.headers import find_columns, names_bugs, plain_name
from secdef_connectors.files.tables.layout import SAMPLE_ROWS, Layout, find_header, layout_under
from secdef_connectors.files.tables.reading import read_table
from secdef_miner.counting.vocabulary import vocabulary, words
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

#: Sheets belong together where this share of their headers, or of their roles, is the same.
_ALIKE = 0.6
#: Names of sheets that hold no bugs. "Support" and "Tasks" are absent, since they may be product areas.
_NO_BUGS = vocabulary(
    "example, sample, template, enhancement, improvement, suggestion, feature request, change request"
)


class _Sheet:
    def __init__(self, name: str, cells: Cells, options: FileOptions) -> None:
        self.name, self.cells = name, cells
        self.top = list(islice(cell_rows(cells), SAMPLE_ROWS))
        header = find_header(self.top, options)
        self.names = set(map(plain_name, header.filled))
        self.roles = set(find_columns(header.cells, options))
        self.has_rows = bool(self.top) and self.top[-1].line > header.line
        self.is_other_work = words(name).removesuffix("s") in _NO_BUGS
        self.layout: Layout | None
        try:
            self.layout = layout_under(header, self.top, options)
        except InputError:
            self.layout = None
        self.is_numbers = bool(self.layout and self.layout.is_numbers)
        self.lists_issues = bool(self.layout) and not self.is_numbers
        self.names_bugs = (
            len(self.roles) > 2 and not self.is_numbers and any(map(names_bugs, (name, *header.cells)))
        )

    @property
    def rank(self) -> tuple[int, ...]:
        """The sort key. A bug list without dates beats a revision history, so that its error is shown."""
        describes_issues = self.lists_issues and len(self.roles) > 2
        return (
            self.has_rows,
            self.names_bugs and not self.is_other_work,
            describes_issues,
            bool(self.layout),
            not self.is_other_work,
            len(self.roles),
        )

    def resembles(self, other: _Sheet) -> bool:
        if _overlap(self.names, other.names) >= _ALIKE:
            return True
        same_roles = _overlap(self.roles, other.roles) >= _ALIKE and len(self.roles & other.roles) > 2
        return same_roles and self.names_bugs == other.names_bugs


def _overlap(one: set[str], other: set[str]) -> float:
    return 2 * len(one & other) / max(len(one) + len(other), 1)


def read_workbook(book: dict[str, Cells], name: str, options: FileOptions) -> list[ExportPart]:
    """A part for the best sheet and for each that resembles it, or for those that --sheet names."""
    sheets = [_Sheet(title, cells, options) for title, cells in book.items()]
    sheets = [sheet for sheet in sheets if sheet.top]
    if not sheets:
        raise InputError(f"{name} is empty. Export it again.")
    chosen = _named(sheets, options.sheet, name) if options.sheet else _best(sheets, name)
    parts = []
    for sheet in chosen:
        where = f"{name}, sheet '{sheet.name}'" if len(sheets) > 1 else name
        try:
            parts.append(read_table(cell_rows(sheet.cells), where, options))
        except InputError as error:
            if len(sheets) == 1 or options.sheet:
                raise
            others = quoted(one.name for one in sheets if one is not sheet)
            raise type(error)(f"{error} To read another sheet, give --sheet: {others}.") from None
        parts[-1].sheet = sheet.name
    if len(sheets) > 1:
        _log_sheets(chosen, [sheet for sheet in sheets if sheet not in chosen], parts[0], name, options)
    return parts


def _named(sheets: Sequence[_Sheet], wanted: Sequence[str], name: str) -> list[_Sheet]:
    by_name = {sheet.name.strip().casefold(): sheet for sheet in sheets}
    for title in wanted:
        if title.strip().casefold() not in by_name:
            titles = quoted((sheet.name for sheet in sheets), 40)
            raise InputError(
                f"{name} has no sheet '{title}' with anything in it. Give --sheet one of {titles}."
            )
    return list(dict.fromkeys(by_name[title.strip().casefold()] for title in wanted))


def _best(sheets: Sequence[_Sheet], name: str) -> list[_Sheet]:
    best = max(sheets, key=lambda sheet: sheet.rank)
    if not best.is_numbers:
        lists = [one for one in sheets if one.lists_issues and one.is_other_work == best.is_other_work]
        return [
            one for one in sheets if one is best or (best.layout and one in lists and one.resembles(best))
        ]
    if len(numbers := [sheet.name for sheet in sheets if sheet.is_numbers]) > 1:
        raise InputError(
            f"{name} has {len(numbers)} sheets of counts or times: {quoted(numbers, 40)}. "
            "Choose one with --sheet."
        )
    return [best]


def _log_sheets(
    chosen: Sequence[_Sheet], others: Sequence[_Sheet], part: ExportPart, name: str, options: FileOptions
) -> None:
    read = f"Sheets read: {quoted(sheet.name for sheet in chosen)}"
    skipped = f"; skipped: {quoted(sheet.name for sheet in others)}" if others else ""
    part.log.remarks.insert(0, f"{read}{skipped}.")
    doubtful = [sheet.name for sheet in others if sheet.has_rows and _may_hold_bugs(sheet, chosen[0])]
    if doubtful and not options.sheet:
        message = (
            f"{name}: these sheets are left out, for their names, other columns or lack of a creation date: "
            f"{quoted(doubtful)}. If they hold bugs, name every sheet to read with --sheet."
        )
        part.notices.append(Notice("sheets-skipped", message))


def _may_hold_bugs(sheet: _Sheet, read: _Sheet) -> bool:
    dated_rows = sum(any(map(is_date, row.cells)) for row in sheet.top)
    return sheet.names_bugs or sheet.resembles(read) or (dated_rows > 1 and not sheet.is_numbers)
