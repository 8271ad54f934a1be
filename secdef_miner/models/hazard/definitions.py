"""The models whose hazard is K (B − removed + s). `secondary` is s per interval; zeros give the plain one."""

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
from secdef_miner.models.hazard.steps import Steps, on_counts, on_times
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.optimize import maximize
from secdef_miner.moved import old_keywords

#: A B of this many times the defects found counts as endless.
ENDLESS = 1e6


class HazardModel(ABC):
    counts_down = True  # the defects that remain are B + s less a known number

    def __init__(self, data: Failures) -> None:
        self.data = data
        self.none = np.zeros(len(data.counts))

    @abstractmethod
    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        """B and K at the maximum of the likelihood, where that is finite."""

    @abstractmethod
    def best_rate(self, initial: float, secondary: Floats | None = None) -> float:
        """The best K for this B."""

    @abstractmethod
    def least(self, secondary: Floats) -> float:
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

    @old_keywords(questions="settings")
    def metrics(self, rate: float, remaining: float, settings: MetricSettings) -> Metrics:
        return metrics.constant_hazard(rate, remaining, settings)

    def ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        """The defects expected within `time` after the end."""
        return -remaining * np.expm1(-rate * time)

    def intensity_ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        """The slope of `ahead`."""
        return rate * remaining * np.exp(-rate * time)

    def reliability(self, rate: float, remaining: float, period: Floats, wait: Floats) -> Floats:
        """The chance of no failure in `period`, with the defects that are expected to outlast `wait`."""
        return np.exp(-self.intensity_ahead(rate, remaining, wait) * period)


class JelinskiMoranda(HazardModel):
    """K (B − found + s)."""

    @cached_property
    def steps(self) -> Steps:
        return on_counts(self.data, self.data.counts) if self.data.times is None else on_times(self.data)

    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        steps = self.steps.less(secondary)
        initial = steps.best_initial(self.least(secondary))
        return None if initial is None else (initial, steps.rate(initial))

    def best_rate(self, initial: float, secondary: Floats | None = None) -> float:
        return self.steps.less(self.none if secondary is None else secondary).rate(initial)

    def least(self, secondary: Floats) -> float:
        most_removed = float(self.steps.less(secondary).removed.max())
        return max(0.0, self.data.found - float(secondary.sum()), most_removed)

    def log_likelihood(self, initial: float, rate: float, secondary: Floats) -> float:
        return self.steps.log_likelihood(rate * (initial - self.steps.less(secondary).removed))

    def expected(self, initial: float, rate: float, secondary: Floats) -> Floats:
        return self.steps.expected(rate * (initial - self.steps.less(secondary).removed))

    def within(self, initial: float, rate: float, secondary: Floats, time: Floats) -> tuple[Floats, Floats]:
        return self.steps.within(rate * (initial - self.steps.less(secondary).removed), time)


class SchickWolverton(JelinskiMoranda):
    """K (B − found + s) X, with X the time since the last failure. Needs times."""

    @cached_property
    def steps(self) -> Steps:
        return on_times(self.data, rising=True)

    @property
    def _quiet(self) -> float:
        assert self.data.times is not None
        return self.data.end - self.data.times[-1]

    @old_keywords(questions="settings")
    def metrics(self, rate: float, remaining: float, settings: MetricSettings) -> Metrics:
        return metrics.rising_hazard(rate, remaining, self._quiet, settings)

    def ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        return remaining - self._left(rate, remaining, time)

    def intensity_ahead(self, rate: float, remaining: float, time: Floats) -> Floats:
        return np.sqrt(2 * rate * self._left(rate, remaining, time) / math.pi)

    def reliability(self, rate: float, remaining: float, period: Floats, wait: Floats) -> Floats:
        """X is known now. After more testing it is not, and the chance is the mean over X."""
        slope = rate * self._left(rate, remaining, wait)
        now = np.exp(-slope * period * (self._quiet + period / 2))
        return np.where(wait > 0, erfc(period * np.sqrt(slope / 2)), now)

    def _left(self, rate: float, remaining: float, time: Floats) -> Floats:
        return np.maximum(math.sqrt(remaining) - math.sqrt(rate / (2 * math.pi)) * time, 0) ** 2


class Lipow(JelinskiMoranda):
    """K (B − corrected + s), on counts. Without resolution dates, every defect found is corrected."""

    def __init__(self, data: Failures) -> None:
        super().__init__(data.without_times())
        self.corrected = data.counts if data.corrected is None else data.corrected

    @cached_property
    def steps(self) -> Steps:
        return on_counts(self.data, self.corrected)

    def remaining(self, initial: float, rate: float, secondary: Floats) -> float:
        return max(0.0, initial + float(secondary.sum() - self.corrected.sum()))


class _Searched(HazardModel):
    """A model without a closed form for K."""

    @abstractmethod
    def surface(self, initial: Floats, rate: Floats, secondary: Floats) -> Floats:
        """The log-likelihood for arrays of B and K whose last axis has length 1."""

    def least(self, secondary: Floats) -> float:
        return max(self.data.found - float(secondary.sum()), 0.01)

    def log_likelihood(self, initial: float, rate: float, secondary: Floats) -> float:
        with np.errstate(all="ignore"):
            return float(self.surface(np.array([initial]), np.array([rate]), secondary))

    def best_rate(self, initial: float, secondary: Floats | None = None) -> float:
        added = self.none if secondary is None else secondary
        usual = self.data.found / self.data.end / (initial + float(added.sum()))
        best = minimize_scalar(
            lambda x: -self.log_likelihood(initial, usual * math.exp(x), added), bounds=(-3, 14)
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
        present, dose = self.at_starts(initial, rate, secondary)[interval], rate * (time - starts[interval])
        return before - present * np.expm1(-dose), rate * present * np.exp(-dose)

    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        data, least = self.data, self.least(secondary)

        def unpack(points: Floats) -> tuple[Floats, Floats]:
            initial = least + np.expm1(points[..., :1])
            return initial, np.exp(points[..., 1:]) * data.found / data.end / (initial + secondary.sum())

        def objective(points: Floats, rows: NDArray[np.intp]) -> Floats:
            return np.fmax(self.surface(*unpack(points), secondary), -1e15)

        endless = math.log(ENDLESS * data.found)
        starts = np.array([[endless, 0], [math.log(data.found), 0.3], [1, 1.5]])
        lower = np.array([[endless, -14], [0, -14], [0, -14]])
        with np.errstate(all="ignore"):
            points, values = maximize(objective, starts, lower, np.array([endless, 14]))
        best = int(values.argmax())
        # All defects in the first interval put K at infinity.
        if values[best] <= values[0] + 1e-6 + 1e-11 * abs(values[0]) or not data.counts[1:].any():
            return None
        initial, rate = unpack(points[best])
        return float(initial[0]), float(rate[0])


class SimpleExponential(_Searched):
    """K (B − N(t) + s) on counts. N(t) also rises within an interval, which makes each count binomial."""

    def _present(self, initial: Floats | float, secondary: Floats) -> Floats:
        return initial + np.cumsum(secondary - self.data.counts) + self.data.counts

    def least(self, secondary: Floats) -> float:
        return max(float(np.cumsum(self.data.counts - secondary).max()), 0.01)

    def surface(self, initial: Floats, rate: Floats, secondary: Floats) -> Floats:
        counts, present, dose = self.data.counts, self._present(initial, secondary), rate * self.data.lengths
        ways = -np.log1p(present) - betaln(present - counts + 1, counts + 1)
        return (ways + xlogy(counts, -np.expm1(-dose)) - (present - counts) * dose).sum(axis=-1)

    def at_starts(self, initial: float, rate: float, secondary: Floats) -> Floats:
        return self._present(initial, secondary)


class MusaBasic(_Searched):
    """K (B − μ(t) + s), with μ the expected number found. The plain model is Goel-Okumoto's."""

    counts_down = False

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

    def surface(self, initial: Floats, rate: Floats, secondary: Floats) -> Floats:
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

    @old_keywords(questions="settings")
    def metrics(self, rate: float, remaining: float, settings: MetricSettings) -> Metrics:
        return metrics.fading_hazard(rate, remaining, settings)

    def reliability(self, rate: float, remaining: float, period: Floats, wait: Floats) -> Floats:
        return np.exp(remaining * np.exp(-rate * wait) * np.expm1(-rate * period))


def _simple_exponential(data: Failures) -> HazardModel:
    """On times, it is the Jelinski-Moranda model."""
    return SimpleExponential(data) if data.times is None else JelinskiMoranda(data)


HAZARD_MODELS = {
    "jelinski-moranda": JelinskiMoranda,
    "schick-wolverton": SchickWolverton,
    "lipow": Lipow,
    "simple-exponential": _simple_exponential,
    "musa-basic": MusaBasic,
}
