"""Whether things are getting better: the last year against the year before."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import counted, extent, number, unit
from secdef_miner.models.arrays import Floats, as_lengths
from secdef_miner.models.change import MIN_BLOCKS, chance_of_difference, noise_of

DAYS_IN_YEAR = 365.25
UNDATED_YEAR = 12  # intervals
#: One-sided chances. benchmarks/direction.py measures the false alarms that they give together.
YEAR_SIGNIFICANCE, QUARTER_SIGNIFICANCE = 0.024, 0.001
#: A quarter is far above the year before it, or the one quarter before it, at this many times the rate.
FAR_ABOVE_YEAR, FAR_ABOVE_QUARTER = 1.5, 2.0
HANDFUL = 9  # defects


@dataclass(frozen=True)
class Direction:
    """`recent` and `before` are the two rates that decided, in defects per interval."""

    verdict: str = "unclear"  # or "better", "worse"
    #: What decided: "years", "halves", "quarter", "rebound", "too-little-data" or "distorted".
    ground: str = "too-little-data"
    finding: str = ""  # the two rates in words
    recent: float | None = None
    before: float | None = None
    recent_intervals: int = 0
    before_intervals: int = 0
    recent_period: str = ""
    before_period: str = ""
    subject: str = "bug reports"  # or "fixes", "defects"


@dataclass(frozen=True)
class Comparison:
    """The last `recent` intervals against the `before` that precede them."""

    verdict: str
    ground: str
    recent: int
    before: int


def intervals_in_year(series: Series) -> int:
    if not series.edges or not series.counts:
        return UNDATED_YEAR
    days = (series.edges[-1] - series.edges[0]).total_seconds() / 86_400 / len(series.counts)
    return max(1, round(DAYS_IN_YEAR / days)) if days else UNDATED_YEAR


def per_interval(series: Series) -> str:
    """What a rate is of: "per month", or "per 12.5 units of time" where the intervals have lengths."""
    if series.lengths:
        return f"per {number(sum(series.lengths) / len(series.lengths))} units of time"
    if series.interval == "interval" and series.days:
        return f"per {number(series.days)} days"
    return f"per {unit(series)}"


def decide_direction(series: Series, distorted: bool, kind: str) -> Direction:
    """For a series that has enough data to estimate from."""
    size = len(series.counts)
    counts, lengths = np.array(series.counts, dtype=float), as_lengths(series.lengths, size)
    found = compare(counts, lengths, intervals_in_year(series))
    cut, start = size - found.recent, size - found.recent - found.before
    recent, before = (
        rate * float(lengths.mean()) for rate in _rates(counts, lengths, found.recent, found.before)
    )
    figures = _told_apart(recent, before)
    direction = Direction(
        found.verdict,
        found.ground,
        f"{figures[0]} {per_interval(series)} in the last {_stretch(series, found.recent)}, against "
        f"{figures[1]} in the {_stretch(series, found.before)} before",
        recent,
        before,
        found.recent,
        found.before,
        _period(series.part(cut, size)),
        _period(series.part(start, cut)),
        "fixes" if kind == "git" else "bug reports",
    )
    return replace(direction, verdict="unclear", ground="distorted") if distorted else direction


def compare(counts: Floats, lengths: Floats, year: int) -> Comparison:
    """`year` is the number of intervals in one."""
    size = len(counts)
    window = min(year, size // 2)
    quarter = max(1, min(round(year / 4), size // 4))
    year_before = min(year, size - quarter)
    if quarter < year_before and _has_jumped(counts, lengths, quarter, year_before, FAR_ABOVE_YEAR):
        return Comparison("worse", "quarter", quarter, year_before)

    years = Comparison("unclear", "years" if window == year else "halves", window, window)
    # A window too short for a level of its own would pass for noise, so the noise is measured before it.
    measured = size - window if window < MIN_BLOCKS <= size - window else size
    noise = noise_of(counts[:measured], lengths[:measured], window)
    if chance_of_difference(counts[-2 * window :], lengths[-2 * window :], window, noise) > YEAR_SIGNIFICANCE:
        return years
    recent, before = _rates(counts, lengths, window, window)
    if recent > before:
        return replace(years, verdict="worse")
    # After a steep fall, the year's mean is so high that it hides a jump from the latest level.
    if quarter < window and _has_jumped(counts, lengths, quarter, quarter, FAR_ABOVE_QUARTER):
        recent, before = _rates(counts, lengths, quarter, year_before)
        return Comparison("worse" if recent > before else "unclear", "rebound", quarter, quarter)
    return replace(years, verdict="better")


def _has_jumped(counts: Floats, lengths: Floats, recent: int, before: int, factor: float) -> bool:
    now, earlier = _rates(counts, lengths, recent, before)
    if now <= factor * earlier:
        return False
    window = min(4 * recent, len(counts) - recent)
    noise = noise_of(counts[:-recent], lengths[:-recent], window)  # the jump itself is no noise
    both = recent + before
    # Noise seldom reaches twice the factor, so less proof is asked of such a jump.
    is_large = now > 2 * factor * earlier and counts[-recent:].sum() > HANDFUL
    significance = YEAR_SIGNIFICANCE if is_large else QUARTER_SIGNIFICANCE
    return chance_of_difference(counts[-both:], lengths[-both:], recent, noise) < significance


def _rates(counts: Floats, lengths: Floats, recent: int, before: int) -> tuple[float, float]:
    now, earlier = slice(-recent, None), slice(-recent - before, -recent)
    return float(counts[now].sum() / lengths[now].sum()), float(
        counts[earlier].sum() / lengths[earlier].sum()
    )


def _told_apart(recent: float, before: float) -> tuple[str, str]:
    """With the digits that it takes to show which is larger."""
    for digits in range(3, 7):
        if number(recent, digits) != number(before, digits):
            return number(recent, digits), number(before, digits)
    return number(recent), number(before)


def _stretch(series: Series, size: int) -> str:
    return unit(series) if size == 1 else counted(size, unit(series))


def _period(part: Series) -> str:
    if len(part.counts) > 1:
        return extent(part)
    return part.label(0) if part.edges else f"interval {part.label(0)}"
