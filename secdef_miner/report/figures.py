"""Drawing a chart with Matplotlib, without touching the caller's Matplotlib state."""

from __future__ import annotations

import io
import re
import threading
import warnings
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secdef_miner.report.document import Chart
from secdef_miner.report.plotting import BLUE, GREEN, INK, ORANGE

_WIDTH, _HEIGHT = 5.2, 3.1  # inches
_STYLE: Any = {
    "font.size": 10,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a94a1",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaef",
    "lines.linewidth": 1.6,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
}
#: In a page, these colours give way to the variables of report.css, which follow dark mode.
_VARIABLES = {
    "#ffffff": "paper",
    "#000000": "ink",
    "#e6eaef": "line",
    INK: "ink",
    BLUE: "blue",
    ORANGE: "orange",
    GREEN: "green",
}
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings are global
_NO_METADATA: dict[str, Any] = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": dict.fromkeys(("Creator", "Producer", "CreationDate")),
}


def image(chart: Chart, format: str, salt: str = "") -> bytes:
    """The chart as "svg" or "pdf"; the same bytes on every run."""
    with (
        _ONE_AT_A_TIME,
        mpl.rc_context({**_STYLE, "svg.hashsalt": salt or "chart"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the reader's own fonts draw the text
        figure = Figure(figsize=(_WIDTH, _HEIGHT))
        axes = figure.add_subplot()
        chart.draw(axes)
        _lay_out(figure, axes)
        output = io.BytesIO()
        figure.savefig(output, format=format, metadata=_NO_METADATA[format])
    return output.getvalue()


def _lay_out(figure: Figure, axes: Axes) -> None:
    """Margins from the labels' lengths. Matplotlib's own layout draws everything twice."""
    rows = 0
    if len(labels := axes.get_legend_handles_labels()[1]) > 1:
        columns = len(labels) if sum(len(label) + 8 for label in labels) < 58 else 2
        figure.legend(loc="upper left", ncols=columns, columnspacing=1.2)
        rows = -(-len(labels) // columns)
    ticks = max(
        (len(tick.get_text()) * float(tick.get_fontsize()) for tick in axes.get_yticklabels()), default=0
    )
    left = 0.18 + ticks / 115 + (0.22 if axes.get_ylabel() else 0)
    bottom = 0.52 if axes.get_xlabel() else 0.32
    figure.subplots_adjust(
        left / _WIDTH, bottom / _HEIGHT, 1 - 0.3 / _WIDTH, 1 - (0.17 + 0.21 * rows) / _HEIGHT
    )


def inline_svg(chart: Chart, salt: str) -> str:
    """An svg element that can stand beside others in one page."""
    text = image(chart, "svg", salt).decode()
    text = re.sub(r"<style.*?</style>|(?<=<g) id=\"[^\"]*\"| xmlns(:\w+)?=\"[^\"]*\"", "", text, flags=re.S)
    for colour, name in _VARIABLES.items():
        text = re.sub(f"(fill|stroke): {colour}", rf"\1: var(--{name})", text)
    return re.sub(r"font-family: [^;\"]*", "font-family: system-ui, sans-serif", text[text.index("<svg") :])
