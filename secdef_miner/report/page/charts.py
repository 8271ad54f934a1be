"""The page's own charts: the share over time, and the project among others."""

from __future__ import annotations

from datetime import timedelta
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from secdef_miner.analysis.moving_share import MovingShare, moving_share
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.typical import Typical, typical_range
from secdef_miner.counting.wording import percent
from secdef_miner.report.document import Chart, Section
from secdef_miner.report.plotting import BLUE, GREY, ORANGE
from secdef_miner.tracing.statistics.recent import ENOUGH_RECENT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHORTEST_LINE = timedelta(days=7)


def share_over_time(analysis: Analysis) -> Chart | None:
    """None where too few defects are judged for a line."""
    end = analysis.source.observed_until
    if end is None or not analysis.traced.speaks_for_all:
        return None
    share = moving_share(analysis.traced, end)
    if len(share.points) < 2 or end - share.points[0][0] < _SHORTEST_LINE:
        return None
    longer = f", or in the last {ENOUGH_RECENT} judged bugs if that is more" if share.is_stretched else ""
    caption = f"The share in the {share.months} months up to each date{longer}."
    if analysis.headline.baseline is not None:
        caption += " The baseline is for changes that are no fixes."
    return Chart(caption, partial(_share, share, analysis))


def _share(share: MovingShare, analysis: Analysis, axes: Axes) -> None:
    times: Any = [time for time, _ in share.points]
    figures = [(one.share, one.low, one.high) for _, one in share.points]
    middle, low, high = 100 * np.array(figures, dtype=float).T
    axes.plot(times, middle, color=ORANGE, linewidth=2.2, label="Share")
    axes.fill_between(times, low, high, color=ORANGE, alpha=0.16, linewidth=0, label="90% interval")
    if (baseline := analysis.headline.baseline) is not None:
        axes.axhline(100 * baseline, color=GREY, linestyle="--", linewidth=1.2, label="Baseline")
    last = percent(share.points[-1][1].share)
    if last == percent((analysis.headline.recent or analysis.headline).share):  # as the first figure
        axes.plot(times[-1], middle[-1], "o", color=ORANGE, clip_on=False)
        axes.annotate(
            last,
            (times[-1], middle[-1]),
            (5, 0),
            textcoords="offset points",
            va="center",
            color=ORANGE,
            weight="bold",
        )
    dates: Any = import_module("matplotlib.dates")  # it has no type annotations
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    axes.set(xlim=(times[0], times[-1] + 0.05 * (times[-1] - times[0])), ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:g}%")


def among_others(analysis: Analysis) -> Section | None:
    typical, share = analysis.headline.typical, analysis.headline.share
    if typical is None or share is None or not typical.peers:
        return None
    text = (
        f"Here {percent(typical.fix_part)} of the changes are fixes. More fixes leave more lines to blame, "
        f"so the share follows that part. Nine in ten projects with a like part have a share of "
        f"{percent(typical.low)} to {percent(typical.high)} over their whole history, and this one has "
        f"{percent(share)}. It is a range, and no grade."
    )
    caption = f"This project among {typical.projects} public ones, each over its whole history."
    return Section("Among other projects", [text, Chart(caption, partial(_peers, typical, share))])


def _peers(typical: Typical, share: float, axes: Axes) -> None:
    parts, shares = np.array([(one.fix_part, one.share) for one in typical.peers]).T
    grid = (typical_range(part, typical.peers) for part in np.linspace(parts.min(), parts.max(), 30))
    if band := [(one.fix_part, one.low, one.high) for one in grid if one]:
        axes.fill_between(*(100 * np.array(band).T), color=BLUE, alpha=0.12, linewidth=0, label="Typical")
    axes.plot(100 * parts, 100 * shares, "o", color=GREY, markersize=3.5, label="Others")
    axes.plot(100 * typical.fix_part, 100 * share, "D", color=ORANGE, markersize=8, label="This project")
    axes.set(xlabel="Changes that are fixes", ylabel="Bugs that trace back to a fix", ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}%")
