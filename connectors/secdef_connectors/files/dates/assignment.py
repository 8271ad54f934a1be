"""Assigns the parsed dates to the records of all parts, and warns about doubtful ones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, timedelta

from secdef_connectors.files.dates.parsing import (
    UnreadableDate,
    lacks_year,
    possible_readings,
    unambiguous_reading,
)
from secdef_connectors.files.export_part import ExportPart
from secdef_miner.counting.wording import counted
from secdef_miner.errors import InputError
from secdef_miner.options import Options

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ENOUGH_ROWS = 6
_FAR = timedelta(days=300)
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d")


def assign_dates(parts: Sequence[ExportPart], options: Options) -> None:
    """Fill each part's `records` from its `undated`. A day-month order that one part shows holds for all."""
    readings = []
    for part in parts:
        cells = (cell for one in part.undated for cell in one.times if cell != "")
        zone = part.zone or options.series.zone
        try:
            readings.append(possible_readings(cells, zone, options.files.date_order, options.files.year))
        except UnreadableDate as error:
            line = next(one.line for one in part.undated if error.value in one.times)
            raise InputError(f"{part.name}, line {line}: {error}. {error.remedy}") from None
    orders = set.intersection(*map(set, readings)) if readings else set()
    for part, possible in zip(parts, readings, strict=True):
        possible = {order: one for order, one in possible.items() if order in orders} or possible
        try:
            times = unambiguous_reading(possible, options.series.zone)
        except InputError as error:
            raise InputError(f"{part.name}: {error}") from None
        part.records = [
            record._replace(created=times[created], resolved=times.get(resolved), updated=times.get(updated))
            for _, (created, resolved, updated), record in part.undated
        ]
        if any(isinstance(cell, str) and _NUMERIC_DATE.match(cell) for cell in times):
            part.log.remark(f"Dates are read {_ORDERS[next(iter(possible))]}.")
        _check_swapped_day_and_month(part)
        if part.hand_kept:
            _check_closing_dates(part)
            _check_outliers(part)
        if options.files.year:
            _check_given_year(part, options.files.year)


def _check_swapped_day_and_month(part: ExportPart) -> None:
    """A spreadsheet set to the other order converts 03/04 wrongly, and leaves 25/04 as text."""
    cells = {cell for one in part.undated for cell in one.times[:2]}
    converted = [cell for cell in cells if isinstance(cell, date)]
    typed = [found for cell in cells if isinstance(cell, str) and (found := _NUMERIC_DATE.match(cell))]
    if not typed or any(max(int(found[1]), int(found[2])) <= 12 for found in typed):
        return
    if all(day.day <= 12 for day in converted) and (
        odd := [day for day in converted if day.day != day.month]
    ):
        part.warn(
            "dates-doubtful",
            f"dates such as '{min(found.string for found in typed)}' are text, and only those "
            "that could be read either way are the spreadsheet's own. It has probably swapped day and month "
            f"in {counted(len(odd), 'date')}, such as {min(f'{day:%Y-%m-%d}' for day in odd)}. Correct them.",
        )


def _check_closing_dates(part: ExportPart) -> None:
    lines = [
        issue.line
        for issue, record in zip(part.undated, part.records, strict=True)
        if record.resolved and record.resolved < record.created - timedelta(days=1)
    ]
    if lines:
        part.warn(
            "dates-doubtful",
            f"the closing date lies before the creation date in {counted(len(lines), 'row')}, "
            f"first line {lines[0]}. Check those dates.",
        )


def _check_outliers(part: ExportPart) -> None:
    """Warn of a date far from all others, such as a mistyped year, since it distorts every trend."""
    if len(part.records) < _ENOUGH_ROWS:
        return
    pairs = zip(part.undated, part.records, strict=True)
    dated = sorted((record.created, issue.line) for issue, record in pairs)
    for (time, line), rest in ((dated[0], dated[1:]), (dated[-1], dated[:-1])):
        start, end = rest[0][0], rest[-1][0]
        if max(start - time, time - end) > max(_FAR, 2 * (end - start)):
            part.warn(
                "dates-doubtful",
                f"the date {time:%Y-%m-%d} lies far from all others, and is "
                "counted. If it is mistyped or a template's example, correct or delete it.",
                line,
            )


def _check_given_year(part: ExportPart, year: int) -> None:
    pairs = zip(part.undated, part.records, strict=True)
    months = {record.created.month for issue, record in pairs if lacks_year(issue.times[0])}
    if any(lacks_year(cell) for issue in part.undated for cell in issue.times if cell != ""):
        part.lacks_year = True
        part.log.remark(f"Dates with no year are put in {year}.")
    if months & {11, 12} and months & {1, 2}:
        part.warn(
            "dates-doubtful",
            f"dates from both ends of the year are all put in {year}. If the list runs over "
            "New Year, write the years into it.",
        )
