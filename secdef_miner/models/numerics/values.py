"""Equality for results that hold arrays, tables or NaN."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


class Value:
    """A base for a dataclass with `eq=False`. It equals another whose compared fields hold the same."""

    def __eq__(self, other: object) -> bool:
        return _same(self, other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(part for part in _compared(self) if isinstance(part, str)))


def _compared(result: Any) -> list[Any]:
    return [getattr(result, one.name) for one in fields(result) if one.compare]


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return type(first) is type(second) and np.array_equal(first, second, equal_nan=True)
    if hasattr(first, "equals"):  # a DataFrame
        return first.equals(second)
    if is_dataclass(first):
        return type(first) is type(second) and all(map(_same, _compared(first), _compared(second)))
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[key], second[key]) for key in first)
    if first == second:
        return True
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    both_nan = first != first and second != second
    return bool(both_nan)
