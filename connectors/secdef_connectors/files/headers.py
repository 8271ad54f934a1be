"""What a table's columns are called."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from secdef_miner.vocabulary import vocabulary, words

_NAMES = {
    "count": "count, counts, n, defects, bugs, failures, faults, defect count, bug count, number of defects",
    "interval": "interval, month, week, quarter, period, day, start, sprint",
    "gap": "time_between_failures, times between failures, time between failure, tbf, interfailure time",
    "length": "length, duration",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in vocabulary(names)}


def find_columns(cells: Sequence[Any]) -> dict[str, list[int]]:
    """The columns of each role in a header row."""
    columns: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and len(cell) < 120 and (role := _ROLES.get(words(cell))):
            columns.setdefault(role, []).append(index)
    return columns
