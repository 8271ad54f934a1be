"""From the arguments of `fit` and `compare` to checked failure data."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from secdef_miner.errors import InputError
from secdef_miner.models.failures import Failures
from secdef_miner.models.numerics.arrays import MAX_COUNT, Floats, as_counts, as_gaps, as_lengths, as_numbers


def as_failures(counts: Any, lengths: Any, times: Any, end: float | None, corrected: Any = None) -> Failures:
    if (counts is None) == (times is None):
        raise InputError("Give either counts or times_between_failures.")
    if counts is None:
        gaps = as_gaps(times)
        if lengths is not None or corrected is not None:
            raise InputError("lengths and corrected go with counts. Leave them out.")
        if end is not None and not gaps.sum() * (1 - 1e-12) <= end < math.inf:
            raise InputError(f"The end, {end}, is before the last failure at {gaps.sum():g}. Correct it.")
        return Failures.from_gaps(gaps, end=end)
    found = as_counts(counts)
    fixed = None if corrected is None else as_counts(corrected)
    if fixed is not None and (len(fixed) != len(found) or (fixed.cumsum() > found.cumsum()).any()):
        raise InputError("Give one corrected count per interval, and never more corrected than found.")
    if end is not None:
        raise InputError("end goes with times_between_failures. Add counts of 0 instead.")
    return Failures(found, as_lengths(lengths, len(found)), corrected=fixed)


def as_secondary(values: Any, data: Failures, model: str) -> tuple[Failures, Floats]:
    """The data, cut into the intervals that `values` belong to, and the secondary defects of each."""
    what, size = ("count", len(data.counts)) if data.times is None else ("time", len(data.times))
    if np.isscalar(values):
        raise InputError(
            f"Give secondary as a list with one number per {what}. With a constant s, the likelihood sees "
            "only B + s."
        )
    secondary = as_numbers(values, "secondary count")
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
