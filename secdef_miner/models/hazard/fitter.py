"""Maximum-likelihood fits of the hazard models, with or without secondary defects."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, FLAT, NO_GROWTH, Fit, refuse_small_sample, without_total
from secdef_miner.models.growth.fitter import fit_growth
from secdef_miner.models.hazard.definitions import HAZARD_MODELS, INFINITE_RATIO, HazardModel
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import Candidate, Range, chebyshev_points
from secdef_miner.models.trend.laplace import running_laplace

#: A B of this many times the defects found is near the edge of the search.
_NEARLY_INFINITE = 1e3
#: K is sought within this distance, in logarithms, of its best value.
_MAX_LOG_RATE_RATIO = 20.0
_IMPOSSIBLE = -1e9
_MIN_INITIAL = 0.01


def fit_hazard(name: str, data: Failures, settings: MetricSettings, goel_okumoto: Fit | None = None) -> Fit:
    """Fit a plain hazard model. "musa-basic" reuses `goel_okumoto`, a fit to the same data, if given."""
    if name == "musa-basic":
        fit = goel_okumoto or fit_growth("goel-okumoto", data, settings)
        named = _as_musa(fit.parameters) if fit.total else {}
        return replace(fit, model=name, parameters=named, _rename_parameters=_as_musa)
    return fit_modified(name, data, settings, None, "plain")


def _as_musa(goel_okumoto: dict[str, float]) -> dict[str, float]:
    return {"B": goel_okumoto["total"], "K": goel_okumoto["beta"]}


def fit_modified(
    name: str,
    data: Failures,
    settings: MetricSettings,
    secondary: Floats | None,
    form: str,
    plain: Fit | None = None,
) -> Fit:
    """Fit a hazard model with the `secondary` defects of each interval. Every modified fit is made here.

    The "refit" form estimates B and K with those defects in the likelihood. The "published" form adds them
    to the plain estimates. `plain` is the fit without them, where it is known already; it saves work.
    """
    if name == "schick-wolverton" and data.times is None:
        return Fit(name, "needs-times", "this model needs the times between failures")
    known = plain._solution if plain else None
    model = known.model if isinstance(known, HazardSolution) else HAZARD_MODELS[name](data)
    if refusal := refuse_small_sample(name, model.data, 2):
        return refusal
    added = model.no_secondary if secondary is None else secondary
    in_fit = added if form == "refit" else model.no_secondary
    if form == "published" and plain and plain.status == "ok":
        initial, rate, finite = plain.parameters["B"], plain.parameters["K"], True
    else:
        initial, rate, finite = _estimate(model, in_fit)
    solution = HazardSolution(name, model, initial, rate, added, in_fit)
    assumed = "every defect found counts as corrected" if name == "lipow" and data.corrected is None else ""
    fit = Fit(
        name,
        "ok" if finite else "no-finite-optimum",
        assumed if finite else NO_GROWTH if data.counts[1:].any() else BUNCHED,
        model.data.basis,
        {"B": initial, "K": rate} if finite else {},
        model.log_likelihood(initial, rate, added),
        initial + float(added.sum()) if finite else None,
        solution.remaining if finite else None,
        parameter_count=2,
        fitted=tuple(model.expected(initial, rate, added).tolist()),
        metric_settings=settings,
        _data=data,
        _solution=solution,
        form=form,
        secondary=() if secondary is None else tuple(secondary.tolist()),
        _dispersion_data=None if secondary is None else solution.counts_and_means,
    )
    if data.is_flat:
        return without_total(fit, FLAT)
    # Binomial counts vary less than Poisson ones, so steady counts alone can give their likelihood a peak.
    is_binomial = name == "simple-exponential" and data.times is None and not in_fit.any()
    rises = is_binomial and running_laplace(data.counts, data.lengths)[-1] >= 0
    return without_total(fit, NO_GROWTH) if rises else fit


def _estimate(model: HazardModel, secondary: Floats) -> tuple[float, float, bool]:
    """B, K, and whether the likelihood has a maximum there. If not, a very large B stands in for infinity."""
    best, infinite = model.optimum(secondary), INFINITE_RATIO * model.data.found
    if best and best[0] < infinite and math.isfinite(best[1]):
        return *best, True
    return infinite, model.best_rate(infinite, secondary), False


@dataclass(frozen=True, eq=False)
class HazardSolution:
    """A hazard model with B (`initial`) and K (`rate`) set.

    Within the data, the hazard is conditional on the defects found so far. After it, it is the expected one.
    """

    name: str
    model: HazardModel
    initial: float
    rate: float
    secondary: Floats  # per interval, as added to the hazard
    fit_secondary: Floats  # the same while B and K were estimated; zeros in the published form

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
        return bins.counts, np.diff(replace(self, secondary=self.fit_secondary).mean(bins.edges))

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        data, expected = self.model.data, []
        for cut in cuts:
            model = HAZARD_MODELS[self.name](data.head(cut))
            initial, rate, _ = _estimate(model, self.fit_secondary[:cut])
            remaining = model.remaining(initial, rate, self.secondary[:cut])
            expected.append(np.diff(model.ahead(rate, remaining, data.edges[cut:] - data.edges[cut])))
        return expected

    def ranges(self, drop: float) -> tuple[Range, Range]:
        initials = Range(*self._initial_interval(drop))
        total = initials.shifted(float(self.secondary.sum()))
        if self.model.finite_population:
            return total, initials.shifted(self.remaining - self.initial)
        remainders = [one.remaining for one in self._boundary(drop, 41)]
        return total, Range(min(remainders), None if total.high is None else max(remainders))

    def region(self, drop: float, knots: int) -> list[Candidate]:
        edge = _NEARLY_INFINITE * self.model.data.found
        boundary = self._boundary(drop, knots)
        return [Candidate({"B": one.initial, "K": one.rate}, one, one.initial > edge) for one in boundary]

    @cached_property
    def _best_log_likelihood(self) -> float:
        return self.model.log_likelihood(self.initial, self.rate, self.fit_secondary)

    def _margin(self, initial: float, rate: float, drop: float) -> float:
        here = self.model.log_likelihood(initial, rate, self.fit_secondary)
        return max(_IMPOSSIBLE, here - self._best_log_likelihood + drop)

    def _initial_interval(self, drop: float) -> tuple[float, float | None]:
        """The profile-likelihood interval of B. Its upper end is None where the data sets no limit."""
        # In a Poisson process B is an expected number, which can lie below the number found.
        least = self.model.min_initial(self.fit_secondary) if self.model.finite_population else _MIN_INITIAL

        def margin(log_excess: float) -> float:
            initial = least + math.expm1(log_excess)
            return self._margin(initial, self.model.best_rate(initial, self.fit_secondary), drop)

        def crossing(start: float, stop: float) -> float:
            return least + math.expm1(brentq(margin, start, stop, xtol=1e-6))

        best = math.log1p(max(self.initial - least, 0))
        infinite = math.log(INFINITE_RATIO * self.model.data.found)
        low = least if margin(0) >= 0 else crossing(0, best)
        return low, None if margin(infinite) >= 0 else crossing(best, infinite)

    def _boundary(self, drop: float, knots: int) -> list[HazardSolution]:
        low, high = self._initial_interval(drop)
        width = math.log1p((high or INFINITE_RATIO * self.model.data.found) - low)
        return [
            replace(self, initial=initial, rate=rate)
            for initial in (low + np.expm1(width * chebyshev_points(knots))).tolist()
            for rate in self._rate_bounds(initial, drop)
        ]

    def _rate_bounds(self, initial: float, drop: float) -> list[float]:
        """The least and the greatest K within the likelihood region, at this B."""
        best = self.model.best_rate(initial, self.fit_secondary)

        def margin(log_ratio: float) -> float:
            return self._margin(initial, best * math.exp(log_ratio), drop)

        if margin(0) <= 0:
            return [best]
        limits = (-_MAX_LOG_RATE_RATIO, _MAX_LOG_RATE_RATIO)
        logs = [limit if margin(limit) >= 0 else brentq(margin, 0, limit, xtol=1e-6) for limit in limits]
        return [best * math.exp(log_ratio) for log_ratio in logs]
