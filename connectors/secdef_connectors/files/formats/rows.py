"""The `Row` that every table format yields, and the reader of CSV and other delimited text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TextIO

from secdef_connectors.fields import text
from secdef_connectors.files.formats.opening import UnreadableFile
from secdef_miner.errors import InputError

#: Limits for one row, in characters and in cells. Excel has the same limit on cells.
MAX_ROW = 16 * 2**20
MAX_COLUMNS = 16_384
#: How far down the header may stand.
HEADER_WITHIN = 100
_SCORED_COLUMNS, _SCORED_LINES = 1_000, 10_000
_SEPARATORS = ",;\t|"
_INVISIBLE = " \t\n\u00a0\u202f\u200b\ufeff\x1a\x00"


class Row(NamedTuple):
    line: int
    cells: Sequence[Any]  # text, or a spreadsheet's numbers and dates; "" where empty

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def is_fence(self) -> bool:
        """The end of a block that was copied from Markdown."""
        return len(self.cells) == 1 and self.cells[0] == "```"

    def get(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


#: How many of a row's cells are headers that we know.
HeaderScore = Callable[[Sequence[Any]], int]


def best_dialect(head: bytes, encodings: Sequence[str], score: HeaderScore) -> tuple[str, str]:
    """The encoding and separator under which the most headers are known."""

    def fit(dialect: tuple[str, str]) -> tuple[int, int]:
        sample = io.StringIO(head[:200_000].decode(dialect[0], "replace"), None)
        cut = ((line, cells[:_SCORED_COLUMNS]) for line, cells in _reader(sample, dialect[1]))
        rows = list(islice(_cleaned(islice(cut, _SCORED_LINES)), HEADER_WITHIN))
        header = max(rows, key=lambda row: score(row.cells), default=Row(0, ()))
        return score(header.cells), sum(len(row.cells) == len(header.cells) > 1 for row in rows)

    declared = re.match(rb'(?:\xef\xbb\xbf)?"?sep=([^\r\n"\0])', head)
    separators = declared[1].decode("latin-1") if declared else _SEPARATORS
    return max(((encoding, separator) for encoding in encodings for separator in separators), key=fit)


def row_too_long(name: str) -> InputError:
    return UnreadableFile(
        f"{name} has a row that is over the limit of {MAX_ROW // 2**20} MiB or {MAX_COLUMNS:,} cells. "
        "Look for a stray quotation mark, or export it again."
    )


def text_rows(stream: TextIO, separator: str, name: str) -> Iterator[Row]:
    ended, length = False, 0

    def lines() -> Iterator[str]:
        nonlocal ended, length
        while line := stream.readline(MAX_ROW + 1):
            length += len(line)
            if length > MAX_ROW:
                raise row_too_long(name)
            yield line
        ended = True

    def rows() -> Iterator[tuple[int, list[str]]]:
        nonlocal length
        for line, cells in _reader(lines(), separator):
            if len(cells) > MAX_COLUMNS:
                raise row_too_long(name)
            if ended:  # the reader ran out of lines inside a cell
                raise UnreadableFile(
                    f"{name}, line {line}: a quotation mark is never closed, so the file is broken or "
                    "cut off. Export it again."
                )
            length = 0
            if cells:
                yield line, cells

    return _cleaned(rows())


def cell_rows(rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
    """Rows that are already cut into cells, as in a spreadsheet or a DataFrame."""
    return _cleaned(enumerate(([_plain(cell) for cell in cells] for cells in rows), 1))


def _reader(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW))
    reader = csv.reader((line.lstrip("\ufeff") for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    for cells in reader:
        yield start, cells
        start = reader.line_num + 1


def _cleaned(rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Row]:
    for line, cells in rows:
        clean = [cell.strip(_INVISIBLE) if isinstance(cell, str) else cell for cell in cells]
        if any(cell != "" for cell in clean):
            yield Row(line, clean)


def _plain(cell: Any) -> Any:
    if hasattr(cell, "tolist"):  # NumPy's arrays and numbers
        cell = cell.tolist()
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "replace")
    if isinstance(cell, str):
        return text(cell)
    if cell is None or cell != cell:
        return ""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
