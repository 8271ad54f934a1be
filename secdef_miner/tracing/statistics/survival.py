"""The bad-fix rate: the chance that a fix has caused a defect within some days, by Kaplan-Meier.

A plain ratio is too low, since recent fixes have had less time to fail.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.tracing.statistics.share import Z_90, wilson

HORIZONS = (30, 90, 365)  # days


@dataclass(frozen=True)
class BadFixRate:
    """`low` and `high` bound `rate` at 90%, for chance alone. Only defects with a known cause count."""

    days: int
    rate: float
    low: float
    high: float
    failed: int  # the fixes that did so


def bad_fix_rates(days: Floats, failed: NDArray[np.bool_]) -> tuple[BadFixRate, ...]:
    """Each fix was watched for `days`, and then `failed` or ran out of time. No rate reaches further."""
    times, deaths = np.unique(days[failed], return_counts=True)
    at_risk = len(days) - np.searchsorted(np.sort(days), times)
    return tuple(
        _rate(horizon, deaths[times <= horizon], at_risk[times <= horizon], int((days >= horizon).sum()))
        for horizon in HORIZONS
        if len(days) and days.max() >= horizon
    )


def _rate(horizon: int, deaths: NDArray[np.intp], at_risk: NDArray[np.intp], watched: int) -> BadFixRate:
    surviving, failed = float(np.prod(1 - deaths / at_risk)), int(deaths.sum())
    if not failed:
        return BadFixRate(horizon, 0.0, *wilson(0, watched), 0)
    if not surviving:
        return BadFixRate(horizon, 1.0, *wilson(failed, failed), failed)
    # Greenwood's variance, on the log-log scale so that the bounds stay within 0 and 1.
    spread = Z_90 * math.sqrt((deaths / (at_risk * (at_risk - deaths))).sum()) / -math.log(surviving)
    low, high = (1 - surviving ** math.exp(side * spread) for side in (-1, 1))
    return BadFixRate(horizon, 1 - surviving, low, high, failed)
