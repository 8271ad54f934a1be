"""Fitting the hazard models."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, NO_GROWTH, Fit, too_little
from secdef_miner.models.growth.fitter import fit_growth
from secdef_miner.models.hazard.definitions import HAZARD_MODELS, JelinskiMoranda
from secdef_miner.models.hazard.steps import Steps
from secdef_miner.models.hazard.stock import Stock
from secdef_miner.models.metrics import Metrics, MetricSettings, geometric_hazard
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.regions import furthest, poisson_scales
from secdef_miner.models.solution import Candidate, Range, crowded_at_ends
from secdef_miner.models.trend.laplace import log_linear
from secdef_miner.moved import old_keywords

#: The geometric hazard may change by e to this power over the data, and no more.
_STEEPEST = 300


@old_keywords(questions="settings")
def fit_hazard(name: str, data: Failures, settings: MetricSettings, goel_okumoto: Fit | None = None) -> Fit:
    """`goel_okumoto` is that model's fit to the same data, where it is known already."""
    if name == "musa-basic":
        fit = goel_okumoto or fit_growth("goel-okumoto", data, settings)
        named = _as_musa(fit.parameters) if fit.total else {}
        return replace(fit, model=name, parameters=named, _naming=_as_musa)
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
    model = known.model if isinstance(known, Stock) else HAZARD_MODELS[name](data)
    if refusal := too_little(name, model.data, 2):
        return refusal
    added = model.none if secondary is None else secondary
    if form == "published" and plain and plain.status == "ok":
        stock = Stock(name, model, plain.parameters["B"], plain.parameters["K"], True, added, model.none)
    else:
        stock = replace(Stock.fitted(name, model, added if form == "refit" else None), secondary=added)
    initial, rate, finite = stock.initial, stock.rate, stock.finite
    assumed = "every defect found counts as corrected" if name == "lipow" and data.corrected is None else ""
    return Fit(
        name,
        "ok" if finite else "no-finite-optimum",
        assumed if finite else NO_GROWTH if data.counts[1:].any() else BUNCHED,
        model.data.basis,
        {"B": initial, "K": rate} if finite else {},
        model.log_likelihood(initial, rate, added),
        initial + float(added.sum()) if finite else None,
        stock.remaining if finite else None,
        parameter_count=2,
        fitted=tuple(model.expected(initial, rate, added).tolist()),
        metric_settings=settings,
        _data=data,
        _solution=stock,
        form=form,
        secondary=() if secondary is None else tuple(secondary.tolist()),
        _scattered=None if secondary is None else stock.counts_and_means,
    )


@old_keywords(questions="settings")
def fit_geometric(name: str, data: Failures, settings: MetricSettings) -> Fit:
    """Moranda's hazard D·K^found. On counts, it is taken at the start of each interval."""
    if refusal := too_little(name, data, 2):
        return refusal
    solution = _Geometric.fitted(data)
    steps, finite, hazard = solution.steps, solution.finite, solution.hazard
    return Fit(
        name,
        "ok" if finite else "no-finite-optimum",
        "this model has no finite total" if finite else BUNCHED,
        data.basis,
        solution.parameters if finite else {},
        steps.log_likelihood(hazard) if finite else None,
        parameter_count=2,
        fitted=tuple(steps.expected(hazard).tolist()) if finite else (),
        metric_settings=settings,
        _data=data,
        _solution=solution if finite else None,
    )


@dataclass(frozen=True, eq=False)
class _Geometric:
    data: Failures
    steps: Steps
    first: float
    slope: float  # ln K
    finite: bool

    @classmethod
    def fitted(cls, data: Failures) -> _Geometric:
        steps = JelinskiMoranda(data).steps
        slope, _ = log_linear(steps.events, steps.exposure, steps.removed)
        finite = abs(slope) * max(float(np.ptp(steps.removed)), 1) < _STEEPEST
        return cls(data, steps, 0.0, 0.0, finite)._with_slope(slope if finite else 0.0)

    def _with_slope(self, slope: float) -> _Geometric:
        """With the D that suits it best."""
        exposure = float(self.steps.exposure @ np.exp(slope * self.steps.removed))
        return replace(self, first=self.data.found / exposure, slope=slope)

    @property
    def parameters(self) -> dict[str, float]:
        return {"D": self.first, "K": math.exp(self.slope)}

    @property
    def hazard(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.first * np.exp(self.slope * self.steps.removed)

    @property
    def _last_hazard(self) -> float:
        return self.first * math.exp(min(self.slope * self.data.found, _STEEPEST))

    @property
    def _fall(self) -> float:
        """A hazard that rises with each failure would explode, so after the data it is held level."""
        return max(-self.slope, 1e-12)

    def _ahead(self, time: Floats) -> Floats:
        return np.log1p(self._fall * self._last_hazard * time) / self._fall

    def _intensity_ahead(self, time: Floats) -> Floats:
        return self._last_hazard / (1 + max(-self.slope, 0) * self._last_hazard * time)

    def mean(self, time: Floats) -> Floats:
        so_far, _ = self.steps.within(self.hazard, np.minimum(time, self.data.end))
        return so_far + self._ahead(np.maximum(time - self.data.end, 0))

    def intensity(self, time: Floats) -> Floats:
        _, past = self.steps.within(self.hazard, time)
        return np.where(self.data.before_end(time), past, self._intensity_ahead(time - self.data.end))

    def reliability(self, period: Floats, wait: Floats) -> Floats:
        return np.exp(-self._intensity_ahead(wait) * period)

    def metrics(self, settings: MetricSettings) -> Metrics:
        return geometric_hazard(self._last_hazard, -self.slope, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        edges = self.data.edges
        return [
            np.diff(_Geometric.fitted(self.data.head(cut))._ahead(edges[cut:] - edges[cut])) for cut in cuts
        ]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        return Range(self.data.found, None), Range(0, None)

    def region(self, drop: float, knots: int) -> list[Candidate]:
        lowest = self.steps.log_likelihood(self.hazard) - drop

        @np.vectorize
        def slack(slope: float) -> float:
            return self.steps.log_likelihood(self._with_slope(slope).hazard) - lowest

        steepest = _STEEPEST / max(float(np.ptp(self.steps.removed)), 1)
        low, high = furthest(slack, np.full(2, self.slope), np.array([-steepest, steepest]))
        slopes = low + (high - low) * crowded_at_ends(knots)
        rim = [
            replace(best, first=best.first * scale)
            for slope, scales in zip(slopes, poisson_scales(slack(slopes), self.data.found).T, strict=True)
            for best in [self._with_slope(float(slope))]
            for scale in scales.tolist()
        ]
        return [Candidate(one.parameters, one, abs(one.slope) > steepest / 2) for one in rim]
