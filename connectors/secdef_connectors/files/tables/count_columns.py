"""Telling a table of counts or failure times from a list of bugs, and finding its columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC
from itertools import pairwise
from typing import Any

from secdef_connectors.files.dates.parsing import possible_readings
from secdef_connectors.files.formats.rows import Row
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.files.tables.cells import filled, is_date, is_number, may_be_date, mostly
from secdef_connectors.files.tables.headers import Columns, header_role, name_words, names_bugs
from secdef_miner.counting.vocabulary import vocabulary
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions

_DEFECT_PLURALS = frozenset(
    {"defects", "bugs", "failures", "faults", "errors", "issues", "tickets", "incidents"}
)
_DEFECT_SINGULARS = frozenset(thing.removesuffix("s") for thing in _DEFECT_PLURALS)
_FOUND = frozenset(
    {"found", "opened", "new", "reported", "created", "detected", "discovered", "submitted", "raised"}
    | {"logged", "incoming", "arrivals", "filed", "identified", "observed"}
)
_AMOUNT = frozenset({"count", "counts", "number", "num", "no", "n", "qty", "total"})
_RUNNING = frozenset({"cumulative", "cumulated", "cum", "cumul", "running", "accumulated"})
_FILLERS = frozenset({"of", "per", "day", "week", "month", "daily", "weekly", "monthly", "this"})
#: In other languages, a name with one of these is enough to ask whether the column counts defects.
_FOREIGN_COUNT_WORDS = vocabulary(
    "anzahl, fehler, errores, defectos, cantidad, anomalies, erros, defeitos, quantidade, errori, aantal, "
    "liczba, количество, кількість, найдено, ошибок, дефектов, 件数, 数量, 缺陷数, 건수"
)
_COUNT_WORDS = _DEFECT_PLURALS | _DEFECT_SINGULARS | _FOUND | _AMOUNT | _RUNNING | _FILLERS
#: A table with one of these describes single issues.
_ISSUE_ROLES = frozenset({"title", "type", "status"})
_DATE_ROLES = ("created", "resolved", "updated")
_LEAST_REGULAR_ROWS = 4
_TIME_OF_DAY = re.compile(r"[ T](?!00:00)\d\d?:\d\d")


def count_columns(header: Row, named: Columns, body: Sequence[Row], options: FileOptions) -> Columns | None:
    """The columns of a table of numbers; None where the table has a row per issue."""
    cells = {index: [row.get(index) for row in body] for index in range(len(header.cells))}
    numeric = [index for index, column in cells.items() if _holds_numbers(column)]

    def by_name(*roles: str) -> Columns:
        return {role: named[role] for role in roles if role in named}

    is_sfrat_file = "failure number" in named and "created" not in named
    may_be_times = is_sfrat_file or not named.keys() & _ISSUE_ROLES
    if options.count_column:
        counts = by_name("count")
        if not _RUNNING.isdisjoint(name_words(options.count_column)):
            counts = {"cumulative count": named["count"]}
    elif "gap" in named and may_be_times and _may_hold_gaps(cells[named["gap"][0]]):
        return by_name("gap")
    elif named.get("failure time", [None])[0] in numeric and may_be_times:
        return by_name("failure time")
    else:
        counts = _counts_by_name(header, named, numeric, cells)
    if counts:
        return counts | by_name("length") | _interval_columns(named, counts, cells)
    if not options.created_column:
        _refuse_unnamed_counts(header, named, numeric, cells)
    return None


def _holds_numbers(column: Sequence[Any]) -> bool:
    return mostly(is_number(cell) for cell in column if cell != "")


def _may_hold_gaps(column: Sequence[Any]) -> bool:
    """False where there are only words, as below the "if" of a script."""
    return not column or any(is_number(str(cell).partition(" ")[0]) for cell in column)


def _counts_by_name(header: Row, named: Columns, numeric: list[int], cells: dict[int, list[Any]]) -> Columns:
    has_ids = "id" in named and ("title" in named or names_bugs(header.get(named["id"][0])))
    listed_names: Columns = {
        role: named[role]
        for role in ("count", "cumulative count")
        if role in named and (named[role][0] in numeric or len(header.filled) <= 2)
        if not mostly(len(str(cell)) > 12 for cell in cells[named[role][0]])
    }
    if listed_names and not has_ids and ("interval" in named or not named.keys() & _ISSUE_ROLES):
        return listed_names
    if has_ids:
        return {}
    ranked: dict[int, list[int]] = {}
    for index in numeric:
        rank = _rank_as_count(header.get(index))
        if rank is not None and not mostly(map(may_be_date, filled(cells[index]))):
            ranked.setdefault(rank, []).append(index)
    if not ranked:
        return {}
    best = ranked[min(ranked)]
    parts = set(name_words(header.get(best[0])))
    if named.keys() & _ISSUE_ROLES and parts.isdisjoint(_DEFECT_PLURALS):
        return {}
    if len(best) > 1 or ("total" in parts and parts.isdisjoint(_RUNNING) and _only_rises(cells[best[0]])):
        raise _which_column(header, numeric)
    return {"count" if parts.isdisjoint(_RUNNING) else "cumulative count": best}


def _rank_as_count(name: Any) -> int | None:
    """Rank a header as the count of new defects: 0 for "Defects Found", and None for "Fixed"."""
    parts, role = set(name_words(name)), header_role(name)
    if not parts <= _COUNT_WORDS or (role and role.role in ("id", "interval", "year")):
        return None
    if not parts.isdisjoint(_RUNNING):
        return 3
    if not parts.isdisjoint(_FOUND):
        return 1 if "total" in parts else 0
    return 2 if parts & _DEFECT_PLURALS or (parts & _DEFECT_SINGULARS and parts & _AMOUNT) else None


def _only_rises(column: Sequence[Any]) -> bool:
    """True if the numbers never fall, as in a running total."""
    numbers = [int(cell) for cell in map(str, column) if cell.isdecimal() and len(cell) < 12]
    return len(numbers) > 2 and numbers == sorted(numbers)


def _interval_columns(named: Columns, counts: Columns, cells: dict[int, list[Any]]) -> Columns:
    """The column that says which interval a row is."""
    taken = {indexes[0] for indexes in counts.values()}
    if "interval" in named:
        return {role: named[role] for role in ("interval", "year") if role in named}
    if "elapsed" in named and _holds_numbers(cells[named["elapsed"][0]]):
        return {"elapsed": named["elapsed"]}
    dated = [index for index in named.get("created", ()) if mostly(map(may_be_date, cells[index]))]
    dated += [index for index, column in cells.items() if mostly(map(is_date, column))]
    return next(
        ({"interval": [index]} for index in [*dated, *named.get("year", ())] if index not in taken), {}
    )


def _refuse_unnamed_counts(
    header: Row, named: Columns, numeric: list[int], cells: dict[int, list[Any]]
) -> None:
    """Raise if the table has one row of numbers per day, week or month, but no known count column."""
    has_ids = "id" in named and (
        names_bugs(header.get(named["id"][0])) or not _is_serial(cells[named["id"][0]])
    )
    if has_ids:
        return
    amounts = [index for index in numeric if _may_be_amounts(header.get(index), cells[index])]
    key = _interval_columns(named, {}, cells).get("interval")
    if not amounts or not key:
        return
    is_count = _counts_findings if "title" in named else _names_a_count
    if any(is_count(header.get(index)) for index in amounts):
        raise _which_column(header, amounts)
    if named.keys() & {"id", "title", "type"}:
        return
    only_numbers = all(index in numeric or index in key or not filled(cells[index]) for index in cells)
    dates = list(map(str, cells[key[0]]))
    is_one_a_day = len(set(dates)) == len(dates) and not any(map(_TIME_OF_DAY.search, dates))
    if (only_numbers and is_one_a_day) or ("body" not in named and _is_regular(cells[key[0]])):
        raise _which_column(header, amounts)


def _may_be_amounts(name: Any, column: Sequence[Any]) -> bool:
    if name == "" or mostly(map(may_be_date, filled(column))) or _is_serial(column):
        return False
    found = header_role(name)
    return found is None or found.role in (*_DATE_ROLES, "count")


def _names_a_count(name: Any) -> bool:
    parts = name_words(name)
    return parts == ["count"] or not (_DEFECT_PLURALS | _FOREIGN_COUNT_WORDS).isdisjoint(parts)


def _counts_findings(name: Any) -> bool:
    """True for "Defects Found", which no single bug has."""
    parts = name_words(name)
    return not _DEFECT_PLURALS.isdisjoint(parts) and not _FOUND.isdisjoint(parts)


def _is_serial(column: Sequence[Any]) -> bool:
    return [str(cell) for cell in column] == [str(number) for number in range(1, len(column) + 1)]


def _is_regular(column: Sequence[Any]) -> bool:
    """True for distinct dates of which most are one step apart."""
    dates = [cell for cell in column if may_be_date(cell)]
    if len(dates) < _LEAST_REGULAR_ROWS or len(set(dates)) < len(dates):
        return False
    with suppress(InputError):
        for reading in possible_readings(dates, UTC, None).values():
            steps = [(later - earlier).days for earlier, later in pairwise(sorted(reading.values()))]
            if any(mostly(step in usual for step in steps) for usual in ((1,), (7,), (14,), range(28, 32))):
                return True
    return False


def _which_column(header: Row, numeric: Sequence[int]) -> InputError:
    return InputError(
        "this looks like counts per interval rather than a list of bugs, and no name tells which column "
        f"counts the new defects of each: {quoted(map(header.get, numeric), 10)}. Name it with "
        "--count-column, and call a running total 'cumulative'. If each row is one bug, give "
        "--created-column."
    )
