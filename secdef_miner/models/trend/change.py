"""Whether two neighbouring stretches of a series differ by more than its own noise.

The noise is that of Poisson counts around a level that wanders: the variance of a count with the mean μ is
μ + excess · μ², and the wandering carries over from one count to the next.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, xlogy

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.trend.laplace import exponential_means

#: Short intervals are pooled into this many blocks a window, so that runs weigh alike at any length.
BLOCKS = 12
#: The noise is measured over this many blocks, where the series has them.
NOISE_BLOCKS = 48
#: A level is fitted to no fewer blocks than this.
MIN_BLOCKS = 4
#: A short series cannot show its runs, so the estimate starts from a usual value, worth this many blocks.
USUAL_CARRY_OVER, USUAL_WEIGHT, MAX_CARRY_OVER = 0.55, 12, 0.8
#: The fewest defects that a block is taken to expect, so that one in a quiet stretch is no outlier.
LEAST_MEAN = 0.5
#: Runs alone can look like a break. So one is believed only where ln(scatter without it / with it), times the
#: degrees of freedom, reaches this gain. It has this many blocks on either side, and costs these parameters.
BREAK_GAIN, BREAK_MARGIN, BREAK_PARAMETERS = 30, 3, 5
#: The degrees of freedom that estimating the runs costs, and the fewest that are left.
FREEDOM_SPENT, LEAST_FREEDOM = 5, 3


@dataclass(frozen=True)
class Noise:
    excess: float
    carry_over: float  # from one block to the next
    block: float  # the intervals in a block
    freedom: float  # the degrees of freedom of the estimate


def noise_of(counts: Floats, lengths: Floats, window: int) -> Noise:
    """The scatter of the latest counts, around a level per `window` or a smooth trend: the closer one.

    A step or a turn in the midst of a window would pass for noise, so the trend may also break once.
    """
    block = max(1.0, window / BLOCKS)
    per_level = max(MIN_BLOCKS, round(window / block))
    size = min(int(len(counts) / block + 1e-9), NOISE_BLOCKS)
    starts = len(counts) - np.round(block * np.arange(size, 0, -1)).astype(int)
    counts, lengths = np.add.reduceat(counts, starts), np.add.reduceat(lengths, starts)
    levels = max(1, round(size / per_level))
    candidates = [(_stepped(counts, lengths, levels), levels)]
    if size > 2 and counts.any():
        candidates.append((exponential_means(counts, lengths), 2))
    if size >= BLOCKS and counts.any():
        broken = _broken(counts, lengths)
        unbroken = min(_scatter(counts, means) for means, _ in candidates)
        if _scatter(counts, broken) < unbroken * math.exp(-BREAK_GAIN / (size - BREAK_PARAMETERS)):
            candidates.append((broken, BREAK_PARAMETERS))
    noises = [_around(counts, means, parameters, block) for means, parameters in candidates]
    return min(noises, key=lambda noise: noise.excess)


def _stepped(counts: Floats, lengths: Floats, levels: int) -> Floats:
    parts = zip(np.array_split(counts, levels), np.array_split(lengths, levels), strict=True)
    return np.concatenate([times * found.sum() / times.sum() for found, times in parts])


def _broken(counts: Floats, lengths: Floats) -> Floats:
    """Two exponential trends, which meet where two lines fit the logarithms best."""
    logs = np.log((counts + 1) / lengths)
    cuts = np.arange(BREAK_MARGIN, len(counts) - BREAK_MARGIN + 1)
    cut = cuts[np.argmin(_off_line(logs, cuts) + _off_line(logs[::-1], len(counts) - cuts))]
    parts = zip(np.split(counts, [cut]), np.split(lengths, [cut]), strict=True)
    return np.concatenate(
        [exponential_means(found, times) if found.any() else found for found, times in parts]
    )


def _off_line(values: Floats, sizes: NDArray[np.int_]) -> Floats:
    """For each size, the sum of squares that a straight line leaves of that many first values."""
    total, squares, moment = (
        np.cumsum(terms)[sizes - 1] for terms in (values, values**2, values * np.arange(len(values)))
    )
    covariation = moment - total * (sizes - 1) / 2
    return squares - total**2 / sizes - covariation**2 / (sizes * (sizes**2 - 1) / 12)


def _scatter(counts: Floats, means: Floats) -> float:
    return float(np.sum((counts - means) ** 2 / np.maximum(means, LEAST_MEAN)))


def _around(counts: Floats, means: Floats, parameters: int, block: float) -> Noise:
    size = len(counts)
    means = np.maximum(means, LEAST_MEAN)
    residuals = (counts - means) / np.sqrt(means)
    freedom = max(size - parameters, 1)
    beyond_poisson = float(residuals @ residuals) - freedom
    if beyond_poisson <= 0:
        return Noise(0.0, 0.0, block, math.inf if size > BLOCKS else freedom)
    # Each fitted parameter takes up some of the runs, and so hides some of the variance too.
    seen = (float(residuals[1:] @ residuals[:-1]) + parameters) / beyond_poisson + 2 * parameters / size
    carry_over = (size * min(seen, 1) + USUAL_WEIGHT * USUAL_CARRY_OVER) / (size + USUAL_WEIGHT)
    carry_over = min(max(carry_over, 0.0), MAX_CARRY_OVER)
    run = (1 + carry_over) / (1 - carry_over)
    visible = max(size - parameters * run, freedom / 2)
    return Noise(
        beyond_poisson / visible / float(means.mean()),
        carry_over,
        block,
        max(freedom / math.sqrt(run) - FREEDOM_SPENT, min(freedom, LEAST_FREEDOM)),
    )


def chance_of_difference(counts: Floats, lengths: Floats, recent: int, noise: Noise) -> float:
    """The one-sided chance that noise alone sets the last `recent` counts this far from those before."""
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
    runs = float(contrast @ noise.carry_over**apart @ contrast / (contrast @ contrast))
    inflation = 1 + noise.excess * found.sum() / (before + after) * runs
    return float(stdtr(noise.freedom, -math.sqrt(max(deviance, 0.0) / inflation)))
