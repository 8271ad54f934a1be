"""Rows from delimited text, whatever its separator and whatever stands above its header."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TextIO

from secdef_miner.errors import InputError

MAX_CELL = 64 * 2**20
#: How far down the header may stand.
HEADER_WITHIN = 100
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

    def merit(dialect: tuple[str, str]) -> tuple[int, int]:
        text = head[:200_000].decode(dialect[0], "replace")
        rows = list(islice(_cleaned(_reader(io.StringIO(text, None), dialect[1])), HEADER_WITHIN))
        header = max(rows, key=lambda row: score(row.cells), default=Row(0, ()))
        return score(header.cells), sum(len(row.cells) == len(header.cells) > 1 for row in rows)

    declared = re.match(rb'(?:\xef\xbb\xbf)?"?sep=(.)', head)
    separators = declared[1].decode("latin-1") if declared else _SEPARATORS
    return max(((encoding, separator) for encoding in encodings for separator in separators), key=merit)


def text_rows(stream: TextIO, separator: str, name: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        while line := stream.readline(MAX_CELL):
            if len(line) == MAX_CELL:
                raise csv.Error
            yield line
        ended = True

    line = 0
    try:
        for row in _cleaned(_reader(lines(), separator)):
            if ended:  # the reader ran out of lines inside a cell
                raise InputError(
                    f"{name}, line {row.line}: a quotation mark is never closed, so the file is broken or "
                    "cut off. Export it again."
                )
            line = row.line
            yield row
    except csv.Error:
        raise InputError(
            f"{name}: after line {line}, a cell is over the limit of {MAX_CELL // 2**20} MiB. Look for a "
            "stray quotation mark."
        ) from None


def cell_rows(rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
    """Rows that are already cut into cells, as in a spreadsheet or a DataFrame."""
    return _cleaned(enumerate(rows, 1))


def _reader(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL))
    reader = csv.reader((line.lstrip("\ufeff") for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    for cells in reader:
        yield start, cells
        start = reader.line_num + 1


def _cleaned(rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Row]:
    for line, cells in rows:
        clean = [cell.strip(_INVISIBLE) if isinstance(cell, str) else _plain(cell) for cell in cells]
        if any(cell != "" for cell in clean):
            yield Row(line, clean)


def _plain(cell: Any) -> Any:
    if hasattr(cell, "tolist"):  # NumPy's arrays and numbers
        cell = cell.tolist()
    return "" if cell is None else int(cell) if isinstance(cell, float) and cell.is_integer() else cell
