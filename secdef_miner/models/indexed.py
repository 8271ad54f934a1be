"""Puts a pandas Series in the order of its index, and lines other values up with it.

pandas is imported only where a Series was given, and so is loaded already.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secdef_miner.errors import InputError
from secdef_miner.models.numerics.arrays import Floats, is_series
from secdef_miner.options.series import MAX_INTERVALS

#: Text that names a period in one way only: 2024-03, 2024/03/15, 2024Q1, or Mar 2024.
_PERIOD = re.compile(
    r"\d{4}(?:[-/]\d\d?(?:[-/]\d\d?(?:[ T][\d:]+)?)?|-?Q[1-4])|[A-Z][a-z]{2,8}[ -]\d{4}",
)
_WEEK = re.compile(r"\d{4}-W\d\d")
_SHORTEST_MONTH = np.timedelta64(26, "D")  # from one first or last working day to the next
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Timeline:
    """Where each given value belongs in time, among `size` places."""

    places: NDArray[np.intp]
    size: int
    index: Any = None  # that of the Series
    keys: NDArray[np.datetime64] | None = None  # of each place: its month, or else its moment
    starts: tuple[date, ...] | None = None
    interval: str = "interval"  # as in `Counts`
    doubt: str = ""  # what the caller should be told

    @property
    def is_reordered(self) -> bool:
        return bool((np.diff(self.places) < 0).any())

    def arranged(self, numbers: Floats) -> Floats:
        """`numbers`, which are in the given order, in the order of time. Skipped intervals get 0."""
        arranged = np.zeros(self.size)
        arranged[self.places] = numbers
        return arranged

    def aligned(self, values: Any, numbers: Floats, name: str) -> Floats:
        """The `numbers` of the argument `name`, which was given as `values`, in the order of time.

        A Series is matched by its index. Numbers of the wrong length are left for the caller to refuse.
        """
        index = values.index if is_series(values) else None
        if index is not None and self.index is not None and index.equals(self.index):
            return self.arranged(numbers)
        moments = None if index is None else _moments(index)
        if moments is not None and self.keys is not None:
            return self._by_date(moments, numbers, name)
        if index is not None and self.index is not None and _same_labels(index, self.index):
            return self.arranged(numbers[index.get_indexer(self.index)])
        if self.is_reordered or (moments is not None and (np.diff(moments) < 0 * _DAY).any()):
            raise InputError(
                f"It is unclear which of the data each value of {name} belongs to, since a Series is not in "
                "the order of its index. Give both the same index, or call sort_index() first."
            )
        return self.arranged(numbers) if len(numbers) == len(self.places) else numbers

    def _by_date(self, moments: NDArray[np.datetime64], numbers: Floats, name: str) -> Floats:
        assert self.keys is not None
        keys = moments.astype(self.keys.dtype)
        _refuse_repeats(keys, name)
        _refuse_repeats(self.keys, "the data")
        if len(strays := keys[~np.isin(keys, self.keys)]):
            raise InputError(
                f"{name} has a value for {_label(strays[0])}, and the data has none. Give both the same "
                "index."
            )
        aligned = np.zeros(self.size)
        aligned[np.searchsorted(self.keys, keys)] = numbers
        return aligned


def timeline_of(values: Any, size: int, *, regular: bool) -> Timeline:
    """The timeline of `size` counts or times, given as `values`. Only a Series can be out of order.

    With `regular`, the values belong to equal intervals, and those that a dated index skips get places too.
    """
    if not is_series(values):
        return Timeline(np.arange(size), size)
    moments = _moments(values.index)
    if moments is None:
        return _undated(values, regular)
    if np.isnat(moments).any():
        raise InputError("The index has a missing date. Fill it in, or remove that row.")
    keys = moments.astype("datetime64[M]") if _is_monthly(values.index, moments) else moments
    ranks = np.argsort(np.argsort(keys, kind="stable"))
    if not regular or size == 1:
        return Timeline(ranks, size, values.index, np.sort(keys))
    _refuse_repeats(keys, "the counts")
    step = _step(values.index, np.sort(keys))
    if step is None:
        return Timeline(ranks, size, values.index, np.sort(keys))
    places = ((keys - keys.min()) // step).astype(np.intp)
    if places.max() >= MAX_INTERVALS:
        raise InputError(
            f"The index spans over {MAX_INTERVALS:,} intervals, which is the limit. Count in longer ones, "
            'as with resample("MS").sum().'
        )
    every = keys.min() + step * np.arange(places.max() + 1)
    doubt = ""
    if len(skipped := np.setdiff1d(every, keys)):
        doubt = (
            f"The index skips {len(skipped):,} of {len(every):,} intervals, first {_label(skipped[0])}. They "
            "are counted as 0. If they were not observed, give the counts as a list."
        )
    return Timeline(places, len(every), values.index, every, *_calendar(every, step, moments), doubt)


def _moments(index: Any) -> NDArray[np.datetime64] | None:
    """The moment that each label names, or None where the labels are no dates."""
    import pandas as pd

    if isinstance(index, pd.MultiIndex):
        index = _flattened(index)
    if isinstance(index, pd.CategoricalIndex) or index.dtype == object:
        index = pd.Index(list(index))
    if isinstance(index, pd.IntervalIndex):
        index = index.left
    with suppress(ValueError, OverflowError):
        if index.inferred_type in ("date", "datetime"):
            index = pd.DatetimeIndex(index)
        elif index.inferred_type == "string" and all(_WEEK.fullmatch(str(label)) for label in index):
            index = pd.DatetimeIndex([date.fromisoformat(label) for label in index])
        elif index.inferred_type == "string" and all(_PERIOD.fullmatch(str(label)) for label in index):
            index = pd.DatetimeIndex([pd.Period(label).start_time for label in index])
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        return None
    local = index.tz_localize(None)
    # Days are equal on the local clock, and hours in UTC.
    is_daily = index.tz is None or (local - local.normalize()).nunique() == 1
    return (local if is_daily else index.tz_convert(None)).to_numpy("datetime64[us]")


def _flattened(index: Any) -> Any:
    """One level for several: months where the levels are years and months, and otherwise tuples."""
    import pandas as pd

    if index.nlevels == 1:
        return index.get_level_values(0)
    if [str(name).lower() for name in index.names] == ["year", "month"]:
        return pd.Index([f"{year}-{month}" for year, month in index])
    return index.to_flat_index()


def _is_monthly(index: Any, moments: NDArray[np.datetime64]) -> bool:
    """Whether the dates stand for months, quarters or years."""
    steps = np.diff(np.unique(moments))
    is_weekly = len(steps) > 1 and not (steps % (7 * _DAY)).any()
    months = moments.astype("datetime64[M]")
    days = (moments - months) // _DAY
    if getattr(index, "freqstr", None) and index.freqstr.lstrip("0123456789")[0] in "DW":
        return False
    on_one_day = np.ptp(days) == 0 or (np.ptp(days) <= 6 and not is_weekly)
    return bool(len(steps) and steps.min() >= _SHORTEST_MONTH and on_one_day)


def _step(index: Any, keys: NDArray[np.datetime64]) -> np.timedelta64 | None:
    """The length of one interval. None for a calendar with no gaps and no one length, as of working days."""
    import pandas as pd

    steps = np.diff(keys)
    if isinstance(index, pd.PeriodIndex):
        first = index.min()
        start, following = np.array([first.start_time, (first + 1).start_time], "datetime64[us]")
        steps = np.append(steps, following.astype(keys.dtype) - start.astype(keys.dtype))
    step = steps.min()
    if (steps == step).all():
        return step
    # A short run of days may skip a weekend by accident.
    days = keys.astype("datetime64[D]")
    are_working_days = np.is_busday(days).all() and (np.busday_count(days[:-1], days[1:]) == 1).all()
    if (are_working_days and len(keys) > 10) or (isinstance(index, pd.DatetimeIndex) and index.freq):
        return None
    if (steps % step).any():
        raise InputError(
            "The dates in the index are not evenly spaced. Count in equal intervals, as with "
            'resample("MS").sum(), or give fit or compare their lengths.'
        )
    return step


def _calendar(
    keys: NDArray[np.datetime64], step: np.timedelta64, moments: NDArray[np.datetime64]
) -> tuple[tuple[date, ...] | None, str]:
    """The first day of each interval and the intervals' name, where reports have a name for them."""
    if keys.dtype == "datetime64[M]":
        name = {1: "month", 3: "quarter"}.get(int(step.astype(int)), "")
        if moments.min() - keys[0] >= _SHORTEST_MONTH:  # each date is the end of its interval
            keys = keys - step + np.timedelta64(1, "M")
    else:
        days = step / _DAY
        name = "week" if days == 7 else f"{days:.0f}d" if days % 1 == 0 else ""
    return (tuple(keys.astype("datetime64[D]").tolist()), name) if name else (None, "interval")


def _undated(series: Any, regular: bool) -> Timeline:
    """Labels that are no dates may be mere row numbers, so they set the order only where they are spans."""
    import pandas as pd

    index, size = series.index, len(series)
    labels = pd.Index(list(index)) if isinstance(index, pd.CategoricalIndex) else index
    ranks, doubt = np.arange(size), ""
    is_tally = series.name == "count" and series.is_monotonic_decreasing  # as value_counts() leaves it
    is_numbered = labels.dtype.kind in "iuf" and index.name is not None
    if isinstance(labels, pd.IntervalIndex | pd.TimedeltaIndex) or (is_tally and is_numbered):
        ranks = np.argsort(labels.argsort(kind="stable"))
    elif is_tally and not (labels.dtype.kind in "iuf" and labels.is_monotonic_increasing):
        doubt = (
            "The counts are sorted by size, as value_counts() leaves them, and are taken in that order since "
            "the index holds no dates. Index them by dates or periods, or give a list in the order of time."
        )
    if regular and (is_numbered or isinstance(labels, pd.TimedeltaIndex)):
        steps = np.diff(np.sort(labels.to_numpy()))
        if len(steps) and not np.allclose(steps.astype(float), steps[:1].astype(float)):
            doubt = (
                "The index is not evenly spaced, and the counts are taken as those of consecutive intervals. "
                "Add any that had no defects, as with reindex(..., fill_value=0)."
            )
    return Timeline(ranks, size, index, doubt=doubt)


def _same_labels(one: Any, other: Any) -> bool:
    return len(one) == len(other) and one.is_unique and other.is_unique and set(one) == set(other)


def _refuse_repeats(keys: NDArray[np.datetime64], whose: str) -> None:
    distinct, times = np.unique(keys, return_counts=True)
    if times.max() > 1:
        raise InputError(
            f"{_label(distinct[times.argmax()])} stands more than once in the index of {whose}. Keep one row "
            "for each interval, as with groupby(level=0).sum()."
        )


def _label(key: np.datetime64) -> str:
    return str(key).removesuffix(".000000").removesuffix("T00:00:00")
