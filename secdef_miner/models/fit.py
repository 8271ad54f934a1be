"""The result of fitting one model. Figures that need more fitting are worked out when first read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from secdef_miner.display import presenter
from secdef_miner.models.arrays import Floats
from secdef_miner.models.failures import Failures
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.trend import inflation, scatter

LEVEL = 0.9
REFITS = 5
LEAST_EXPECTED = 5

NO_GROWTH = "the defects do not thin out fast enough, so the likelihood keeps rising as the total grows"
BUNCHED = "the defects fall in too few intervals to fix the model's parameters"


@dataclass(frozen=True)
class Range:
    """A 90% interval. `high` is None where the data sets no upper limit."""

    low: float
    high: float | None

    def shifted(self, by: float) -> Range:
        return Range(max(0.0, self.low + by), None if self.high is None else max(0.0, self.high + by))


@dataclass(frozen=True)
class GoodnessOfFit:
    """Pearson's test against Poisson counts, with neighbours pooled until 5 defects are expected."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float


class Solution(Protocol):
    """What a fitted model can be asked."""

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The totals and the remainders whose profile log-likelihood is within `drop` of the best."""

    def refits(self, cuts: Sequence[int]) -> Sequence[Floats]:
        """For each cut, the counts expected after it by a fit to the intervals before it."""

    def metrics(self, settings: MetricSettings) -> Metrics: ...


@dataclass(frozen=True, eq=False)
class Fit:
    """`status` is "ok", "no-finite-optimum", "too-little-data", "needs-times" or "needs-counts".

    With no finite optimum there are no parameters and no total, and the log-likelihood is a lower bound.
    """

    model: str
    status: str
    reason: str = ""
    basis: str = "counts"  # or "times"; only fits on one basis can be compared
    parameters: dict[str, float] = field(default_factory=dict)
    log_likelihood: float | None = None
    total: float | None = None
    remaining: float | None = None
    size_class: str | None = None
    parameter_count: int = field(default=0, repr=False)
    fitted: tuple[float, ...] = field(default=(), repr=False)  # the expected count of each interval
    metric_settings: MetricSettings = field(default=MetricSettings(), repr=False)
    _data: Failures | None = field(default=None, repr=False)
    _solution: Solution | None = field(default=None, repr=False)

    @property
    def questions(self) -> MetricSettings:
        """The old name of `metric_settings`."""
        return self.metric_settings

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float | None:
        if self.aic is None:
            return None
        size = self._counts.sum() if self.basis == "times" else len(self._counts)
        return self.aic + self.parameter_count * (math.log(size) - 2)

    @property
    def mean_squared_error(self) -> float | None:
        """Of the cumulative curve."""
        return float(np.mean(np.cumsum(self._counts - self.fitted) ** 2)) if self.fitted else None

    @property
    def r_squared(self) -> float | None:
        """Of the cumulative curve, on which even a poor fit comes close to 1."""
        if self.mean_squared_error is None or not self._counts[1:].any():
            return None
        return 1 - self.mean_squared_error / float(np.cumsum(self._counts).var())

    @cached_property
    def rolling_error(self) -> float | None:
        """Root mean square error per interval, when refits on the data so far predict the next stretch."""
        counts = self._counts
        marks = np.unique(np.linspace(len(counts) // 2, len(counts), REFITS + 1).round().astype(int))
        cuts = [int(cut) for cut in marks[:-1] if cut >= 3 and counts[:cut].sum() >= 3]
        if self._solution is None or not cuts:
            return None
        with np.errstate(all="ignore"):
            stretches = zip(self._solution.refits(cuts), np.diff([*cuts, len(counts)]), strict=True)
            errors = np.concatenate([expected[:size] for expected, size in stretches]) - counts[cuts[0] :]
            error = float(np.sqrt(np.mean(errors**2)))
        return error if math.isfinite(error) else None

    @cached_property
    def goodness_of_fit(self) -> GoodnessOfFit | None:
        if not self.fitted:
            return None
        cells = [[0.0, 0.0]]
        for count, mean in zip(self._counts.tolist(), self.fitted, strict=True):
            if cells[-1][1] >= LEAST_EXPECTED:
                cells.append([0.0, 0.0])
            cells[-1] = [cells[-1][0] + count, cells[-1][1] + mean]
        table = np.array(cells)
        if len(table) > 1 and table[-1, 1] < LEAST_EXPECTED:
            table = np.vstack([table[:-2], table[-2:].sum(axis=0)])
        if (freedom := len(table) - self.parameter_count) < 1:
            return None
        statistic = float(((table[:, 0] - table[:, 1]) ** 2 / table[:, 1]).sum())
        return GoodnessOfFit(statistic, freedom, float(chdtrc(freedom, statistic)))

    @cached_property
    def variance_inflation(self) -> float | None:
        """How many times the Poisson variance the intervals allow for."""
        if not self.fitted:
            return None
        return inflation(*scatter(self._counts, np.array(self.fitted), self.parameter_count))

    @property
    def total_interval(self) -> Range | None:
        return self._ranges[0]

    @property
    def remaining_interval(self) -> Range | None:
        return self._ranges[1]

    @cached_property
    def metrics(self) -> Metrics | None:
        with np.errstate(all="ignore"):
            return (
                self._solution.metrics(self.metric_settings)
                if self._solution and self.status == "ok"
                else None
            )

    def to_dict(self) -> dict[str, Any]:
        """As in the JSON report."""
        return presenter().to_dict(self)

    @property
    def _counts(self) -> Floats:
        return np.zeros(0) if self._data is None else self._data.counts

    @cached_property
    def _ranges(self) -> tuple[Range | None, Range | None]:
        if self._solution is None or self.total is None or self.variance_inflation is None:
            return None, None
        # The Poisson variance is known. Only the excess is estimated, and so calls for Student's t.
        tail = (1 + LEVEL) / 2
        student = stdtrit(max(len(self.fitted) - self.parameter_count, 1), tail)
        drop = (ndtri(tail) ** 2 + (self.variance_inflation - 1) * student**2) / 2
        with np.errstate(all="ignore"):
            return self._solution.ranges(float(drop))


def too_little(name: str, data: Failures, parameters: int) -> Fit | None:
    """A refusal, where the data cannot fix that many parameters."""
    points = len(data.counts) if data.times is None else len(np.unique(data.times))
    if min(data.found, points) >= parameters:
        return None
    needs = f"{parameters} defects" + (f" and {parameters} intervals" if data.times is None else "")
    return Fit(name, "too-little-data", f"this model needs at least {needs}", data.basis)
