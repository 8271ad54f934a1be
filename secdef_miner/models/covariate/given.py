"""From the covariates that a caller gives to checked measures of effort, in the order of time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from secdef_miner.defects import Effort
from secdef_miner.errors import InputError
from secdef_miner.models.covariate.fitter import why_inseparable
from secdef_miner.models.given import Given
from secdef_miner.models.numerics.arrays import Floats, hours_in, is_series

_SHAPE = "Give a DataFrame with a row per interval and a column of numbers for each measure of effort."


def as_effort(covariates: Any, given: Given) -> tuple[Effort, ...]:
    """`covariates` is a DataFrame, a dict of columns, one column, or an array with a row per interval."""
    if covariates is None:
        return ()
    if given.data.times is not None:
        raise InputError("covariates go with counts per interval. Give counts, or leave covariates out.")
    columns = _columns(covariates)
    names = [name for name, _ in columns]
    if not names:
        raise InputError(f"covariates has no column. {_SHAPE}")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two covariates are called '{repeated[0]}'. Rename one, or leave it out.")
    effort = tuple(Effort(name, tuple(_aligned(name, values, given).tolist())) for name, values in columns)
    if reason := why_inseparable(effort):
        raise InputError(f"Among the covariates, {reason}. Leave it out.")
    for one in effort:
        if np.array_equal(one.values, given.data.counts):
            raise InputError(f"The covariate '{one.name}' is the counts themselves. Leave it out.")
    return effort


def _columns(covariates: Any) -> list[tuple[str, Any]]:
    if is_series(covariates):
        return [("x1" if covariates.name is None else str(covariates.name), covariates)]
    if isinstance(covariates, Mapping) or hasattr(covariates, "itertuples"):
        return [(str(name), values) for name, values in covariates.items()]
    try:
        table = np.asarray(covariates)
    except ValueError:
        raise InputError(f"The rows of covariates differ in length. {_SHAPE}") from None
    if table.ndim not in (1, 2) or not table.size:
        raise InputError(f"covariates is no table. {_SHAPE}")
    return [(f"x{place}", column) for place, column in enumerate(table.reshape(len(table), -1).T, 1)]


def _aligned(name: str, values: Any, given: Given) -> Floats:
    """The numbers of one covariate, with one for each count. Timedeltas are taken in hours."""
    what, timeline, hours = f"the covariate '{name}'", given.timeline, hours_in(values)
    try:
        is_dated = np.asarray(values).dtype.kind == "M" or (hours is None and hasattr(values, "dt"))
        numbers = np.array(values, dtype=float) if hours is None else hours
    except (TypeError, ValueError, OverflowError):
        is_dated, numbers = False, np.zeros(())
    if is_dated or numbers.ndim != 1:
        raise InputError(f"The covariate '{name}' is no column of numbers. {_SHAPE}")
    if not (usable := np.abs(numbers) < 1e100).all():
        at = int(usable.argmin())
        raise InputError(f"Value {at + 1} of {what} is {numbers[at]:g}. Fill it in, or correct it.")
    # Unlike a missing count, missing effort is not taken for 0.
    known = timeline.aligned(values, np.ones(len(numbers)), what)
    if len(known) != timeline.size or not known.all():
        raise InputError(
            f"There are {timeline.size} intervals, and {what} has a value for {int(known.sum())}. Give one "
            "row per interval, also for those without defects."
        )
    return timeline.aligned(values, numbers, what)
