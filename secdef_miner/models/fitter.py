"""The one fitter of all growth models: a grid, then Newton's method from several starts at once.

A point of the search has two coordinates: asinh of the log-odds that a defect has been found by the end,
and the model's shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import lambertw

from secdef_miner.models import odds as o
from secdef_miner.models.arrays import Floats
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, NO_GROWTH, Fit, Range, too_little
from secdef_miner.models.growth import GROWTH_MODELS, GrowthModel, size_class
from secdef_miner.models.likelihood import Likelihood, curve_odds, exact, pooled
from secdef_miner.models.metrics import Metrics, MetricSettings, poisson_process
from secdef_miner.models.optimize import maximize

#: A total of over a thousand times the defects found counts as endless. In search units, asinh(log-odds).
_ENDLESS = float(np.arcsinh(np.log(1e-3)))
_ALL_FOUND = 30.0
_FOUND_GRID = np.array([-2.6, -1.6, -0.8, 0, 0.7, 1.3, 1.8, 2.3, 3, 3.8, 4.8, 6, 8, 11])
_SHAPE_GRID = np.array([-7, -4.5, -3, -2, -1.3, -0.7, -0.2, 0.3, 0.8, 1.4, 2.2, 3.3, 5, 8])
#: An edge of the search that comes this close to the best log-likelihood is the optimum.
_AS_GOOD = 1e-6
_RELATIVE_ROUNDING = 1e-11
#: A fit this close to the counts' own log-likelihood matches them exactly.
_SATURATED = 1e-4
#: The least gain of log-likelihood for which a search goes on: for a fit, and for a refit or a profile.
_FINE, _COARSE = 1e-9, 1e-3
#: Shapes up to this size get a start of their own.
_MILD_SHAPE = 1.5
#: A profile is read at these distances from the optimum, then at _KNOTS even steps, and interpolated.
_PROFILE_OFFSETS = 1e-4 * 2.2 ** np.arange(16)
_KNOTS, _INTERPOLATED = 25, 4001
_PROFILE_TOP = float(np.arcsinh(30))
#: A profile is cut off this many drops below its top, so that a cliff does not bend the spline.
_PROFILE_DEPTH = 30


def fit_growth(name: str, data: Failures, settings: MetricSettings) -> Fit:
    model = GROWTH_MODELS[name]
    size = 1 + _free_coordinates(model)
    if refusal := too_little(name, data, size):
        return refusal
    with np.errstate(all="ignore"):
        quick = pooled(model, data)
        full, constant = exact(model, data)
        points, values = _climb(quick, _starts(quick))
        if len(full.x) > len(quick.x):
            endless_and_best = points[[0, int(values.argmax())]]
            points, values = _climb(full, endless_and_best)
        point, value = points[values.argmax(), 0], float(values.max())
        reason = _runaway(full, point, value, endless=float(values[0, 0]))
        curve = Curve(model, point, data, quick)
        fitted = curve.expected(data.edges[:-1], data.edges[1:])
        parameters: dict[str, float] = {}
        total = remaining = None
        if not reason:
            if model.finite:
                remaining = curve.remaining
                parameters["total"] = total = data.found + remaining
            named = model.parameters(np.sinh(point[:1]), point[1:], data.end, total or data.found)
            parameters |= {key: float(number[0]) for key, number in named.items()}
    return Fit(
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


def _has_shape(model: GrowthModel) -> bool:
    return model.shapes[0] < model.shapes[1]


def _free_coordinates(model: GrowthModel) -> int:
    return int(model.finite) + int(_has_shape(model))


def _box(model: GrowthModel) -> tuple[Floats, Floats]:
    deepest = np.arcsinh(model.depth)
    highest = _ALL_FOUND if model.finite else deepest
    return np.array([deepest, model.shapes[0]]), np.array([highest, model.shapes[1]], dtype=float)


def _starts(likelihood: Likelihood) -> Floats:
    """The best grid point of each band, for each data set. The first band is the endless total."""
    lower, upper = _box(likelihood.model)
    sets = len(likelihood.ends)
    founds = np.unique(np.clip([lower[0], *_FOUND_GRID], lower[0], upper[0]))
    shapes = np.unique(np.clip(_SHAPE_GRID, lower[1], upper[1]))
    grid = np.stack(np.meshgrid(founds, shapes, indexing="ij"), axis=-1)
    values = likelihood.on_grid(grid.reshape(-1, 2)).reshape(sets, *grid.shape[:2])
    # A plateau at an edge can outscore the grid points near a narrow peak, so each band starts a search.
    bands: list[Any] = [np.s_[:, :]]
    if len(founds) > 1:
        bands = [np.s_[:1, :], np.s_[1:4, :], np.s_[4:8, :], np.s_[8:, :]]
        if len(shapes) > 1:
            bands.append(np.s_[1:, abs(shapes) < _MILD_SHAPE])
    starts = []
    for band in bands:
        best = values[:, *band].reshape(sets, -1).argmax(axis=1)
        starts.append(grid[band].reshape(-1, 2)[best])
    return np.stack(starts)


def _climb(likelihood: Likelihood, starts: Floats, tolerance: float = _FINE) -> tuple[Floats, Floats]:
    """Where each start leads, and the value there. The first keeps to the endless total."""
    lower, highest = _box(likelihood.model)
    upper = np.tile(highest, (*starts.shape[:2], 1))
    upper[0, :, 0] = lower[0]
    points, values = maximize(
        likelihood, starts.reshape(-1, 2), lower, upper.reshape(-1, 2), tolerance, len(starts)
    )
    return points.reshape(starts.shape), values.reshape(starts.shape[:2])


def _runaway(likelihood: Likelihood, point: Floats, value: float, endless: float) -> str:
    """Why the optimum lies at infinity, or ""."""
    model = likelihood.model
    enough = value - _AS_GOOD - _RELATIVE_ROUNDING * abs(value)
    if model.finite and endless >= enough:
        return NO_GROWTH
    if model.finite and point[0] <= _ENDLESS:
        return "the likelihood keeps rising until the total is over a thousand times the defects found"
    if point[0] >= _ALL_FOUND or _matches_only_in_the_limit(likelihood, value):
        return BUNCHED
    if _has_shape(model):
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


@dataclass(frozen=True)
class Curve:
    """A growth model at its optimum."""

    model: GrowthModel
    point: Floats
    data: Failures
    likelihood: Likelihood

    def expected(self, start: Floats, stop: Floats) -> Floats:
        """The defects expected between each start and stop."""
        end = self.data.end
        return _expected(self.model, self.point, start / end, stop / end, 1) * self.data.found

    @property
    def remaining(self) -> float:
        log_odds_of_found = curve_odds(self.model, self.point, np.ones(1))[0]
        return self.data.found * float(np.exp(-log_odds_of_found))

    def metrics(self, settings: MetricSettings) -> Metrics:
        remaining = self.remaining if self.model.finite else None
        return poisson_process(self.expected, self.data.end, remaining, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        x, seen = self.data.edges / self.data.end, np.cumsum(self.data.counts)
        heads = pooled(self.model, self.data, cuts)
        points, values = _climb(heads, _starts(heads), _COARSE)
        points = points[values.argmax(axis=0), np.arange(len(cuts))]
        return [
            _expected(self.model, point, x[cut:-1], x[cut + 1 :], x[cut]) * seen[cut - 1]
            for point, cut in zip(points, cuts, strict=True)
        ]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The likelihood is that of the shape times that of m = μ(end). Total and remainder are m / G(1)
        and m (1 − G(1)) / G(1), so one profile along G(1) gives both."""
        log_odds, slack, bounded = self._plausible(drop)
        # The two values of m at which its Poisson likelihood has used up the slack.
        size = self.data.found
        both_branches = [[0], [-1]]
        means = -size * lambertw(-np.exp(-1 - np.maximum(slack / size, 1e-12)), both_branches).real

        def spanned(values: Floats) -> Range:
            return Range(float(values.min()), float(values.max()) if bounded else None)

        return spanned(means * (1 + np.exp(-log_odds))), spanned(means * np.exp(-log_odds))

    def _plausible(self, drop: float) -> tuple[Floats, Floats, bool]:
        """The log-odds of G(1) whose profile is within `drop` of the best, what each leaves of `drop`, and
        whether they stop short of an endless total."""
        from scipy.interpolate import CubicSpline

        best = self.point[0]
        around = best + np.concatenate([-_PROFILE_OFFSETS, [0], _PROFILE_OFFSETS])
        marks = np.unique(np.clip(around, _ENDLESS, max(_PROFILE_TOP, best + 0.5)))
        profile = self._profile(marks)
        inside = np.flatnonzero(profile >= profile.max() - drop)
        first, last = marks[max(inside[0] - 1, 0)], marks[min(inside[-1] + 1, len(marks) - 1)]

        knots, dense = np.linspace(first, last, _KNOTS), np.linspace(first, last, _INTERPOLATED)
        below_top = np.maximum(self._profile(knots) - profile.max(), -_PROFILE_DEPTH * drop)
        slack = CubicSpline(knots, below_top)(dense) + drop
        within = slack > 0
        return np.sinh(np.append(dense[within], best)), np.append(slack[within], drop), bool(inside[0])

    def _profile(self, founds: Floats) -> Floats:
        """The best log-likelihood over all shapes, at each of these first coordinates."""
        lower, upper = (np.column_stack([founds, np.full(len(founds), s)]) for s in self.model.shapes)
        shapes = np.unique(np.clip([self.point[1], *_SHAPE_GRID[::2]], *self.model.shapes))
        trials = np.stack(np.meshgrid(founds, shapes, indexing="ij"), axis=-1)
        rows = np.arange(len(founds))
        starts = trials[rows, self.likelihood(trials, rows).argmax(axis=1)]
        _, values = maximize(self.likelihood, starts, lower, upper, _COARSE)
        return values


def _expected(model: GrowthModel, point: Floats, low: Floats, high: Floats, end: float) -> Floats:
    """G(high) − G(low), over G(end)."""
    seen = o.log_share(curve_odds(model, point, np.array([end], dtype=float)))
    shares = np.exp(o.log_between(curve_odds(model, point, low), curve_odds(model, point, high)) - seen)
    return np.where(np.isnan(shares), 0, shares)
