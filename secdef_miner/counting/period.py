"""The time for which a source was observed."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from operator import attrgetter

from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.options.declare import flag
from secdef_miner.options.series import SeriesOptions

YEARS = range(1900, 2201)


@dataclass(frozen=True)
class Period:
    """From `start` up to, and not including, `end`; both in UTC."""

    start: datetime
    end: datetime
    start_given: bool
    notices: tuple[Notice, ...] = ()


def midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def requested_period(options: SeriesOptions) -> tuple[datetime | None, datetime | None]:
    """--since and --until as moments. The day that --until names is included."""
    since = _moment("since", options.since, options.zone, end=False)
    until = _moment("until", options.until, options.zone, end=True)
    if since and until and since >= until:
        raise InputError(f"--since {options.since} is after --until {options.until}. Swap them.")
    return since, until


def observed_period(dataset: Dataset, options: SeriesOptions) -> Period:
    """The period that the data covers, within the one that the user asked for."""
    zone = options.zone
    since, until = requested_period(options)
    created = sorted(map(attrgetter("created"), dataset.records))
    first, last = created[0], created[-1]
    notices = []

    end = dataset.observed_until or _moment("observed_until", options.observed_until, zone, end=True)
    if end is None:
        # Silence after the last record is believed only if the project has had such gaps before.
        # Else an old issue that was edited years later would add years without a defect.
        believable = last + _longest_recent_gap(created)
        touched = _last_touched(dataset.records, believable)
        end = max(last, touched) if touched <= believable else last
        end += timedelta(seconds=1)
        if until and end < until <= believable + timedelta(days=1):
            end = until
        elif (until or touched) > max(end, believable):
            notices.append(
                Notice(
                    "data-ends-early",
                    f"The last record was created on {last.astimezone(zone):%Y-%m-%d}, so the observation "
                    "ends there. If the file covers later days without reports, give --observed-until.",
                )
            )
    elif dataset.observed_until:
        end = max(end, last + timedelta(seconds=1))  # the tracker's clock may be ahead of ours
    end = min(end, until) if until else end

    start = since or midnight(first.astimezone(zone).date(), zone)
    if start >= end:
        raise InputError(
            f"The data runs from {first.astimezone(zone):%Y-%m-%d} to {last.astimezone(zone):%Y-%m-%d}, "
            "and none of it lies in the period asked for. Change --since or --until."
        )
    if since and first - since > max(timedelta(days=31), (end - since) / 10):
        notices.append(
            Notice(
                "starts-before-data",
                f"The first record is from {first.astimezone(zone):%Y-%m-%d}. The time before it counts as "
                f"free of defects, which fakes a rise. Give --since {first.astimezone(zone):%Y-%m-%d}.",
            )
        )
    return Period(start.astimezone(UTC), end.astimezone(UTC), since is not None, tuple(notices))


def _last_touched(records: Sequence[Defect], limit: datetime) -> datetime:
    """The latest change to a record. Past `limit`, any one says as much, and the search ends."""
    latest = records[-1].created
    for record in reversed(records):
        if (time := record.updated or record.resolved or record.created) > latest:
            latest = time
            if latest > limit:
                break
    return latest


def _longest_recent_gap(created: list[datetime]) -> timedelta:
    recent = created[bisect_left(created, created[-1] - timedelta(days=365)) :]
    return max([timedelta(days=1), *(b - a for a, b in pairwise(recent))])


def _moment(name: str, text: str | None, zone: tzinfo, *, end: bool) -> datetime | None:
    """A year, month, day or time. With `end`, the moment at which that year, month or day is over."""
    if text is None:
        return None
    text = text.strip()
    try:
        if len(text) == 4:
            moment = datetime(int(text) + end, 1, 1)
        elif len(text) == 7:
            moment = datetime.strptime(text, "%Y-%m")
            moment = (moment + timedelta(days=31 if end else 0)).replace(day=1)
        elif len(text) <= 10:
            moment = datetime.combine(date.fromisoformat(text), time()) + timedelta(days=end)
        else:
            moment = datetime.fromisoformat(text)
        if moment.year in YEARS:
            return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{flag(name)} {text!r} is not a date. Write it as YYYY-MM-DD, such as 2024-03-31.")
