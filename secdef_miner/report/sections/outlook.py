"""The forecast, and how the same method would have done in this project's past."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import between, counted, fixed, number, percent, unit
from secdef_miner.models.trend.forecasting import Forecast
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import BLUE, INK, time_axis
from secdef_miner.report.sections import spans

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENOUGH_TRIALS = 4


def sections(analysis: Analysis) -> Iterator[Section]:
    ahead, series = analysis.forecast, analysis.whole.series
    if ahead.total is None or analysis.whole.too_little_data:
        return
    stretch, test = counted(ahead.horizon, unit(series)), ahead.backtest
    after = spans.end_of(analysis.whole)
    expected = counted(round(ahead.total), "defect")
    blocks: list[Block] = [
        f"Expect about {expected} in the {stretch} after {after}; nine times in ten, "
        f"{between(ahead.low, ahead.high)}. The forecast mixes the recent level with a falling curve, which "
        f"has earned {percent(round(ahead.growth_weight or 0, 2))} of the weight."
        + ("" if series.equal else " It takes the intervals to be of the mean length.")
    ]
    if len(test.trials) < ENOUGH_TRIALS:
        blocks.append("The history is too short for a back-test, so the range rests on other projects.")
    else:
        against = f"its error was {fixed(test.error_ratio)} times that of 'the last {stretch} again', and "
        blocks += [
            f"In a back-test of {len(test.trials)} forecasts on this history, "
            f"{against if test.error_ratio is not None else ''}the range held {percent(test.coverage)} of "
            "the outcomes.",
            Chart(f"Back-test: defects in the following {stretch}.", partial(_trials, series, ahead)),
        ]
    if test.trials:
        rows = [
            (series.label(t.origin), fixed(t.total, 0), between(t.low, t.high), number(t.actual))
            for t in test.trials
        ]
        columns = ("From", "Forecast", "Range", "Outcome")
        blocks.append(Table("The back-test", columns, rows, detail=True, html_only=True))
    yield Section("Forecast", blocks)


def _trials(series: Series, ahead: Forecast, axes: Axes) -> None:
    at, total, low, high, actual = np.array(
        [(t.origin, t.total, t.low, t.high, t.actual) for t in ahead.backtest.trials]
    ).T
    axes.plot(at, actual, "o", color=INK, markersize=3, label="Outcome")
    axes.plot(at, total, color=BLUE, label="Forecast")
    axes.fill_between(at, low, high, color=BLUE, alpha=0.15, linewidth=0, label="90% range")
    time_axis(axes, series, "Defects")
