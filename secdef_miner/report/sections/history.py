"""The series and its trend."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import counted, extent, fixed, number, unit
from secdef_miner.models.trend.laplace import inflation, running_laplace
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import BLUE, GREEN, GREY, INK, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

VERDICTS = {"growth": "reliability growth", "stable": "no clear trend", "decay": "reliability decay"}


def sections(analysis: Analysis) -> Iterator[Section]:
    whole, series, trend = analysis.whole, analysis.whole.series, analysis.whole.trend
    blocks: list[Block] = [Chart(f"Defects per {unit(series)}.", partial(_polygon, analysis))]
    if trend.adjusted is not None:
        allowance = (
            f"The variance of the counts is {number(trend.dispersion, 2)} times that of Poisson counts. "
            f"Allowing for that and for autocorrelation, the factor is {fixed(trend.adjusted)}. "
        )
        blocks += [
            Chart("The Laplace factor of the history up to each interval.", partial(_laplace, analysis)),
            f"Over the whole history there is {VERDICTS[trend.verdict]}. The Laplace factor is "
            f"{fixed(trend.laplace)}; a negative one means fewer defects over time. "
            f"{allowance if trend.dispersion != 1 else ''}About ±2 is needed for a verdict.",
        ]
    if analysis.phase:
        blocks.append(
            f"The latest falling phase {'was' if analysis.phase.ended else 'is'} "
            f"{extent(analysis.phase.series)}. It was picked after looking at "
            "the data, so its figures describe that stretch and promise nothing about the future."
        )
    elif not whole.too_little_data and trend.verdict != "growth":
        blocks.append("No falling phase stands out from the noise either.")
    blocks += [
        f"The {part.position} {unit(series)}, from {part.start}, is unfinished: it has "
        f"{counted(part.count, 'defect')} and is not fitted."
        for part in series.unfinished
    ]
    if series.counts:
        if len(series.counts) > 24:
            latest = " ".join(map(str, series.counts[-12:]))
            blocks.append(f"The last 12 counts, from {series.label(-12)}: {latest}.")
        if not analysis.whole.estimator:  # else the estimators' table holds the counts
            blocks.append(series_table(series))
    yield Section("Defects over time", blocks)


def series_table(series: Series) -> Table:
    rows = [(series.label(i), number(count)) for i, count in enumerate(series.counts)]
    return Table("The series", (unit(series).capitalize(), "Defects"), rows, detail=True)


def _polygon(analysis: Analysis, axes: Axes) -> None:
    series = analysis.whole.series
    marker = "o" if len(series.counts) <= 40 else ""
    axes.plot(series.counts, color=INK, marker=marker, markersize=3.5, linewidth=1.2, label="Defects")
    if series.unfinished:
        places = [-1 if part.position == "first" else len(series.counts) for part in series.unfinished]
        counts = [part.count for part in series.unfinished]
        axes.plot(places, counts, "o", color=GREY, fillstyle="none", label="Unfinished, not fitted")
    if analysis.phase:
        start = series.starts.index(analysis.phase.series.starts[0])
        stop = start + len(analysis.phase.series.counts) - 1
        axes.axvspan(start, stop, color=GREEN, alpha=0.12, linewidth=0, label="Latest falling phase")
    time_axis(axes, series, "Defects")


def _laplace(analysis: Analysis, axes: Axes) -> None:
    data, trend = analysis.whole.data, analysis.whole.trend
    noise = 1.96 * inflation(trend.dispersion or 1, trend.autocorrelation or 0) ** 0.5
    axes.plot(running_laplace(data.counts, data.lengths), color=BLUE, label="Laplace factor")
    axes.axhspan(-noise, noise, color=GREY, alpha=0.2, linewidth=0, label="Within noise")
    time_axis(axes, analysis.whole.series, "Below 0: growth", floor=None)
