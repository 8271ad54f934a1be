"""From the counts and times that a caller gives to checked failure data, in the order of time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from secdef_miner.counting.series import may_be_running_total
from secdef_miner.defects import Counts
from secdef_miner.errors import InputError, Notice
from secdef_miner.models.failures import Failures
from secdef_miner.models.indexed import Timeline, timeline_of
from secdef_miner.models.numerics.arrays import (
    MAX_COUNT,
    Floats,
    as_counts,
    as_gaps,
    as_lengths,
    as_numbers,
    as_positive,
    hours_in,
    without_unit,
)

#: Times between failures are meant to grow, so it takes this many that never fall to raise a doubt.
_ENOUGH_RISING_TIMES = 10


@dataclass(frozen=True, eq=False)
class Given:
    """A caller's data, where each of its values went, and what is doubtful about it."""

    data: Failures
    timeline: Timeline
    notices: tuple[Notice, ...]

    @property
    def counts(self) -> Counts:
        return Counts(tuple(map(int, self.data.counts)), None, self.timeline.starts, self.timeline.interval)


def given_counts(counts: Any, lengths: Any = None, corrected: Any = None) -> Given:
    """Counts per interval. Lengths that are timedeltas are taken in hours."""
    numbers = as_counts(counts)
    timeline = timeline_of(counts, len(numbers), regular=lengths is None)
    found, hours = timeline.arranged(numbers), hours_in(lengths)
    if lengths is not None:
        lengths = timeline.aligned(
            lengths, as_numbers(lengths if hours is None else hours, "length"), "lengths"
        )
    fixed = None if corrected is None else timeline.aligned(corrected, as_counts(corrected), "corrected")
    if fixed is not None and (len(fixed) != len(found) or (fixed.cumsum() > found.cumsum()).any()):
        raise InputError("Give one corrected count per interval, and never more corrected than found.")
    notices = [Notice("index-doubtful", timeline.doubt)] if timeline.doubt else []
    if may_be_running_total(found[np.sort(timeline.places)].tolist()):
        message = (
            f"The counts never fall, and are read as the new defects of each interval, {found.sum():,.0f} in "
            f"all. If they are a running total of {found[-1]:,.0f}, give numpy.diff(counts, prepend=0)."
        )
        notices.append(Notice("counts-doubtful", message))
    data = Failures(found, as_lengths(lengths, len(found)), corrected=fixed, in_hours=hours is not None)
    return Given(data, timeline, tuple(notices))


def given_times(times: Any, end: Any = None) -> Given:
    """Times between failures. Timedeltas are taken in hours."""
    hours = hours_in(times)
    numbers = as_gaps(times if hours is None else hours)
    timeline = timeline_of(times, len(numbers), regular=False)
    gaps = timeline.arranged(numbers)
    if end is not None:
        end = as_positive(without_unit(end, hours is not None), "end", zero=True)
        if end < gaps.sum() * (1 - 1e-12):
            raise InputError(f"The end, {end:g}, is before the last failure at {gaps.sum():g}. Correct it.")
    notices = []
    if may_be_running_total(gaps.tolist(), _ENOUGH_RISING_TIMES):
        message = (
            "The times never fall, and are read as the times between failures. If they count from the start, "
            "give numpy.diff(times, prepend=0)."
        )
        notices.append(Notice("counts-doubtful", message))
    data = replace(Failures.from_gaps(gaps, end=end), in_hours=hours is not None)
    return Given(data, timeline, tuple(notices))


def given_failures(counts: Any, lengths: Any, times: Any, end: Any, corrected: Any = None) -> Given:
    """Counts or times, whichever of the two was given."""
    if (counts is None) == (times is None):
        raise InputError("Give either counts or times_between_failures.")
    if counts is None:
        if lengths is not None or corrected is not None:
            raise InputError("lengths and corrected go with counts. Leave them out.")
        return given_times(times, end)
    if end is not None:
        raise InputError("end goes with times_between_failures. Add counts of 0 instead.")
    return given_counts(counts, lengths, corrected)


def as_secondary(values: Any, given: Given, model: str) -> tuple[Failures, Floats]:
    """The data, cut into the intervals that `values` belong to, and the secondary defects of each."""
    data = given.data
    what, size = ("count", len(data.counts)) if data.times is None else ("time", len(data.times))
    if np.isscalar(values):
        raise InputError(
            f"Give secondary as a list with one number per {what}. With a constant s, the likelihood sees "
            "only B + s."
        )
    secondary = given.timeline.aligned(values, as_numbers(values, "secondary count"), "secondary")
    if len(secondary) != size:
        raise InputError(
            f"There are {size} {what}s and {len(secondary)} secondary counts. Give one per {what}."
        )
    if secondary.max() > MAX_COUNT:
        raise InputError(f"A secondary count is over the limit of {MAX_COUNT:,}. Correct it.")
    if data.times is None:
        return data, secondary
    if model == "lipow":  # which is fitted to the counts
        intervals = np.repeat(np.arange(len(data.counts)), data.counts.astype(int))
        return data, np.bincount(intervals, secondary, len(data.counts)).astype(float)
    data = data.per_gap()
    return data, np.pad(secondary, (0, len(data.counts) - size))
