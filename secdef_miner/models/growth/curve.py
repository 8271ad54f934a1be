"""A growth curve with its parameters set, and its profile-likelihood intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from secdef_miner.models.growth.definitions import NO_TOTAL, GrowthModel
from secdef_miner.models.growth.likelihood import COARSE, SHAPE_GRID, Likelihood, curve_odds
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.log_odds import log_cdf, log_mass_between
from secdef_miner.models.numerics.optimize import maximize
from secdef_miner.models.solution import (
    Candidate,
    Range,
    chebyshev_points,
    find_boundary,
    poisson_mean_bounds,
)

#: The intensity is the mean over this share of the time on either side.
_HALF_WIDTH = 1e-5
#: This share of the observation stands for its first instant.
_INSTANT = 1e-8
#: A mean that starts as t to a power this close to 1 starts with a finite intensity.
_LINEAR = 1e-3
#: A profile is read at these distances from the optimum, then at _KNOTS even steps, and interpolated.
_PROFILE_OFFSETS = 1e-4 * 2.2 ** np.arange(16)
_KNOTS, _INTERPOLATED = 25, 4001
_PROFILE_TOP = float(np.arcsinh(30))
#: A profile is cut off this many times `drop` below its maximum, so that a cliff does not bend the spline.
_PROFILE_DEPTH = 30
#: A point this close to a bound of the search is near its edge.
_NEAR_EDGE = 0.7
#: A mean this close to a straight line has a constant rate.
_STRAIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class GrowthCurve:
    """The curve at a `point` of the search, scaled so that `size` defects are expected by the `end`."""

    model: GrowthModel
    point: Floats
    end: float
    size: float

    @property
    def remaining(self) -> float:
        log_odds_of_found = curve_odds(self.model, self.point, np.ones(1))[0]
        return self.size * float(np.exp(-log_odds_of_found))

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters under their textbook names."""
        total = {"total": self.size + self.remaining} if self.model.finite else {}
        size = total.get("total", self.size)
        named = self.model.parameters(np.sinh(self.point[:1]), self.point[1:], self.end, size)
        return total | {name: float(number[0]) for name, number in named.items()}

    def expected(self, start: Floats, stop: Floats) -> Floats:
        """The defects expected between each start and stop."""
        return relative_mass(self.model, self.point, start / self.end, stop / self.end, 1) * self.size

    def mean(self, time: Floats) -> Floats:
        return self.expected(np.zeros(len(time)), time)

    def intensity(self, time: Floats) -> Floats:
        reach = time * _HALF_WIDTH
        rates = self.expected(time - reach, time + reach) / (2 * reach)
        return rates if time.all() else np.where(time > 0, rates, self._first_intensity())

    def reliability(self, period: Floats, wait: Floats) -> Floats:
        return np.exp(-self.expected(self.end + wait, self.end + wait + period))

    def _first_intensity(self) -> float:
        instant = _INSTANT * self.end
        once, twice = self.mean(np.array([instant, 2 * instant]))
        power = np.log2(twice / once)
        if abs(power - 1) < _LINEAR:
            return once / instant
        return np.inf if power < 1 else 0.0


def relative_mass(model: GrowthModel, point: Floats, low: Floats, high: Floats, end: float) -> Floats:
    """G(high) − G(low), over G(end)."""
    seen = log_cdf(curve_odds(model, point, np.array([end], dtype=float)))
    shares = np.exp(log_mass_between(curve_odds(model, point, low), curve_odds(model, point, high)) - seen)
    return np.where(np.isnan(shares), 0, shares)


@dataclass(frozen=True, eq=False)
class ProfiledCurve(GrowthCurve):
    """The curve that maximises `likelihood`, which can also give its profile-likelihood intervals."""

    likelihood: Likelihood

    def ranges(self, drop: float) -> tuple[Range, Range]:
        """The intervals of the total and of the remaining defects.

        The likelihood factors into that of the shape and that of m = μ(end). The total is m / G(1) and the
        remainder m (1 − G(1)) / G(1), so one profile along G(1) gives both.
        """
        log_odds, margin, bounded = self._profile_interval(drop)
        means = self.size * poisson_mean_bounds(margin, self.size)

        def spanned(values: Floats) -> Range:
            return Range(float(values.min()), float(values.max()) if bounded else None)

        return spanned(means * (1 + np.exp(-log_odds))), spanned(means * np.exp(-log_odds))

    def region(self, drop: float, knots: int) -> list[Candidate]:
        points, margin = self._region_mesh(drop, knots)
        near_edge = self._near_edge(points)
        region = []
        for scales in poisson_mean_bounds(margin, self.size):
            for point, scale, edge in zip(points, scales.tolist(), near_edge, strict=True):
                curve = GrowthCurve(self.model, point, self.end, self.size * scale)
                region.append(Candidate(curve.parameters, curve, edge))
        return region

    def _near_edge(self, points: Floats) -> list[bool]:
        lower, upper = self.model.search_bounds
        near_lower, near_upper = points < lower + _NEAR_EDGE, points > upper - _NEAR_EDGE
        near_lower[:, 1] &= not self.model.closed
        near = np.any((near_lower | near_upper) & (lower < upper), axis=1)
        if (
            self.model.finite
        ):  # a constant rate is a limit of such a model too, wherever it lies in the search
            x = np.array([0.25, 0.75, 1])
            logs = log_cdf(curve_odds(self.model, points, x))
            near |= np.abs(logs - logs[:, -1:] - np.log(x)).max(axis=1) < _STRAIGHT
        return [bool(one) for one in np.ravel(near)]

    def _region_mesh(self, drop: float, knots: int) -> tuple[Floats, Floats]:
        """A mesh of search points over the likelihood region, and the margin of each."""
        lowest = self._profile(self.point[:1])[1][0] - drop
        lower, upper = self.model.search_bounds

        def profile_margin(found_odds: Floats) -> Floats:
            return self._profile(found_odds.ravel())[1].reshape(found_odds.shape) - lowest

        first, last = find_boundary(profile_margin, np.full(2, self.point[0]), np.array([lower[0], upper[0]]))
        # Half of the knots lie on each side of the optimum, since one side may be far longer.
        outward = np.sin(np.linspace(0, np.pi / 2, knots // 2 + 1))
        found_odds = np.unique(
            self.point[0] + np.outer([first - self.point[0], last - self.point[0]], outward)
        )
        ridge, _ = self._profile(found_odds)

        def mesh(shapes: Floats) -> Floats:
            return np.stack(np.broadcast_arrays(found_odds[:, None], shapes), axis=-1)

        def margin(shapes: Floats) -> Floats:
            return self.likelihood(mesh(shapes), np.arange(len(found_odds))) - lowest

        shapes = ridge[:, 1:]
        if self.model.has_shape:
            low, high = (
                find_boundary(margin, ridge[:, 1], np.full(len(found_odds), s)) for s in self.model.shapes
            )
            across = chebyshev_points(knots // 4 if self.model.finite else knots)
            shapes = np.column_stack([shapes, low[:, None] + np.outer(high - low, across)])
        left = margin(shapes).ravel()
        kept = left >= -COARSE
        return mesh(shapes).reshape(-1, 2)[kept], left[kept]

    def _profile_interval(self, drop: float) -> tuple[Floats, Floats, bool]:
        """The log-odds of G(1) in the likelihood region, their margins, and whether the total is bounded."""
        from scipy.interpolate import CubicSpline

        best = self.point[0]
        around = best + np.concatenate([-_PROFILE_OFFSETS, [0], _PROFILE_OFFSETS])
        marks = np.unique(np.clip(around, NO_TOTAL, max(_PROFILE_TOP, best + 0.5)))
        _, profile = self._profile(marks)
        inside = np.flatnonzero(profile >= profile.max() - drop)
        first, last = marks[max(inside[0] - 1, 0)], marks[min(inside[-1] + 1, len(marks) - 1)]

        knots, dense = np.linspace(first, last, _KNOTS), np.linspace(first, last, _INTERPOLATED)
        below_top = np.maximum(self._profile(knots)[1] - profile.max(), -_PROFILE_DEPTH * drop)
        margin = CubicSpline(knots, below_top)(dense) + drop
        within = margin > 0
        return np.sinh(np.append(dense[within], best)), np.append(margin[within], drop), bool(inside[0])

    def _profile(self, found_odds: Floats) -> tuple[Floats, Floats]:
        """The best point over all shapes and its log-likelihood, at each of these first coordinates."""
        lower, upper = (np.column_stack([found_odds, np.full(len(found_odds), s)]) for s in self.model.shapes)
        shapes = np.unique(np.clip([self.point[1], *SHAPE_GRID[::2]], *self.model.shapes))
        trials = np.stack(np.meshgrid(found_odds, shapes, indexing="ij"), axis=-1)
        rows = np.arange(len(found_odds))
        starts = trials[rows, self.likelihood(trials, rows).argmax(axis=1)]
        return maximize(self.likelihood, starts, lower, upper, COARSE)
