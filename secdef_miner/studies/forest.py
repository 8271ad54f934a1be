"""Charts with a named row for each project."""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from secdef_miner.counting.wording import shortened
from secdef_miner.report.document import one_line
from secdef_miner.report.plotting import BLUE, GREY, ORANGE
from secdef_miner.studies.pooling import Pooled
from secdef_miner.studies.rows import Row
from secdef_miner.tracing.statistics.share import wilson

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With more rows than this, their names do not fit.
_MOST_NAMES = 150
_ROW_HEIGHT = 0.125  # inches
_NAME_LENGTH = 32


def forest(rows: Sequence[Row], pooled: Pooled | None, axes: Axes) -> None:
    """The forest plot: each project's share, and below them the pooled one."""
    rows = _traced_shares(rows, axes, "Pooled" if pooled else "")
    low, high = 100 * np.array([wilson(row["traced_share"] * row["judged"], row["judged"]) for row in rows]).T
    axes.hlines(range(len(rows)), low, high, color=BLUE, linewidth=2)
    if pooled:
        at, corners = len(rows) + 0.5, 100 * np.array([pooled.low, pooled.mean, pooled.high, pooled.mean])
        axes.fill(corners, [at, at - 0.45, at, at + 0.45], color=ORANGE)
        axes.axvline(100 * pooled.mean, color=GREY, linestyle=":", linewidth=1)
        if pooled.prediction_low is not None and pooled.prediction_high is not None:
            axes.hlines(at, 100 * pooled.prediction_low, 100 * pooled.prediction_high, ORANGE, linewidth=1)
    axes.set_xlim(left=0)


def against_curves(rows: Sequence[Row], axes: Axes) -> None:
    """Each project's traced share, beside its hyperbolic estimate."""
    rows = _traced_shares(rows, axes)
    colours = [ORANGE if row["curve_applicable"] else GREY for row in rows]
    curves = [100 * row["curve_share"] for row in rows]
    axes.scatter(curves, range(len(rows)), 16, colours, marker="x", linewidths=1.2)
    axes.set_xlim(left=0)


def _traced_shares(rows: Sequence[Row], axes: Axes, last: str = "") -> list[Row]:
    """Draw the shares with their intervals, and give `rows` in the order drawn. `last` names one more row."""
    rows = sorted(rows, key=itemgetter("traced_share", "project"))
    share, low, high = (
        100 * np.array([row[name] for row in rows]) for name in ("traced_share", "traced_low", "traced_high")
    )
    axes.hlines(range(len(rows)), low, high, color=BLUE, linewidth=0.6)
    axes.plot(share, range(len(rows)), "s", color=BLUE, markersize=3.5)
    names: dict[float, str] = {len(rows) + 0.5: last} if last else {}
    if len(rows) <= _MOST_NAMES:
        names |= {at: shortened(one_line(row["project"]), _NAME_LENGTH) for at, row in enumerate(rows)}
    axes.set_yticks(list(names), list(names.values()), fontsize=7.5)
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel="Secondary share (%)", ylim=(len(rows) + (1.5 if last else 0), -1))
    figure: Any = axes.figure
    figure.set_figheight(1.2 + _ROW_HEIGHT * min(len(rows), _MOST_NAMES))
    figure.set_layout_engine("tight")
    return rows
