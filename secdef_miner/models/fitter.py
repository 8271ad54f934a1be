"""The one fitter of all growth models: a grid, then Newton's method from several starts at once.

A point of the search has two coordinates: asinh of the log-odds that a defect has been found by the end,
and the model's shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from secdef_miner.models import odds as o
from secdef_miner.models.arrays import Floats
from secdef_miner.models.curve import GrowthCurve, relative_mass
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, NO_GROWTH, Fit, too_little
from secdef_miner.models.growth import GROWTH_MODELS, GrowthModel, size_class
from secdef_miner.models.likelihood import Likelihood, curve_odds, exact, pooled
from secdef_miner.models.metrics import Metrics, MetricSettings, poisson_process
from secdef_miner.models.optimize import maximize
from secdef_miner.models.regions import furthest, poisson_scales
from secdef_miner.models.solution import Candidate, Range, crowded_at_ends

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
#: A point this close to a bound of the search is near its edge.
_NEAR_EDGE = 0.7
#: A mean this close to a straight line has a constant rate.
_STRAIGHT = 1e-3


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
        curve = Curve(model, point, data.end, data.found, data, quick)
        fitted = curve.expected(data.edges[:-1], data.edges[1:])
        parameters = {} if reason else curve.parameters
        total = parameters.get("total")
        remaining = None if total is None else curve.remaining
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


@dataclass(frozen=True, eq=False)
class Curve(GrowthCurve):
    """A growth model at its optimum."""

    data: Failures
    likelihood: Likelihood

    def metrics(self, settings: MetricSettings) -> Metrics:
        remaining = self.remaining if self.model.finite else None
        return poisson_process(self.expected, self.data.end, remaining, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        x, seen = self.data.edges / self.data.end, np.cumsum(self.data.counts)
        heads = pooled(self.model, self.data, cuts)
        points, values = _climb(heads, _starts(heads), _COARSE)
        points = points[values.argmax(axis=0), np.arange(len(cuts))]
        return [
            relative_mass(self.model, point, x[cut:-1], x[cut + 1 :], x[cut]) * seen[cut - 1]
            for point, cut in zip(points, cuts, strict=True)
        ]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The likelihood is that of the shape times that of m = μ(end). Total and remainder are m / G(1)
        and m (1 − G(1)) / G(1), so one profile along G(1) gives both."""
        log_odds, slack, bounded = self._plausible(drop)
        means = self.size * poisson_scales(slack, self.size)

        def spanned(values: Floats) -> Range:
            return Range(float(values.min()), float(values.max()) if bounded else None)

        return spanned(means * (1 + np.exp(-log_odds))), spanned(means * np.exp(-log_odds))

    def region(self, drop: float, knots: int) -> list[Candidate]:
        points, slack = self._plausible_points(drop, knots)
        near_edge = self._near_edge(points)
        region = []
        for scales in poisson_scales(slack, self.size):
            for point, scale, edge in zip(points, scales.tolist(), near_edge, strict=True):
                curve = GrowthCurve(self.model, point, self.end, self.size * scale)
                region.append(Candidate(curve.parameters, curve, edge))
        return region

    def _near_edge(self, points: Floats) -> list[bool]:
        lower, upper = _box(self.model)
        near_lower, near_upper = points < lower + _NEAR_EDGE, points > upper - _NEAR_EDGE
        near_lower[:, 1] &= not self.model.closed
        near = np.any((near_lower | near_upper) & (lower < upper), axis=1)
        if self.model.finite:  # a constant rate is a limit of such a model too, wherever it lies in the box
            x = np.array([0.25, 0.75, 1])
            logs = o.log_share(curve_odds(self.model, points, x))
            near |= np.abs(logs - logs[:, -1:] - np.log(x)).max(axis=1) < _STRAIGHT
        return [bool(one) for one in np.ravel(near)]

    def _plausible_points(self, drop: float, knots: int) -> tuple[Floats, Floats]:
        """A mesh over the search points within `drop` of the best, and what each leaves of `drop`."""
        lowest = self._profile(self.point[:1])[1][0] - drop
        lower, upper = _box(self.model)

        def profile_slack(founds: Floats) -> Floats:
            return self._profile(founds.ravel())[1].reshape(founds.shape) - lowest

        first, last = furthest(profile_slack, np.full(2, self.point[0]), np.array([lower[0], upper[0]]))
        # Half of the knots lie on each side of the optimum, since one side may be far longer.
        outward = np.sin(np.linspace(0, np.pi / 2, knots // 2 + 1))
        founds = np.unique(self.point[0] + np.outer([first - self.point[0], last - self.point[0]], outward))
        ridge, _ = self._profile(founds)

        def mesh(shapes: Floats) -> Floats:
            return np.stack(np.broadcast_arrays(founds[:, None], shapes), axis=-1)

        def slack(shapes: Floats) -> Floats:
            return self.likelihood(mesh(shapes), np.arange(len(founds))) - lowest

        shapes = ridge[:, 1:]
        if _has_shape(self.model):
            low, high = (furthest(slack, ridge[:, 1], np.full(len(founds), s)) for s in self.model.shapes)
            across = crowded_at_ends(knots // 4 if self.model.finite else knots)
            shapes = np.column_stack([shapes, low[:, None] + np.outer(high - low, across)])
        left = slack(shapes).ravel()
        kept = left >= -_COARSE
        return mesh(shapes).reshape(-1, 2)[kept], left[kept]

    def _plausible(self, drop: float) -> tuple[Floats, Floats, bool]:
        """The log-odds of G(1) whose profile is within `drop` of the best, what each leaves of `drop`, and
        whether they stop short of an endless total."""
        from scipy.interpolate import CubicSpline

        best = self.point[0]
        around = best + np.concatenate([-_PROFILE_OFFSETS, [0], _PROFILE_OFFSETS])
        marks = np.unique(np.clip(around, _ENDLESS, max(_PROFILE_TOP, best + 0.5)))
        _, profile = self._profile(marks)
        inside = np.flatnonzero(profile >= profile.max() - drop)
        first, last = marks[max(inside[0] - 1, 0)], marks[min(inside[-1] + 1, len(marks) - 1)]

        knots, dense = np.linspace(first, last, _KNOTS), np.linspace(first, last, _INTERPOLATED)
        below_top = np.maximum(self._profile(knots)[1] - profile.max(), -_PROFILE_DEPTH * drop)
        slack = CubicSpline(knots, below_top)(dense) + drop
        within = slack > 0
        return np.sinh(np.append(dense[within], best)), np.append(slack[within], drop), bool(inside[0])

    def _profile(self, founds: Floats) -> tuple[Floats, Floats]:
        """The best point over all shapes and its log-likelihood, at each of these first coordinates."""
        lower, upper = (np.column_stack([founds, np.full(len(founds), s)]) for s in self.model.shapes)
        shapes = np.unique(np.clip([self.point[1], *_SHAPE_GRID[::2]], *self.model.shapes))
        trials = np.stack(np.meshgrid(founds, shapes, indexing="ij"), axis=-1)
        rows = np.arange(len(founds))
        starts = trials[rows, self.likelihood(trials, rows).argmax(axis=1)]
        return maximize(self.likelihood, starts, lower, upper, _COARSE)
