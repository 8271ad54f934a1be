"""Fitting the plain hazard models."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from secdef_miner.models.arrays import Floats
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, NO_GROWTH, Fit, Range, too_little
from secdef_miner.models.fitter import fit_growth
from secdef_miner.models.hazard import ENDLESS, HAZARD_MODELS, HazardModel, JelinskiMoranda
from secdef_miner.models.metrics import Metrics, MetricSettings, geometric_hazard
from secdef_miner.models.trend import log_linear


def fit_hazard(name: str, data: Failures, settings: MetricSettings, goel_okumoto: Fit | None = None) -> Fit:
    """`goel_okumoto` is that model's fit to the same data, where it is known already."""
    if name == "schick-wolverton" and data.times is None:
        return Fit(name, "needs-times", "this model needs the times between failures")
    if name == "musa-basic":
        fit = goel_okumoto or fit_growth("goel-okumoto", data, settings)
        named = {"B": fit.total, "K": fit.parameters["beta"]} if fit.total else {}
        return replace(fit, model=name, parameters=named)
    model = HAZARD_MODELS[name](data)
    if refusal := too_little(name, model.data, 2):
        return refusal
    stock = _Stock.fitted(name, model)
    initial, rate, finite = stock.initial, stock.rate, stock.finite
    assumed = "every defect found counts as corrected" if name == "lipow" and data.corrected is None else ""
    return Fit(
        name,
        "ok" if finite else "no-finite-optimum",
        assumed if finite else NO_GROWTH if data.counts[1:].any() else BUNCHED,
        model.data.basis,
        {"B": initial, "K": rate} if finite else {},
        model.log_likelihood(initial, rate, model.none),
        initial if finite else None,
        stock.remaining if finite else None,
        parameter_count=2,
        fitted=tuple(model.expected(initial, rate, model.none).tolist()),
        metric_settings=settings,
        _data=data,
        _solution=stock,
    )


@dataclass(frozen=True)
class _Stock:
    """A plain model at its optimum, or as near to an endless B as makes no difference."""

    name: str
    model: HazardModel
    initial: float
    rate: float
    finite: bool

    @classmethod
    def fitted(cls, name: str, model: HazardModel) -> _Stock:
        best, endless = model.optimum(model.none), ENDLESS * model.data.found
        if best and best[0] < endless and math.isfinite(best[1]):
            return cls(name, model, *best, True)
        return cls(name, model, endless, model.best_rate(endless), False)

    @property
    def remaining(self) -> float:
        return self.model.remaining(self.initial, self.rate, self.model.none)

    def metrics(self, settings: MetricSettings) -> Metrics:
        return self.model.metrics(self.rate, self.remaining, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        data = self.model.data
        heads = (_Stock.fitted(self.name, HAZARD_MODELS[self.name](data.head(cut))) for cut in cuts)
        return [
            np.diff(head.model.ahead(head.rate, head.remaining, data.edges[cut:] - data.edges[cut]))
            for head, cut in zip(heads, cuts, strict=True)
        ]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        model, found = self.model, self.model.data.found
        lowest = model.log_likelihood(self.initial, self.rate, model.none) - drop

        def slack(log_excess: float) -> float:
            initial = found + math.expm1(log_excess)
            return max(-1e9, model.log_likelihood(initial, model.best_rate(initial), model.none) - lowest)

        best, endless = math.log1p(max(self.initial - found, 0)), math.log(ENDLESS * found)
        low = found if slack(0) >= 0 else found + math.expm1(brentq(slack, 0, best, xtol=1e-6))
        high = None if slack(endless) >= 0 else found + math.expm1(brentq(slack, best, endless, xtol=1e-6))
        return Range(low, high), Range(low, high).shifted(self.remaining - self.initial)


def fit_geometric(name: str, data: Failures, settings: MetricSettings) -> Fit:
    """Moranda's hazard D·K^found. On counts, it is taken at the start of each interval."""
    if refusal := too_little(name, data, 2):
        return refusal
    steps = JelinskiMoranda(data).steps
    solution = _Geometric.fitted(data)
    finite = solution.finite
    with np.errstate(all="ignore"):
        hazard = solution.first * np.exp(solution.slope * steps.removed)
    return Fit(
        name,
        "ok" if finite else "no-finite-optimum",
        "this model has no finite total" if finite else BUNCHED,
        data.basis,
        {"D": solution.first, "K": math.exp(solution.slope)} if finite else {},
        steps.log_likelihood(hazard) if finite else None,
        parameter_count=2,
        fitted=tuple(steps.expected(hazard).tolist()) if finite else (),
        metric_settings=settings,
        _data=data,
        _solution=solution if finite else None,
    )


@dataclass(frozen=True)
class _Geometric:
    data: Failures
    first: float
    slope: float  # ln K
    finite: bool

    @classmethod
    def fitted(cls, data: Failures) -> _Geometric:
        steps = JelinskiMoranda(data).steps
        slope, _ = log_linear(steps.events, steps.exposure, steps.removed)
        finite = abs(slope) * max(float(np.ptp(steps.removed)), 1) < 300
        slope = slope if finite else 0.0
        return cls(data, data.found / float(steps.exposure @ np.exp(slope * steps.removed)), slope, finite)

    @property
    def intensity(self) -> float:
        return self.first * math.exp(min(self.slope * self.data.found, 300))

    def metrics(self, settings: MetricSettings) -> Metrics:
        return geometric_hazard(self.intensity, -self.slope, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        heads = [_Geometric.fitted(self.data.head(cut)) for cut in cuts]
        return [head.ahead(self.data.edges[cut:]) for head, cut in zip(heads, cuts, strict=True)]

    def ahead(self, edges: Floats) -> Floats:
        fall = max(-self.slope, 1e-12)
        return np.diff(np.log1p(fall * self.intensity * (edges - edges[0])) / fall)

    def ranges(self, drop: float) -> tuple[Range, Range]:
        return Range(self.data.found, None), Range(0, None)
