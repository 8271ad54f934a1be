"""The cells of a workbook's sheets, within limits."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any, BinaryIO

from secdef_connectors.files import sheet_areas
from secdef_connectors.files.opening import expansion_limit, too_large
from secdef_miner.errors import InputError

Cells = Sequence[Sequence[Any]]

_XLS_MARK = b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (b"PK\x03\x04", _XLS_MARK)
#: A workbook is unpacked in memory.
MAX_WORKBOOK = 2**30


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
        sheet_areas.check_xls(file, name)
        return
    archive, limit = zipfile.ZipFile(file), min(MAX_WORKBOOK, expansion_limit(size))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise too_large(name, limit)
    for member in archive.infolist():
        with archive.open(member) as content:  # reading it also proves the size that it claims
            check = sheet_areas.check_ods if member.filename == "content.xml" else sheet_areas.check_xlsx
            check(content, name)
