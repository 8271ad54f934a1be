"""What every fitted model can be asked, and the tools for its profile-likelihood intervals.

A *likelihood region* holds the parameters whose log-likelihood is within `drop` of the maximum. A point's
*margin* is its log-likelihood less that cutoff: positive inside the region, and 0 on its boundary.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import lambertw

from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats

#: An interval is unbounded where points at the edge of the search extend it by more than this share.
_UNBOUNDED_SHARE = 0.01
#: At the edge of the search, a value below this share of the estimate counts as 0.
_VANISHING = 1e-3
#: Fractions of the way to a limit. The first grid brackets the boundary, and the second narrows it down.
_OUTWARD = np.concatenate([[0], np.geomspace(1e-6, 1, 19)])
_INWARD = np.linspace(0, 1, 9)
_ROUNDS = 4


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
        """The probability of no defect in each `period`, which starts after `wait` more testing."""


class Candidate(NamedTuple):
    """A point of the likelihood region: its parameters, and the process that they define."""

    parameters: dict[str, float]
    process: Process
    near_edge: bool = False  # near a bound of the search, where a parameter tends to 0 or to infinity


class Solution(Process, Protocol):
    """A model at its optimum."""

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The totals and the remainders whose profile log-likelihood is within `drop` of the best."""

    def region(self, drop: float, knots: int) -> Sequence[Candidate]:
        """Points around the boundary of the parameters whose log-likelihood is within `drop` of the best.

        The least and the greatest value of any figure over them are its profile-likelihood interval.
        """

    def refits(self, cuts: Sequence[int]) -> Sequence[Floats]:
        """For each cut, the counts expected after it by a fit to the intervals before it."""

    def metrics(self, settings: MetricSettings) -> Metrics | None: ...


def extremes(
    estimate: float, values: Sequence[float], region: Sequence[Candidate], signed: bool = False
) -> tuple[float, float]:
    """The interval of a figure that takes `values` over `region`. Only a `signed` one can be negative."""
    everywhere = np.array([estimate, *values])
    inner = everywhere[[True, *(not one.near_edge for one in region)]]
    low, high = float(np.nanmin(everywhere)), float(np.nanmax(everywhere))
    inner_low, inner_high = float(np.nanmin(inner)), float(np.nanmax(inner))
    if inner_low - low > _UNBOUNDED_SHARE * (estimate - inner_low):
        low = -math.inf if signed else 0.0
    elif not signed and low < min(inner_low, _VANISHING * estimate):
        low = 0.0
    if math.isfinite(high) and high - inner_high > _UNBOUNDED_SHARE * (inner_high - estimate):
        high = math.inf
    return low, high


def chebyshev_points(knots: int) -> Floats:
    """Points from 0 to 1, closest together at both ends, where the boundary of a region bends most."""
    return (1 - np.cos(np.linspace(0, np.pi, knots))) / 2


def find_boundary(margin: Callable[[Floats], Floats], inside: Floats, limits: Floats) -> Floats:
    """For each point `inside` the region, the furthest value towards its limit that is still inside.

    `margin` takes one row of trial values for each of the points.
    """
    rows = np.arange(len(inside))
    outside = limits
    for shares in (_OUTWARD, *[_INWARD] * _ROUNDS):
        trials = inside[:, None] + np.outer(outside - inside, shares)
        last = np.where(margin(trials) >= 0, np.arange(len(shares)), 0).max(axis=1)
        inside, outside = trials[rows, last], trials[rows, np.minimum(last + 1, len(shares) - 1)]
    return inside


def poisson_mean_bounds(margin: Floats, found: float) -> Floats:
    """The factors, below and above 1, on the mean `found` that lower its log-likelihood by `margin`."""
    both_branches = [[0], [-1]]
    scales = -lambertw(-np.exp(-1 - np.maximum(margin / found, 1e-12)), both_branches).real
    # For a tiny margin the argument lies at the branch point, where the lower branch loses its accuracy.
    tiny = margin / found < 1e-6
    return np.where(tiny, 1 + np.outer([-1, 1], np.sqrt(2 * np.maximum(margin / found, 0))), scales)
