"""The models whose hazard is K (B − removed + s).

In every method, `initial` is B, `rate` is K, and `secondary` is s per interval. Zeros give the plain model.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.special import betaln, erfc, xlogy

from secdef_miner.models import metrics
from secdef_miner.models.failures import Failures
from secdef_miner.models.hazard.likelihood import PiecewiseHazard, on_counts, on_times
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.optimize import maximize

#: A B of this many times the defects found counts as infinite.
INFINITE_RATIO = 1e6


class HazardModel(ABC):
    #: Whether the remaining defects are B + s less an observed number. In a Poisson process they are not.
    finite_population = True

    def __init__(self, data: Failures) -> None:
        self.data = data
        self.no_secondary = np.zeros(len(data.counts))

    @abstractmethod
    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        """B and K at the maximum of the likelihood, where that is finite."""

    @abstractmethod
    def best_rate(self, initial: float, secondary: Floats) -> float:
        """The maximum-likelihood K for this B."""

    @abstractmethod
    def min_initial(self, secondary: Floats) -> float:
        """The lowest B that leaves enough defects for those that were found."""

    @abstractmethod
    def log_likelihood(self, initial: float, rate: float, secondary: Floats) -> float: ...

    @abstractmethod
    def expected(self, initial: float, rate: float, secondary: Floats) -> Floats:
        """The expected count of each interval, given what went before."""

    @abstractmethod
    def within(self, initial: float, rate: float, secondary: Floats, time: Floats) -> tuple[Floats, Floats]:
        """The defects expected up to each time within the data, and the hazard just after it."""

    def remaining(self, initial: float, rate: float, secondary: Floats) -> float:
        return max(0.0, initial + float(secondary.sum()) - self.data.found)

    def metrics(self, rate: float, remaining: float, settings: MetricSettings) -> Metrics:
        return metrics.constant_hazard(rate, remaining, settings)

    def ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        """The defects expected within `time` after the end."""
        return -remaining * np.expm1(-rate * time)

    def intensity_ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        """The expected intensity at each `time` after the end of the data."""
        return rate * remaining * np.exp(-rate * time)

    def reliability(self, rate: float, remaining: float, period: Floats, wait: Floats) -> Floats:
        """The probability of no failure in `period`, given the defects expected to remain after `wait`."""
        return np.exp(-self.intensity_ahead(rate, remaining, wait) * period)


class JelinskiMoranda(HazardModel):
    """K (B − found + s)."""

    @cached_property
    def segments(self) -> PiecewiseHazard:
        return on_counts(self.data, self.data.counts) if self.data.times is None else on_times(self.data)

    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        segments = self.segments.with_secondary(secondary)
        initial = segments.best_initial(self.min_initial(secondary))
        return None if initial is None else (initial, segments.rate(initial))

    def best_rate(self, initial: float, secondary: Floats) -> float:
        return self.segments.with_secondary(secondary).rate(initial)

    def min_initial(self, secondary: Floats) -> float:
        most_removed = float(self.segments.with_secondary(secondary).removed.max())
        return max(0.0, self.data.found - float(secondary.sum()), most_removed)

    def log_likelihood(self, initial: float, rate: float, secondary: Floats) -> float:
        return self.segments.log_likelihood(
            rate * (initial - self.segments.with_secondary(secondary).removed)
        )

    def expected(self, initial: float, rate: float, secondary: Floats) -> Floats:
        return self.segments.expected(rate * (initial - self.segments.with_secondary(secondary).removed))

    def within(self, initial: float, rate: float, secondary: Floats, time: Floats) -> tuple[Floats, Floats]:
        return self.segments.within(rate * (initial - self.segments.with_secondary(secondary).removed), time)


class SchickWolverton(JelinskiMoranda):
    """K (B − found + s) X, with X the time since the last failure. Needs times."""

    @cached_property
    def segments(self) -> PiecewiseHazard:
        return on_times(self.data, rising=True)

    @property
    def _since_failure(self) -> float:
        assert self.data.times is not None
        return self.data.end - self.data.times[-1]

    def metrics(self, rate: float, remaining: float, settings: MetricSettings) -> Metrics:
        return metrics.rising_hazard(rate, remaining, self._since_failure, settings)

    def ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        return remaining - self._remaining_after(rate, remaining, time)

    def intensity_ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        return np.sqrt(2 * rate * self._remaining_after(rate, remaining, time) / math.pi)

    def reliability(self, rate: float, remaining: float, period: Floats, wait: Floats) -> Floats:
        """X is known at the end of the data. After more testing, the probability is averaged over X."""
        slope = rate * self._remaining_after(rate, remaining, wait)
        now = np.exp(-slope * period * (self._since_failure + period / 2))
        return np.where(wait > 0, erfc(period * np.sqrt(slope / 2)), now)

    def _remaining_after(self, rate: float, remaining: float, time: Floats) -> Floats:
        return np.maximum(math.sqrt(remaining) - math.sqrt(rate / (2 * math.pi)) * time, 0) ** 2


class Lipow(JelinskiMoranda):
    """K (B − corrected + s), on counts. Without resolution dates, every defect found is corrected."""

    def __init__(self, data: Failures) -> None:
        super().__init__(data.without_times())
        self.corrected = data.counts if data.corrected is None else data.corrected

    @cached_property
    def segments(self) -> PiecewiseHazard:
        return on_counts(self.data, self.corrected)

    def remaining(self, initial: float, rate: float, secondary: Floats) -> float:
        return max(0.0, initial + float(secondary.sum() - self.corrected.sum()))


class _NumericallyFitted(HazardModel):
    """A model that has no closed form for K, so that B and K are found by numerical search."""

    @abstractmethod
    def log_likelihoods(self, initial: Floats, rate: Floats, secondary: Floats) -> Floats:
        """The log-likelihood for arrays of B and K whose last axis has length 1."""

    def min_initial(self, secondary: Floats) -> float:
        return max(self.data.found - float(secondary.sum()), 0.01)

    def log_likelihood(self, initial: float, rate: float, secondary: Floats) -> float:
        with np.errstate(all="ignore"):
            return float(self.log_likelihoods(np.array([initial]), np.array([rate]), secondary))

    def best_rate(self, initial: float, secondary: Floats) -> float:
        usual = self.data.found / self.data.end / (initial + float(secondary.sum()))
        best = minimize_scalar(
            lambda x: -self.log_likelihood(initial, usual * math.exp(x), secondary), bounds=(-3, 14)
        )
        return usual * math.exp(best.x)

    @abstractmethod
    def at_starts(self, initial: float, rate: float, secondary: Floats) -> Floats:
        """The defects present at the start of each interval."""

    def expected(self, initial: float, rate: float, secondary: Floats) -> Floats:
        return -self.at_starts(initial, rate, secondary) * np.expm1(-rate * self.data.lengths)

    def within(self, initial: float, rate: float, secondary: Floats, time: Floats) -> tuple[Floats, Floats]:
        starts = self.data.edges[:-1]
        interval = np.searchsorted(starts, time, "right") - 1
        before = np.concatenate([[0], np.cumsum(self.expected(initial, rate, secondary))])[interval]
        present, exposure = (
            self.at_starts(initial, rate, secondary)[interval],
            rate * (time - starts[interval]),
        )
        return before - present * np.expm1(-exposure), rate * present * np.exp(-exposure)

    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        data, least = self.data, self.min_initial(secondary)

        def unpack(points: Floats) -> tuple[Floats, Floats]:
            initial = least + np.expm1(points[..., :1])
            return initial, np.exp(points[..., 1:]) * data.found / data.end / (initial + secondary.sum())

        def objective(points: Floats, rows: NDArray[np.intp]) -> Floats:
            return np.fmax(self.log_likelihoods(*unpack(points), secondary), -1e15)

        infinite = math.log(INFINITE_RATIO * data.found)
        starts = np.array([[infinite, 0], [math.log(data.found), 0.3], [1, 1.5]])
        lower = np.array([[infinite, -14], [0, -14], [0, -14]])
        with np.errstate(all="ignore"):
            points, values = maximize(objective, starts, lower, np.array([infinite, 14]))
        best = int(values.argmax())
        # All defects in the first interval put K at infinity.
        if values[best] <= values[0] + 1e-6 + 1e-11 * abs(values[0]) or not data.counts[1:].any():
            return None
        initial, rate = unpack(points[best])
        return float(initial[0]), float(rate[0])


class SimpleExponential(_NumericallyFitted):
    """K (B − N(t) + s) on counts. N(t) also rises within an interval, which makes each count binomial."""

    def _present(self, initial: Floats | float, secondary: Floats) -> Floats:
        return initial + np.cumsum(secondary - self.data.counts) + self.data.counts

    def min_initial(self, secondary: Floats) -> float:
        return max(float(np.cumsum(self.data.counts - secondary).max()), 0.01)

    def log_likelihoods(self, initial: Floats, rate: Floats, secondary: Floats) -> Floats:
        counts, present, exposure = (
            self.data.counts,
            self._present(initial, secondary),
            rate * self.data.lengths,
        )
        ways = -np.log1p(present) - betaln(present - counts + 1, counts + 1)
        return (ways + xlogy(counts, -np.expm1(-exposure)) - (present - counts) * exposure).sum(axis=-1)

    def at_starts(self, initial: float, rate: float, secondary: Floats) -> Floats:
        return self._present(initial, secondary)


class MusaBasic(_NumericallyFitted):
    """K (B − μ(t) + s), with μ the expected number found. The plain model is Goel-Okumoto's."""

    finite_population = False

    def _log_present(self, initial: Floats | float, rate: Floats | float, secondary: Floats) -> Floats:
        """ln(B − μ + s) at the start of each interval."""
        added = secondary + initial * (np.arange(len(secondary)) == 0)
        decay = rate * self.data.edges[:-1]
        with np.errstate(divide="ignore"):
            return np.logaddexp.accumulate(np.log(added) + decay, axis=-1) - decay

    @cached_property
    def _time_into_intervals(self) -> float:
        assert self.data.times is not None
        return float(self.data.times.sum() - self.data.counts @ self.data.edges[:-1])

    def log_likelihoods(self, initial: Floats, rate: Floats, secondary: Floats) -> Floats:
        data, present = self.data, self._log_present(initial, rate, secondary)
        means = present + np.log(-np.expm1(-rate * data.lengths))
        if data.times is None:
            return means @ data.counts - np.exp(means).sum(axis=-1) - data.log_factorials
        densities = (present + np.log(rate)) @ data.counts - rate[..., 0] * self._time_into_intervals
        return densities - np.exp(means).sum(axis=-1)

    def at_starts(self, initial: float, rate: float, secondary: Floats) -> Floats:
        return np.exp(self._log_present(initial, rate, secondary))

    def remaining(self, initial: float, rate: float, secondary: Floats) -> float:
        return math.exp(self._log_present(initial, rate, secondary)[-1] - rate * self.data.lengths[-1])

    def metrics(self, rate: float, remaining: float, settings: MetricSettings) -> Metrics:
        return metrics.fading_hazard(rate, remaining, settings)

    def reliability(self, rate: float, remaining: float, period: Floats, wait: Floats) -> Floats:
        return np.exp(remaining * np.exp(-rate * wait) * np.expm1(-rate * period))


def _simple_exponential(data: Failures) -> HazardModel:
    """The simple exponential model for `data`. On failure times it equals Jelinski-Moranda."""
    return SimpleExponential(data) if data.times is None else JelinskiMoranda(data)


HAZARD_MODELS = {
    "jelinski-moranda": JelinskiMoranda,
    "schick-wolverton": SchickWolverton,
    "lipow": Lipow,
    "simple-exponential": _simple_exponential,
    "musa-basic": MusaBasic,
}
