"""The one fitter of all growth models: a grid, then Newton's method from several starts at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import lambertw

from secdef_miner.arrays import Floats
from secdef_miner.models import odds as o
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, NO_GROWTH, Fit, Range, too_little
from secdef_miner.models.growth import GROWTH_MODELS, GrowthModel, size_class
from secdef_miner.models.likelihood import Likelihood, curve_odds, exact, pooled
from secdef_miner.models.metrics import Metrics, Questions, poisson_process
from secdef_miner.models.optimize import maximize

#: A total of over a thousand times the defects found counts as endless. In search units, asinh(log-odds).
_ENDLESS = float(np.arcsinh(np.log(1e-3)))
_ALL_FOUND = 30.0
_FOUND_GRID = np.array([-2.6, -1.6, -0.8, 0, 0.7, 1.3, 1.8, 2.3, 3, 3.8, 4.8, 6, 8, 11])
_SHAPE_GRID = np.array([-7, -4.5, -3, -2, -1.3, -0.7, -0.2, 0.3, 0.8, 1.4, 2.2, 3.3, 5, 8])
#: An edge of the search that comes this close to the best log-likelihood is the optimum.
_AS_GOOD = 1e-6


def fit_growth(name: str, data: Failures, questions: Questions) -> Fit:
    model = GROWTH_MODELS[name]
    size = 1 + model.finite + (model.shapes[0] < model.shapes[1])
    if refusal := too_little(name, data, size):
        return refusal
    with np.errstate(all="ignore"):
        quick, (full, constant) = pooled(model, data), exact(model, data)
        points, values = _climb(quick, _starts(quick))
        if len(full.x) > len(quick.x):
            points, values = _climb(full, points[[0, int(values.argmax())]], 1e-9)
        point, value = points[values.argmax(), 0], float(values.max())
        reason = _runaway(full, point, value, float(values[0, 0]))
        curve = Curve(model, point, data, quick)
        fitted = curve.expected(data.edges[:-1], data.edges[1:])
        parameters: dict[str, float] = {}
        total = remaining = None
        if not reason:
            if model.finite:
                remaining = data.found * float(np.exp(-curve_odds(model, point, np.ones(1))[0]))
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
        questions,
        data,
        curve,
    )


def _box(model: GrowthModel) -> tuple[Floats, Floats]:
    deepest = np.arcsinh(model.depth)
    highest = _ALL_FOUND if model.finite else deepest
    return np.array([deepest, model.shapes[0]]), np.array([highest, model.shapes[1]], dtype=float)


def _starts(likelihood: Likelihood) -> Floats:
    """The best grid point of each band, for each data set. The first band is the endless total."""
    lower, upper = _box(likelihood.model)
    sets = np.arange(len(likelihood.ends))
    founds = np.unique(np.clip([lower[0], *_FOUND_GRID], lower[0], upper[0]))
    shapes = np.unique(np.clip(_SHAPE_GRID, lower[1], upper[1]))
    grid = np.stack(np.meshgrid(founds, shapes, indexing="ij"), axis=-1)
    values = likelihood.on_grid(grid.reshape(-1, 2)).reshape(len(sets), *grid.shape[:2])
    # A plateau at an edge can outscore the grid points near a narrow peak, so each band starts a search.
    bands: list[Any] = [np.s_[:, :]]
    if len(founds) > 1:
        bands = [np.s_[:1, :], np.s_[1:4, :], np.s_[4:8, :], np.s_[8:, :]]
        bands += [np.s_[1:, abs(shapes) < 1.5]] * (len(shapes) > 1)
    return np.stack(
        [grid[b].reshape(-1, 2)[values[:, *b].reshape(len(sets), -1).argmax(axis=1)] for b in bands]
    )


def _climb(likelihood: Likelihood, starts: Floats, tolerance: float = 1e-9) -> tuple[Floats, Floats]:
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
    enough = value - _AS_GOOD - 1e-11 * abs(value)
    if model.finite and endless >= enough:
        return NO_GROWTH
    if model.finite and point[0] <= _ENDLESS:
        return "the likelihood keeps rising until the total is over a thousand times the defects found"
    size = likelihood.weights.sum()
    saturated = float(likelihood.weights[0] @ np.log(likelihood.weights[0] / size))
    free = model.finite + (model.shapes[0] < model.shapes[1])
    if point[0] >= _ALL_FOUND or (
        len(likelihood.low) <= free and value > saturated - 1e-4 and _gaps(likelihood)
    ):
        return BUNCHED
    if model.shapes[0] < model.shapes[1]:
        edges = likelihood(np.array([[[point[0], shape] for shape in model.shapes]]), np.zeros(1, dtype=int))
        for side in (1,) if model.closed else (0, 1):
            if edges[0, side] >= enough:
                return model.limits[side] or BUNCHED
    return ""


def _gaps(likelihood: Likelihood) -> bool:
    """Whether some of the time saw no defect. Only a curve at its limit can match that exactly."""
    return bool((likelihood.x[likelihood.high] - likelihood.x[likelihood.low]).sum() < 1 - 1e-9)


@dataclass(frozen=True)
class Curve:
    """A growth model at its optimum."""

    model: GrowthModel
    point: Floats
    data: Failures
    likelihood: Likelihood

    def expected(self, start: Floats, stop: Floats) -> Floats:
        """The defects expected between each start and stop."""
        return (
            _expected(self.model, self.point, start / self.data.end, stop / self.data.end, 1)
            * self.data.found
        )

    def metrics(self, questions: Questions) -> Metrics:
        remaining = self.data.found * np.exp(-curve_odds(self.model, self.point, np.ones(1))[0])
        return poisson_process(
            self.expected, self.data.end, remaining if self.model.finite else None, questions
        )

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        x, seen = self.data.edges / self.data.end, np.cumsum(self.data.counts)
        heads = pooled(self.model, self.data, cuts)
        points, values = _climb(heads, _starts(heads), 1e-3)
        points = points[values.argmax(axis=0), np.arange(len(cuts))]
        return [
            _expected(self.model, point, x[cut:-1], x[cut + 1 :], x[cut]) * seen[cut - 1]
            for point, cut in zip(points, cuts, strict=True)
        ]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The likelihood is that of the shape times that of m = μ(end). Total and remainder are m / G(1)
        and m (1 − G(1)) / G(1), so one profile along G(1) gives both."""
        from scipy.interpolate import CubicSpline

        best = self.point[0]
        highest = max(np.arcsinh(30), best + 0.5)
        offsets = 1e-4 * 2.2 ** np.arange(16)
        marks = np.unique(np.clip(best + np.concatenate([-offsets, [0], offsets]), _ENDLESS, highest))
        profile = self._profile(marks)
        inside = np.flatnonzero(profile >= profile.max() - drop)
        first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, len(marks) - 1)
        knots, dense = (np.linspace(marks[first], marks[last], size) for size in (25, 4001))
        slack = CubicSpline(knots, np.maximum(self._profile(knots) - profile.max(), -30 * drop))(dense) + drop
        found, slack = np.sinh(np.append(dense[slack > 0], best)), np.append(slack[slack > 0], drop)
        size = self.data.found
        means = -size * lambertw(-np.exp(-1 - np.maximum(slack / size, 1e-12)), [[0], [-1]]).real
        totals, rests = means * (1 + np.exp(-found)), means * np.exp(-found)
        total, rest = (Range(float(v.min()), float(v.max()) if inside[0] else None) for v in (totals, rests))
        return total, rest

    def _profile(self, founds: Floats) -> Floats:
        lower, upper = (np.column_stack([founds, np.full(len(founds), s)]) for s in self.model.shapes)
        shapes = np.unique(np.clip([self.point[1], *_SHAPE_GRID[::2]], *self.model.shapes))
        trials = np.stack(np.meshgrid(founds, shapes, indexing="ij"), axis=-1)
        rows = np.arange(len(founds))
        starts = trials[rows, self.likelihood(trials, rows).argmax(axis=1)]
        return maximize(self.likelihood, starts, lower, upper, tolerance=1e-3)[1]


def _expected(model: GrowthModel, point: Floats, low: Floats, high: Floats, end: float) -> Floats:
    """G(high) − G(low), over G(end)."""
    seen = o.log_share(curve_odds(model, point, np.array([end], dtype=float)))
    shares = np.exp(o.log_between(curve_odds(model, point, low), curve_odds(model, point, high)) - seen)
    return np.where(np.isnan(shares), 0, shares)
