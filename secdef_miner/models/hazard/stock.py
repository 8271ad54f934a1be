"""A hazard model with its parameters set: a stock of defects that each fix shrinks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from secdef_miner.models.hazard.definitions import ENDLESS, HAZARD_MODELS, HazardModel
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import Candidate, Range, crowded_at_ends

#: A B of this many times the defects found is near the edge of the search.
_NEAR_ENDLESS = 1e3
#: K is sought within this distance, in logarithms, of its best value.
_RATE_REACH = 20.0
_IMPOSSIBLE = -1e9
_FEWEST = 0.01


@dataclass(frozen=True, eq=False)
class Stock:
    """Within the data, the hazard is the one given what had been found by then. After it, the expected."""

    name: str
    model: HazardModel
    initial: float
    rate: float
    finite: bool  # or else B is as near to endless as makes no difference
    secondary: Floats  # in the hazard
    while_fitting: Floats  # the secondary defects that the likelihood holds; none in the published form

    @classmethod
    def fitted(cls, name: str, model: HazardModel, secondary: Floats | None = None) -> Stock:
        secondary = model.none if secondary is None else secondary
        best, endless = model.optimum(secondary), ENDLESS * model.data.found
        if best and best[0] < endless and math.isfinite(best[1]):
            return cls(name, model, *best, True, secondary, secondary)
        return cls(name, model, endless, model.best_rate(endless, secondary), False, secondary, secondary)

    @property
    def remaining(self) -> float:
        return self.model.remaining(self.initial, self.rate, self.secondary)

    def mean(self, time: Floats) -> Floats:
        model, end = self.model, self.model.data.end
        so_far, _ = model.within(self.initial, self.rate, self.secondary, np.minimum(time, end))
        return so_far + model.ahead(self.rate, self.remaining, np.maximum(time - end, 0))

    def intensity(self, time: Floats) -> Floats:
        model, end = self.model, self.model.data.end
        later = model.intensity_ahead(self.rate, self.remaining, np.maximum(time - end, 0))
        past = model.data.before_end(time)
        if past.any():
            later[past] = model.within(self.initial, self.rate, self.secondary, time[past])[1]
        return later

    def reliability(self, period: Floats, wait: Floats) -> Floats:
        return self.model.reliability(self.rate, self.remaining, period, wait)

    def metrics(self, settings: MetricSettings) -> Metrics:
        return self.model.metrics(self.rate, self.remaining, settings)

    def counts_and_means(self) -> tuple[Floats, Floats]:
        """The observed counts, and their means under the hazard whose likelihood was maximised."""
        bins = self.model.data.binned or self.model.data
        return bins.counts, np.diff(replace(self, secondary=self.while_fitting).mean(bins.edges))

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        data, expected = self.model.data, []
        for cut in cuts:
            head = Stock.fitted(self.name, HAZARD_MODELS[self.name](data.head(cut)), self.while_fitting[:cut])
            remaining = replace(head, secondary=self.secondary[:cut]).remaining
            expected.append(
                np.diff(head.model.ahead(head.rate, remaining, data.edges[cut:] - data.edges[cut]))
            )
        return expected

    def ranges(self, drop: float) -> tuple[Range, Range]:
        initials = Range(*self._initials(drop))
        total = initials.shifted(float(self.secondary.sum()))
        if self.model.counts_down:
            return total, initials.shifted(self.remaining - self.initial)
        remainders = [one.remaining for one in self._rim(drop, 41)]
        return total, Range(min(remainders), None if total.high is None else max(remainders))

    def region(self, drop: float, knots: int) -> list[Candidate]:
        edge = _NEAR_ENDLESS * self.model.data.found
        rim = self._rim(drop, knots)
        return [Candidate({"B": one.initial, "K": one.rate}, one, one.initial > edge) for one in rim]

    @cached_property
    def _best_log_likelihood(self) -> float:
        return self.model.log_likelihood(self.initial, self.rate, self.while_fitting)

    def _slack(self, initial: float, rate: float, drop: float) -> float:
        here = self.model.log_likelihood(initial, rate, self.while_fitting)
        return max(_IMPOSSIBLE, here - self._best_log_likelihood + drop)

    def _initials(self, drop: float) -> tuple[float, float | None]:
        """The interval of B."""
        # In a Poisson process B is an expected number, which can lie below the number found.
        least = self.model.least(self.while_fitting) if self.model.counts_down else _FEWEST

        def slack(log_excess: float) -> float:
            initial = least + math.expm1(log_excess)
            return self._slack(initial, self.model.best_rate(initial, self.while_fitting), drop)

        best, endless = math.log1p(max(self.initial - least, 0)), math.log(ENDLESS * self.model.data.found)
        low = least if slack(0) >= 0 else least + math.expm1(brentq(slack, 0, best, xtol=1e-6))
        high = None if slack(endless) >= 0 else least + math.expm1(brentq(slack, best, endless, xtol=1e-6))
        return low, high

    def _rim(self, drop: float, knots: int) -> list[Stock]:
        low, high = self._initials(drop)
        width = math.log1p((high or ENDLESS * self.model.data.found) - low)
        return [
            replace(self, initial=initial, rate=rate)
            for initial in (low + np.expm1(width * crowded_at_ends(knots))).tolist()
            for rate in self._rates(initial, drop)
        ]

    def _rates(self, initial: float, drop: float) -> list[float]:
        """The least and the greatest K that go with this B."""
        best = self.model.best_rate(initial, self.while_fitting)

        def slack(log_ratio: float) -> float:
            return self._slack(initial, best * math.exp(log_ratio), drop)

        if slack(0) <= 0:
            return [best]
        limits = (-_RATE_REACH, _RATE_REACH)
        logs = [limit if slack(limit) >= 0 else brentq(slack, 0, limit, xtol=1e-6) for limit in limits]
        return [best * math.exp(log_ratio) for log_ratio in logs]
