"""The output folder: dated reports, and an index with each project's history."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import NONE, counted, number
from secdef_miner.options.projects import Project
from secdef_miner.report.document import Block, Chart, Document, Ref, Section, Table
from secdef_miner.report.formats import render_document
from secdef_miner.report.plotting import BLUE, GREEN, INK, ORANGE
from secdef_miner.scheduled.config import Config
from secdef_miner.scheduled.digest import share_in_words
from secdef_miner.scheduled.records import Figures, News
from secdef_miner.storage.atomic import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("html", "md", "json")


def write_reports(config: Config, project: Project, analysis: Analysis, date: str) -> str:
    """Gives the HTML report's path within the output folder."""
    for format in FORMATS:
        write_atomically(config.output / project.slug / f"{date}.{format}", analysis.render(format))
    return f"{project.slug}/{date}.html"


def write_index(
    config: Config, date: str, news: Sequence[News], history: Mapping[str, Sequence[Figures]]
) -> None:
    columns = ("Project", "Defects", "Recent secondary share", "Whole history", "State")
    sections = [Section("Projects", [Table("", columns, [_row(one) for one in news])])]
    sections += [
        Section(project.name, list(_past(config, project, history[project.name])))
        for project in config.projects
    ]
    document = Document(config.title, f"Last run on {date}.", sections=sections, has_contents=False)
    write_atomically(config.output / "index.html", render_document(document, "html"))


def _row(news: News) -> tuple[Ref | str, ...]:
    states = [f"Failed: {news.failure}"] if news.failure else []
    states += [f"Alert: {alert}" for alert in news.active_alerts]
    if news.stale_days is not None:
        states.append(f"Stale: the data is {counted(news.stale_days, 'day')} old.")
    figures = news.figures
    share = (share_in_words(figures) if figures else "") or NONE
    return (
        Ref(news.project, news.report, local=True),
        number(figures.defects if figures else None),
        news.share or NONE,
        share,
        " ".join(states) or "Up to date",
    )


def _past(config: Config, project: Project, history: Sequence[Figures]) -> Iterator[Block]:
    if history:
        yield Chart("New and fixed bugs in each digest.", partial(_flow, history))
    if any(figures.share is not None for figures in history):
        yield Chart("The secondary share in each digest.", partial(_share, history))
    dates = sorted(
        (path.stem for path in (config.output / project.slug).glob("????-??-??.html")), reverse=True
    )
    rows: list[tuple[Ref | str, ...]] = [
        (date, *(Ref(format, f"{project.slug}/{date}.{format}", local=True) for format in FORMATS))
        for date in dates
    ]
    yield Table(counted(len(rows), "dated report"), ("Date", "Page", "Markdown", "Data"), rows, detail=True)


def _flow(history: Sequence[Figures], axes: Axes) -> None:
    new, fixed, low, high = np.array(
        [(one.new, one.fixed, one.low, one.high) for one in history], dtype=float
    ).T
    axes.vlines(range(len(history)), low, high, color=BLUE, alpha=0.25, linewidth=7, label="Forecast")
    axes.plot(new, "o-", color=INK, markersize=4, label="New")
    axes.plot(fixed, "s--", color=GREEN, markersize=3, label="Fixed")
    _dates(history, axes, "Bugs")


def _share(history: Sequence[Figures], axes: Axes) -> None:
    whole, recent = 100 * np.array([(one.share, one.recent_share) for one in history], dtype=float).T
    if not np.isnan(recent).all():
        axes.plot(recent, "o-", color=ORANGE, markersize=4, clip_on=False, label="Recent")
    axes.plot(whole, "s--", color=INK, markersize=3, clip_on=False, label="Whole history")
    _dates(history, axes, "Percent")


def _dates(history: Sequence[Figures], axes: Axes, label: str) -> None:
    ticks = range(0, len(history), -(-len(history) // 4))
    axes.set_xticks(ticks, [f"{datetime.fromtimestamp(history[i].time, UTC):%Y-%m-%d}" for i in ticks])
    axes.set(ylabel=label, ylim=(0, 1.1 * axes.get_ylim()[1]))
