"""A growth model with its parameters set."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from secdef_miner.models.growth.definitions import GrowthModel
from secdef_miner.models.growth.likelihood import curve_odds
from secdef_miner.models.numerics import odds as o
from secdef_miner.models.numerics.arrays import Floats

#: The intensity is the mean over this share of the time on either side.
_HALF_WIDTH = 1e-5
#: This share of the observation stands for its first instant.
_INSTANT = 1e-8
#: A mean that starts as t to a power this close to 1 starts with a finite intensity.
_LINEAR = 1e-3


@dataclass(frozen=True, eq=False)
class GrowthCurve:
    """`point` is one of the fitter's search, and `size` the defects expected by the `end` of the data."""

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
        """As the textbooks have them."""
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
    seen = o.log_share(curve_odds(model, point, np.array([end], dtype=float)))
    shares = np.exp(o.log_between(curve_odds(model, point, low), curve_odds(model, point, high)) - seen)
    return np.where(np.isnan(shares), 0, shares)
