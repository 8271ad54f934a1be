"""The secondary share's interval, which allows for the method's errors as well as for random variation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from secdef_miner.tracing.causes.bases import BASES, INFERRED, Basis

#: With fewer judged defects, a report gives counts and no percentage.
ENOUGH_JUDGED = 30
#: The quantiles of the normal distribution for two-sided intervals.
Z_90, Z_95 = 1.6449, 1.96
#: People record the memorable causes. Among the other defects, the share may be only this part of theirs.
UNRECORDED_RATIO = 0.5
#: With this many judged defects or more, the interval is at most this wide. With fewer, the limit soon lifts.
MANY_JUDGED, MAX_WIDTH = 500, 0.179


@dataclass(frozen=True)
class Baseline:
    """How often blame names a fix for a change that is no fix. The interval is Wilson's."""

    secondary: int = field(metadata={"json": "total"})
    judged: int
    share: float
    low: float
    high: float

    @property
    def total(self) -> int:
        """The released name of `secondary`."""
        return self.secondary


def baseline_of(secondary: int, judged: int) -> Baseline | None:
    """The baseline for these counts, or None where they are too few for a percentage."""
    if judged < ENOUGH_JUDGED:
        return None
    return Baseline(secondary, judged, secondary / judged, *wilson(secondary, judged))


def wilson(hits: float, trials: float) -> tuple[float, float]:
    """Wilson's 90% interval for a proportion."""
    middle, margin = hits + Z_90**2 / 2, Z_90 * math.sqrt(hits * max(trials - hits, 0) / trials + Z_90**2 / 4)
    low, high = (middle - margin) / (trials + Z_90**2), (middle + margin) / (trials + Z_90**2)
    return max(0.0, round(low, 12)), min(1.0, round(high, 12))


def interval(
    secondary: float, judged: Mapping[str, float], defects: float, bases: Mapping[str, Basis] = BASES
) -> tuple[float, float]:
    """The 90% interval of the share. `judged` counts the judged defects by basis, and `defects` counts all.

    On each side, the sampling error and the method's error are independent, so they add in quadrature.
    Blame's overcount is a bias in one direction, so it lowers the lower end in full, as far as `MAX_WIDTH`
    leaves room for it.
    """
    all_judged = sum(judged.values())
    share = secondary / all_judged
    sampling_low, sampling_high = wilson(secondary, all_judged)
    widest = MAX_WIDTH * max(1, MANY_JUDGED / all_judged) ** 2

    def margins(missed: float, false: float) -> tuple[float, float]:
        below = math.hypot(share - sampling_low, share * false)
        return below, math.hypot(sampling_high - share, (1 - share) * missed)

    def overcount(basis: Basis) -> float:
        room = widest - sum(margins(basis.missed_fixes, basis.false_fixes))
        return min(share * basis.overcount, max(room, 0))

    parts = [(bases[name], count / all_judged) for name, count in judged.items()]
    below, above = margins(
        sum(part * basis.missed_fixes for basis, part in parts),
        sum(part * basis.false_fixes for basis, part in parts),
    )
    low, high = share - below - sum(part * overcount(basis) for basis, part in parts), share + above
    if (inferred := judged.get(INFERRED, 0)) < ENOUGH_JUDGED:
        # Without blame, nothing is known about the defects whose cause nobody recorded.
        unknown = max(0.0, 1 - all_judged / defects) * (1 - inferred / all_judged)
        low *= 1 - unknown * (1 - UNRECORDED_RATIO)
    return max(0.0, low), min(1.0, high)


def against_baseline(secondary: int, judged: int, baseline: Baseline) -> str:
    """Whether the share is "above", "below" or "like" the baseline."""
    return compare_proportions(secondary, judged, baseline.secondary, baseline.judged)


def compare_proportions(hits: float, trials: int, other_hits: float, other_trials: int) -> str:
    """Whether the first proportion is "above", "below" or "like" the other, by a two-sided z-test at 5%."""
    pooled = (hits + other_hits) / (trials + other_trials)
    margin = Z_95 * math.sqrt(max(pooled * (1 - pooled), 0) * (1 / trials + 1 / other_trials))
    difference = hits / trials - other_hits / other_trials
    if abs(difference) <= margin:
        return "like"
    return "above" if difference > 0 else "below"
