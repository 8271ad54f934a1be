"""The three published curve estimators. Each takes a matrix with one series a row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.options.estimates import EstimateOptions

BESSEL_UP_TO = 30


@dataclass(frozen=True)
class Curves:
    """One row per series. A row is NaN where the estimator is undefined."""

    parameters: dict[str, Floats]
    fitted: Floats
    corrected: Floats  # the line that the counts are compared with
    unrounded: Floats
    secondary: Floats


def hyperbolic(counts: Floats, options: EstimateOptions) -> Curves:
    """f = a + b/t, and s_i = round(|n_i − f_i| − σ / (k + 1 − i)) with the population σ.

    On the last intervals, a count below the curve gives no secondary defects.
    """
    size = counts.shape[1]
    t = np.arange(1.0, size + 1)
    (a, b), fitted = _least_squares(counts, np.ones(size), 1 / t)
    sigma = counts.std(axis=1)
    unrounded = np.abs(counts - fitted) - sigma[:, None] / (size + 1 - t)
    spared = (t > (1 - options.last_share) * size + 1e-9) & (fitted > counts)
    secondary = np.where(spared, 0, _round(unrounded))
    return Curves({"a": a, "b": b, "sigma": sigma}, fitted, fitted, unrounded, secondary)


def exponential(counts: Floats, options: EstimateOptions) -> Curves:
    """Fit α·exp(−βt), and lower its first value by σ. Undefined where that leaves nothing."""
    size = counts.shape[1]
    t = np.arange(1.0, size + 1)
    sigma = _sigma(counts, options)
    with np.errstate(all="ignore"):
        if options.exponential_fit == "log":
            beta, fitted = _exponential_on_logarithms(counts)
        else:
            beta, fitted = _exponential_least_squares(counts)
        p, q = fitted[:, :1], fitted[:, -1:]
        lowered = np.where(p > sigma[:, None], p - sigma[:, None], np.nan)
        weight = (size - t) / (size - 1)
        corrected = lowered**weight * q ** (1 - weight) + 0 * lowered
        alpha = p[:, 0] * np.exp(beta)
    return _against(counts, {"alpha": alpha, "beta": beta, "sigma": sigma}, fitted, corrected)


def quadratic(counts: Floats, options: EstimateOptions) -> Curves:
    """Fit at² + bt + c, and pass a flatter parabola through (t_1, p − σ) and (t_k, q)."""
    size = counts.shape[1]
    t = np.arange(1.0, size + 1)
    (a, b, c), fitted = _least_squares(counts, t**2, t, np.ones(size))
    sigma = _sigma(counts, options)
    p, q = fitted[:, 0], fitted[:, -1]
    a1 = a * (p - sigma) / np.where(np.abs(p) > 1e-9, p, np.nan)
    slope = (q - p + sigma) / (size - 1)
    b1 = slope - a1 * (size + 1)
    c1 = p - sigma + a1 * size - slope
    corrected = np.outer(a1, t**2) + np.outer(b1, t) + c1[:, None]
    parameters = {"a": a, "b": b, "c": c, "a1": a1, "b1": b1, "c1": c1, "sigma": sigma}
    return _against(counts, parameters, fitted, corrected)


CURVES: dict[str, Callable[[Floats, EstimateOptions], Curves]] = {
    estimator.__name__: estimator for estimator in (hyperbolic, exponential, quadratic)
}


def _against(counts: Floats, parameters: dict[str, Floats], fitted: Floats, corrected: Floats) -> Curves:
    return Curves(parameters, fitted, corrected, counts - corrected, _round(counts - corrected))


def _round(values: Floats) -> Floats:
    """Halves go up, also where floating point lands just below one; negatives become 0."""
    return np.maximum(np.floor(values + 0.5 + 1e-9), 0)


def _sigma(counts: Floats, options: EstimateOptions) -> Floats:
    bessel = options.bessel == "on" or (options.bessel == "auto" and counts.shape[1] <= BESSEL_UP_TO)
    return counts.std(axis=1, ddof=int(bessel))


def _least_squares(values: Floats, *columns: Floats) -> tuple[Floats, Floats]:
    """Coefficients (one row per column) and fitted values."""
    design = np.column_stack(columns)
    norms = np.linalg.norm(design, axis=0)
    coefficients = np.linalg.pinv(design / norms) @ values.T / norms[:, None]
    return coefficients, (design @ coefficients).T


def _exponential_on_logarithms(counts: Floats) -> tuple[Floats, Floats]:
    """β and the fitted values of a straight line through ln n. Empty intervals are left out."""
    used = counts > 0
    weights = used / used.sum(axis=1, keepdims=True)
    logs = np.log(np.maximum(counts, 1))
    t = np.arange(1.0, counts.shape[1] + 1)
    centred = t - (weights @ t)[:, None]
    beta = -(weights * centred * logs).sum(axis=1) / (weights * centred**2).sum(axis=1)
    return beta, np.exp((weights * logs).sum(axis=1, keepdims=True) - beta[:, None] * centred)


def _exponential_least_squares(counts: Floats) -> tuple[Floats, Floats]:
    """β and the fitted values. α has a closed form, so a grid and Newton's method in β find the optimum."""
    size = counts.shape[1]
    x = np.linspace(0, 1, size)

    def shapes(decay: Floats) -> Floats:
        return np.exp(np.minimum(decay, 0)[:, None] - np.outer(decay, x))

    grid = np.sinh(np.linspace(-1, 1, 161) * np.arcsinh(20.0 * size))
    basis = shapes(grid)
    best = np.argmax(counts @ (basis / np.linalg.norm(basis, axis=1, keepdims=True)).T, axis=1)
    decay, low, high = grid[best], grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    powers = np.column_stack([np.ones(size), x, x**2])
    for _ in range(6):
        shape = shapes(decay)
        n0, n1, n2 = ((counts * shape) @ powers).T
        e0, e1, e2 = ((shape * shape) @ powers).T
        gradient = e1 / e0 - n1 / n0
        curvature = n2 / n0 - (n1 / n0) ** 2 - 2 * (e2 / e0 - (e1 / e0) ** 2)
        decay = np.clip(decay - np.where(curvature < 0, gradient / curvature, 0), low, high)
    shape = shapes(decay)
    scale = (counts * shape).sum(axis=1) / (shape * shape).sum(axis=1)
    return decay / (size - 1), scale[:, None] * shape
