"""What every fitted model can be asked, and the 90% intervals that follow from its likelihood."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats

#: An extreme that still moves by this share of its distance from the estimate, at the edge of the search,
#: has no limit.
_STILL_MOVING = 0.01
#: At the edge of the search, a value below this share of the estimate is on its way to 0.
_VANISHING = 1e-3


@dataclass(frozen=True)
class Range:
    """A 90% interval. `high` is None where the data sets no upper limit."""

    low: float
    high: float | None

    def shifted(self, by: float) -> Range:
        return Range(max(0.0, self.low + by), None if self.high is None else max(0.0, self.high + by))


class Process(Protocol):
    """A model with its parameters set. Time counts from the start of the data."""

    def mean(self, time: Floats) -> Floats:
        """The defects expected up to each time."""

    def intensity(self, time: Floats) -> Floats: ...

    def reliability(self, period: Floats, wait: Floats) -> Floats:
        """The chance of no defect in a `period` that starts after `wait` more testing. Of equal shapes."""


class Candidate(NamedTuple):
    """Parameters that the data does not rule out."""

    parameters: dict[str, float]
    process: Process
    near_edge: bool = False  # of the search, where a parameter is on its way to 0 or to infinity


class Solution(Process, Protocol):
    """A model at its optimum."""

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The totals and the remainders whose profile log-likelihood is within `drop` of the best."""

    def region(self, drop: float, knots: int) -> Sequence[Candidate]:
        """Points around the rim of the parameters whose log-likelihood is within `drop` of the best.

        The least and the greatest value of any figure over them are its profile-likelihood interval.
        """

    def refits(self, cuts: Sequence[int]) -> Sequence[Floats]:
        """For each cut, the counts expected after it by a fit to the intervals before it."""

    def metrics(self, settings: MetricSettings) -> Metrics: ...


def extremes(
    estimate: float, values: Sequence[float], region: Sequence[Candidate], signed: bool = False
) -> tuple[float, float]:
    """The interval of a figure that takes `values` over `region`. Only a `signed` one can be negative."""
    everywhere = np.array([estimate, *values])
    inner = everywhere[[True, *(not one.near_edge for one in region)]]
    low, high = float(np.nanmin(everywhere)), float(np.nanmax(everywhere))
    inner_low, inner_high = float(np.nanmin(inner)), float(np.nanmax(inner))
    if inner_low - low > _STILL_MOVING * (estimate - inner_low):
        low = -math.inf if signed else 0.0
    elif not signed and low < min(inner_low, _VANISHING * estimate):
        low = 0.0
    if math.isfinite(high) and high - inner_high > _STILL_MOVING * (inner_high - estimate):
        high = math.inf
    return low, high


def crowded_at_ends(knots: int) -> Floats:
    """Shares from 0 to 1, closest together at both ends, where the rim of a region turns fastest."""
    return (1 - np.cos(np.linspace(0, np.pi, knots))) / 2
