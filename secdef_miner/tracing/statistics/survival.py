"""The bad-fix rate: the probability that a fix has caused a defect within some days, by Kaplan-Meier.

A plain ratio is too low, since recent fixes have had less time to fail.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from secdef_miner.defects import Defect
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.tracing.causes.bases import EVIDENCE, INFERRED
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


class Failure(NamedTuple):
    time: datetime  # when the first bug that a fix caused was reported
    weight: float = 1  # how many failures this one stands for, where blame ran on a sample


def first_failures(findings: Iterable[Finding], inferred_weight: float = 1) -> dict[str, Failure]:
    """For each bug whose fix caused others, the first of those failures. `findings` are oldest first."""
    first: dict[str, Failure] = {}
    for finding in findings:
        weight = inferred_weight if EVIDENCE[finding.evidence].basis == INFERRED else 1
        for bug in finding.cause.fixed if finding.cause.kind == FIX else ():
            earlier = first.get(bug, Failure(finding.defect.created, weight))
            first[bug] = Failure(earlier.time, min(earlier.weight, weight))
    return first


def follow_up(
    fixed: Sequence[Defect], failures: Mapping[str, Failure], end: datetime
) -> tuple[Floats, Floats]:
    """For the fix of each bug, the days until it failed or the observation ended, and its failure's weight.

    The weight is 0 where it did not fail. A bug may be closed after its fix has already failed; that fix
    failed on day 0. Any other fix that came after `end` is left out.
    """
    seconds = np.array([(end - (bug.resolved or end)).total_seconds() for bug in fixed])
    failed = np.zeros(len(fixed))
    for number, bug in enumerate(fixed):
        if (failure := failures.get(bug.id)) and bug.resolved:
            seconds[number], failed[number] = (
                max((failure.time - bug.resolved).total_seconds(), 0),
                failure.weight,
            )
    observed = seconds >= 0
    return seconds[observed] / _SECONDS_IN_DAY, failed[observed]


def bad_fix_rates(days: Floats, failed: Floats) -> tuple[BadFixRate, ...]:
    """The rate at each horizon that the longest follow-up reaches, from the result of `follow_up`."""
    return tuple(_rate(horizon, days, failed) for horizon in HORIZONS if len(days) and days.max() >= horizon)


def _rate(horizon: int, days: Floats, weights: Floats) -> BadFixRate:
    in_time = (weights > 0) & (days <= horizon)
    times, step, failures = np.unique(days[in_time], return_inverse=True, return_counts=True)
    at_risk = len(days) - np.searchsorted(np.sort(days), times)
    if not (failed := int(failures.sum())):
        return BadFixRate(horizon, 0.0, *wilson(0, int((days >= horizon).sum())), 0)
    surviving = np.cumprod(1 - failures / at_risk)
    if weights[in_time].max() > 1:
        # Each failure adds its step of the curve, times its weight. The sample makes most of the variance.
        steps = (-np.diff(surviving, prepend=1) / failures)[step] * weights[in_time]
        rate, factor = float(steps.sum()), math.exp(Z_90 * math.hypot(*steps) / steps.sum())
        return BadFixRate(horizon, min(rate, 1), min(rate / factor, 1), min(rate * factor, 1), failed)
    if not (left := float(surviving[-1])):
        return BadFixRate(horizon, 1.0, *wilson(failed, failed), failed)
    # Greenwood's variance, on the log-log scale so that the bounds stay within 0 and 1.
    margin = Z_90 * math.sqrt((failures / (at_risk * (at_risk - failures))).sum()) / -math.log(left)
    low, high = (1 - left ** math.exp(side * margin) for side in (-1, 1))
    return BadFixRate(horizon, 1 - left, low, high, failed)
