"""Numbers as spreadsheets write them, with either decimal mark and with grouped digits."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from secdef_connectors.files.tables import Row
from secdef_miner.errors import InputError

_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[.,]\d+)?") for mark in ".,"}


def read_numbers(rows: Sequence[Row], column: int, what: str, separator: str) -> list[float]:
    """One column of non-negative numbers. Its decimal mark is the one that makes sense of every cell."""
    texts = [_tidy(row.get(column)) for row in rows]
    point, comma = ([_parse(text, mark) for text in texts] for mark in ".,")
    values = min(point, comma, key=lambda numbers: numbers.count(None))
    for row, text, value, other in zip(rows, texts, values, comma, strict=True):
        if value is None:
            fault = f"{text[:40]!r} is not a number" if text else "is empty"
            raise InputError(f"line {row.line}: the {what} {fault}. Write a number; 0 where there is none.")
        if value < 0:
            raise InputError(f"line {row.line}: the {what} {text} is negative. Correct it to 0 or more.")
        # Where commas separate cells, the decimal mark is a point.
        if value != other and None not in comma and separator != ",":
            raise InputError(
                f"line {row.line}: the {what} {text} is ambiguous, {value:g} or {other:g}. Save the numbers "
                "without thousands separators, or with commas between the cells."
            )
    return [value or 0.0 for value in values]


def _tidy(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.17e}"  # a spreadsheet's own number, in a spelling that has only one reading
    return re.sub(r"(?<=\d)[ '’](?=\d{3}\b)|^'", "", unicodedata.normalize("NFKC", str(cell))).replace(
        "−", "-"
    )


def _parse(text: str, decimal: str) -> float | None:
    grouping = "," if decimal == "." else "."
    if grouping in text and not _GROUPED[grouping].fullmatch(text):
        return None
    try:
        value = float(text.replace(grouping, "").replace(decimal, "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
