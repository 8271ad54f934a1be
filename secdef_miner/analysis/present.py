"""How things stand at the end of the data: the rate of defects, what bad fixes add to it, and the backlog."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from operator import attrgetter

from secdef_miner.analysis.direction import DAYS_IN_YEAR
from secdef_miner.analysis.headline import Headline
from secdef_miner.counting.series import Series, length_in_days
from secdef_miner.counting.vocabulary import is_closed
from secdef_miner.defects import Defect
from secdef_miner.models.trend.forecasting import Forecast

#: A backlog has moved where it changed by more than this many standard deviations of a Poisson count.
_BACKLOG_NOISE = 2


@dataclass(frozen=True)
class Figure:
    """A value with its 90% range. None stands for an infinite time."""

    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Pace:
    """The figures that follow from a rate, assuming that defects arrive independently."""

    intensity: Figure  # defects per interval
    mean_time: Figure  # between defects, in `Present.time_unit`
    #: The probability of no defect in a "week" and in a "month"; without dates, in an "interval".
    clean_chance: dict[str, Figure]


@dataclass(frozen=True)
class Backlog:
    """The defects that were open at the end of the data, and at an earlier time."""

    open: int
    at: datetime
    open_before: int
    before: datetime  # a year earlier, or halfway through a history of under two
    trend: str  # "growing", "shrinking" or "unclear"


@dataclass(frozen=True, repr=False)
class Present:
    """`intensity` is the forecast for the next interval, and `low` and `high` bound it at 90%."""

    intensity: float | None = None
    low: float | None = None
    high: float | None = None
    intensity_without_secondary: float | None = None
    open: int | None = None
    reason: str = ""  # why there is no intensity
    time_unit: str = "interval"  # or "day"; or "unit of time", that of the lengths or times given
    with_secondary: Pace | None = None
    without_secondary: Pace | None = None
    secondary_intensity: Figure | None = None  # what bad fixes add; its range is that of the share alone
    backlog: Backlog | None = None

    def __repr__(self) -> str:
        if self.intensity is None:
            return f"<Present: no rate, since {self.reason}>"
        return f"<Present: {self.intensity:.4g} defects per interval (90%: {self.low:g} to {self.high:g})>"


def decide_present(
    series: Series, ahead: Forecast, headline: Headline, backlog: Backlog | None, refusal: str
) -> Present:
    """The present rate with and without secondary defects, from `ahead`, the forecast for one interval.

    `refusal` says why that forecast cannot be trusted, or is empty.
    """
    time_unit, length, periods = _time_units(series)
    present = Present(open=backlog.open if backlog else None, time_unit=time_unit, backlog=backlog)
    if refusal or ahead.total is None or ahead.low is None or ahead.high is None:
        return replace(present, reason=refusal or ahead.reason)
    rate, low, high = ahead.total, ahead.low, ahead.high
    present = replace(
        present, intensity=rate, low=low, high=high, with_secondary=_pace(rate, low, high, length, periods)
    )
    if headline.share is None:
        return present
    now = headline.recent or headline
    share = min(now.share or 0.0, 1.0)
    # A curve estimate may be noise altogether, so its range runs from 0.
    least, most = now.low or 0.0, now.high or share
    without = rate * (1 - share)
    return replace(
        present,
        intensity_without_secondary=without,
        without_secondary=_pace(without, low * (1 - most), high * (1 - least), length, periods),
        secondary_intensity=Figure(rate * share, rate * least, rate * most),
    )


def _time_units(series: Series) -> tuple[str, float, dict[str, float]]:
    """The unit of time; and in that unit, one interval and the periods of `Pace.clean_chance`."""
    if series.days:
        return "day", series.days, {name: length_in_days(name) for name in ("week", "month")}
    if series.lengths:
        length = sum(series.lengths) / len(series.lengths)
        return "unit of time", length, {"interval": length}
    return "interval", 1.0, {"interval": 1.0}


def _pace(rate: float, low: float, high: float, length: float, periods: dict[str, float]) -> Pace:
    rates = (rate, high, low)  # a higher rate gives a lower time and a lower probability
    return Pace(
        Figure(rate, low, high),
        Figure(*(length / one if one else None for one in rates)),
        {name: Figure(*(math.exp(-one * time / length) for one in rates)) for name, time in periods.items()},
    )


def backlog_of(defects: Sequence[Defect], end: datetime | None) -> Backlog | None:
    """None where the source does not tell when defects were closed. `defects` are oldest first."""
    if end is None or not any(defect.resolved for defect in defects):
        return None
    before = end - min(timedelta(days=DAYS_IN_YEAR), (end - defects[0].created) / 2)
    # Those closed before that take no part, and one that was closed at an unknown time cannot be placed.
    known = [one for one in defects if (one.resolved > before if one.resolved else not _has_ended(one))]
    still_open = [one.created for one in known if one.resolved is None or one.resolved > end]
    now, earlier = bisect_left(still_open, end), bisect_left(known, before, key=attrgetter("created"))
    opened = len(still_open) - bisect_left(still_open, before)
    closed = earlier + opened - now
    trend = "growing" if now > earlier else "shrinking"
    if abs(now - earlier) <= _BACKLOG_NOISE * math.sqrt(opened + closed):
        trend = "unclear"
    return Backlog(now, end, earlier, before, trend)


def _has_ended(defect: Defect) -> bool:
    has_resolution = defect.resolution.lower() not in ("", "unresolved", "reopened")
    return has_resolution or is_closed(defect.status)
