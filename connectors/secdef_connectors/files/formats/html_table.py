"""Rows from the HTML table that Jira's "Excel" export really is."""

from __future__ import annotations

from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any, TextIO

from secdef_connectors.files.formats.opening import SAMPLE_BYTES
from secdef_connectors.files.formats.rows import MAX_ROW, Row, cell_rows, row_too_long

#: The most tags between two rows. The parser is slow, so the limit on length alone would act too late.
_MAX_TAGS = 200_000


class _Table(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = []  # each cell in the pieces in which it came
        self.inside = False
        self.depth = 0

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self.depth += tag == "table"
        if self.depth == 1 and tag == "tr":
            self.rows.append([])
        elif self.depth == 1 and tag in ("td", "th") and self.rows:
            self.rows[-1].append([])
            self.inside = True

    def handle_endtag(self, tag: str) -> None:
        self.depth -= tag == "table"
        if self.depth <= 1 and tag in ("td", "th"):
            self.inside = False

    def handle_data(self, data: str) -> None:
        if self.inside and self.rows[-1]:
            self.rows[-1][-1].append(data)

    def parse_marked_section(self, i: int, report: bool = True) -> int:
        """Treat Word's `<![if ...]>`, and malformed sections like it, as comments."""
        return self.parse_bogus_comment(i)


def html_rows(stream: TextIO, name: str) -> Iterator[Row]:
    return cell_rows([" ".join("".join(cell).split()) for cell in row] for row in _rows(stream, name))


def _rows(stream: TextIO, name: str) -> Iterator[list[list[str]]]:
    table = _Table()
    length = tags = 0
    while piece := stream.read(SAMPLE_BYTES // 4):
        length, tags = length + len(piece), tags + piece.count("<")
        if length > MAX_ROW or tags > _MAX_TAGS or len(table.rawdata) > SAMPLE_BYTES:
            raise row_too_long(name)
        table.feed(piece)
        if len(table.rows) > 1:
            yield from table.rows[:-1]
            del table.rows[:-1]
            length = tags = 0
    yield from table.rows
