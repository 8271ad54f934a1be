"""The columns of effort in a table of counts: those that the user names, or those of C-SFRAT's layout."""

from __future__ import annotations

from collections.abc import Sequence

from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.formats.rows import Row
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.files.tables.cells import is_number, read_numbers
from secdef_connectors.files.tables.headers import name_words, plain_name
from secdef_connectors.files.tables.layout import Layout
from secdef_miner.counting.series import may_be_running_total
from secdef_miner.counting.vocabulary import vocabulary
from secdef_miner.defects import Effort
from secdef_miner.errors import InputError

#: Execution time, the work of identifying failures, and computer time, as C-SFRAT's data sets name them.
_C_SFRAT = ("e", "f", "c")
#: These make a column worth pointing out. They never make it effort.
_HINTS = vocabulary("effort, hours, hrs, tests, testers, cases, coverage, commits, changes, runs, staff")


def read_effort(rows: Sequence[Row], layout: Layout, part: ExportPart, separator: str) -> tuple[Effort, ...]:
    """The effort of each of `rows`. Columns that are taken unasked are added to `layout`."""
    if "effort" in layout.columns:
        effort = _read(rows, layout, layout.columns["effort"], separator)
    else:
        effort = _unasked(rows, layout, part, separator)
    for one in effort:
        if may_be_running_total(one.values):
            part.warn(
                "effort-doubtful",
                f"the numbers under {quoted([one.name])} never fall, and are read as the effort of each "
                "interval alone. If they are a running total, give their differences.",
            )
    return effort


def _unasked(rows: Sequence[Row], layout: Layout, part: ExportPart, separator: str) -> tuple[Effort, ...]:
    used = {index for indexes in layout.columns.values() for index in indexes}
    names = {
        index: cell for index, cell in enumerate(layout.header.cells) if index not in used and cell != ""
    }
    numeric = [index for index in names if any(is_number(row.get(index)) for row in rows)]
    is_sfrat = plain_name(layout.name("elapsed")) == "t" and (
        plain_name(layout.name("count") or layout.name("cumulative count")) in ("fc", "cfc")
    )
    known = [index for index in numeric if is_sfrat and plain_name(names[index]) in _C_SFRAT]
    others = [i for i in numeric if i not in known and (is_sfrat or _HINTS & set(name_words(names[i])))]
    if others:
        part.log.remark(f"If {quoted(map(names.get, others), 3, ' or ')} is effort, give --effort-column.")
    try:
        effort = _read(rows, layout, known, separator)
    except InputError as error:
        part.warn("effort-doubtful", f"no effort is used, because of {error}")
        return ()
    if known:
        layout.columns["effort"] = known
    return effort


def _read(rows: Sequence[Row], layout: Layout, indexes: Sequence[int], separator: str) -> tuple[Effort, ...]:
    effort: dict[str, Effort] = {}
    for index in indexes:
        name = " ".join(layout.name_at(index).split())
        if name in effort:
            raise InputError(
                f"line {layout.header.line}: two columns are called {quoted([name])}. Rename one."
            )
        values = read_numbers(rows, index, f"effort under {quoted([name])}", separator)
        effort[name] = Effort(name, tuple(values))
    return tuple(effort.values())
