"""The tables of a study's overview, for the page and for LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from secdef_miner.counting.wording import NONE, fixed, number, percent, percent_range
from secdef_miner.report.document import Cell, Ref, Table
from secdef_miner.studies.pooling import Pooled
from secdef_miner.studies.rows import Row

_TRENDS = {"growth": "falling", "decay": "rising", "stable": "no clear trend"}
_CHANGES = {"better": "fell", "worse": "rose", "unclear": "no clear change"}


def share_table(rows: Sequence[Row]) -> Table:
    return _table(
        rows,
        {
            "Defects": lambda row: number(row["defects"]),
            "Basis": lambda row: row["basis"],
            "Secondary": lambda row: number(row["secondary"]),
            "Out of": lambda row: number(row["out_of"]),
            "Share": lambda row: _bounded(row, "share", "traced"),
            "Recent share": lambda row: _bounded(row, "recent_share"),
            "Proven share": lambda row: _bounded(row, "proven_share"),
            "Baseline": lambda row: _bounded(row, "baseline"),
            "Bad fixes in 90 days": lambda row: _bounded(row, "bad_fix_rate_90"),
        },
    )


def trend_table(rows: Sequence[Row]) -> Table:
    return _table(
        rows,
        {
            "Defects over the whole history": lambda row: _TRENDS.get(row["verdict"], NONE),
            "Lately against before": _lately,
            "Best model": lambda row: row["best_model"] or NONE,
            "Forecast error": lambda row: fixed(row["backtest_error_ratio"]),
            "Warnings": lambda row: number(len((row["warnings"] or "").split())),
        },
    )


def pooled_table(pooled: Mapping[str, Pooled]) -> Table:
    columns = ("Basis", "Projects", "Share", "90% interval", "Nine in ten projects", "I²", "τ²")
    cells = [
        (
            basis,
            number(one.projects),
            percent(one.mean),
            percent_range(one.low, one.high),
            percent_range(one.prediction_low, one.prediction_high),
            percent(one.i_squared),
            fixed(one.tau_squared, 3),
        )
        for basis, one in pooled.items()
    ]
    return Table("", columns, cells)


def _table(rows: Sequence[Row], columns: Mapping[str, Callable[[Row], Cell]]) -> Table:
    """A row for each project. A column that none of them fills is left out."""
    filled = {
        name: cell for name, cell in columns.items() if not rows or any(cell(row) != NONE for row in rows)
    }
    cells = [
        [Ref(row["project"], row["report"], local=True), *(cell(row) for cell in filled.values())]
        for row in rows
    ]
    return Table("", ["Project", *filled], cells, sortable=True)


def _bounded(row: Row, name: str, stem: str = "") -> str:
    """A figure and its interval. The page sorts by a cell's digits, so the figure keeps its decimal."""
    low, high = row[f"{stem or name}_low"], row[f"{stem or name}_high"]
    if row[name] is None:
        return NONE
    bounds = "" if low is None else f" ({percent(low).removesuffix('%')}–{percent(high).removesuffix('%')})"
    return f"{row[name]:.1%}{bounds}"


def _lately(row: Row) -> str:
    """What was compared, how it changed, and the two figures."""
    if row["direction_of"] == "share":
        subject, figures = "share", [percent(row["before_share"]), percent(row["recent_share"])]
    else:
        subject, figures = "defects", [number(row["before"]), number(row["recent"])]
    if NONE in figures:
        return NONE
    unit = f" per {row['interval']}" if subject == "defects" else ""
    return f"{subject}: {_CHANGES[row['direction']]}, from {figures[0]} to {figures[1]}{unit}"
