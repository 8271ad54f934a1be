"""Which growth curves the data allows besides the best one, by profile likelihood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from secdef_miner.models.growth.curve import GrowthCurve
from secdef_miner.models.growth.likelihood import Likelihood, curve_odds
from secdef_miner.models.growth.search import COARSE, ENDLESS, SHAPE_GRID, box, has_shape
from secdef_miner.models.numerics import odds as o
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.optimize import maximize
from secdef_miner.models.numerics.regions import furthest, poisson_scales
from secdef_miner.models.solution import Candidate, Range, crowded_at_ends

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


@dataclass(frozen=True, eq=False)
class ProfiledCurve(GrowthCurve):
    """The curve at the top of `likelihood`."""

    likelihood: Likelihood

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
        lower, upper = box(self.model)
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
        lower, upper = box(self.model)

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
        if has_shape(self.model):
            low, high = (furthest(slack, ridge[:, 1], np.full(len(founds), s)) for s in self.model.shapes)
            across = crowded_at_ends(knots // 4 if self.model.finite else knots)
            shapes = np.column_stack([shapes, low[:, None] + np.outer(high - low, across)])
        left = slack(shapes).ravel()
        kept = left >= -COARSE
        return mesh(shapes).reshape(-1, 2)[kept], left[kept]

    def _plausible(self, drop: float) -> tuple[Floats, Floats, bool]:
        """The log-odds of G(1) whose profile is within `drop` of the best, what each leaves of `drop`, and
        whether they stop short of an endless total."""
        from scipy.interpolate import CubicSpline

        best = self.point[0]
        around = best + np.concatenate([-_PROFILE_OFFSETS, [0], _PROFILE_OFFSETS])
        marks = np.unique(np.clip(around, ENDLESS, max(_PROFILE_TOP, best + 0.5)))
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
        shapes = np.unique(np.clip([self.point[1], *SHAPE_GRID[::2]], *self.model.shapes))
        trials = np.stack(np.meshgrid(founds, shapes, indexing="ij"), axis=-1)
        rows = np.arange(len(founds))
        starts = trials[rows, self.likelihood(trials, rows).argmax(axis=1)]
        return maximize(self.likelihood, starts, lower, upper, COARSE)
