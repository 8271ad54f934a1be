"""Parses dates as trackers and spreadsheets write them, with one day-month order for a whole table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any

from secdef_connectors.fields import moment
from secdef_connectors.files.dates.month_names import am_or_pm, month_tables
from secdef_miner.counting.period import YEARS
from secdef_miner.counting.vocabulary import words
from secdef_miner.errors import InputError

_ISO = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T\d{4}")
_SPACE_BEFORE_OFFSET = re.compile(r"(?<=:\d\d) (?=[-+]\d{4}$)")
_CLOCK = re.compile(r"(?<![\d:])(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?")
_DOTTED_CLOCK = re.compile(r"(?<=\s)(\d{1,2})\.(\d\d)(?:\.(\d\d)(?:\.\d+)?)?(?=\D*$)")
_ZONE = re.compile(r"(?:\b(?:UTC|GMT))?([-+])(\d{1,2}):?(\d\d)?\b|(?<![^\W\d])(?:Z|UTC|GMT)\b")
_NAMED_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_NAMED_ZONES |= {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "BST": 1, "JST": 9}
_CHINESE_NUMBERS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_CHINESE_MONTH = re.compile("(十[一二]?|[一二三四五六七八九])月")
#: Above this, a number may be a spreadsheet's date that lost its format.
LEAST_DAY_NUMBER = 20_000
_LONGEST = 120
_LEAST_SHORT_YEAR = 5
_ENOUGH_DAYS = 4  # with fewer distinct dates, a two-digit year is never taken to come first
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


class UnreadableDate(InputError):
    fault = "is not a date"
    remedy = "Correct it, or check --date-order."

    def __init__(self, value: object) -> None:
        super().__init__(f"{str(value)[:60]!r} {self.fault}")
        self.value = value


class MissingYear(UnreadableDate):
    fault = "has no year"
    remedy = "Give --year, or write the years into the file."


@dataclass(frozen=True)
class _DateParts:
    """A date whose month name or order of numbers is not settled yet."""

    numbers: tuple[str, ...]
    names: tuple[str, ...]
    clock: timedelta
    zone: tzinfo | None
    dotted: bool

    @property
    def lacks_year(self) -> bool:
        """True for "15-Jan" and "15/01", and for "Jan-15", whose number may be a day."""
        if any(len(number) > 2 for number in self.numbers):
            return False
        return len(self.numbers) == (1 if self.names else 2)


def four_digit_year(year: int) -> int:
    return year + (2000 if year < 70 else 1900)


def lacks_year(cell: Any) -> bool:
    try:
        found = _split(cell)
    except (ValueError, OverflowError):
        return False
    return isinstance(found, _DateParts) and found.lacks_year


def unambiguous_reading(readings: dict[str, dict[Any, datetime]], zone: tzinfo) -> dict[Any, datetime]:
    """Return the single result of `possible_readings`, or raise if day and month are ambiguous."""
    (first_order, first), *others = readings.items()
    for other_order, other in others:
        if differing := next((cell for cell in first if first[cell] != other[cell]), None):
            one, two = (reading[differing].astimezone(zone) for reading in (first, other))
            raise InputError(
                f"the date {differing!r} is ambiguous: {one.day} {one:%B %Y} or {two.day} {two:%B %Y}, and "
                f"no other date settles it. Give --date-order {first_order} or --date-order {other_order}."
            )
    return first


def possible_readings(
    cells: Iterable[Any], zone: tzinfo, order: str | None, year: int | None = None
) -> dict[str, dict[Any, datetime]]:
    """The times of all cells, for each order of day, month and year that makes sense of every one.

    `year` is that of the dates which have none.
    """
    settled: dict[Any, datetime] = {}
    unsettled: dict[Any, _DateParts] = {}
    for cell in dict.fromkeys(cells):
        try:
            found = _split(cell)
            if isinstance(found, _DateParts):
                unsettled[cell] = found
            else:
                settled[cell] = _in_utc(found, zone)
        except (ValueError, OverflowError):
            raise UnreadableDate(cell) from None
    months = _month_names(unsettled)
    for cell, pieces in unsettled.items():
        if pieces.lacks_year and (not pieces.names or not months.keys().isdisjoint(pieces.names)):
            if year is None:
                raise MissingYear(cell)
            unsettled[cell] = replace(pieces, numbers=(*pieces.numbers, str(year)))
    readings: dict[str, dict[Any, datetime]] = {}
    failures = []
    for attempt in [order] if order else ["dmy", "mdy", "ymd"]:
        # No locale writes month.day.year, and year first is rare enough to be a last resort.
        dotted = attempt == "mdy" and all(pieces.dotted for pieces in unsettled.values())
        if readings and (dotted or (attempt == "ymd" and not _may_start_with_year(unsettled, readings))):
            continue
        reading = dict(settled)
        for cell, pieces in unsettled.items():
            try:
                reading[cell] = _in_utc(_assemble(pieces, months, attempt), zone)
            except (ValueError, OverflowError):
                failures.append((len(reading), cell))
                break
        else:
            readings[attempt] = reading
    if not readings:
        raise UnreadableDate(max(failures, key=lambda failure: failure[0])[1])
    return readings


def _may_start_with_year(dates: dict[Any, _DateParts], readings: dict[str, dict[Any, datetime]]) -> bool:
    """True for dates like 24/01/15 that, read day first, share a day and scatter over many years."""
    triples = {pieces.numbers for pieces in dates.values() if len(pieces.numbers) == 3}
    if len(triples) < _ENOUGH_DAYS or any(len(number) > 2 for triple in triples for number in triple):
        return False
    firsts = [int(first) for first, _, _ in triples]
    if min(firsts) < _LEAST_SHORT_YEAR or max(firsts) > date.today().year % 100:
        return False  # these are more likely the first or last days of months
    years = [time.year for time in next(iter(readings.values())).values()]
    return max(years) - min(years) > 2 * (max(firsts) - min(firsts) + 1)


def _in_utc(time: datetime, zone: tzinfo) -> datetime:
    if time.year not in YEARS:
        raise ValueError(time)
    return time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC)


def _split(cell: Any) -> datetime | _DateParts:
    if isinstance(cell, datetime):
        return cell
    if isinstance(cell, date):
        return datetime(cell.year, cell.month, cell.day)
    if len(str(cell)) > _LONGEST:
        raise ValueError("too long")
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").strip(" '\u200e\u200f")
    if _ISO.match(text):
        try:
            return datetime.fromisoformat(_SPACE_BEFORE_OFFSET.sub("", text))
        except ValueError:
            pass
    text = _CHINESE_MONTH.sub(lambda month: f"{_CHINESE_NUMBERS.index(month[1]) + 1}月", text)
    if re.fullmatch(r"\d{5,}(?:[.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")))

    clock, zone = timedelta(), None
    if found := _CLOCK.search(text) or (len(re.findall(r"\d+", text)) > 3 and _DOTTED_CLOCK.search(text)):
        before, after = text[: found.start()].rstrip("T"), text[found.end() :]
        zone, after = _take_zone(after)
        hour, minute, second = (int(part or 0) for part in found.groups())
        marks = re.findall(r"\D*$", before)[0], re.findall(r"^\D*", after)[0]
        if half := am_or_pm(marks[1]) or am_or_pm(marks[0]):
            hour = hour % 12 + (12 if half == "pm" else 0) if hour <= 12 else hour
            before = before if am_or_pm(marks[1]) else before.removesuffix(marks[0])
        if hour > 24 or minute > 59:
            raise ValueError(text)
        clock = timedelta(hours=hour, minutes=minute, seconds=second)
        text = f"{before} {after[len(marks[1]) :] if half else after}"
    if not re.search("[年년]", text) and (
        month := re.search(r"(?:(?<=thg )|(?<=tháng ))\d+|(?<!\d)\d+[月월]", text)
    ):
        numbers = re.findall(r"\d+", text[: month.start()] + " " + text[month.end() :])
        return _DateParts(tuple(numbers), (month[0].rstrip("月월"),), clock, zone, False)
    names = re.findall(r"[^\W\d_]+", words(re.sub("[年月日년월일]", " ", text)))
    dotted = bool(re.match(r"\d+\. ?\d+\.", text))
    return _DateParts(tuple(re.findall(r"\d+", text)), tuple(names), clock, zone, dotted)


def _take_zone(text: str) -> tuple[tzinfo | None, str]:
    for name, hours in _NAMED_ZONES.items():
        if name in text.split():
            return timezone(timedelta(hours=hours)), text.replace(name, "")
    found = max(_ZONE.finditer(text), key=lambda one: len(one[0]), default=None)
    if found is None:
        return None, text
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset), _ZONE.sub("", text)


def _from_number(number: float) -> datetime:
    """A spreadsheet's day number, YYYYMM, YYYYMMDD, YYYYMMDDhhmmss, or a time since 1970."""
    if LEAST_DAY_NUMBER < number < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    if number < 1e8:
        return datetime.strptime(f"{number:.0f}", "%Y%m" if number < 1e6 else "%Y%m%d")
    if 1e13 < number < 1e14:
        return datetime.strptime(f"{number:.0f}", "%Y%m%d%H%M%S")
    if number > 1e14:  # microseconds or nanoseconds
        number /= 1e6 if number < 1e17 else 1e9
    return moment(number) or datetime.min


def _month_names(dates: dict[Any, _DateParts]) -> dict[str, int]:
    """Return the month names of the first language that fits every date, or else a mix of languages."""
    wanted = {pieces.names for pieces in dates.values() if pieces.names and len(pieces.numbers) < 3}
    numeric = {str(month): month for month in range(1, 13)} | {f"{month:02}": month for month in range(1, 10)}
    mixed: dict[str, int] = {}
    for count, table in enumerate(month_tables()):
        table = table | numeric
        # "mar" is also Tuesday, so a language must know the last word too, or a word beside it.
        if all(any(name in table for name in names) for names in wanted):
            return table
        if count < 30:
            mixed = table | mixed
    return mixed


def _assemble(pieces: _DateParts, months: dict[str, int], order: str) -> datetime:
    numbers = list(pieces.numbers)
    if len(numbers) < 3 and pieces.names:
        month = next((months[name] for name in reversed(pieces.names) if name in months), 0)
        if len(numbers) == 1:  # a month: Mar 2024
            numbers.insert(0, "1")
        day, year = numbers
        if len(day) == 4 or (order == "ymd" and len(year) < 4):
            day, year = year, day
    elif len(numbers) == 2 and 4 in map(len, numbers):  # a month: 2024-03 or 03/2024
        (year, month_number), day = sorted(numbers, key=len, reverse=True), "1"
        month = int(month_number)
    else:
        by_letter = dict(zip("ymd" if numbers and len(numbers[0]) == 4 else order, numbers, strict=True))
        year, month, day = by_letter["y"], int(by_letter["m"]), by_letter["d"]
    full_year = int(year) if len(year) > 2 else four_digit_year(int(year))
    return datetime(full_year, month, int(day), tzinfo=pieces.zone) + pieces.clock
