"""Reads the cells of a workbook's sheets, after checking their size.

A sheet is held as a rectangle from A1 to its last cell, so one stray cell in a far corner would claim more
memory than the machine has.
"""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any, BinaryIO

from secdef_connectors.files.formats.opening import SAMPLE_BYTES, expansion_limit, too_large
from secdef_miner.errors import InputError

Cells = Sequence[Sequence[Any]]

_XLS_MARK = b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (b"PK\x03\x04", _XLS_MARK)
#: A workbook is unpacked in memory.
MAX_WORKBOOK = 2**30
#: A larger sheet must not be mostly empty.
MAX_SPARSE_AREA = 5_000_000
_MAX_CELLS_PER_FILLED = 20
_LONGEST_MATCH = 2_000

_XLSX_CELL = re.compile(rb"""[<:]c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>/]{0,200}>""")
#: The records that start a sheet, and that hold a text or a number (LabelSst, RK and Number in MS-XLS).
_XLS_RECORD = re.compile(
    rb"\x09\x08\x10\x00\x00\x06|(?:\xfd\x00\x0a|\x7e\x02\x0a|\x03\x02\x0e)\x00(?P<row>..)(?P<column>.)\x00",
    re.S,
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]{0,1900})?/?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")


def workbook_cells(file: BinaryIO, name: str) -> dict[str, Cells]:
    from python_calamine import CalamineError, CalamineWorkbook

    unreadable = InputError(
        f"{name} is no readable workbook. Save it again without a password; if it is an archive, unpack it."
    )
    try:
        _check_size(file, name)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        return {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise unreadable from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # of the Rust library; it cannot be imported
            raise unreadable from None
        raise


def _check_size(file: BinaryIO, name: str) -> None:
    size = file.seek(0, io.SEEK_END)
    if size > MAX_WORKBOOK:
        raise too_large(name, MAX_WORKBOOK)
    file.seek(0)
    if file.read(len(_XLS_MARK)) == _XLS_MARK:
        _check_xls(file, name)
        return
    archive, limit = zipfile.ZipFile(file), min(MAX_WORKBOOK, expansion_limit(size))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise too_large(name, limit)
    for member in archive.infolist():
        with archive.open(member) as content:  # reading it also proves the size that it claims
            check = _check_ods if member.filename == "content.xml" else _check_xlsx
            check(content, name)


@dataclass
class _Area:
    height: int = 0
    width: int = 0
    filled: int = 0

    def add(self, row: int, column: int, cells: int = 1) -> None:
        self.height, self.width = max(self.height, row), max(self.width, column)
        self.filled += cells

    def check(self, name: str) -> None:
        if self.height * self.width > max(MAX_SPARSE_AREA, _MAX_CELLS_PER_FILLED * self.filled):
            raise InputError(
                f"{name} has a nearly empty sheet of {self.height:,} rows and {self.width:,} columns, which "
                f"is over the limit of {MAX_SPARSE_AREA:,} cells. Delete the stray cells far from the table."
            )


def _check_xlsx(sheet: IO[bytes], name: str) -> None:
    area, rest = _Area(), b""
    while chunk := sheet.read(SAMPLE_BYTES):
        if places := _XLSX_CELL.findall(rest + chunk):
            columns, rows = zip(*places, strict=True)
            area.add(max(map(int, set(rows))), max(map(_column_number, set(columns))), len(places))
        rest = chunk[-_LONGEST_MATCH:]
    area.check(name)


def _check_xls(workbook: IO[bytes], name: str) -> None:
    area = _Area()
    for record in _matches(_XLS_RECORD, workbook):
        if record["row"]:
            area.add(int.from_bytes(record["row"], "little") + 1, ord(record["column"]) + 1)
        else:
            area.check(name)
            area = _Area()
    area.check(name)


def _check_ods(content: IO[bytes], name: str) -> None:
    """Here a cell has no address; a row or a cell says how often it is repeated."""
    area, row, column = _Area(), 0, 0
    for match in _matches(_ODS_TAG, content):
        tag, attributes = match[1], match[2] or b""
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if tag == b"table":
            area.check(name)
            area, row = _Area(), 0
        elif tag == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                area.add(row, column)
    area.check(name)


def _matches(pattern: re.Pattern[bytes], stream: IO[bytes]) -> Iterator[re.Match[bytes]]:
    rest = b""
    while chunk := stream.read(SAMPLE_BYTES):
        block, end = rest + chunk, 0
        for match in pattern.finditer(block):
            end = match.end()
            yield match
        rest = block[end:][-_LONGEST_MATCH:]


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
