"""Finding the rim of a likelihood region. `slack` is the log-likelihood above the lowest that is allowed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import lambertw

from secdef_miner.models.numerics.arrays import Floats

#: Shares of the way to a limit: first to find the rim's order of magnitude, then to close in on it.
_OUTWARD = np.concatenate([[0], np.geomspace(1e-6, 1, 19)])
_INWARD = np.linspace(0, 1, 9)
_ROUNDS = 4


def furthest(slack: Callable[[Floats], Floats], inside: Floats, limits: Floats) -> Floats:
    """From each point `inside`, the furthest one towards its limit that has slack left.

    `slack` takes one row of trial values for each of the points.
    """
    rows = np.arange(len(inside))
    outside = limits
    for shares in (_OUTWARD, *[_INWARD] * _ROUNDS):
        trials = inside[:, None] + np.outer(outside - inside, shares)
        last = np.where(slack(trials) >= 0, np.arange(len(shares)), 0).max(axis=1)
        inside, outside = trials[rows, last], trials[rows, np.minimum(last + 1, len(shares) - 1)]
    return inside


def poisson_scales(slack: Floats, found: float) -> Floats:
    """The two multiples of the best mean at which the Poisson likelihood of `found` uses up each slack."""
    both_branches = [[0], [-1]]
    scales = -lambertw(-np.exp(-1 - np.maximum(slack / found, 1e-12)), both_branches).real
    # For a tiny slack the argument lies at the branch point, where the lower branch loses its accuracy.
    tiny = slack / found < 1e-6
    return np.where(tiny, 1 + np.outer([-1, 1], np.sqrt(2 * np.maximum(slack / found, 0))), scales)
