"""Probabilities as log-odds, ln(G / (1 − G)), which keeps both tails exact far beyond 1e-308."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, log_ndtr, ndtri_exp

from secdef_miner.models.numerics.arrays import Floats

_TINY = 1e-250


def cumulative_hazard(odds: Floats) -> Floats:
    """The cumulative hazard, −ln(1 − G)."""
    return np.maximum(odds, 0) + np.log1p(np.exp(-np.abs(odds)))


def log_cdf(odds: Floats) -> Floats:
    """The logarithm of the probability, ln G."""
    return -cumulative_hazard(-odds)


def odds_from_hazard(cumulative: Floats) -> Floats:
    """The inverse of `cumulative_hazard`."""
    return cumulative + np.log(-np.expm1(-cumulative))


def log_mass_between(low: Floats, high: Floats) -> Floats:
    """ln(G(high) − G(low))."""
    return log_cdf(high) - cumulative_hazard(low) + np.log(-np.expm1(low - high))


class Distribution(NamedTuple):
    """A standard distribution: the log-odds at z, and the z at given log-odds."""

    odds: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]
    #: How far down the log-odds must go before the lower tail is as good as exponential.
    depth: float = -40.0

    def __reduce__(self) -> str:
        """Pickled and copied by its name in this module, so that it stays the same object."""
        return next(name for name, value in globals().items() if value is self)


def _normal_odds(z: Floats) -> Floats:
    tail = log_ndtr(-np.abs(z))
    return np.sign(z) * (np.log1p(-np.exp(tail)) - tail)


LOGISTIC = Distribution(lambda z: z, lambda odds: odds)
NORMAL = Distribution(
    _normal_odds, lambda odds: -np.sign(odds) * ndtri_exp(-cumulative_hazard(np.abs(odds))), -3000
)
GUMBEL_MIN = Distribution(
    lambda z: np.where(z < -36, z, odds_from_hazard(np.exp(z))),
    lambda odds: np.where(odds < -36, odds, np.log(cumulative_hazard(odds))),
)
GUMBEL_MAX = Distribution(lambda z: -GUMBEL_MIN.odds(-z), lambda odds: -GUMBEL_MIN.quantile(-odds), -3000)


def gamma_odds(shape: Floats, log_y: Floats) -> Floats:
    """The log-odds of the standard gamma distribution. Series stand in where a tail underflows."""
    shape, log_y = np.broadcast_arrays(shape, log_y)
    y = np.exp(log_y)
    below = gammainc(shape, y)
    above = 1 - below
    late = below > 0.99
    above[late] = gammaincc(shape[late], y[late])
    odds = np.log(below / above)
    if (early := (below < _TINY) | (y < _TINY)).any():
        a, x = shape[early], y[early]
        odds[early] = -odds_from_hazard(x - a * log_y[early] + gammaln(a + 1) + np.log1p(-x / (a + 1)))
    if (late := above < _TINY).any():
        a, x = shape[late], y[late]
        odds[late] = x - (a - 1) * log_y[late] + gammaln(a) + np.log1p(-(a - 1) / x)
    return odds


def gamma_log_quantile(shape: Floats, odds: Floats) -> Floats:
    tail = np.exp(-cumulative_hazard(np.minimum(np.abs(odds), 600)))
    y = np.where(odds < 0, gammaincinv(shape, tail), gammainccinv(shape, tail) + np.maximum(odds - 600, 0))
    return np.where(y > _TINY, np.log(y), (log_cdf(odds) + gammaln(shape + 1)) / shape)
