"""The bad-fix rate: the probability that a fix has caused a defect within some days, by Kaplan-Meier.

A plain ratio is too low, since recent fixes have had less time to fail.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from secdef_miner.defects import Defect
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.tracing.causes.lookup import FIX, Finding
from secdef_miner.tracing.statistics.share import Z_90, wilson

HORIZONS = (30, 90, 365)  # days
_SECONDS_IN_DAY = 86_400


@dataclass(frozen=True)
class BadFixRate:
    """`low` and `high` bound `rate` at 90%, for random variation alone. Only known causes count."""

    days: int
    rate: float
    low: float
    high: float
    failed: int  # the fixes that caused a defect within `days`


def first_failures(findings: Iterable[Finding]) -> dict[str, datetime]:
    """For each bug whose fix caused others, when the first was reported. `findings` are oldest first."""
    first: dict[str, datetime] = {}
    for finding in findings:
        for bug in finding.cause.fixed if finding.cause.kind == FIX else ():
            first.setdefault(bug, finding.defect.created)
    return first


def follow_up(
    fixed: Sequence[Defect], failures: Mapping[str, datetime], end: datetime
) -> tuple[Floats, NDArray[np.bool_]]:
    """For the fix of each bug, the days until it failed or the observation ended, and whether it failed.

    A bug may be closed after its fix has already failed; that fix failed on day 0. Any other fix that came
    after `end` is left out.
    """
    seconds = np.array([(end - (bug.resolved or end)).total_seconds() for bug in fixed])
    failed = np.zeros(len(fixed), dtype=bool)
    for number, bug in enumerate(fixed):
        if bug.id in failures and bug.resolved:
            seconds[number], failed[number] = max((failures[bug.id] - bug.resolved).total_seconds(), 0), True
    observed = seconds >= 0
    return seconds[observed] / _SECONDS_IN_DAY, failed[observed]


def bad_fix_rates(days: Floats, failed: NDArray[np.bool_]) -> tuple[BadFixRate, ...]:
    """The rate at each horizon that the longest follow-up reaches, from the result of `follow_up`."""
    times, failures = np.unique(days[failed], return_counts=True)
    at_risk = len(days) - np.searchsorted(np.sort(days), times)
    return tuple(
        _rate(horizon, failures[times <= horizon], at_risk[times <= horizon], int((days >= horizon).sum()))
        for horizon in HORIZONS
        if len(days) and days.max() >= horizon
    )


def _rate(horizon: int, failures: NDArray[np.intp], at_risk: NDArray[np.intp], observed: int) -> BadFixRate:
    """`observed` counts the fixes that were followed up to the horizon."""
    surviving, failed = float(np.prod(1 - failures / at_risk)), int(failures.sum())
    if not failed:
        return BadFixRate(horizon, 0.0, *wilson(0, observed), 0)
    if not surviving:
        return BadFixRate(horizon, 1.0, *wilson(failed, failed), failed)
    # Greenwood's variance, on the log-log scale so that the bounds stay within 0 and 1.
    margin = Z_90 * math.sqrt((failures / (at_risk * (at_risk - failures))).sum()) / -math.log(surviving)
    low, high = (1 - surviving ** math.exp(side * margin) for side in (-1, 1))
    return BadFixRate(horizon, 1 - surviving, low, high, failed)
