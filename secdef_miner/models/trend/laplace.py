"""Whether defects become rarer: the Laplace test, allowing for counts that vary more than Poisson ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr

from secdef_miner.models.numerics.arrays import Floats

SIGNIFICANCE = 0.05
#: A falling phase is picked from many candidates, so its p-value must be below this over their number.
PHASE_SIGNIFICANCE = 0.1
MIN_PHASE = 6
RECENT = 12  # the last intervals, which get a test of their own
MAX_AUTOCORRELATION = 0.8
#: In a flat series, the squared scores of the slope and the bend add up to less than this. It is the 90%
#: point of χ² with one degree of freedom, which also bounds the intervals of a fit.
FLAT_SCORE = 2.706
#: A short series has low scores whatever its shape, so its rate must also stay this close to its mean.
FLAT_DEVIATION = 0.25
_STEEPEST = 600.0  # of a log-linear slope; exp() overflows not far above


@dataclass(frozen=True)
class Trend:
    """`laplace` is the textbook factor. The verdict rests on `adjusted`."""

    laplace: float | None
    verdict: str  # "growth" of reliability, "stable" (no trend shown) or "decay"
    adjusted: float | None = None
    p_value: float | None = None
    dispersion: float | None = None  # variance over mean around a smooth trend; 1 for Poisson counts
    autocorrelation: float | None = None


def running_laplace(counts: Floats, lengths: Floats) -> Floats:
    """The Laplace factor of the first 1, 2, ... intervals; NaN where it is undefined."""
    middles = _midpoints(lengths)
    found, span = np.cumsum(counts), np.cumsum(lengths)
    mean = np.cumsum(lengths * middles) / span
    variance = np.cumsum(lengths * middles**2) / span - mean**2
    with np.errstate(all="ignore"):
        factor = (np.cumsum(counts * middles) - found * mean) / np.sqrt(found * variance)
    factor[0] = np.nan
    return np.where(np.isfinite(factor), factor, np.nan)


def is_flat(counts: Floats, lengths: Floats) -> bool:
    """Whether the rate of defects neither rises, falls nor bends by more than random variation explains."""
    weights, powers = lengths / lengths.sum(), np.vander(_midpoints(lengths), 3)
    shares = powers.T @ (counts / counts.sum() - weights)
    # The mean square by which the best parabola through the rates differs from their mean, relative to it.
    deviation = float(shares @ np.linalg.lstsq((powers.T * weights) @ powers, shares, rcond=1e-12)[0])
    return deviation * float(counts.sum()) < FLAT_SCORE and deviation < FLAT_DEVIATION**2


def exponential_means(counts: Floats, lengths: Floats) -> Floats:
    """Poisson fit of a rate exp(a + bt). Where it falls, this is the Goel-Okumoto curve."""
    return log_linear(counts, lengths, _midpoints(lengths))[1]


def _midpoints(lengths: Floats) -> Floats:
    return (np.cumsum(lengths) - lengths / 2) / lengths.sum()


def log_linear(counts: Floats, lengths: Floats, covariate: Floats) -> tuple[float, Floats]:
    """b and the fitted means of a Poisson rate exp(a + b · covariate)."""
    spread = max(float(np.ptp(covariate)), 1e-12)
    centred = (covariate - counts @ covariate / counts.sum()) / spread

    def score(slope: float) -> float:
        """Rises with the slope, and is 0 at the best one."""
        weights = lengths * np.exp(slope * centred)
        return float(weights @ centred / weights.sum())

    if not score(_STEEPEST) > 0:
        slope = _STEEPEST
    elif score(-_STEEPEST) >= 0:
        slope = -_STEEPEST
    else:
        slope = brentq(score, -_STEEPEST, _STEEPEST, xtol=1e-12)
    weights = lengths * np.exp(slope * centred)
    return slope / spread, counts.sum() * weights / weights.sum()


def scatter(counts: Floats, means: Floats, parameters: int) -> tuple[float, float]:
    """Dispersion (at least 1) and lag-one autocorrelation (at least 0) of counts around fitted means."""
    # The floor keeps one late defect in a near-empty tail from dominating the sum.
    residuals = (counts - means) / np.sqrt(np.maximum(means, min(0.5, counts.mean() / 2)))
    squares = float(residuals @ residuals)
    dispersion = squares / max(len(counts) - parameters, 1)
    if dispersion <= 1:
        return 1.0, 0.0
    # Poisson noise is uncorrelated, so only the excess variance can carry over to the next interval.
    lagged = float(residuals[1:] @ residuals[:-1]) / squares + parameters / len(counts)
    return dispersion, float(np.clip(lagged, 0, min(MAX_AUTOCORRELATION, 1 - 1 / dispersion)))


def inflation(dispersion: float, autocorrelation: float) -> float:
    """By how much such scatter multiplies the variance of a sum of counts."""
    return dispersion * (1 + autocorrelation) / (1 - autocorrelation)


def trend(counts: Floats, lengths: Floats) -> Trend:
    if len(counts) < 2 or not counts.any():
        return Trend(None, "stable")
    laplace = float(running_laplace(counts, lengths)[-1])
    if len(counts) < 3:
        return Trend(laplace, "stable")
    # Scatter is measured around the better of two monotone curves, so that a steep start is not noise.
    curves = exponential_means(counts, lengths), log_linear(counts, lengths, np.log(_midpoints(lengths)))[1]
    dispersion, autocorrelation = min(scatter(counts, means, 2) for means in curves)
    adjusted = laplace / inflation(dispersion, autocorrelation) ** 0.5
    p_value = float(2 * stdtr(len(counts) - 2, -abs(adjusted)))
    verdict = "stable" if p_value >= SIGNIFICANCE else "growth" if laplace < 0 else "decay"
    return Trend(laplace, verdict, adjusted, p_value, dispersion, autocorrelation)


def latest_falling_phase(counts: Floats, lengths: Floats) -> tuple[int, int] | None:
    """Start and stop of the latest run from a peak to a trough that shows growth, if there is one."""
    size = len(counts)
    radius = max(1, size // 24)
    kernel = np.bartlett(2 * radius + 3)[1:-1]
    if size < MIN_PHASE:
        return None
    level = np.convolve(counts, kernel, "same") / np.convolve(lengths, kernel, "same")
    peaks, troughs = _local_maxima(level, radius), _local_maxima(-level, radius)
    # A late uptick does not end a phase, so the present is always tried first.
    for last in sorted({size - 1, *troughs}, reverse=True):
        passed = []
        for peak in peaks:
            run = level[peak : last + 1]
            if len(run) < 2 or run[0] < run.max() or run[-1] - run.min() > (run[0] - run.min()) / 4:
                continue
            near = slice(max(0, peak - radius), min(peak + radius + 1, last))
            start = near.start + int(np.argmax((counts / lengths)[near]))
            if last + 1 - start >= max(MIN_PHASE, size // 10):
                found = trend(counts[start : last + 1], lengths[start : last + 1])
                if found.verdict == "growth" and (p := found.p_value or 0) < PHASE_SIGNIFICANCE / size:
                    passed.append((p, start))
        if passed:
            return min(passed)[1], last + 1
    return None


def _local_maxima(level: Floats, radius: int) -> list[int]:
    """The first index of every run of values that are the highest within `radius`."""
    padded = np.pad(level, radius, constant_values=-np.inf)
    top = level >= np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1).max(axis=1)
    return [int(i) for i in np.flatnonzero(top & ~np.r_[False, top[:-1]])]
