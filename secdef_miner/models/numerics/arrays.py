"""Array types, and the checks that turn a caller's numbers into them."""

from __future__ import annotations

import math
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secdef_miner.errors import InputError
from secdef_miner.options.series import MAX_INTERVALS

Floats = NDArray[np.float64]

MAX_COUNT = 10**9
MAX_TIMES = 100_000


def as_counts(values: Any) -> Floats:
    """Whole, non-negative counts."""
    counts = as_numbers(values, "count")
    if len(counts) > MAX_INTERVALS:
        raise InputError(f"{len(counts):,} counts are over the limit of {MAX_INTERVALS:,}. Merge intervals.")
    _require(counts == np.floor(counts), counts, "count", "Counts are whole numbers of defects.")
    _require(counts <= MAX_COUNT, counts, "count", f"The limit is {MAX_COUNT:,} defects an interval.")
    return counts


def as_lengths(values: Any, size: int) -> Floats:
    """The positive lengths of `size` intervals; all 1 where `values` is None."""
    if values is None:
        return np.ones(size)
    lengths = as_numbers(values, "length")
    if len(lengths) != size:
        raise InputError(f"There are {size} counts and {len(lengths)} lengths. Give one length per count.")
    _require(lengths > 0, lengths, "length", "Lengths are above zero.")
    return lengths


def as_gaps(values: Any) -> Floats:
    """Times between failures, of which some may be 0."""
    gaps = as_numbers(values, "time")
    if len(gaps) > MAX_TIMES:
        raise InputError(f"{len(gaps):,} times are over the limit of {MAX_TIMES:,}. Give counts instead.")
    if not 1e-50 < gaps.sum() < 1e50:
        raise InputError(f"The times between failures add up to {gaps.sum():g}. Give them in another unit.")
    return gaps


def as_times(values: Any, endless: bool = False) -> Floats:
    """Times to ask a model about, in any shape. With `endless`, infinity is one."""
    remedy = "Give a number from 0 up, or a list, an array or a Series of them."
    try:
        dates_or_text = np.asarray(values).dtype.kind in "mMSU" or hasattr(values, "dt")
        times = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        dates_or_text = True
    if dates_or_text:
        raise InputError(f"A time is a number of intervals, or of the data's own units. {remedy}")
    flat = times.ravel()
    _require((flat >= 0) & (np.isfinite(flat) | endless), flat, "time", remedy)
    return times


def is_series(values: Any) -> bool:
    """Whether `values` is a pandas Series. Asking this does not import pandas."""
    return hasattr(values, "to_frame") and hasattr(values, "index")


def hours_in(values: Any) -> Floats | None:
    """A timedelta, or any collection of them, in hours and in the same shape. None for anything else."""
    try:
        array = np.asarray(values)
        if array.dtype == object and any(isinstance(one, timedelta) for one in array.flat):
            if not all(isinstance(one, timedelta) or one is None or one != one for one in array.flat):
                return None
            seconds = [one.total_seconds() if isinstance(one, timedelta) else math.nan for one in array.flat]
            return np.reshape(seconds, array.shape) / 3600
        return array / np.timedelta64(1, "h") if array.dtype.kind == "m" else None
    except (TypeError, ValueError):
        return None


def without_unit(values: Any, in_hours: bool) -> Any:
    """Timedeltas in hours, which needs data that is `in_hours` too. Anything else is returned as it is."""
    hours = hours_in(values)
    if hours is None:
        return values
    if not in_hours:
        raise InputError(
            "A time is a number of intervals, or of the data's own units. A timedelta needs times between "
            "failures or lengths that are timedeltas too."
        )
    return hours if np.ndim(hours) else float(hours)


def shaped_like(given: Any, values: Floats, name: str) -> Any:
    """Flat `values` as a number for a number, a Series for a Series, and otherwise an array."""
    if is_series(given):
        return type(given)(values, index=given.index, name=name)
    return values.reshape(np.shape(given)) if np.ndim(given) else float(values[0])


def as_positive(value: Any, name: str, zero: bool = False) -> float:
    """One finite number above 0, or with `zero` from 0 up."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or value < 0 or (value == 0 and not zero):
        raise InputError(f"{name} must be a number {'from 0 up' if zero else 'above 0'}, not {value!r}.")
    return float(value)


def as_numbers(values: Any, what: str) -> Floats:
    """A flat, non-empty array of finite, non-negative numbers."""
    try:
        listed = values if hasattr(values, "__array__") else list(values)
        array = np.asarray(listed)
        is_temporal = array.dtype.kind in "mM" or any(
            isinstance(one, date | timedelta) for one in array.flat[:1]
        )
        numbers = np.zeros(0) if is_temporal else np.array(listed, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"Every {what} must be a number. Give a list such as [8, 6, 3, 1].") from None
    if is_temporal:
        raise InputError(
            f"Every {what} must be a number, and these are dates or timedeltas. Count dates per interval, as "
            'with dates.dt.to_period("M").value_counts(), and give timedeltas as times_between_failures.'
        )
    if numbers.ndim != 1 or not numbers.size or isinstance(values, str | bytes | dict):
        raise InputError(f"Give a flat list with at least one {what}, such as [8, 6, 3, 1].")
    _require(np.isfinite(numbers), numbers, what, "Fill in or remove missing values.")
    _require(numbers >= 0, numbers, what, f"A {what} cannot be negative.")
    return numbers


def _require(good: NDArray[np.bool_], numbers: Floats, what: str, remedy: str) -> None:
    if not good.all():
        at = int(np.argmin(good))
        raise InputError(f"{what.capitalize()} {at + 1} is {numbers[at]:g}. {remedy}")
