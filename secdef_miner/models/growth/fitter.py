"""The one fitter of all growth models: a grid, then Newton's method from several starts at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, FLAT, NO_GROWTH, Fit, refuse_small_sample, without_total
from secdef_miner.models.growth.curve import ProfiledCurve, relative_mass
from secdef_miner.models.growth.definitions import ALL_FOUND, GROWTH_MODELS, NO_TOTAL, GrowthModel, size_class
from secdef_miner.models.growth.likelihood import COARSE, SHAPE_GRID, Likelihood, exact, pooled
from secdef_miner.models.metrics import Metrics, MetricSettings, poisson_process
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.optimize import maximize

_FOUND_GRID = np.array([-2.6, -1.6, -0.8, 0, 0.7, 1.3, 1.8, 2.3, 3, 3.8, 4.8, 6, 8, 11])
#: Where a bound of the search comes this close to the best log-likelihood, the optimum lies at the bound.
_AS_GOOD = 1e-6
_RELATIVE_ROUNDING = 1e-11
_FINE = 1e-9  # the convergence tolerance of a fit
#: A fit this close to the counts' own log-likelihood matches them exactly.
_SATURATED = 1e-4
#: Shapes up to this size get a start of their own.
_MILD_SHAPE = 1.5


def fit_growth(name: str, data: Failures, settings: MetricSettings) -> Fit:
    """Fit the growth model `name` to `data` by maximum likelihood."""
    model = GROWTH_MODELS[name]
    size = 1 + _free_coordinates(model)
    if refusal := refuse_small_sample(name, data, size):
        return refusal
    with np.errstate(all="ignore"):
        quick = pooled(model, data)
        full, constant = exact(model, data)
        points, values = _maximize_from(quick, _starts(quick))
        if len(full.x) > len(quick.x):
            infinite_and_best = points[[0, int(values.argmax())]]
            points, values = _maximize_from(full, infinite_and_best)
        point, value = points[values.argmax(), 0], float(values.max())
        reason = _why_no_optimum(full, point, value, infinite=float(values[0, 0]))
        curve = GrowthSolution(model, point, data.end, data.found, quick, data)
        fitted = curve.expected(data.edges[:-1], data.edges[1:])
        parameters = {} if reason else curve.parameters
        total = parameters.get("total")
        remaining = None if total is None else curve.remaining
    fit = Fit(
        name,
        "no-finite-optimum" if reason else "ok",
        reason or ("" if model.finite else "this model has no finite total"),
        data.basis,
        parameters,
        float(value + constant),
        total,
        remaining,
        size_class(parameters["s"]) if "s" in parameters else None,
        size,
        tuple(fitted.tolist()),
        settings,
        data,
        curve,
    )
    return without_total(fit, FLAT) if data.is_flat else fit


def _free_coordinates(model: GrowthModel) -> int:
    return int(model.finite) + int(model.has_shape)


def _starts(likelihood: Likelihood) -> Floats:
    """Starting points: for each data set, the best in each band of a grid. Band 0 has an infinite total."""
    lower, upper = likelihood.model.search_bounds
    sets = len(likelihood.ends)
    found_odds = np.unique(np.clip([lower[0], *_FOUND_GRID], lower[0], upper[0]))
    shapes = np.unique(np.clip(SHAPE_GRID, lower[1], upper[1]))
    grid = np.stack(np.meshgrid(found_odds, shapes, indexing="ij"), axis=-1)
    values = likelihood.on_grid(grid.reshape(-1, 2)).reshape(sets, *grid.shape[:2])
    # A plateau at an edge can outscore the grid points near a narrow peak, so each band starts a search.
    bands: list[Any] = [np.s_[:, :]]
    if len(found_odds) > 1:
        bands = [np.s_[:1, :], np.s_[1:4, :], np.s_[4:8, :], np.s_[8:, :]]
        if len(shapes) > 1:
            bands.append(np.s_[1:, abs(shapes) < _MILD_SHAPE])
    starts = []
    for band in bands:
        best = values[:, *band].reshape(sets, -1).argmax(axis=1)
        starts.append(grid[band].reshape(-1, 2)[best])
    return np.stack(starts)


def _maximize_from(likelihood: Likelihood, starts: Floats, tolerance: float = _FINE) -> tuple[Floats, Floats]:
    """The maximum reached from each start, and its log-likelihood. The first keeps its total infinite."""
    lower, highest = likelihood.model.search_bounds
    upper = np.tile(highest, (*starts.shape[:2], 1))
    upper[0, :, 0] = lower[0]
    points, values = maximize(
        likelihood, starts.reshape(-1, 2), lower, upper.reshape(-1, 2), tolerance, len(starts)
    )
    return points.reshape(starts.shape), values.reshape(starts.shape[:2])


def _why_no_optimum(likelihood: Likelihood, point: Floats, value: float, infinite: float) -> str:
    """Why the optimum lies at infinity, or ""."""
    model = likelihood.model
    enough = value - _AS_GOOD - _RELATIVE_ROUNDING * abs(value)
    if model.finite and infinite >= enough:
        return NO_GROWTH
    if model.finite and point[0] <= NO_TOTAL:
        return "the likelihood keeps rising until the total is over a thousand times the defects found"
    if point[0] >= ALL_FOUND or _matches_only_in_the_limit(likelihood, value):
        return BUNCHED
    if model.has_shape:
        at_shape_limits = np.array([[[point[0], shape] for shape in model.shapes]])
        edges = likelihood(at_shape_limits, np.zeros(1, dtype=int))
        for side in (1,) if model.closed else (0, 1):
            if edges[0, side] >= enough:
                return model.limits[side] or BUNCHED
    return ""


def _matches_only_in_the_limit(likelihood: Likelihood, value: float) -> bool:
    """Whether the curve matches the counts exactly, though some of the time saw no defect."""
    if len(likelihood.low) > _free_coordinates(likelihood.model):
        return False
    counts = likelihood.weights[0]
    saturated = float(counts @ np.log(counts / likelihood.weights.sum()))
    time_with_defects = (likelihood.x[likelihood.high] - likelihood.x[likelihood.low]).sum()
    return bool(value > saturated - _SATURATED and time_with_defects < 1 - 1e-9)


@dataclass(frozen=True, eq=False)
class GrowthSolution(ProfiledCurve):
    """A growth model at its optimum."""

    data: Failures

    def metrics(self, settings: MetricSettings) -> Metrics:
        remaining = self.remaining if self.model.finite else None
        return poisson_process(self.expected, self.data.end, remaining, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        x, seen = self.data.edges / self.data.end, np.cumsum(self.data.counts)
        heads = pooled(self.model, self.data, cuts)
        points, values = _maximize_from(heads, _starts(heads), COARSE)
        points = points[values.argmax(axis=0), np.arange(len(cuts))]
        return [
            relative_mass(self.model, point, x[cut:-1], x[cut + 1 :], x[cut]) * seen[cut - 1]
            for point, cut in zip(points, cuts, strict=True)
        ]
