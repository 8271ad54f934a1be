"""Colours and axes that the charts share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from secdef_miner.counting.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, BLUE, ORANGE, GREEN, GREY = "#1c2430", "#1f5fa8", "#c8551b", "#1b7f4b", "#8a94a1"
#: Lines differ in dash as well as colour, so that they survive a black-and-white printer.
LINES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, "-."), (GREY, ":"))


def time_axis(axes: Axes, series: Series, label: str, floor: float | None = 0) -> None:
    """Label both axes, after the data is drawn with the intervals at x = 0, 1, ..."""
    size = len(series.counts)
    yearly = {"month": 12, "quarter": 4}.get(series.interval, 0)
    if yearly and size >= 3 * yearly:
        januaries = [i for i in range(size) if str(series.starts[i])[5:7] == "01"]
        ticks = januaries[:: -(-len(januaries) // 7)]
        axes.set_xticks(ticks, [str(series.starts[i])[:4] for i in ticks])
    else:
        ticks = list(range(0, size, max(1, -(-size // (4 if series.edges else 12)))))
        axes.set_xticks(ticks, [series.label(i) for i in ticks])
    if not series.edges:
        axes.set_xlabel("Interval")
    axes.set_ylabel(label)
    if floor is not None:
        axes.autoscale_view()
        axes.set_ylim(bottom=floor)
