"""The cells of a workbook's sheets, within limits."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import IO, Any, BinaryIO

from secdef_connectors.files.opening import SAMPLE, expansion_limit, too_large
from secdef_miner.errors import InputError

Cells = Sequence[Sequence[Any]]

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: A workbook is unpacked in memory.
MAX_WORKBOOK = 2**30
#: So is each sheet's whole rectangle, from A1 to its last cell. A larger one must not be mostly empty.
MAX_SPARSE_AREA = 5_000_000
_MAX_CELLS_PER_FILLED = 20
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>/]{0,200}>""")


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
    if not zipfile.is_zipfile(file):
        return
    archive, limit = zipfile.ZipFile(file), min(MAX_WORKBOOK, expansion_limit(size))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise too_large(name, limit)
    for member in archive.infolist():
        with archive.open(member) as content:  # reading it also proves the size that it claims
            _check_area(content, name)


def _check_area(content: IO[bytes], name: str) -> None:
    """One stray cell in a far corner would claim more memory than the machine has."""
    height = width = count = 0
    rest = b""
    while chunk := content.read(SAMPLE):
        if places := _FILLED_CELL.findall(rest + chunk):
            columns, rows = zip(*places, strict=True)
            width = max(width, *map(_column_number, set(columns)))
            height = max(height, *map(int, set(rows)))
            count += len(places)
        rest = chunk[-500:]
    if height * width > max(MAX_SPARSE_AREA, _MAX_CELLS_PER_FILLED * count):
        raise InputError(
            f"{name} has a nearly empty sheet of {height:,} rows and {width:,} columns, which is over the "
            f"limit of {MAX_SPARSE_AREA:,} cells. Delete the stray cells far from the table."
        )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
