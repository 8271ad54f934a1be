"""The growth models: Poisson processes with the mean μ(t) = total · G(t).

Time is scaled so that the observation ends at x = 1, and every curve is set by two numbers:

- `found`, the log-odds of G(1), which is the share of the total that has been found;
- `shape`, chosen so that it changes little when `found` does.

An infinite total is then just the edge `found` → −∞, and one fitter serves all models.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from secdef_miner.models.fit import GOEL_OKUMOTO_LIMIT
from secdef_miner.models.numerics import log_odds
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.log_odds import Distribution, cumulative_hazard, log_cdf, odds_from_hazard

#: Values of asinh(`found`). At NO_TOTAL the total is 1,000 times the defects found, which counts as infinite.
NO_TOTAL, ALL_FOUND = float(np.arcsinh(np.log(1e-3))), 30.0
SIZE_CLASSES = ((0.7, "small"), (1.5, "medium"), (2.2, "large"), (np.e, "very large"))


@dataclass(frozen=True, kw_only=True)
class GrowthModel(ABC):
    shapes: tuple[float, float] = (0, 0)  # the range of `shape`; one point where there is none
    depth: float = -40.0  # the lowest `found`
    finite: bool = True  # whether there is a total
    closed: bool = False  # whether the lowest shape is itself a valid model, rather than a limit
    limits: tuple[str, str] = ("", "")  # what the curve turns into at the lowest and the highest shape

    @property
    def has_shape(self) -> bool:
        return self.shapes[0] < self.shapes[1]

    @property
    def search_bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest point of the search, each as asinh(`found`) and `shape`."""
        deepest = np.arcsinh(self.depth)
        highest = ALL_FOUND if self.finite else deepest
        return np.array([deepest, self.shapes[0]]), np.array([highest, self.shapes[1]], dtype=float)

    @abstractmethod
    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        """The log-odds of G(x)."""

    @abstractmethod
    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        """The textbook parameters. `size` is the total, or μ(end) where there is none."""


class Exponential(GrowthModel):
    """G = 1 − exp(−βt)."""

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        return odds_from_hazard(cumulative_hazard(found) * x)

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        return {"beta": cumulative_hazard(found) / end}


@dataclass(frozen=True, kw_only=True)
class Gamma(GrowthModel):
    """λ = α β^(s+1) t^s exp(−βt), with the total α Γ(s + 1). `shape` is ln(s + 1)."""

    depth: float = -550.0
    indexed: bool = False

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        order = np.exp(shape)
        return log_odds.gamma_odds(order, log_odds.gamma_log_quantile(order, found) + np.log(x))

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        order = np.exp(shape)
        beta = np.exp(log_odds.gamma_log_quantile(order, found)) / end
        if self.indexed:
            return {"s": order - 1, "alpha": size * np.exp(-gammaln(order)), "beta": beta}
        return {"beta": beta} if self.shapes[0] == self.shapes[1] else {"shape": order, "beta": beta}


class Lomax(GrowthModel):
    """G = 1 − (1 + t / scale)^(−shape)."""

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        return odds_from_hazard(cumulative_hazard(found) * _logarithmic(x, shape))

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        return {"shape": cumulative_hazard(found) / cumulative_hazard(shape), "scale": end * np.exp(-shape)}


@dataclass(frozen=True)
class OnLogTime(GrowthModel):
    """G = F((ln t − location) / scale). `shape` fixes the median of the times observed."""

    distribution: Distribution

    def _line(self, found: Floats, shape: Floats) -> tuple[Floats, Floats]:
        half = -odds_from_hazard(np.log(2) - log_cdf(found))
        last = self.distribution.quantile(found)
        return last, (last - self.distribution.quantile(half)) * np.exp(shape)

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        last, slope = self._line(found, shape)
        return self.distribution.odds(last + slope * np.log(x))

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        last, slope = self._line(found, shape)
        location = np.log(end) - last / slope
        if self.distribution is log_odds.GUMBEL_MIN:  # Weibull's, G = 1 − exp(−(t / scale)^shape)
            return {"shape": slope, "scale": np.exp(location)}
        return {"location": location, "scale": 1 / slope}


@dataclass(frozen=True)
class CutAtZero(GrowthModel):
    """F((t − location) / scale), given t > 0. `shape` sets the part cut off, against the part found."""

    distribution: Distribution

    def _line(self, found: Floats, shape: Floats) -> tuple[Floats, Floats]:
        cut = log_cdf(found) + np.sinh(shape)
        last = np.logaddexp(cut, log_cdf(found)) + cumulative_hazard(found)
        last = np.maximum(last, cut + 1e-6 * (10 + np.abs(cut)))  # any closer, and rounding error dominates
        first = self.distribution.quantile(cut)
        return first, self.distribution.quantile(last) - first

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        first, slope = self._line(found, shape)
        cut, whole = self.distribution.odds(first), self.distribution.odds(first + slope * x)
        return whole - cumulative_hazard(cut) + np.log(-np.expm1(cut - whole))

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        first, slope = self._line(found, shape)
        return {"location": -end * first / slope, "scale": end / slope}


class Logarithmic(GrowthModel):
    """μ = a ln(1 + bt)."""

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        return found + np.log(_logarithmic(x, shape))

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        return {"a": size / cumulative_hazard(shape), "b": np.exp(shape) / end}


class PowerLaw(GrowthModel):
    """μ = a t^b."""

    def odds(self, x: Floats, found: Floats, shape: Floats) -> Floats:
        return found + np.exp(shape) * np.log(x)

    def parameters(self, found: Floats, shape: Floats, end: float, size: float) -> dict[str, Floats]:
        return {"a": size / end ** np.exp(shape), "b": np.exp(shape)}


def _logarithmic(x: Floats, shape: Floats) -> Floats:
    return np.log1p(np.exp(shape) * x) / cumulative_hazard(shape)


def _generalized(order: int) -> Gamma:
    return Gamma(shapes=(np.log(order + 1), np.log(order + 1)))


def _on_log_time(distribution: Distribution) -> OnLogTime:
    return OnLogTime(distribution, shapes=(-6, 8), depth=distribution.depth)


def _cut_at_zero(distribution: Distribution) -> CutAtZero:
    return CutAtZero(
        distribution, shapes=(-11, 11), depth=distribution.depth, limits=("", GOEL_OKUMOTO_LIMIT)
    )


GROWTH_MODELS: dict[str, GrowthModel] = {
    "goel-okumoto": Exponential(),
    "delayed-s": _generalized(1),
    "generalized-0": Exponential(),
    **{f"generalized-{order}": _generalized(order) for order in (1, 2, 3)},
    "size-index": Gamma(shapes=(0, 9), closed=True, indexed=True),
    "gamma": Gamma(shapes=(-6, 9)),
    "weibull": _on_log_time(log_odds.GUMBEL_MIN),
    "pareto": Lomax(shapes=(-22, 40), limits=(GOEL_OKUMOTO_LIMIT, "")),
    "log-normal": _on_log_time(log_odds.NORMAL),
    "log-logistic": _on_log_time(log_odds.LOGISTIC),
    "log-gumbel-max": _on_log_time(log_odds.GUMBEL_MAX),
    "inflection-s": _cut_at_zero(log_odds.LOGISTIC),
    "truncated-normal": _cut_at_zero(log_odds.NORMAL),
    "truncated-gumbel-max": _cut_at_zero(log_odds.GUMBEL_MAX),
    "truncated-gumbel-min": _cut_at_zero(log_odds.GUMBEL_MIN),
    "musa-okumoto": Logarithmic(
        shapes=(-22, 200), depth=-80, finite=False, limits=("it turns into a constant rate", "")
    ),
    "duane": PowerLaw(shapes=(-8, 8), depth=-80, finite=False),
}


def size_class(index: float) -> str:
    """The project size that the size-index paper reads from s. It calls these bounds provisional."""
    return next((name for bound, name in SIZE_CLASSES if index < bound), "beyond the published scale")
