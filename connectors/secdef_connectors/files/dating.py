"""Giving the records of all parts their dates, and saying what is doubtful about them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from secdef_connectors.files.account import amount
from secdef_connectors.files.dates import (
    MissingYear,
    UnreadableDate,
    lacks_year,
    possible_readings,
    the_reading,
)
from secdef_connectors.files.part import Part
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ENOUGH_ROWS = 6
_FAR = timedelta(days=300)
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d")


def read_dates(parts: Sequence[Part], options: Options) -> None:
    """Where one part settles the order of day and month, that holds for the parts that leave it open."""
    readings = []
    for part in parts:
        cells = (cell for one in part.undated for cell in one.times if cell != "")
        zone = part.zone or options.series.zone
        try:
            readings.append(possible_readings(cells, zone, options.files.date_order, options.files.year))
        except UnreadableDate as error:
            line = next(one.line for one in part.undated if error.value in one.times)
            remedy = error.remedy if isinstance(error, MissingYear) else "Correct it, or check --date-order."
            raise InputError(f"{part.name}, line {line}: {error}. {remedy}") from None
    orders = set.intersection(*map(set, readings)) if readings else set()
    for part, possible in zip(parts, readings, strict=True):
        possible = {order: one for order, one in possible.items() if order in orders} or possible
        try:
            times = the_reading(possible, options.series.zone)
        except InputError as error:
            raise InputError(f"{part.name}: {error}") from None
        part.records = [
            record._replace(created=times[created], resolved=times.get(resolved), updated=times.get(updated))
            for _, (created, resolved, updated), record in part.undated
        ]
        if any(isinstance(cell, str) and _NUMERIC_DATE.match(cell) for cell in times):
            part.account.remark(f"Dates are read {_ORDERS[next(iter(possible))]}.")
        part.notices += [*_half_converted(part), *_closed_before_opened(part), *_far_from_the_rest(part)]
        part.notices += _one_year(part, options)


def _half_converted(part: Part) -> Iterator[Notice]:
    """A spreadsheet set to the other order converts 03/04 wrongly, and leaves 25/04 as text."""
    cells = {cell for one in part.undated for cell in one.times[:2]}
    converted = [cell for cell in cells if isinstance(cell, date)]
    typed = [found for cell in cells if isinstance(cell, str) and (found := _NUMERIC_DATE.match(cell))]
    if not typed or any(max(int(found[1]), int(found[2])) <= 12 for found in typed):
        return
    if all(day.day <= 12 for day in converted) and (
        odd := [day for day in converted if day.day != day.month]
    ):
        yield Notice(
            "dates-doubtful",
            f"{part.name}: dates such as '{min(found.string for found in typed)}' are text, and only those "
            "that could be read either way are the spreadsheet's own. It has probably swapped day and month "
            f"in {amount(len(odd), 'date')}, such as {min(f'{day:%Y-%m-%d}' for day in odd)}. Correct them.",
        )


def _closed_before_opened(part: Part) -> Iterator[Notice]:
    if not part.hand_kept:
        return
    lines = [
        issue.line
        for issue, record in zip(part.undated, part.records, strict=True)
        if record.resolved and record.resolved < record.created - timedelta(days=1)
    ]
    if lines:
        yield Notice(
            "dates-doubtful",
            f"{part.name}: the closing date lies before the creation date in {amount(len(lines), 'row')}, "
            f"first line {lines[0]}. Check those dates.",
        )


def _far_from_the_rest(part: Part) -> Iterator[Notice]:
    """A template's example or a mistyped year stretches the period, and so bends every trend."""
    if not part.hand_kept or len(part.records) < _ENOUGH_ROWS:
        return
    pairs = zip(part.undated, part.records, strict=True)
    dated = sorted((record.created, issue.line) for issue, record in pairs)
    for (time, line), rest in ((dated[0], dated[1:]), (dated[-1], dated[:-1])):
        start, end = rest[0][0], rest[-1][0]
        if max(start - time, time - end) > max(_FAR, 2 * (end - start)):
            yield Notice(
                "dates-doubtful",
                f"{part.name}, line {line}: the date {time:%Y-%m-%d} lies far from all others, and is "
                "counted. If it is mistyped or a template's example, correct or delete it.",
            )


def _one_year(part: Part, options: Options) -> Iterator[Notice]:
    year = options.files.year
    pairs = zip(part.undated, part.records, strict=True) if year else ()
    months = {record.created.month for issue, record in pairs if lacks_year(issue.times[0])}
    if months:
        part.lacks_year = True
        part.account.remark(f"Dates with no year are put in {year}.")
    if months & {11, 12} and months & {1, 2}:
        yield Notice(
            "dates-doubtful",
            f"{part.name}: dates from both ends of the year are all put in {year}. If the list runs over "
            "New Year, write the years into it.",
        )
