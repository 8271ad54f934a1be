"""Newton's method on many small problems at once, so that NumPy's overhead is paid once for all."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from secdef_miner.models.numerics.arrays import Floats

#: Takes points (problems × points × dimensions) and the numbers of those problems; gives one value a point.
Objective = Callable[[Floats, NDArray[np.intp]], Floats]

#: The step of the central differences.
_H = 4e-4
#: Where the objective is read around a point, by the number of free coordinates: opposite pairs along
#: each axis, and then along the diagonal.
_STENCILS = {
    1: _H * np.array([[1.0], [-1]]),
    2: _H * np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]]),
}
#: These multiples of a Newton step are all tried at once, in place of a line search.
_MULTIPLES = np.array([1, 2.5, 0.4, 0.1, 0.01])[:, None]
_LONGEST_STEP = 1.5
_FLATTEST_CURVATURE = 1e-12
_MAX_ROUNDS = 120
#: A gain below this share of the value is rounding error.
_ROUNDING = 1e-15
#: In round n, a start must close n² / _CATCH_UP of the gap to its best rival.
_CATCH_UP = 5000


def maximize(
    objective: Objective,
    start: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float = 1e-10,
    rivals: int = 1,
) -> tuple[Floats, Floats]:
    """The best point and value of each problem within its bounds. Equal bounds pin a coordinate.

    For a multi-start search, `start` holds `rivals` blocks, each with one starting point per problem. A start
    that improves too slowly to catch up with the best one for its problem is abandoned.
    """
    lower, upper = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    points = np.clip(start, lower, upper)
    active = np.arange(len(points))  # the problems that still gain
    values = objective(points[:, None], active)[:, 0]
    free = np.flatnonzero((lower < upper).any(axis=0))
    if not len(free):
        return points, values
    to_all_axes = np.eye(start.shape[1])[free]
    stencil = _STENCILS[len(free)] @ to_all_axes
    for turn in range(_MAX_ROUNDS):
        here, low, high = points[active], lower[active], upper[active]
        rise = objective(here[:, None] + stencil, active) - values[active, None]
        gradient, curvature = _derivatives(rise)

        # A coordinate that pushes against its bound takes no part in the step.
        at_top, at_bottom = (here >= high)[:, free], (here <= low)[:, free]
        movable = ~np.where(gradient > 0, at_top, at_bottom)
        steps = _steps(gradient * movable, curvature * movable[:, None] * movable[..., None])

        trials = np.clip(here[:, None] + steps @ to_all_axes, low[:, None], high[:, None])
        reached = objective(trials, active)
        best = np.arange(len(active)), reached.argmax(axis=1)
        gain = reached[best] - values[active]
        better = gain > 0
        points[active[better]] = trials[best][better]
        values[active[better]] = reached[best][better]

        best_rival = np.tile(values.reshape(rivals, -1).max(axis=0), rivals)
        behind = best_rival[active] - values[active]
        least_gain = tolerance + _ROUNDING * np.abs(values[active]) + behind * turn**2 / _CATCH_UP
        active = active[gain > least_gain]
        if not len(active):
            break
    return points, values


def _derivatives(rise: Floats) -> tuple[Floats, Floats]:
    """Gradient and Hessian from the changes of the value around the stencil."""
    forward, backward = rise[:, ::2], rise[:, 1::2]
    gradient = (forward - backward)[:, :2] / (2 * _H)
    second = (forward + backward) / _H**2  # along each axis, and along the diagonal
    if rise.shape[1] == 2:
        return gradient, second[..., None]
    # The diagonal's curvature is that of both axes, and twice the mixed one.
    second[:, 2] = (second[:, 2] - second[:, 0] - second[:, 1]) / 2
    return gradient, second[:, [[0, 2], [2, 1]]]


def _steps(gradient: Floats, curvature: Floats) -> Floats:
    """Multiples of an uphill Newton step, and its part along each axis of the curvature alone.

    On a bent ridge the whole step falls off, while the part across the ridge still climbs.
    """
    sizes, axes = np.linalg.eigh(curvature)
    slopes = np.einsum("rda,rd->ra", axes, gradient)  # of each problem r, along each axis a
    lengths = slopes / np.maximum(np.abs(sizes), _FLATTEST_CURVATURE)
    lengths = np.clip(lengths, -_LONGEST_STEP, _LONGEST_STEP)
    parts = np.swapaxes(axes * lengths[:, None], 1, 2)
    whole = _MULTIPLES * parts.sum(axis=1, keepdims=True)
    return np.concatenate([whole, parts], axis=1) if parts.shape[1] > 1 else whole
