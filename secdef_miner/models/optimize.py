"""Newton's method on many small problems at once, so that NumPy's overhead is paid once for all."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from secdef_miner.arrays import Floats

#: Takes points (problems × points × dimensions) and the numbers of those problems; gives one value a point.
Objective = Callable[[Floats, NDArray[np.intp]], Floats]

_H = 4e-4
_STENCILS = {
    1: _H * np.array([[1.0], [-1]]),
    2: _H * np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]]),
}
_MULTIPLES = np.array([1, 2.5, 0.4, 0.1, 0.01])[:, None]
_LONGEST_STEP = 1.5
_MAX_ROUNDS = 120


def maximize(
    objective: Objective,
    start: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float = 1e-10,
    rivals: int = 1,
) -> tuple[Floats, Floats]:
    """The best point and value of each problem within its box. Equal bounds pin a coordinate.

    The problems may be `rivals` blocks of starts for the same problems. A start that gains too slowly ever
    to catch up with its best rival is given up.
    """
    lower, upper = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    points = np.clip(start, lower, upper)
    rows = np.arange(len(points))
    values = objective(points[:, None], rows)[:, 0]
    free = np.flatnonzero((lower < upper).any(axis=0))
    if not len(free):
        return points, values
    spread = np.eye(start.shape[1])[free]
    stencil = _STENCILS[len(free)] @ spread
    for turn in range(_MAX_ROUNDS):
        here, low, high = points[rows], lower[rows], upper[rows]
        gradient, curvature = _derivatives(objective(here[:, None] + stencil, rows) - values[rows, None])
        blocked = np.where(gradient > 0, (here >= high)[:, free], (here <= low)[:, free])
        steps = _steps(gradient * ~blocked, curvature * ~blocked[:, None] * ~blocked[..., None])
        trials = np.clip(here[:, None] + steps @ spread, low[:, None], high[:, None])
        reached = objective(trials, rows)
        best = np.arange(len(rows)), reached.argmax(axis=1)
        gain = reached[best] - values[rows]
        better = gain > 0
        points[rows[better]], values[rows[better]] = trials[best][better], reached[best][better]
        behind = np.tile(values.reshape(rivals, -1).max(axis=0), rivals)[rows] - values[rows]
        rows = rows[gain > tolerance + 1e-15 * np.abs(values[rows]) + behind * turn**2 / 5000]
        if not len(rows):
            break
    return points, values


def _derivatives(rise: Floats) -> tuple[Floats, Floats]:
    """Gradient and Hessian from the changes of the value around the stencil."""
    second = (rise[:, ::2] + rise[:, 1::2]) / _H**2
    gradient = (rise[:, ::2] - rise[:, 1::2])[:, :2] / (2 * _H)
    if rise.shape[1] == 2:
        return gradient, second[..., None]
    second[:, 2] = (second[:, 2] - second[:, 0] - second[:, 1]) / 2
    return gradient, second[:, [[0, 2], [2, 1]]]


def _steps(gradient: Floats, curvature: Floats) -> Floats:
    """Multiples of an uphill Newton step, and its part along each axis of the curvature alone.

    On a bent ridge the whole step falls off, while the part across the ridge still climbs.
    """
    sizes, axes = np.linalg.eigh(curvature)
    along = np.einsum("rda,rd->ra", axes, gradient) / np.maximum(np.abs(sizes), 1e-12)
    parts = np.swapaxes(axes * np.clip(along, -_LONGEST_STEP, _LONGEST_STEP)[:, None], 1, 2)
    whole = _MULTIPLES * parts.sum(axis=1, keepdims=True)
    return np.concatenate([whole, parts], axis=1) if parts.shape[1] > 1 else whole
