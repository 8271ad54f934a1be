"""In place of the figures that would rest on a series which fakes a trend."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import unit
from secdef_miner.report.document import Block, Chart, Section
from secdef_miner.report.plotting import INK, time_axis
from secdef_miner.report.sections.history import series_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sections(analysis: Analysis) -> Iterator[Section]:
    series = analysis.whole.series
    blocks: list[Block] = [_why(analysis)]
    if series.counts:
        blocks += [
            Chart(f"Defects per {unit(series)} as counted, with the fault.", partial(_polygon, series)),
            series_table(series),
        ]
    yield Section("Defects over time", blocks)


def present_is_undistorted(analysis: Analysis) -> bool:
    """True where the fault ended so long ago that the present does not rest on it."""
    return analysis.direction.of_counts.ground != "distorted" and analysis.present.intensity is not None


def availability_is_fitted(analysis: Analysis) -> bool:
    """False where the user gave the software's figures, so that the series plays no part."""
    given = analysis.options.availability
    return given.wanted and given.needs_fit


def _why(analysis: Analysis) -> str:
    has_present = present_is_undistorted(analysis)
    figures = ["long-term trend"] if has_present else ["present rate", "trend"]
    figures += ["forecast", "curve estimate"]
    if analysis.options.models.per_release:
        figures.append("figure per release")
    if availability_is_fitted(analysis):
        figures.append("availability")
    text = (
        f"No {', '.join(figures)} or model is given, since they would rest on counts that fake a trend. "
        "The warning above says how to get them."
    )
    if has_present:
        text += " The direction and the present rest on the time after the fault."
    return text


def _polygon(series: Series, axes: Axes) -> None:
    axes.plot(series.counts, color=INK, linewidth=1.2)
    time_axis(axes, series, "Defects")
