"""The file in which people say that a change is or is not a fix, or was or was not caused by another."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from secdef_miner.counting.wording import shortened
from secdef_miner.defects import Verdict, VerdictFile
from secdef_miner.errors import InputError
from secdef_miner.history import History

FILE_NAME = ".secdef-verdicts.csv"
HEADER = "change,verdict,cause,note"
IS_FIX, NOT_FIX, CAUSED_BY, NOT_CAUSED_BY = VERDICTS = ("fix", "not-fix", "caused-by", "not-caused-by")
MAX_BYTES = 16 * 2**20

#: What a spreadsheet would turn into a number or a date: 0123456, 1234e56 or the issue key MAR-12.
_CONVERTED = re.compile(
    r"0\d+|\d{12,}|\d+e\d+|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}-\d{1,4}", re.I
)
_FORMULA_STARTS = ("=", "+", "-", "@")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+e[+-]?|e[+-])\d+", re.I)
_SKIPPED = re.compile(r'\s*"?(?:sep=.|#(?!\d)|//|```)', re.I)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_DASHES = re.compile(r"[\u2010-\u2015\u2212]")
_SEPARATORS = ",;\t|"
#: A note may run over this many lines.
_NOTE_LINES = 50


class _Layout(NamedTuple):
    """The separator, and the position of each column that is read."""

    separator: str = ","
    change: int = 0
    verdict: int = 1
    cause: int | None = 2


def line(change: str, verdict: str, cause: str = "", note: str = "") -> str:
    """One row of the file, without a line ending. A spreadsheet keeps each of its cells as text."""
    return ",".join(map(_cell, (change, verdict, cause, note)))


def _cell(text: str) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    if text.startswith(_FORMULA_STARTS) or _CONVERTED.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text


def given_file(path: str) -> VerdictFile:
    """The verdicts in the file that --verdicts names. One that cannot be read at all is an error."""
    file = Path(path).expanduser()
    try:
        with file.open("rb") as stream:
            return parse(file.name, stream.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give --verdicts a CSV file.") from None


def checked_in_file(history: History) -> VerdictFile | None:
    """The verdicts at the top of the repository, or None where it has none. No file is ever an error."""
    try:
        content = history.top_file(FILE_NAME, MAX_BYTES + 1) if hasattr(history, "top_file") else None
        return None if content is None else parse(FILE_NAME, content)
    except InputError as error:
        return VerdictFile(FILE_NAME, failure=str(error))


def parse(name: str, content: bytes) -> VerdictFile:
    """The well-formed rows of a file, and what is wrong with each of the others. Notes are not kept."""
    lines = re.split(r"\r{0,2}\n|\r", _decoded(name, content))
    rows: list[Verdict] = []
    faults: list[tuple[int, str]] = []
    layout, at, has_header = _Layout(), 0, False
    while at < len(lines):
        text, number, at = lines[at], at + 1, at + 1
        if not text.strip(f'{_SEPARATORS}" \xa0') or _SKIPPED.match(text):
            continue
        if header := _header(text):
            if not (has_header or rows):
                faults.clear()  # a title stood above it
            layout, has_header = header, True
            continue
        cells, separator = _cells(text, layout)
        at += _further_lines(lines[number - 1 : number + _NOTE_LINES], separator, layout)
        row = Verdict(number, *cells)
        if fault := _fault(row):
            faults.append((number, fault))
        else:
            rows.append(row)
    return VerdictFile(name, tuple(rows), tuple(faults))


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(shortened(cell, 80))


def _decoded(name: str, content: bytes) -> str:
    """The code page does not matter: separators, verdicts, hashes and keys are the same in all of them."""
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES // 2**20} MiB. Keep only verdicts in it.")
    if content.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        text = content.decode("utf-32", "replace")
    elif content.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = content.decode("utf-16", "replace")
    elif 0 in content[:2]:
        text = content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    else:
        text = "".join(map(_decoded_line, content.splitlines(keepends=True)))
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{name} is a workbook or an archive. Save it as CSV.")
    # PowerShell's >> appends UTF-16 to a file in any encoding.
    return text.translate(_INVISIBLE).replace("\0", "")


def _decoded_line(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _readings(text: str, first: str) -> Iterator[tuple[list[str], str]]:
    """The cells of a line under each separator. A spreadsheet may have put a whole row into one cell."""
    for separator in dict.fromkeys(first + _SEPARATORS):
        cells = _split(text, separator)
        yield cells, separator
        if len(filled := list(filter(None, cells))) == 1:
            yield from ((_split(filled[0], inner), separator) for inner in _SEPARATORS)


def _split(text: str, separator: str) -> list[str]:
    cells = next(csv.reader([text[:10_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _header(text: str) -> _Layout | None:
    for cells, separator in _readings(text, ",") if "verdict" in text.casefold() else ():
        names = [_bare(cell).casefold() for cell in cells]
        if "change" in names and "verdict" in names and set(VERDICTS).isdisjoint(names):
            cause = names.index("cause") if "cause" in names else None
            return _Layout(separator, names.index("change"), names.index("verdict"), cause)
    return None


def _cells(text: str, layout: _Layout) -> tuple[tuple[str, str, str], str]:
    """The change, verdict and cause in a line, and its separator. A pasted line may not follow the header."""
    for cells, separator in _readings(text, layout.separator):
        for columns in (layout, _Layout()):
            if (found := _picked(cells, columns))[1] in VERDICTS:
                return found, separator
    return _picked(_split(text, layout.separator), layout), layout.separator


def _picked(cells: Sequence[str], layout: _Layout) -> tuple[str, str, str]:
    change, verdict, cause = (
        _bare(cells[at]) if at is not None and at < len(cells) else "" for at in layout[1:]
    )
    word = re.sub(r"[\s_-]+", "-", verdict.casefold())
    return change, word if word in VERDICTS else verdict, cause


def _bare(cell: str) -> str:
    """A cell without what keeps it text in a spreadsheet: a leading apostrophe, or ="..." around it."""
    return _DASHES.sub("-", cell.removeprefix('="').strip("'\"`\u2018\u2019\u201c\u201d").strip())


def _further_lines(lines: Sequence[str], separator: str, layout: _Layout) -> int:
    """How many more lines the row in `lines[0]` takes. A quote that is left open swallows no other row."""
    if not lines[0].count('"') % 2:
        return 0
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 0
    further = lines[1 : reader.line_num]
    return 0 if any(_cells(text, layout)[0][1] in VERDICTS for text in further) else len(further)


def _fault(row: Verdict) -> str:
    if not row.verdict:
        return f"it has no verdict. Write its cells in the order {HEADER}."
    if row.verdict not in VERDICTS:
        return f"{quoted(row.verdict)} is no verdict. Write one of {', '.join(VERDICTS)}."
    if not row.change:
        return "it names no change. Give a hash, an issue or a pull request in the first cell."
    for cell in (row.change, row.cause):
        if _SCIENTIFIC.fullmatch(cell):
            return (
                f"{quoted(cell)} looks like a hash that a spreadsheet turned into a number. Enter the hash "
                "again, with an apostrophe before it."
            )
    if row.verdict in (CAUSED_BY, NOT_CAUSED_BY):
        return "" if row.cause else f"{row.verdict} needs a cause. Give it in the third cell."
    if row.cause:
        return f"{row.verdict} takes no cause. Leave the third cell empty, or write {CAUSED_BY}."
    return ""
