"""A forecast that also holds on living projects.

Two forecasters run over the series: a smoothed level, and the Goel-Okumoto curve. Each is weighted by how
well it has lately predicted the next interval, and the range follows the series' own past errors.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from secdef_miner.models.numerics.arrays import Floats

MIN_INTERVALS = 3
_FIRST_ORIGIN = 6


@dataclass(frozen=True)
class Tuning:
    """benchmarks/forecast.py tests these constants on projects that were not used to choose them."""

    fast: float = 0.65  # the weights of the two exponential smoothings of ln(1 + n)
    slow: float = 0.3
    memory: float = 0.15  # the weight of the latest error in a forecaster's score
    sharpness: float = 8.0  # the power of the scores' ratio that sets the forecasters' weights
    width: float = 1.9  # half the range, in mean absolute errors


@dataclass(frozen=True)
class Trial:
    """A past forecast, made with the first `origin` intervals alone."""

    origin: int
    total: float
    low: int
    high: int
    actual: int
    naive: int  # the last `horizon` intervals again


@dataclass(frozen=True)
class BackTest:
    error_ratio: float | None = None  # summed absolute error, over that of the naive forecast
    coverage: float | None = None
    trials: tuple[Trial, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Forecast:
    """The defects of the next `horizon` intervals. `low` and `high` bound `total` at 90%.

    >>> len(sm.forecast(counts, horizon=6).per_interval)
    6
    """

    horizon: int
    total: float | None = None
    low: int | None = None
    high: int | None = None
    per_interval: tuple[float, ...] = ()
    growth_weight: float | None = None  # the growth curve's share in the forecast
    backtest: BackTest = field(default=BackTest(), repr=False)
    reason: str = ""  # why there is no forecast

    def __repr__(self) -> str:
        if self.total is None:
            return f"<Forecast: {self.reason}>"
        defects = f"{self.total:.1f} defects (90%: {self.low} to {self.high})"
        return f"<Forecast for {self.horizon} intervals: {defects}>"


def forecast(counts: Floats, horizon: int, tuning: Tuning | None = None) -> Forecast:
    if len(counts) < MIN_INTERVALS:
        return Forecast(horizon, reason=f"a forecast needs at least {MIN_INTERVALS} finished intervals")
    tuning = tuning or Tuning()
    # Entry t of each array is what was known after interval t.
    logs = np.log1p(counts)
    level = np.expm1(0.6 * _smoothed(logs, tuning.fast) + 0.4 * _smoothed(logs, tuning.slow))
    following, decay = _falling_curve(counts)
    level_score, curve_score = (_score(counts, guesses, tuning.memory) for guesses in (level, following))
    weight = 1 / (1 + (curve_score / level_score) ** tuning.sharpness)
    totals = (1 - weight) * level * horizon + weight * following * np.expm1(-decay * horizon) / np.expm1(
        -decay
    )

    seen = np.concatenate([[0], np.cumsum(counts)])
    actual = seen[horizon + 1 :] - seen[1:-horizon] if len(counts) > horizon else np.zeros(0)
    low, high = _bounds(totals, actual, horizon, tuning.width)
    trials = tuple(
        Trial(t, float(totals[t - 1]), int(low[t - 1]), int(high[t - 1]), round(actual[t - 1]), round(naive))
        for t in range(len(counts) - horizon, max(_FIRST_ORIGIN, horizon) - 1, -horizon)[::-1]
        for naive in [seen[t] - seen[t - horizon]]
    )
    steps = (1 - weight[-1]) * level[-1] + weight[-1] * following[-1] * np.exp(
        -decay[-1] * np.arange(horizon)
    )
    return Forecast(
        horizon,
        float(totals[-1]),
        int(low[-1]),
        int(high[-1]),
        tuple(steps.tolist()),
        float(weight[-1]),
        _back_test(trials),
    )


def _smoothed(values: Floats, weight: float) -> Floats:
    return np.array(list(accumulate(values.tolist(), lambda level, value: level + weight * (value - level))))


def _falling_curve(counts: Floats) -> tuple[Floats, Floats]:
    """For each prefix of `counts`, the next count and the β of a Goel-Okumoto fit, on a grid of β."""
    t = np.arange(len(counts))
    found, moment = np.cumsum(counts), np.cumsum(counts * t)
    best, decay = np.full(len(t), -np.inf), np.zeros(len(t))
    for beta in (1e-9, *np.geomspace(1e-4, 2, 250)):
        value = -beta * moment - found * np.log(np.expm1(-beta * (t + 1)) / np.expm1(-beta))
        decay, best = np.where(value > best + 1e-9, beta, decay), np.maximum(best, value)
    return found * np.exp(-decay * (t + 1)) * np.expm1(-decay) / np.expm1(-decay * (t + 1)), decay


def _anscombe(counts: Floats) -> Floats:
    """Anscombe's scale, on which Poisson counts have the variance 1/4."""
    return np.sqrt(counts + 0.375)


def _score(counts: Floats, guesses: Floats, memory: float) -> Floats:
    return 0.02 + _smoothed(
        np.concatenate([[0], (_anscombe(counts[1:]) - _anscombe(guesses[:-1])) ** 2]), memory
    )


def _bounds(totals: Floats, actual: Floats, horizon: int, width: float) -> tuple[Floats, Floats]:
    """The 90% bounds: the typical error for a total of this size, scaled by this series' past errors."""
    usual = 0.8 * np.sqrt(0.25 + 0.06 * horizon + 0.025 * totals)
    ratios = np.abs(_anscombe(actual) - _anscombe(totals[: len(actual)])) / usual[: len(actual)]
    known = np.concatenate([np.ones(len(totals) - len(actual)), ratios])
    half_width = width * usual * np.maximum(_smoothed(known, 0.05), 0.5)
    low, high = (np.maximum(_anscombe(totals) + side * half_width, 0) ** 2 - 0.375 for side in (-1, 1))
    return np.clip(np.round(low), 0, np.floor(totals)), np.maximum(np.round(high), np.ceil(totals))


def _back_test(trials: tuple[Trial, ...]) -> BackTest:
    if not trials:
        return BackTest()
    naive = sum(abs(trial.naive - trial.actual) for trial in trials)
    ratio = sum(abs(trial.total - trial.actual) for trial in trials) / naive if naive else None
    return BackTest(ratio, sum(t.low <= t.actual <= t.high for t in trials) / len(trials), trials)
