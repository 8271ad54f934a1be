"""The baselines of the discrete proportional hazards model.

A defect that is still there at the start of interval i is found in it with the probability
1 − (1 − hᵢ)^exp(β · xᵢ), where xᵢ is that interval's effort and hᵢ the baseline hazard. A baseline has one
parameter b between 0 and 1, which is searched for as θ on the whole real line.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from secdef_miner.models.numerics.arrays import Floats


@dataclass(frozen=True)
class Baseline:
    #: From a column of θ and the edges of the intervals to ln(−ln(1 − hᵢ)), with a row for each θ.
    log_hazard: Callable[[Floats, Floats], Floats]
    b: Callable[[float], float]  # from θ
    is_linear: bool = True  # whether θ is merely added to the log hazard


def _geometric(theta: Floats, edges: Floats) -> Floats:
    """hᵢ = b, with θ = ln(−ln(1 − b))."""
    return theta + np.log(np.diff(edges))


def _discrete_weibull(theta: Floats, edges: Floats) -> Floats:
    """Of order 2: hᵢ = 1 − b^(2i − 1), with θ = ln(−ln b)."""
    return theta + np.log(np.diff(edges) * (edges[1:] + edges[:-1]))


def _negative_binomial(theta: Floats, edges: Floats) -> Floats:
    """Of order 2: hᵢ = i b² / (1 + b (i − 1)), with θ = ln(−ln(1 − b)).

    A defect outlasts the time t with the probability (1 − b)^t (1 + bt). The fall in its logarithm is written
    as b² times a sum of positive terms, so that it stays accurate as b tends to 0.
    """
    rate, starts, lengths = np.exp(np.clip(theta, -600, 600)), edges[:-1], np.diff(edges)
    b = -np.expm1(-rate)
    damped = lengths / (1 + starts * b)
    step = damped * b
    own = np.where(b < 1e-4, 1 / 2 + b / 3 + b**2 / 4, (rate - b) / b**2)
    bend = np.where(step < 1e-4, 1 / 2 - step / 3 + step**2 / 4, (step - np.log1p(step)) / step**2)
    return 2 * np.log(b) + np.log(lengths * own + damped * starts + damped**2 * bend)


def _found_per_interval(theta: float) -> float:
    return float(-np.expm1(-np.exp(theta)))


def _missed_per_interval(theta: float) -> float:
    return float(np.exp(-np.exp(theta)))


COVARIATE_MODELS = {
    "geometric-covariate": Baseline(_geometric, _found_per_interval),
    "negative-binomial-covariate": Baseline(_negative_binomial, _found_per_interval, is_linear=False),
    "discrete-weibull-covariate": Baseline(_discrete_weibull, _missed_per_interval),
}
