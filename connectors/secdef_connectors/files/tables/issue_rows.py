"""Telling the rows that are issues from titles, totals, help texts and further headers."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.formats.rows import Row
from secdef_connectors.files.reading_log import counted_phrase
from secdef_connectors.files.tables.cells import JIRA_KEY, has_digit, is_blank
from secdef_connectors.files.tables.headers import find_columns
from secdef_connectors.files.tables.layout import SAMPLE_ROWS, Layout, is_another_header, layout_under
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

_NOTE = "row of headings, notes or further steps"
_TOTALS = "row of totals"
_HELP = "row of help text"
_ONLY_DATE = "row with nothing but a date"
_DATELESS = "row with no creation date"
#: Skipping such rows may change the count, so each reason has a warning code and a remedy.
_WARNINGS = {
    _DATELESS: ("rows-without-date", "Fill in the dates."),
    _ONLY_DATE: ("rows-skipped", "If that is a bug, give it an id or a title."),
    _HELP: ("rows-skipped", "If that is a bug, number it, and take the hint or the word 'example' out."),
}

#: A template's hints stand right below the header.
_HELP_WITHIN = 3
_PLACEHOLDER = re.compile(r"<[^<>]{3,}>|\[[^\[\]\d ]* [^\[\]\d]*\]|\{[^{}:]{3,}\}")
_DATE_HINT = re.compile(r"<[^\W\d]|\b(?:e\.g\b|eg\b|ex\b|example|sample)|yy.{0,3}mm|(?:mm|dd).{0,4}yy", re.I)
_EXAMPLE = re.compile(r"\W{0,2}(?:e\.g\.|(?:eg|ex|example|sample)\s*(?:[:)\]]|$))", re.I)
_EXAMPLE_TITLE = re.compile(
    r"\W{0,2}(?:example|sample|dummy) (?:bug|defect|issue|entry|row)\s*(?:[-–:(]|$)", re.I
)
_ID_TO_COME = frozenset({"tbd", "tba", "new", "pending", "?"})
_SIGNATURE = re.compile(
    r"(?:prepared|generated|exported|printed|approved|reviewed|signed) (?:by|on|at)\b", re.I
)
_TOTAL = re.compile(
    r"\W{0,3}(?:grand )?(?:totals?|sum|count)(?: (?:of )?(?:bugs|defects|issues))?[\W\d]*", re.I
)


def issue_rows(
    rows: Iterable[Row], layout: Layout, part: ExportPart, options: FileOptions
) -> Iterator[tuple[Row, Layout]]:
    """Each issue's row, with the layout that holds there. What is left out goes into `part.log`."""
    current = layout
    first_lines: dict[str, int] = {}
    below_header = 0
    widths = _WidthCheck()
    layouts = {tuple(map(str, layout.header.cells)): layout}
    queue = _Lookahead(rows)
    for row in queue:
        if row.cells == layout.header.cells or _is_header(row, current, options):
            if (names := tuple(map(str, row.cells))) not in layouts:
                layouts[names] = _further_layout(row, queue.peek(SAMPLE_ROWS), options)
            current, below_header = layouts[names], 0
            continue
        below_header += 1
        reason = _why_skipped(row, current, part.hand_kept and below_header <= _HELP_WITHIN)
        if reason in ("", _DATELESS, _ONLY_DATE):
            widths.check(row, current.header)
        if reason:
            part.log.skip(reason)
            first_lines.setdefault(reason, row.line)
        else:
            yield row, current
    widths.check_last()
    for reason, (code, remedy) in _WARNINGS.items():
        if reason in first_lines:
            rows_left_out = counted_phrase(part.log.skipped[reason], reason)
            part.warn(code, f"left out {rows_left_out}, first line {first_lines[reason]}. {remedy}")
    part.rows = len(part.undated) + part.log.skipped[_DATELESS]
    if _DATELESS in first_lines and not part.undated:
        raise InputError("the column of creation dates is empty. Export it again, or give --created-column.")


class _Lookahead:
    """An iterator of rows that can look ahead."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = iter(rows)
        self.ahead: deque[Row] = deque()

    def __iter__(self) -> Iterator[Row]:
        while row := self.ahead.popleft() if self.ahead else next(self.rows, None):
            yield row

    def peek(self, count: int) -> list[Row]:
        self.ahead.extend(islice(self.rows, count - len(self.ahead)))
        return list(self.ahead)


def _is_header(row: Row, current: Layout, options: FileOptions) -> bool:
    """True for a further header, as where several exports were joined end to end."""
    if has_digit(current.cell(row, "created")):
        return False
    return is_another_header(row, find_columns(row.cells, options))


def _further_layout(header: Row, below: list[Row], options: FileOptions) -> Layout:
    layout = layout_under(header, below, options)
    if layout.is_numbers:
        raise InputError(f"on line {header.line}, a table of counts follows the bugs. Keep one of the two.")
    return layout


def _why_skipped(row: Row, layout: Layout, may_be_help: bool) -> str:
    """Return the reason why the row is no issue, or "" if it is one."""

    def cell(role: str) -> str:
        return str(layout.cell(row, role))

    created = cell("created")
    if _DATE_HINT.search(created) or (may_be_help and _is_help(row, created, cell("id"), cell("title"))):
        return _HELP
    if _SIGNATURE.match(cell("id")):
        return _NOTE
    if may_be_help and _is_in_words(cell("id")) and not is_blank(created) and _has_numbered_ids(layout):
        return _HELP
    is_lone = len(row.filled) == 1 < len(layout.header.filled)
    if not is_blank(created) and re.search(r"\d\D+\d|\d{5}", created):
        return _ONLY_DATE if is_lone and layout.columns.keys() >= {"id", "title"} else ""
    first = str(row.filled[0])
    if _TOTAL.fullmatch(first):
        return _TOTALS
    if is_lone and not JIRA_KEY.fullmatch(first) and row.get(0) != "" and not has_digit(created):
        return _NOTE  # a heading or a footer
    if not is_blank(created):
        return ""  # parsing the date will raise the more precise error
    marks = [role for role in ("id", "title", "status") if role in layout.columns]
    continues_a_bug = len(marks) > 1 and not any(map(cell, marks))
    return _NOTE if continues_a_bug else _DATELESS


def _is_help(row: Row, created: str, id: str, title: str) -> bool:
    placeholders = sum(isinstance(cell, str) and bool(_PLACEHOLDER.fullmatch(cell)) for cell in row.cells)
    is_prose = not has_digit(created) and len(created.split()) > 2 and len(row.filled) > 1
    is_unnumbered = not re.search("[1-9]", id)
    is_example = (
        _EXAMPLE.match(id) or _EXAMPLE_TITLE.match(title) or (_EXAMPLE.match(title) and is_unnumbered)
    )
    return is_prose or bool(is_example) or placeholders >= max(2, len(row.filled) / 3)


def _is_in_words(id: str) -> bool:
    return not has_digit(id) and not is_blank(id) and id.lower() not in _ID_TO_COME


def _has_numbered_ids(layout: Layout) -> bool:
    """True where all ids have a number, but for a hint or a footer."""
    ids = layout.values("id")
    worded = sum(not has_digit(id) for id in ids)
    return worded <= _HELP_WITHIN and len(ids) > 3 * worded


class _WidthCheck:
    """Detects a broken file by rows that have too many or too few cells."""

    _ENOUGH_FULL_ROWS = 4

    def __init__(self) -> None:
        self.full = self.short = 0
        self.last_short: Row | None = None

    def check(self, row: Row, header: Row) -> None:
        if header.cells and any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise InputError(
                f"line {row.line} has more cells than the header. Look there for a stray separator or "
                "quotation mark."
            )
        if len(row.cells) < len(header.cells):
            self.short, self.last_short = self.short + 1, row
        else:
            self.full, self.last_short = self.full + 1, None

    def check_last(self) -> None:
        if self.last_short and self.short == 1 and self.full >= self._ENOUGH_FULL_ROWS:
            raise InputError(
                f"line {self.last_short.line}, the last, is shorter than all others, so the file is cut off. "
                "Export it again."
            )
