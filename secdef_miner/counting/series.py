"""The variation series: defects per interval."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise

from secdef_miner.counting.period import Period, midnight, requested_period
from secdef_miner.defects import Counts, Defect, Effort
from secdef_miner.errors import InputError
from secdef_miner.options.series import MAX_INTERVALS, SeriesOptions

_DAYS = {"week": 7.0, "month": 365.25 / 12, "quarter": 365.25 / 4}


@dataclass(frozen=True)
class Unfinished:
    """A first or last interval that was observed only in part. It is shown, and never fitted."""

    position: str
    start: str
    count: int


@dataclass(frozen=True)
class Series:
    """Counts of the finished intervals, oldest first."""

    interval: str  # "week", "month", "quarter", "14d", or "interval" where the length has no name
    counts: tuple[int, ...]
    starts: tuple[str, ...] | tuple[int, ...]  # ISO dates, or numbers where there is no calendar
    lengths: tuple[float, ...] | None = None  # only where they differ from 1
    edges: tuple[datetime, ...] | None = field(default=None, metadata={"json": False})
    unfinished: tuple[Unfinished, ...] = ()
    days: float | None = None  # the length of one interval
    effort: tuple[Effort, ...] = ()

    def __repr__(self) -> str:
        return f"<Series: {sum(self.counts)} defects in {len(self.counts)} intervals>"

    @property
    def equal(self) -> bool:
        return self.lengths is None or math.isclose(min(self.lengths), max(self.lengths))

    def label(self, index: int) -> str:
        """The name of one interval, as people write it."""
        start = str(self.starts[index])
        if self.interval == "quarter":
            return f"{start[:4]} Q{(int(start[5:7]) + 2) // 3}"
        return start[:7] if self.interval == "month" else start[:10]

    @property
    def begun(self) -> int:
        """The defects so far of the unfinished last interval, if there is one."""
        return sum(part.count for part in self.unfinished if part.position == "last")

    def part(self, start: int, stop: int) -> Series:
        return replace(
            self,
            counts=self.counts[start:stop],
            starts=self.starts[start:stop],
            lengths=self.lengths and self.lengths[start:stop],
            edges=self.edges and self.edges[start : stop + 1],
            unfinished=(),
            effort=tuple(replace(one, values=one.values[start:stop]) for one in self.effort),
        )

    def count(self, moments: Iterable[datetime]) -> tuple[int, ...]:
        """How many of `moments` fall in each interval."""
        return _between(sorted(moments), self.edges or ())


def from_defects(defects: Sequence[Defect], period: Period, options: SeriesOptions) -> Series:
    """Bin `defects`, which are sorted by their creation."""
    zone = options.zone
    times = [defect.created for defect in defects]
    # Without --since, the time before the first defect is not a defect-free time, only an unlabelled one.
    first = period.start if period.start_given or not times else max(period.start, min(times[0], period.end))
    if options.intervals:
        if options.interval:
            raise InputError("--interval and --intervals exclude each other. Give one of them.")
        step = (period.end - first) / options.intervals
        edges = [first + step * i for i in range(options.intervals)] + [period.end]
        moments = tuple(edge.astimezone(zone).isoformat(timespec="seconds") for edge in edges[:-1])
        days = step / timedelta(days=1)
        return Series("interval", _between(times, edges), moments, edges=tuple(edges), days=days)

    interval = _parse(options.interval) if options.interval else _default(period.end - first, len(times))
    dates = _calendar(first.astimezone(zone).date(), period.end, interval, zone)
    edges = [midnight(day, zone) for day in dates]
    counts = _between(times[: bisect_left(times, period.end)], edges)
    starts = tuple(day.isoformat() for day in dates[:-1])
    whole = Series(interval, counts, starts, edges=tuple(edges), days=length_in_days(interval))
    start, stop = int(edges[0] < period.start), len(counts) - int(edges[-1] > period.end)
    unfinished = [Unfinished("first", starts[0], counts[0])] if start else []
    if start <= stop < len(counts):
        unfinished.append(Unfinished("last", starts[-1], counts[-1]))
    return replace(whole.part(start, max(start, stop)), unfinished=tuple(unfinished))


def from_counts(counts: Counts, options: SeriesOptions) -> Series:
    """The series of a source that is already binned, merged and cut as the options ask."""
    size = len(counts.values)
    if size > MAX_INTERVALS:
        raise InputError(f"{size:,} intervals are more than the limit of {MAX_INTERVALS:,}. Use longer ones.")
    lengths = counts.lengths if counts.lengths and set(counts.lengths) != {1.0} else None
    if counts.starts is None:
        series = Series(
            counts.interval, counts.values, tuple(range(1, size + 1)), lengths, effort=counts.effort
        )
        series = series.part(*_numbered_part(size, options))
    else:
        since, until = requested_period(options)
        dates = [*counts.starts, _next(counts.starts[-1], counts.interval)]
        edges = tuple(midnight(day, options.zone) for day in dates)
        starts = tuple(day.isoformat() for day in counts.starts)
        days = length_in_days(counts.interval)
        series = Series(
            counts.interval,
            counts.values,
            starts,
            lengths,
            edges,
            days=None if lengths else days,
            effort=counts.effort,
        )
        start = bisect_left(edges, since) if since else 0
        stop = bisect_right(edges, until) - 1 if until else size
        if start >= stop:
            raise InputError(
                f"The counts run from {starts[0]} to {starts[-1]}, and no whole interval lies in the "
                "period asked for. Change --since or --until."
            )
        series = series.part(start, stop)
    return _regroup(series, options)


def _numbered_part(size: int, options: SeriesOptions) -> tuple[int, int]:
    """Without dates, --since and --until name intervals by their numbers."""
    first, last = (options.since or "1").strip(), (options.until or str(size)).strip()
    is_numbered = all(re.fullmatch(r"\d{1,9}", number) for number in (first, last))
    if options.interval or (size and not (is_numbered and 1 <= int(first) <= int(last) <= size)):
        raise InputError(
            "These counts have no dates. Leave out --interval, and give --since and --until as the numbers "
            f"of the first and last interval to keep, from 1 to {size:,}."
        )
    return (int(first) - 1, int(last)) if size else (0, 0)


def may_be_running_total(values: Sequence[float], least_distinct: int = 5) -> bool:
    """Whether `values` never fall, and rise too often for that to be an accident."""
    return len(set(values)) >= least_distinct and all(a <= b for a, b in pairwise(values))


def length_in_days(interval: str) -> float:
    return _DAYS.get(interval) or float(interval.removesuffix("d"))


def _regroup(series: Series, options: SeriesOptions) -> Series:
    """Merge ready-made intervals into longer ones, where they fit exactly."""
    size = len(series.counts)
    interval = _parse(options.interval) if options.interval else series.interval
    if (interval, options.intervals or size) == (series.interval, size):
        return series
    if options.intervals and size % options.intervals == 0:
        interval, width, skip = "interval", size // options.intervals, 0
    elif (series.interval, interval) == ("month", "quarter"):
        width, skip = 3, min(size, (1 - int(str(series.starts[0])[5:7])) % 3)
    else:
        raise InputError(
            f"The source holds {size} ready-made counts per {series.interval}, which cannot be cut that "
            "way. Leave out --interval and --intervals, or use the issues themselves."
        )
    stop = skip + (size - skip) // width * width
    heads = range(skip, stop, width)
    rests = (("first", 0, skip), ("last", stop, size))
    return Series(
        interval,
        tuple(sum(series.counts[i : i + width]) for i in heads),
        series.starts[skip:stop:width],
        series.lengths and tuple(sum(series.lengths[i : i + width]) for i in heads),
        series.edges and series.edges[skip : stop + 1 : width],
        tuple(Unfinished(at, str(series.starts[a]), sum(series.counts[a:b])) for at, a, b in rests if a < b),
        series.days and series.days * width,
        tuple(
            replace(one, values=tuple(sum(one.values[i : i + width]) for i in heads)) for one in series.effort
        ),
    )


def _between(times: Sequence[datetime], edges: Sequence[datetime]) -> tuple[int, ...]:
    return tuple(b - a for a, b in pairwise(bisect_left(times, edge) for edge in edges))


def _parse(text: str) -> str:
    name = text.strip().lower()
    name = {"day": "1d", "daily": "1d"}.get(name, name.removesuffix("ly"))
    if name in _DAYS:
        return name
    if (days := re.fullmatch(r"0*([1-9]\d{0,3}) ?(?:d|days?)", name)) is None:
        raise InputError(f"--interval {text!r} is unknown. Use week, month, quarter, or days such as 14d.")
    return f"{days[1]}d"


def _default(span: timedelta, defects: int) -> str:
    """The shortest usual interval that keeps the series readable and not mostly empty."""
    choices = (("1d", 56), ("week", 330), ("month", 25 * 366), ("quarter", math.inf))
    for (interval, longest), (longer, _) in pairwise(choices):
        sparse = defects < span.days / length_in_days(interval) and span.days >= 8 * length_in_days(longer)
        if span.days < longest and not sparse:
            return interval
    return "quarter"


def _calendar(first: date, end: datetime, interval: str, zone: tzinfo) -> list[date]:
    """Interval bounds, from the one at or before `first` to the one at or after `end`."""
    if (end.date() - first).days / length_in_days(interval) > MAX_INTERVALS:
        raise InputError(
            f"From {first} to {end.date()} there are more than {MAX_INTERVALS:,} intervals, which is the "
            "limit. Give a longer --interval or a later --since."
        )
    if interval == "week":
        first -= timedelta(days=first.weekday())
    elif interval == "month":
        first = first.replace(day=1)
    elif interval == "quarter":
        first = date(first.year, first.month - (first.month - 1) % 3, 1)
    days = [first, _next(first, interval)]
    while midnight(days[-1], zone) < end:
        days.append(_next(days[-1], interval))
    return days


def _next(day: date, interval: str) -> date:
    if interval in ("month", "quarter"):
        year, month = divmod(day.year * 12 + day.month - 1 + (3 if interval == "quarter" else 1), 12)
        return date(year, month + 1, 1)
    return day + timedelta(days=length_in_days(interval))
