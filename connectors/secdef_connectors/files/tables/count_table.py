"""Tables of counts per interval, and of failure times."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date
from itertools import accumulate, islice, pairwise
from typing import Any

from secdef_connectors.files.dates.month_names import month_tables
from secdef_connectors.files.dates.parsing import (
    LEAST_DAY_NUMBER,
    MissingYear,
    UnreadableDate,
    four_digit_year,
    lacks_year,
    possible_readings,
)
from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.formats.rows import Row
from secdef_connectors.files.tables.cells import read_numbers
from secdef_connectors.files.tables.effort_columns import read_effort
from secdef_connectors.files.tables.layout import Layout
from secdef_miner.counting.series import may_be_running_total
from secdef_miner.counting.vocabulary import vocabulary, words
from secdef_miner.defects import Counts
from secdef_miner.errors import InputError
from secdef_miner.models.numerics.arrays import MAX_COUNT, MAX_TIMES
from secdef_miner.options.files import FileOptions
from secdef_miner.options.series import MAX_INTERVALS

_NUMBERED = re.compile(r"(?:(?:[a-z]|week|month|day|sprint|interval) ?)?(\d{1,5})(?:[.,]0+)?")
_ISO_WEEK = re.compile(r"(\d{4})\W?W(\d\d?)", re.I)
_MONTH = vocabulary("month, mes, mois, monat, месяц, місяць")
_TOTAL = re.compile(r"(?:grand )?(?:total|totals|sum|summe|gesamt|итого|всего|разом)")
_MONTH_AND_TWO_DIGITS = re.compile(r"(?P<after>[^\W\d]+)\W{1,3}(\d\d)|(\d\d)\W{1,3}(?P<before>[^\W\d]+)\.?")

#: The name of the interval, each row's start date, and each row's position. Positions rise in steps of 1.
_Positions = tuple[str, list[date] | None, Sequence[int]]


def read_number_rows(
    body: Iterable[Row], layout: Layout, part: ExportPart, options: FileOptions, separator: str
) -> None:
    are_times = bool(layout.columns.keys() & {"gap", "failure time"})
    what, limit = ("times", MAX_TIMES) if are_times else ("counts", MAX_INTERVALS)
    rows = list(islice(body, limit + 2))
    if rows and _TOTAL.fullmatch(words(str(rows[-1].filled[0])[:30])):
        rows.pop()
        part.log.skip("row of totals")
    if not rows:
        unit = "failure" if are_times else "interval"
        raise InputError(f"there are no {what} below the header. Add one row per {unit}.")
    if len(rows) > limit:
        raise InputError(
            f"there are more {what} than the limit of {limit:,}. Give counts over longer intervals."
        )
    table = _Table(rows, layout, separator)
    part.kind = what
    if are_times:
        part.log.format, part.times_between_failures = "failure times", table.times_between_failures()
    else:
        part.log.format, part.counts = "counts per interval", table.counts(options, part)


class _Table:
    def __init__(self, rows: list[Row], layout: Layout, separator: str) -> None:
        self.rows, self.layout, self.columns, self.separator = rows, layout, layout.columns, separator

    def times_between_failures(self) -> tuple[float, ...]:
        if "gap" in self.columns:
            return tuple(self._numbers("gap", "time between failures"))
        return tuple(self._increases("failure time", "time of failure"))

    def counts(self, options: FileOptions, part: ExportPart) -> Counts:
        cells = [self.layout.cell(row, "interval") for row in self.rows]
        if "year" in self.columns and words(self.layout.name("interval")) in _MONTH:
            pairs = zip(map(str, cells), (self.layout.cell(row, "year") for row in self.rows), strict=True)
            cells = [month if re.search(r"\d{4}", month) else f"{month}/{year}" for month, year in pairs]
        positions: _Positions = ("interval", None, range(len(cells)))
        interval, dates, numbers = (
            _positions(self.rows, cells, options) if "interval" in self.columns else positions
        )
        part.lacks_year = bool(dates and options.year) and any(map(lacks_year, cells))
        ranking = sorted(range(len(cells)), key=numbers.__getitem__)
        self.rows = [self.rows[index] for index in ranking]
        counts, lengths = self._counts(part), self._lengths()
        for row, (a, b) in zip(self.rows[1:], pairwise(ranking), strict=True):
            if numbers[a] == numbers[b]:
                raise InputError(
                    f"line {row.line}: the interval {str(cells[b])!r} stands twice. Keep one row for each."
                )
            if numbers[b] - numbers[a] > 1 and lengths is None:
                raise InputError(
                    f"line {row.line}: an interval is missing between {str(cells[a])!r} and "
                    f"{str(cells[b])!r}. Add it, with the count 0 if it had no defects."
                )
        starts = tuple(dates[index] for index in ranking) if dates else None
        effort = read_effort(self.rows, self.layout, part, self.separator)
        return Counts(tuple(map(int, counts)), tuple(lengths) if lengths else None, starts, interval, effort)

    def _counts(self, part: ExportPart) -> list[float]:
        if "count" in self.columns:
            counts = self._numbers("count", "count")
        else:
            counts = self._increases("cumulative count", "running total")
        for row, count in zip(self.rows, counts, strict=True):
            if count % 1 or count > MAX_COUNT:
                raise InputError(
                    f"line {row.line}: the count {count:g} is not a whole number of defects up to "
                    f"{MAX_COUNT:,}. Correct it."
                )
        if "cumulative count" not in self.columns and may_be_running_total(counts):
            part.warn(
                "counts-doubtful",
                f"the numbers under '{self.layout.name('count')}' never fall, and are read as the new "
                f"defects of each interval, {sum(counts):,.0f} in all. If they are a running total of "
                f"{counts[-1]:,.0f}, put 'cumulative' in the name.",
            )
        if self.columns.keys() >= {"count", "cumulative count"}:
            stated = self._numbers("cumulative count", "total")
            totals = zip(self.rows, accumulate(counts), stated, strict=True)
            if line := next((row.line for row, ours, theirs in totals if ours != theirs), None):
                used, other = self.layout.name("count"), self.layout.name("cumulative count")
                part.warn("counts-disagree", f"'{other}' is not the sum of '{used}', which is used.", line)
        return counts

    def _lengths(self) -> list[float] | None:
        if "length" in self.columns:
            lengths = self._numbers("length", "length")
        elif "elapsed" in self.columns:
            lengths = self._increases("elapsed", "time")
            if set(lengths[1:]) <= {1}:  # the intervals are merely numbered
                return None
            if lengths[0] == 0 and len(set(lengths[1:])) == 1:  # each time is a start
                lengths[0] = lengths[1]
        else:
            return None
        if 0 in lengths:
            line = self.rows[lengths.index(0)].line
            raise InputError(f"line {line}: the length is 0. Merge the interval with a neighbour.")
        return lengths

    def _numbers(self, role: str, what: str) -> list[float]:
        return read_numbers(self.rows, self.columns[role][0], what, self.separator)

    def _increases(self, role: str, what: str) -> list[float]:
        """Return the differences between consecutive rows of a cumulative column."""
        steps = [float(f"{b - a:.12g}") for a, b in pairwise([0, *self._numbers(role, what)])]
        for row, step in zip(self.rows, steps, strict=True):
            if step < 0:
                raise InputError(
                    f"line {row.line}: the {what} under '{self.layout.name(role)}' is less than the one "
                    "before. Correct it, or sort the rows."
                )
        return steps


def _positions(rows: Sequence[Row], cells: Sequence[Any], options: FileOptions) -> _Positions:
    numbers = [int(found[1]) for cell in cells if (found := _NUMBERED.fullmatch(str(cell).lower()))]
    if len(numbers) == len(cells) and min(numbers) <= LEAST_DAY_NUMBER:
        return "interval", None, numbers
    cells = [_quarter_as_month(str(cell) if isinstance(cell, list | dict) else cell) for cell in cells]
    cells = _weeks_as_mondays(cells)
    if not options.year:
        cells = _with_whole_years(cells)
    try:
        readings = possible_readings(cells, UTC, options.date_order, options.year)
    except UnreadableDate as error:
        line = rows[cells.index(error.value)].line
        if isinstance(error, MissingYear):
            raise InputError(f"line {line}: {error}. {error.remedy}") from None
        if not any(re.search(r"\d{4}\W\d\d?\b|\d\W\d+\W\d", str(cell)) for cell in cells) and "" not in cells:
            return "interval", None, _positions_of_names(list(map(str, cells)))
        raise InputError(f"line {line}: {error}. Write months as YYYY-MM, or number the intervals.") from None
    # Equal steps tell day from month: 01/02/24, 01/03/24, ... are months rather than a run of days.
    choices = [_positions_of_dates([reading[cell].date() for cell in cells]) for reading in readings.values()]
    return min(choices, key=lambda one: (max(one[2]) - min(one[2]), one[0] != "month"))


def _positions_of_names(names: list[str]) -> list[int]:
    """Return the positions of names such as "Jan" or "Beta 2": their order, reversed if they count down."""
    positions = list(range(len(names)))
    months = next(month_tables())
    if all(words(name) in months for name in names):
        falls = [(months[words(a)] - months[words(b)]) % 12 for a, b in pairwise(names)]
    elif all(len(re.findall(r"\d{1,9}", name)) == 1 for name in names):
        falls = [a - b for a, b in pairwise(int(re.sub(r"\D", "", name)) for name in names)]
    else:
        return positions
    return positions[::-1] if set(falls) == {1} else positions


def _weeks_as_mondays(cells: list[Any]) -> list[Any]:
    weeks = [found for cell in cells if (found := _ISO_WEEK.fullmatch(str(cell)))]
    if len(weeks) == len(cells):
        with suppress(ValueError):  # such as week 0, of another way to number them
            return [date.fromisocalendar(int(week[1]), int(week[2]), 1) for week in weeks]
    return cells


def _with_whole_years(cells: list[Any]) -> list[Any]:
    """Expand the years in "Dec-20, Jan-21". In "15-Jan, 15-Feb" the numbers are days, and are kept."""
    found = [match for cell in cells if (match := _MONTH_AND_TWO_DIGITS.fullmatch(str(cell)))]
    months = [(one["after"] or one["before"], int(one[2] or one[3])) for one in found]
    if len(months) < len(cells) or (found[0]["before"] and len({year for _, year in months}) == 1):
        return cells
    if any(one[0] == other[0] or abs(one[1] - other[1]) not in (0, 1, 99) for one, other in pairwise(months)):
        return cells
    return [f"{month} {four_digit_year(year)}" for month, year in months]


def _quarter_as_month(cell: Any) -> Any:
    found = re.fullmatch(r"(?:(\d{4})\W?)?Q([1-4])(?:\W?(\d{4}))?", str(cell), re.I)
    return f"{found[1] or found[3]}-{int(found[2]) * 3 - 2:02}" if found and (found[1] or found[3]) else cell


def _positions_of_dates(days: list[date]) -> _Positions:
    months = [day.year * 12 + day.month - 1 for day in days]
    step = min((b - a).days for a, b in pairwise([*sorted(set(days)), date.max]))
    if len({day.day for day in days}) == 1 or (step >= 28 and all(day.day >= 28 for day in days)):
        starts = [day.replace(day=1) for day in days]
        if len(days) > 2 and len({month % 3 for month in months}) == 1:
            quarters = [month // 3 for month in months]
            return "quarter", [date(q // 4, q % 4 * 3 + 1, 1) for q in quarters], quarters
        return "month", starts, months
    positions = [-((min(days) - day).days // step) for day in days]
    return "week" if step == 7 else f"{step}d", days, positions
