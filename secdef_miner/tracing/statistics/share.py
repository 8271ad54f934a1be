"""The secondary share, with an interval that allows for the errors of the method as well as for chance."""

from __future__ import annotations

import math
from dataclasses import dataclass

#: With fewer judged defects, a report gives counts and no percentage.
ENOUGH_JUDGED = 30

Z_90 = 1.6449
#: How much of the causes that are judged no fix may have been fixes, where they are recorded and where they
#: are inferred. The second is the largest that benchmarks/share.py finds, rounded up.
MISSED_RECORDED, MISSED_INFERRED = 0.02, 0.08
#: How much of the causes that are judged a fix may have been none. See benchmarks/fixes.py.
FALSE_RECORDED, FALSE_INFERRED = 0.1, 0.2
#: People record the memorable causes. Among the other defects, the share may be this much of theirs.
UNRECORDED_RATIO = 0.5


@dataclass(frozen=True)
class Baseline:
    """How often blame names a fix for a change that is no fix. The interval allows for chance alone."""

    total: int
    judged: int
    share: float
    low: float
    high: float


def baseline_of(total: int, judged: int) -> Baseline | None:
    return (
        Baseline(total, judged, total / judged, *wilson(total, judged)) if judged >= ENOUGH_JUDGED else None
    )


def wilson(hits: int, trials: int) -> tuple[float, float]:
    middle, reach = hits + Z_90**2 / 2, Z_90 * math.sqrt(hits * (trials - hits) / trials + Z_90**2 / 4)
    low, high = (middle - reach) / (trials + Z_90**2), (middle + reach) / (trials + Z_90**2)
    return max(0.0, round(low, 12)), min(1.0, round(high, 12))


def interval(
    hits: int, judged: int, inferred: int, defects: int, missed_inferred: float = MISSED_INFERRED
) -> tuple[float, float]:
    """90% bounds for `hits` of `judged`, of which `inferred` rest on blame, out of `defects` in all.

    Chance and the method err independently, so their reaches add as squares.
    """
    share, by_blame = hits / judged, inferred / judged
    missed = by_blame * missed_inferred + (1 - by_blame) * MISSED_RECORDED
    false = by_blame * FALSE_INFERRED + (1 - by_blame) * FALSE_RECORDED
    chance_low, chance_high = wilson(hits, judged)
    low = max(0.0, share - math.hypot(share - chance_low, share * false))
    high = min(1.0, share + math.hypot(chance_high - share, (1 - share) * missed))
    if inferred < ENOUGH_JUDGED:  # nothing speaks for the defects with no recorded cause
        unjudged = max(0.0, 1 - judged / defects) * (1 - by_blame)
        low *= 1 - unjudged * (1 - UNRECORDED_RATIO)
    return low, high


def against_baseline(hits: int, judged: int, baseline: Baseline) -> str:
    """ "above", "below" or "like" the baseline, by a two-sided test of two proportions at 5%."""
    pooled = (hits + baseline.total) / (judged + baseline.judged)
    noise = 1.96 * math.sqrt(pooled * (1 - pooled) * (1 / judged + 1 / baseline.judged))
    difference = hits / judged - baseline.share
    if abs(difference) <= noise:
        return "like"
    return "above" if difference > 0 else "below"
