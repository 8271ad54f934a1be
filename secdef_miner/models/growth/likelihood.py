"""The likelihood of a growth model.

The total has a closed-form optimum, so the search has two coordinates. A *point* is asinh of the log-odds
that a defect has been found by the end of the data, followed by the model's shape.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from secdef_miner.models.failures import Failures
from secdef_miner.models.growth.definitions import GrowthModel
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.log_odds import cumulative_hazard

SHAPE_GRID = np.array([-7, -4.5, -3, -2, -1.3, -0.7, -0.2, 0.3, 0.8, 1.4, 2.2, 3.3, 5, 8])
#: The convergence tolerance of the log-likelihood in a refit or a profile.
COARSE = 1e-3
#: A longer series is pooled into about this many bins for the search, and then refined on the full data.
MAX_BINS = 90
#: A failure time stands for a bin of this relative half-width, so that no model needs a density.
TIME_HALF_WIDTH = 5e-5
IMPOSSIBLE = -1e15


def curve_odds(model: GrowthModel, points: Floats, x: Floats) -> Floats:
    """The log-odds of G at `x`, for search points of the form (asinh(found), shape)."""
    odds = model.odds(x, np.sinh(points[..., :1]), points[..., 1:])
    return np.where(x > 0, odds, -np.inf)


class Likelihood:
    """Σ n ln(share of the found defects that the curve puts in the bin), for one or more data sets.

    Data set r holds the bins that end by `ends[r]`.
    """

    def __init__(self, model: GrowthModel, low: Floats, high: Floats, counts: Floats, ends: Floats) -> None:
        used = counts > 0
        size = int(used.sum())
        self.model = model
        self.x, places = np.unique(np.concatenate([low[used], high[used], ends]), return_inverse=True)
        self.low, self.high, self.ends = places[:size], places[size : 2 * size], places[2 * size :]
        self.weights = counts[used] * ((high[used] <= ends[:, None]) | (ends[:, None] >= 1))

    def __call__(self, points: Floats, rows: NDArray[np.intp]) -> Floats:
        rows = rows % len(self.ends)
        masses, seen = self._logarithms(points)
        return _sum(masses - seen[np.arange(len(rows)), :, rows][..., None], self.weights[rows])

    def on_grid(self, points: Floats) -> Floats:
        """The log-likelihood of every data set at each of `points`. The curves are evaluated only once."""
        masses, seen = self._logarithms(points)
        return _sum(masses - seen.T[..., None], self.weights)

    def _logarithms(self, points: Floats) -> tuple[Floats, Floats]:
        """The logarithms of G's mass in each bin, and of G at each data set's end."""
        odds = curve_odds(self.model, points, self.x)
        hazard = cumulative_hazard(odds)
        below, low, high = odds - hazard, self.low, self.high
        masses = below[..., high] - hazard[..., low] + np.log(-np.expm1(odds[..., low] - odds[..., high]))
        return masses, below[..., self.ends]


def _sum(log_shares: Floats, weights: Floats) -> Floats:
    valid = np.where(log_shares < 1e-9, np.maximum(log_shares, IMPOSSIBLE), IMPOSSIBLE)
    return np.einsum("rpb,rb->rp", valid, weights)


def exact(model: GrowthModel, data: Failures) -> tuple[Likelihood, float]:
    """The likelihood, and the constant that makes it the whole log-likelihood."""
    found = data.found
    constant = found * np.log(found) - found
    if data.times is None:
        x = data.edges / data.end
        return Likelihood(model, x[:-1], x[1:], data.counts, np.ones(1)), constant - data.log_factorials
    times, counts = np.unique(data.times, return_counts=True)
    low, high = (
        times * (1 - TIME_HALF_WIDTH),
        np.where(times > 0, times * (1 + TIME_HALF_WIDTH), data.resolution / 2),
    )
    likelihood = Likelihood(model, low / data.end, high / data.end, counts.astype(float), np.ones(1))
    return likelihood, constant - counts @ np.log(high - low)


def pooled(model: GrowthModel, data: Failures, cuts: Sequence[int] = ()) -> Likelihood:
    """The likelihood on merged bins. Each of `cuts` makes a data set of that many first intervals."""
    if cuts or data.times is None:
        edges, seen = data.edges, np.concatenate([[0], np.cumsum(data.counts)])
    elif len(data.times) <= MAX_BINS:
        return exact(model, data)[0]
    else:
        edges = np.unique(np.concatenate([[0], data.times, [data.end]]))
        seen = np.searchsorted(data.times, edges, "right") * (edges > 0)
    ends = np.array(cuts or [len(edges) - 1])
    kept = np.arange(len(edges))
    most = MAX_BINS // 2 if cuts else MAX_BINS
    if len(edges) > most:
        even = np.linspace(0, 1, most // 4)
        by_count, by_time = np.searchsorted(seen, even * seen[-1]), np.searchsorted(edges, even * edges[-1])
        early = np.geomspace(1, len(edges) - 1, most // 6).astype(int)
        kept = np.unique(
            np.concatenate([by_count, np.maximum(by_count - 1, 0), by_time, early, ends, [len(edges) - 1]])
        )
    x = edges / edges[-1]
    return Likelihood(model, x[kept[:-1]], x[kept[1:]], np.diff(seen[kept]).astype(float), x[ends])
