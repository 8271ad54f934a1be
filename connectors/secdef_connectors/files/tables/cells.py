"""Recognises blanks, dates and numbers in cells, and parses numbers with either decimal mark."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from secdef_connectors.files.dates.parsing import LEAST_DAY_NUMBER
from secdef_connectors.files.formats.rows import Row
from secdef_miner.errors import InputError

JIRA_KEY = re.compile(r"[A-Z][A-Z0-9_]*-\d+")
_LONGEST_DATE = 100
_DIGITS_OF_A_DATE = frozenset({*range(5, 15), 16, 19})  # up to nanoseconds since 1970

_NOTHING = frozenset(
    {"", "-", "--", "---", "–", "—", "n/a", "na", "nan", "nat", "none", "null", "unresolved", "false", "0"}
    | {"no", "[]"}
)
_DATE_LIKE = re.compile(
    r"\D{0,12}\d{1,4}\W{1,2}\w[\w. ]{0,11}\W{1,2}\d{1,4}|\w{3,9}\.? \d\d?,? \d{4}|\d{4}[年년]"
)
_NUMBER = re.compile(r"'?[-+−]?\d[\d\s.,'’]*(?:[eE][-+]?\d+)?")
_DOTTED_DATE = re.compile(r"\d{1,4}\. ?\d\d?\. ?\d")
_VERSION = re.compile(r"[vV]\d|\d\d?\.\d+\.\d$")
_DURATION = re.compile(r"[\d:.]+ ?(?:[ap]m|[dhms]|days?|hours?|hrs?|mins?)|\d+:[\d:.]+", re.I)
_NEVER = re.compile(r"(?:000[01]|9999|1899)-|19[07]0-01-0[01]|0?[01][./]0?[01][./]19[07]0|0?0:00(?::00)?$")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[.,]\d+)?") for mark in ".,"}


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 11 and cell.lower() in _NOTHING


def is_null_date(cell: Any) -> bool:
    """True for the dates that databases and spreadsheets write where there is none, such as 0000-00-00."""
    return bool(_NEVER.match(str(cell)))


def has_digit(cell: Any) -> bool:
    return not isinstance(cell, str) or re.search(r"\d", cell) is not None


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(cell)) and not _DOTTED_DATE.match(cell)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_date(cell: Any) -> bool:
    """True for what looks like a date wherever it stands."""
    return isinstance(cell, date) or (
        isinstance(cell, str) and len(cell) < 60 and bool(_DATE_LIKE.match(cell)) and not _VERSION.match(cell)
    )


def may_be_date(cell: Any) -> bool:
    """True for what may be a date, given that its column is named like one."""
    if is_number(cell):
        whole = re.sub(r"\D.*", "", str(cell).lstrip("'"), flags=re.S)
        return len(whole) in _DIGITS_OF_A_DATE and int(whole) > LEAST_DAY_NUMBER
    if isinstance(cell, str):
        is_short = len(cell) < _LONGEST_DATE
        return is_short and has_digit(cell) and not (_DURATION.fullmatch(cell) or _VERSION.match(cell))
    return isinstance(cell, date)


def filled(cells: Iterable[Any]) -> list[Any]:
    return [cell for cell in cells if not is_blank(cell)]


def mostly(verdicts: Iterable[bool]) -> bool:
    """True where at least half hold, and at least one."""
    all_verdicts = list(verdicts)
    return any(all_verdicts) and 2 * sum(all_verdicts) >= len(all_verdicts)


def read_numbers(rows: Sequence[Row], column: int, what: str, separator: str) -> list[float]:
    """Parse a column of non-negative numbers, with the decimal mark that fits every cell."""
    texts = [_number_text(row.get(column)) for row in rows]
    point, comma = ([_parse_number(text, mark) for text in texts] for mark in ".,")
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


def _number_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.17e}"  # a spreadsheet's own number, in a spelling that has only one reading
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}\b)|^'", "", text)


def _parse_number(text: str, decimal: str) -> float | None:
    grouping = "," if decimal == "." else "."
    if grouping in text and not _GROUPED[grouping].fullmatch(text):
        return None
    try:
        value = float(text.replace(grouping, "").replace(decimal, "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
