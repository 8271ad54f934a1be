"""What a cell, or a column of cells, seems to hold."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

JIRA_KEY = re.compile(r"[A-Z][A-Z0-9_]*-\d+")
#: Above this, a number may be a spreadsheet's date that lost its format.
LEAST_DAY_NUMBER = 20_000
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


def is_nothing(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 11 and cell.lower() in _NOTHING


def is_never(cell: Any) -> bool:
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
        return (
            len(cell) < _LONGEST_DATE
            and has_digit(cell)
            and not (_DURATION.fullmatch(cell) or _VERSION.match(cell))
        )
    return isinstance(cell, date)


def filled(cells: Iterable[Any]) -> list[Any]:
    return [cell for cell in cells if not is_nothing(cell)]


def mostly(verdicts: Iterable[bool]) -> bool:
    """True where at least half hold, and at least one."""
    all_verdicts = list(verdicts)
    return any(all_verdicts) and 2 * sum(all_verdicts) >= len(all_verdicts)
