"""Whether things are getting better: the last year against the year before."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import counted, extent, number, percent, unit
from secdef_miner.models.numerics.arrays import Floats, as_lengths
from secdef_miner.models.trend.change import MIN_BLOCKS, Noise, noise_of, p_value_of_difference
from secdef_miner.tracing.statistics.recent import Recent

DAYS_IN_YEAR = 365.25
UNDATED_YEAR = 12  # intervals
#: One-sided significance levels. benchmarks/direction.py measures the false alarms that they give together.
YEAR_SIGNIFICANCE, QUARTER_SIGNIFICANCE = 0.024, 0.001
#: With three years of data, the change from the year before must be significant at the first level. The
#: second level is enough where the last year also differs, in the same direction and at the third level, from
#: up to `PAST_YEARS` before it.
ALONE_SIGNIFICANCE, BACKED_SIGNIFICANCE, PAST_SIGNIFICANCE = 0.02, 0.05, 0.01
PAST_YEARS = 3
#: A quarter is far above the year before it, or the one quarter before it, at this many times the rate.
FAR_ABOVE_YEAR, FAR_ABOVE_QUARTER = 1.5, 2.0
FEW_DEFECTS = 9  # defects


@dataclass(frozen=True, repr=False)
class Direction:
    """`recent` and `before` are the two figures that decided: defects per interval, or for git two shares."""

    verdict: str = "unclear"  # or "better", "worse"
    #: What decided: "years", "halves", "quarter", "rebound", "shares", "too-little-data" or "distorted".
    ground: str = "too-little-data"
    finding: str = ""  # the two rates in words
    recent: float | None = None
    before: float | None = None
    recent_intervals: int = 0
    before_intervals: int = 0
    recent_period: str = ""
    before_period: str = ""
    subject: str = "bug reports"  # or "fixes", "bad fixes"
    #: For git, the direction of the number of fixes, which mostly follows how much work is done.
    counts: Direction | None = None

    @property
    def of_counts(self) -> Direction:
        """The direction of the series that the models are fitted to."""
        return self.counts or self

    def __repr__(self) -> str:
        return f"<Direction: {self.verdict}; {self.finding or self.ground}>"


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


def decide_direction(series: Series, distorted: bool, records_are_fixes: bool = False) -> Direction:
    """Whether the rate of defects in `series`, which has enough data to estimate from, rose or fell.

    Where the series is `distorted` by a fault in the data, the verdict is "unclear".
    """
    size = len(series.counts)
    counts, lengths = np.array(series.counts, dtype=float), as_lengths(series.lengths, size)
    found = compare(counts, lengths, intervals_in_year(series))
    cut, start = size - found.recent, size - found.recent - found.before
    recent, before = (
        rate * float(lengths.mean()) for rate in _rates(counts, lengths, found.recent, found.before)
    )
    figures = _distinguishable(recent, before)
    direction = Direction(
        found.verdict,
        found.ground,
        f"{figures[0]} {per_interval(series)} in the last {_length_in_words(series, found.recent)}, against "
        f"{figures[1]} in the {_length_in_words(series, found.before)} before",
        recent,
        before,
        found.recent,
        found.before,
        _period(series.part(cut, size)),
        _period(series.part(start, cut)),
        "fixes" if records_are_fixes else "bug reports",
    )
    return replace(direction, verdict="unclear", ground="distorted") if distorted else direction


def direction_of_bad_fixes(recent: Recent | None, counts: Direction) -> Direction:
    """For git, whether the secondary share rose or fell. `counts` is the direction of the number of fixes."""
    if recent is None or recent.before is None:
        return Direction(subject="bad fixes", counts=counts)
    months = counted(recent.months, "month")
    finding = (
        f"{percent(recent.share)} of the judged bugs in the last {months} trace back to a fix, against "
        f"{percent(recent.before)} in the {months} before"
    )
    return Direction(
        recent.verdict, "shares", finding, recent.share, recent.before, subject="bad fixes", counts=counts
    )


def compare(counts: Floats, lengths: Floats, year: int) -> Comparison:
    """Compare the latest counts with those before them. `year` is the number of intervals in a year."""
    size = len(counts)
    window = min(year, size // 2)
    quarter = max(1, min(round(year / 4), size // 4))
    year_before = min(year, size - quarter)
    if quarter < year_before and _has_jumped(counts, lengths, quarter, year_before):
        return Comparison("worse", "quarter", quarter, year_before)

    years = Comparison("unclear", "years" if window == year else "halves", window, window)
    if not _has_changed(counts, lengths, window):
        return years
    recent, before = _rates(counts, lengths, window, window)
    if recent > before:
        return replace(years, verdict="worse")
    if quarter < window and (rebound := _rebound(counts, lengths, quarter)):
        return rebound
    return replace(years, verdict="better")


def _has_changed(counts: Floats, lengths: Floats, window: int) -> bool:
    """Whether the last `window` intervals differ from as many before them."""
    size = len(counts)
    # A window too short for a level of its own would pass for noise, so the noise is measured before it.
    measured = size - window if window < MIN_BLOCKS <= size - window else size
    noise = noise_of(counts[:measured], lengths[:measured], window)
    p_value = _p_value(counts, lengths, window, window, noise)
    if size < 3 * window:
        return p_value < YEAR_SIGNIFICANCE
    if p_value < ALONE_SIGNIFICANCE:
        return True
    past = min(PAST_YEARS * window, size - window)
    recent, before = _rates(counts, lengths, window, window)
    _, long_before = _rates(counts, lengths, window, past)
    return (
        p_value < BACKED_SIGNIFICANCE
        and (recent > before) == (recent > long_before)
        and _p_value(counts, lengths, window, past, noise) < PAST_SIGNIFICANCE
    )


def _rebound(counts: Floats, lengths: Floats, quarter: int) -> Comparison | None:
    """After a steep fall, the year's mean is so high that it hides a jump from the latest level."""
    now, earlier = _rates(counts, lengths, quarter, quarter)
    if now <= FAR_ABOVE_QUARTER * earlier:
        return None
    if _p_value_of_jump(counts, lengths, quarter, quarter) < YEAR_SIGNIFICANCE:
        return Comparison("worse", "rebound", quarter, quarter)
    if counts[-quarter:].sum() > FEW_DEFECTS:  # no proof of a rise, but too much to speak of a fall
        return Comparison("unclear", "rebound", quarter, quarter)
    return None


def _has_jumped(counts: Floats, lengths: Floats, recent: int, before: int) -> bool:
    now, earlier = _rates(counts, lengths, recent, before)
    if now <= FAR_ABOVE_YEAR * earlier:
        return False
    # Noise seldom reaches twice the factor, so less proof is asked of such a jump.
    is_large = now > 2 * FAR_ABOVE_YEAR * earlier and counts[-recent:].sum() > FEW_DEFECTS
    significance = YEAR_SIGNIFICANCE if is_large else QUARTER_SIGNIFICANCE
    return _p_value_of_jump(counts, lengths, recent, before) < significance


def _p_value_of_jump(counts: Floats, lengths: Floats, recent: int, before: int) -> float:
    window = min(4 * recent, len(counts) - recent)
    noise = noise_of(counts[:-recent], lengths[:-recent], window)  # the jump itself is no noise
    return _p_value(counts, lengths, recent, before, noise)


def _p_value(counts: Floats, lengths: Floats, recent: int, before: int, noise: Noise) -> float:
    both = recent + before
    return p_value_of_difference(counts[-both:], lengths[-both:], recent, noise)


def _rates(counts: Floats, lengths: Floats, recent: int, before: int) -> tuple[float, float]:
    now, earlier = slice(-recent, None), slice(-recent - before, -recent)
    return float(counts[now].sum() / lengths[now].sum()), float(
        counts[earlier].sum() / lengths[earlier].sum()
    )


def _distinguishable(recent: float, before: float) -> tuple[str, str]:
    """Both rates, with as many digits as it takes to show which is larger."""
    for digits in range(3, 7):
        if number(recent, digits) != number(before, digits):
            return number(recent, digits), number(before, digits)
    return number(recent), number(before)


def _length_in_words(series: Series, size: int) -> str:
    return unit(series) if size == 1 else counted(size, unit(series))


def _period(part: Series) -> str:
    if len(part.counts) > 1:
        return extent(part)
    return part.label(0) if part.edges else f"interval {part.label(0)}"
