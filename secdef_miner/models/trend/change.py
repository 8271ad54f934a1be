"""A test of whether two neighbouring stretches of a series differ by more than random variation.

The counts are taken as overdispersed Poisson: one with the mean μ has the variance μ + excess · μ², and the
excess is autocorrelated from one block of intervals to the next.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, xlogy

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.trend.laplace import exponential_means

#: Intervals are pooled into this many blocks per window, so that autocorrelation compares across lengths.
BLOCKS = 12
#: The noise is measured over this many blocks, where the series has them.
NOISE_BLOCKS = 48
#: A level is fitted to no fewer blocks than this.
MIN_BLOCKS = 4
#: The autocorrelation is shrunk towards a prior value, which weighs as much as PRIOR_WEIGHT blocks.
PRIOR_AUTOCORRELATION, PRIOR_WEIGHT, MAX_AUTOCORRELATION = 0.55, 12, 0.8
#: The fewest defects that a block is taken to expect, so that one in a quiet stretch is no outlier.
LEAST_MEAN = 0.5
#: Autocorrelation can look like a change point. One is accepted only where ln(χ² without it / χ² with it),
#: times the degrees of freedom, reaches BREAK_GAIN. It needs BREAK_MARGIN blocks on either side.
BREAK_GAIN, BREAK_MARGIN, BREAK_PARAMETERS = 30, 3, 5
#: The degrees of freedom that estimating the autocorrelation costs, and the fewest that are left.
FREEDOM_SPENT, LEAST_FREEDOM = 5, 3


@dataclass(frozen=True)
class Noise:
    excess: float
    autocorrelation: float  # from one block to the next
    block: float  # the intervals in a block
    freedom: float  # the degrees of freedom of the estimate


def noise_of(counts: Floats, lengths: Floats, window: int) -> Noise:
    """The noise of the latest counts, around a level per `window` or a trend, whichever fits better.

    A step or a turn within a window would be taken for noise, so the trend may have one change point.
    """
    block = max(1.0, window / BLOCKS)
    per_level = max(MIN_BLOCKS, round(window / block))
    size = min(int(len(counts) / block + 1e-9), NOISE_BLOCKS)
    starts = len(counts) - np.round(block * np.arange(size, 0, -1)).astype(int)
    counts, lengths = np.add.reduceat(counts, starts), np.add.reduceat(lengths, starts)
    levels = max(1, round(size / per_level))
    candidates = [(_piecewise_means(counts, lengths, levels), levels)]
    if size > 2 and counts.any():
        candidates.append((exponential_means(counts, lengths), 2))
    if size >= BLOCKS and counts.any():
        broken = _segmented_means(counts, lengths)
        unbroken = min(_chi_square(counts, means) for means, _ in candidates)
        if _chi_square(counts, broken) < unbroken * math.exp(-BREAK_GAIN / (size - BREAK_PARAMETERS)):
            candidates.append((broken, BREAK_PARAMETERS))
    noises = [_noise_around(counts, means, parameters, block) for means, parameters in candidates]
    return min(noises, key=lambda noise: noise.excess)


def _piecewise_means(counts: Floats, lengths: Floats, levels: int) -> Floats:
    parts = zip(np.array_split(counts, levels), np.array_split(lengths, levels), strict=True)
    return np.concatenate([times * found.sum() / times.sum() for found, times in parts])


def _segmented_means(counts: Floats, lengths: Floats) -> Floats:
    """Two exponential trends, which meet where two lines fit the logarithms best."""
    logs = np.log((counts + 1) / lengths)
    cuts = np.arange(BREAK_MARGIN, len(counts) - BREAK_MARGIN + 1)
    cut = cuts[np.argmin(_residual_squares(logs, cuts) + _residual_squares(logs[::-1], len(counts) - cuts))]
    parts = zip(np.split(counts, [cut]), np.split(lengths, [cut]), strict=True)
    return np.concatenate(
        [exponential_means(found, times) if found.any() else found for found, times in parts]
    )


def _residual_squares(values: Floats, sizes: NDArray[np.int_]) -> Floats:
    """For each size, the sum of squares that a straight line leaves of that many first values."""
    total, squares, moment = (
        np.cumsum(terms)[sizes - 1] for terms in (values, values**2, values * np.arange(len(values)))
    )
    covariation = moment - total * (sizes - 1) / 2
    return squares - total**2 / sizes - covariation**2 / (sizes * (sizes**2 - 1) / 12)


def _chi_square(counts: Floats, means: Floats) -> float:
    return float(np.sum((counts - means) ** 2 / np.maximum(means, LEAST_MEAN)))


def _noise_around(counts: Floats, means: Floats, parameters: int, block: float) -> Noise:
    size = len(counts)
    means = np.maximum(means, LEAST_MEAN)
    residuals = (counts - means) / np.sqrt(means)
    freedom = max(size - parameters, 1)
    beyond_poisson = float(residuals @ residuals) - freedom
    if beyond_poisson <= 0:
        return Noise(0.0, 0.0, block, math.inf if size > BLOCKS else freedom)
    # Each fitted parameter absorbs some of the autocorrelation, and so hides some of the variance too.
    seen = (float(residuals[1:] @ residuals[:-1]) + parameters) / beyond_poisson + 2 * parameters / size
    autocorrelation = (size * min(seen, 1) + PRIOR_WEIGHT * PRIOR_AUTOCORRELATION) / (size + PRIOR_WEIGHT)
    autocorrelation = min(max(autocorrelation, 0.0), MAX_AUTOCORRELATION)
    correlation_factor = (1 + autocorrelation) / (1 - autocorrelation)
    visible = max(size - parameters * correlation_factor, freedom / 2)
    return Noise(
        beyond_poisson / visible / float(means.mean()),
        autocorrelation,
        block,
        max(freedom / math.sqrt(correlation_factor) - FREEDOM_SPENT, min(freedom, LEAST_FREEDOM)),
    )


def p_value_of_difference(counts: Floats, lengths: Floats, recent: int, noise: Noise) -> float:
    """The one-sided p-value of the difference in rate between the last `recent` counts and the others."""
    found = np.array([counts[:-recent].sum(), counts[-recent:].sum()])
    times = np.array([lengths[:-recent].sum(), lengths[-recent:].sum()])
    if not found.any():
        return 1.0
    expected = times * found.sum() / times.sum()
    found -= np.clip(found - expected, -0.5, 0.5)  # Yates's correction, for a handful of defects
    deviance = 2 * float(xlogy(found, found / expected).sum())
    before, after = (max(1, round(size / noise.block)) for size in (len(counts) - recent, recent))
    contrast = np.concatenate([np.full(before, -1 / before), np.full(after, 1 / after)])
    apart = np.abs(np.subtract.outer(np.arange(before + after), np.arange(before + after)))
    correlation_factor = float(contrast @ noise.autocorrelation**apart @ contrast / (contrast @ contrast))
    inflation = 1 + noise.excess * found.sum() / (before + after) * correlation_factor
    return float(stdtr(noise.freedom, -math.sqrt(max(deviance, 0.0) / inflation)))
