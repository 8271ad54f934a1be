"""Tables of counts: `interval,count` or `month,count`, with an optional `length`; and of times."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, date
from itertools import pairwise
from typing import Any

from secdef_connectors.files.dates import UnreadableDate, possible_readings
from secdef_connectors.files.numbers import read_numbers
from secdef_connectors.files.tables import Row
from secdef_miner.counting.vocabulary import words
from secdef_miner.defects import Counts
from secdef_miner.errors import InputError
from secdef_miner.models.arrays import MAX_COUNT

_NUMBERED = re.compile(r"(?:(?:[a-z]|week|month|day|sprint|interval) ?)?(\d{1,5})(?:[.,]0+)?")
_LEAST_DAY_NUMBER = 20_000  # above this, a number is a spreadsheet's date that lost its format
_TOTAL = re.compile(r"(?:grand )?(?:total|totals|sum|summe|gesamt|итого|всего|разом)")


def read_counts(rows: list[Row], columns: dict[str, list[int]], separator: str, order: str | None) -> Counts:
    key = next((columns[name][0] for name in ("interval", "created") if name in columns), None)
    if rows and _TOTAL.fullmatch(words(str(rows[-1].get(key)))):
        rows = rows[:-1]
    if not rows:
        raise InputError("there are no counts below the header. Add one row per interval.")
    counts = read_numbers(rows, columns["count"][0], "count", separator)
    for row, count in zip(rows, counts, strict=True):
        if count % 1 or count > MAX_COUNT:
            raise InputError(
                f"line {row.line}: the count {count:g} is not a whole number of defects up to "
                f"{MAX_COUNT:,}. Correct it."
            )
    lengths = read_numbers(rows, columns["length"][0], "length", separator) if "length" in columns else None
    if lengths and 0 in lengths:
        raise InputError(f"line {rows[lengths.index(0)].line}: the length is 0. Merge it with a neighbour.")

    cells = [row.get(key) for row in rows]
    interval, dates, places = (
        ("interval", None, range(len(rows))) if key is None else _places(rows, cells, order)
    )
    ranking = sorted(range(len(rows)), key=places.__getitem__)
    for a, b in pairwise(ranking):
        if places[a] == places[b]:
            raise InputError(
                f"line {rows[b].line}: the interval {str(cells[b])!r} stands twice. Keep one row for each."
            )
        if places[b] - places[a] > 1 and lengths is None:
            raise InputError(
                f"line {rows[b].line}: an interval is missing between {str(cells[a])!r} and "
                f"{str(cells[b])!r}. Add it, with the count 0 if it had no defects."
            )
    return Counts(
        tuple(int(counts[i]) for i in ranking),
        tuple(lengths[i] for i in ranking) if lengths else None,
        tuple(dates[i] for i in ranking) if dates else None,
        interval,
    )


def read_gaps(rows: list[Row], column: int, separator: str) -> tuple[float, ...]:
    if not rows:
        raise InputError("there are no times below the header. Add one row per failure.")
    return tuple(read_numbers(rows, column, "time between failures", separator))


def _places(
    rows: Sequence[Row], cells: Sequence[Any], order: str | None
) -> tuple[str, list[date] | None, Sequence[int]]:
    """The interval, each row's start, and each row's place, in which neighbours differ by 1."""
    numbers = [int(found[1]) for cell in cells if (found := _NUMBERED.fullmatch(str(cell).lower()))]
    if len(numbers) == len(cells) and min(numbers) <= _LEAST_DAY_NUMBER:
        return "interval", None, numbers
    cells = [_quarter_as_month(cell) for cell in cells]
    try:
        readings = possible_readings(cells, UTC, order)
    except UnreadableDate as error:
        if not any(re.search(r"\d{4}\W\d\d?\b|\d\W\d+\W\d", str(cell)) for cell in cells) and "" not in cells:
            return "interval", None, list(range(len(rows)))  # mere names, such as "Jan" or "Beta 2"
        line = rows[cells.index(error.value)].line
        raise InputError(f"line {line}: {error}. Write months as YYYY-MM, or number the intervals.") from None
    # Equal steps tell day from month: 01/02/24, 01/03/24, ... are months rather than a run of days.
    options = [_steps([reading[cell].date() for cell in cells]) for reading in readings.values()]
    return min(options, key=lambda one: (max(one[2]) - min(one[2]), one[0] != "month"))


def _quarter_as_month(cell: Any) -> Any:
    found = re.fullmatch(r"(?:(\d{4})\W?)?Q([1-4])(?:\W?(\d{4}))?", str(cell), re.I)
    return f"{found[1] or found[3]}-{int(found[2]) * 3 - 2:02}" if found and (found[1] or found[3]) else cell


def _steps(days: list[date]) -> tuple[str, list[date] | None, list[int]]:
    months = [day.year * 12 + day.month - 1 for day in days]
    step = min((b - a).days for a, b in pairwise([*sorted(set(days)), date.max]))
    if len({day.day for day in days}) == 1 or (
        step >= 28 and len({day.day for day in days if day.day < 28}) == 0
    ):
        starts = [day.replace(day=1) for day in days]
        if len(days) > 2 and len({month % 3 for month in months}) == 1:
            return (
                "quarter",
                [date(m // 12, m % 12 // 3 * 3 + 1, 1) for m in months],
                [m // 3 for m in months],
            )
        return "month", starts, months
    places = [-((min(days) - day).days // step) for day in days]
    return "week" if step == 7 else f"{step}d", days, places
