"""Rows from workbooks, and from the HTML table that Jira's "Excel" export really is."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any, BinaryIO, TextIO

from secdef_connectors.files.opening import too_large
from secdef_connectors.files.tables import HEADER_WITHIN, HeaderScore, Row, cell_rows
from secdef_miner.errors import InputError

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: A workbook is unpacked in memory.
MAX_WORKBOOK = 2**30


def workbook_rows(stream: BinaryIO, name: str, score: HeaderScore) -> Iterator[Row]:
    """The sheet with the best header, followed by any others with just as good a one."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = io.BytesIO(stream.read(MAX_WORKBOOK + 1))
    try:
        packed = zipfile.ZipFile(content).infolist() if zipfile.is_zipfile(content) else []
        if max(content.getbuffer().nbytes, sum(one.file_size for one in packed)) > MAX_WORKBOOK:
            raise too_large(name, MAX_WORKBOOK)
        content.seek(0)
        book = CalamineWorkbook.from_filelike(content)
        sheets = [
            book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in book.sheet_names
        ]
    except (CalamineError, zipfile.BadZipFile):
        raise InputError(
            f"{name} is no readable workbook. Save it again without a password; if it is an archive, "
            "unpack it."
        ) from None
    headers = [max(sheet[:HEADER_WITHIN], key=score, default=[]) for sheet in sheets]
    best = max(headers, key=lambda header: (score(header), bool(header)), default=[])
    return cell_rows(
        row for sheet, header in zip(sheets, headers, strict=True) if header == best for row in sheet
    )


class _Table(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.inside = self.depth = 0

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self.depth += tag == "table"
        if self.depth == 1 and tag == "tr":
            self.rows.append([])
        elif self.depth == 1 and tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self.inside = True

    def handle_endtag(self, tag: str) -> None:
        self.depth -= tag == "table"
        if self.depth <= 1 and tag in ("td", "th"):
            self.inside = False

    def handle_data(self, data: str) -> None:
        if self.inside and self.rows[-1]:
            self.rows[-1][-1] += data


def html_rows(stream: TextIO) -> Iterator[Row]:
    table = _Table()
    table.feed(stream.read())
    return cell_rows([" ".join(cell.split()) for cell in row] for row in table.rows)
