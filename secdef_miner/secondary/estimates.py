"""A curve estimate with what it needs to be read honestly: its applicability and its noise floor."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.display import presenter
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.values import Value
from secdef_miner.models.trend.laplace import Trend, exponential_means
from secdef_miner.moved import old_names_of
from secdef_miner.options.estimates import EstimateOptions
from secdef_miner.secondary.curves import CURVES, Curves

if TYPE_CHECKING:
    import pandas as pd

MIN_INTERVALS = 4
MIN_DEFECTS = 5
DRAWS = 1000
_MAX_CELLS = 2_000_000


@dataclass(frozen=True)
class Noise:
    """The 5th, 50th and 95th percentile of the estimate on series with no secondary defects."""

    low: int | None = None
    median: int | None = None
    high: int | None = None
    draws: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Value):
    """What one curve estimator gives. Quote `total` only where it is `applicable`, and beside its `noise`.

    >>> sm.estimate(counts, "quadratic").noise.median
    17
    """

    applicable: bool
    reason: str  # why it is not applicable, or empty
    total: int | None = None
    share: float | None = None  # of the detected defects
    per_interval: tuple[int, ...] = ()
    noise: Noise = Noise()
    above_noise: bool | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    fitted: tuple[float, ...] = ()
    corrected: tuple[float, ...] = ()
    unrounded: tuple[float, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row per interval: the fitted curve, the corrected line, and s before and after rounding.

        >>> sm.estimate(counts).to_frame()["secondary"].tolist()
        [2, 2, 1, 1, 0, 2, 0, 0, 1, 0, 0, 0]
        """
        return presenter().to_frame(self)

    def __repr__(self) -> str:
        if not self.applicable:
            return f"<Estimate: not applicable: {self.reason}>"
        floor = (
            "" if self.noise.high is None else f"; noise alone gives {self.noise.low} to {self.noise.high}"
        )
        return f"<Estimate: {self.total} secondary defects{floor}>"


def too_little_data(counts: Floats) -> str:
    """Why these counts are too few to estimate anything, or ""."""
    if len(counts) and not counts.any():
        return "every count is zero"
    if len(counts) < MIN_INTERVALS:
        return f"too few intervals ({len(counts)} finished, at least {MIN_INTERVALS} needed)"
    if counts.sum() < MIN_DEFECTS:
        return f"too few defects ({counts.sum():.0f} in finished intervals, at least {MIN_DEFECTS} needed)"
    return ""


def estimate_all(
    counts: Floats, trend: Trend, options: EstimateOptions, *, equal: bool = True
) -> dict[str, Estimate]:
    """Run every estimator on `counts`, and on seeded Poisson series around a smooth fit to them."""
    if obstacle := too_little_data(counts) or ("" if equal else "the intervals are not of equal length"):
        return {name: Estimate(False, obstacle) for name in CURVES}
    means = exponential_means(counts, np.ones(len(counts)))
    draws = min(DRAWS, _MAX_CELLS // len(counts))
    simulated = np.random.default_rng(options.seed).poisson(means, (draws, len(counts)))
    batch = np.vstack([counts, simulated])
    return {name: _estimate(counts, curve(batch, options), trend) for name, curve in CURVES.items()}


def _estimate(counts: Floats, curves: Curves, trend: Trend) -> Estimate:
    """The first row of `curves` is the real series, and the others are simulated."""
    totals = curves.secondary.sum(axis=1)
    reason = _objection(counts, curves, trend)
    parameters = {name: float(values[0]) for name, values in curves.parameters.items()}
    fitted = tuple(curves.fitted[0].tolist()) if np.isfinite(curves.fitted[0]).all() else ()
    simulated = totals[1:][np.isfinite(totals[1:])]
    noise = Noise()
    if len(simulated) >= 20:
        low, median, high = map(int, np.percentile(simulated, [5, 50, 95], method="inverted_cdf"))
        noise = Noise(low, median, high, len(simulated))
    if not np.isfinite(totals[0]):
        return Estimate(False, reason, noise=noise, parameters=parameters, fitted=fitted)
    return Estimate(
        applicable=not reason,
        reason=reason,
        total=int(totals[0]),
        share=float(totals[0] / counts.sum()),
        per_interval=tuple(map(int, curves.secondary[0])),
        noise=noise,
        above_noise=None if noise.high is None else bool(totals[0] > noise.high),
        parameters=parameters,
        fitted=fitted,
        corrected=tuple(curves.corrected[0].tolist()),
        unrounded=tuple(curves.unrounded[0].tolist()),
    )


def _objection(counts: Floats, curves: Curves, trend: Trend) -> str:
    if trend.verdict != "growth":
        return "the series shows no reliability growth"
    if not np.isfinite(curves.fitted[0]).all():
        return "fewer than two intervals have a logarithm"
    if not np.isfinite(curves.corrected[0]).all():
        return "the corrected line is undefined, since the first fitted value is not above σ"
    if curves.corrected[0].min() < -1e-9:
        return "the line goes below zero"
    if curves.secondary[0].sum() > counts.sum():
        return "it gives more secondary defects than there are defects"
    return ""


__getattr__ = old_names_of(__name__)
