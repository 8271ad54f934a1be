"""A study's overview page, with its figures also as SVG and PDF, and its main table as LaTeX."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress
from pathlib import Path
from statistics import geometric_mean, median
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from secdef_miner.counting.wording import NONE, counted, fixed, number, percent
from secdef_miner.models.catalogue import DISTINCT
from secdef_miner.models.growth.definitions import SIZE_CLASSES
from secdef_miner.report import html, latex
from secdef_miner.report.document import Block, Chart, Document, Ref, Section, Table
from secdef_miner.report.figures import image
from secdef_miner.report.plotting import BLUE, GREY, ORANGE
from secdef_miner.storage.atomic import write_atomically
from secdef_miner.studies.rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Not shown for a project whose series fakes a trend.
_OF_THE_SERIES = (
    "verdict",
    "curve_share",
    "curve_applicable",
    "best_model",
    "size_index",
    "backtest_error_ratio",
)


class Topic(NamedTuple):
    title: str
    finding: str
    caption: str
    draw: Callable[[Axes], None]
    has_data: bool = True


def write_overview(folder: Path, summary: Sequence[Row], fits: Iterable[Row]) -> None:
    good = [row for row in summary if row["status"] == "ok"]
    good = [row | dict.fromkeys(_OF_THE_SERIES) if row["distorted"] else row for row in good]
    sound = {row["source"] for row in good if not row["distorted"]}
    stuck = Counter(
        fit["model"]
        for fit in fits
        if fit["source"] in sound and fit["span"] == "whole" and fit["status"] == "no-finite-optimum"
    )
    topics = {
        "shares": _shares(good),
        "curve-against-traced": _curve_against_traced(good),
        "models": _models(good, stuck),
        "size-index": _size_index(good),
        "back-test": _back_test(good),
    }
    main = _main_table(good)
    blocks: list[Block] = [
        "A traced share is out of the judged defects, and needs 30 of them; a curve's is out of all. "
        "The trend is of the whole history, and growth means that defects became rarer. "
        "The direction compares defects per interval lately with the stretch before, as a rule a year each. "
        "A click on a heading sorts the table.",
        main,
    ]
    if failed := [(row["project"], row["status"]) for row in summary if row["status"] != "ok"]:
        blocks.append(Table("Failed projects", ("Project", "Failure"), failed))
    sections = [Section("Projects", blocks)]
    for name, topic in topics.items():
        chart = Chart(topic.caption, topic.draw)
        sections.append(Section(topic.title, [topic.finding, chart] if topic.has_data else [topic.finding]))
        for format in ("svg", "pdf"):
            write_atomically(folder / "figures" / f"{name}.{format}", image(chart, format))
    subtitle = f"{len(good):,} analysed and {len(failed):,} failed. {_directions(good)}"
    document = Document(f"A study of {counted(len(summary), 'project')}", subtitle, sections=sections)
    write_atomically(folder / "index.html", html.render(document, "sortable.html"))
    write_atomically(folder / "summary.tex", latex.table(main))


def _directions(rows: Sequence[Row]) -> str:
    now = Counter(row["direction"] for row in rows)
    overall = Counter(_values(rows, "verdict"))
    text = (
        f"Lately the direction is better in {now['better']:,}, worse in {now['worse']:,} and unclear in "
        f"{now['unclear']:,}. Over the whole history there is reliability growth in {overall['growth']:,}, "
        f"decay in {overall['decay']:,} and no clear trend in {overall['stable']:,}."
    )
    if distorted := sum(row["distorted"] for row in rows):
        text += (
            f" In {counted(distorted, 'project')} a warning says that the data fakes a trend, so the "
            "figures that rest on the whole series are left out."
        )
    return text


def _main_table(rows: Sequence[Row]) -> Table:
    columns = (
        "Project",
        "Defects",
        "Trend",
        "Basis",
        "Share",
        "Secondary",
        "Out of",
        "Baseline",
        "Direction",
        "Lately",
        "Before",
        "Best model",
        "Forecast error",
        "Warnings",
    )
    cells = [
        (
            Ref(row["project"], row["report"], local=True),
            number(row["defects"]),
            row["verdict"] or NONE,
            row["basis"],
            percent(row["share"]),
            number(row["secondary"]),
            number(row["out_of"]),
            percent(row["baseline"]),
            row["direction"],
            number(row["recent"]),
            number(row["before"]),
            row["best_model"] or NONE,
            fixed(row["backtest_error_ratio"]),
            number(len((row["warnings"] or "").split())),
        )
        for row in rows
    ]
    filled = [not cells or any(row[i] != NONE for row in cells) for i in range(len(columns))]
    return Table("", [*compress(columns, filled)], [[*compress(row, filled)] for row in cells], sortable=True)


def _values(rows: Iterable[Row], column: str) -> list[Any]:
    return [row[column] for row in rows if row[column] is not None]


def _spread(shares: Sequence[float]) -> str:
    return f"{percent(min(shares))} to {percent(max(shares))}, with a median of {percent(median(shares))}"


def _shares(rows: Sequence[Row]) -> Topic:
    curves, traced = _values(rows, "curve_share"), _values(rows, "traced_share")
    applicable = [row for row in rows if row["curve_applicable"]]
    finding = (
        f"Traced shares run from {_spread(traced)}, in {counted(len(traced), 'project')}. "
        if traced
        else "No project has a traced share. "
    )
    if curves:
        finding += (
            f"Run regardless of its assumptions, the hyperbolic estimator gives {_spread(curves)}. It "
            "applies to "
            f"{len(applicable):,} of {len(curves):,}, and is above its noise floor in "
            f"{sum(bool(row['curve_above_noise']) for row in applicable):,} of those."
        )
    groups = {
        "Traced": traced,
        "Curve": _values(applicable, "curve_share"),
        "Curve, not applicable": _values((row for row in rows if not row["curve_applicable"]), "curve_share"),
    }
    draw = partial(
        _histogram,
        {name: [100 * share for share in shares] for name, shares in groups.items()},
        "Secondary share (%)",
        (),
    )
    return Topic("Secondary shares", finding, "The spread of secondary shares.", draw)


def _curve_against_traced(rows: Sequence[Row]) -> Topic:
    both = [row for row in rows if row["curve_share"] is not None and row["traced_share"] is not None]
    inside = sum(row["traced_low"] <= row["curve_share"] <= row["traced_high"] for row in both)
    finding = (
        f"The hyperbolic estimate lies within the traced share's 90% interval in {inside:,} of "
        f"{counted(len(both), 'project')}. Tracing has errors of its own, so neither is the truth."
        if both
        else "No project has both. Counts alone cannot be traced: give trackers or repositories."
    )

    def draw(axes: Axes) -> None:
        for label, colour, applicable in (("Applicable", ORANGE, True), ("Not applicable", GREY, False)):
            chosen = [row for row in both if row["curve_applicable"] == applicable]
            share, low, high, curve = (
                100 * np.array(_values(chosen, name))
                for name in ("traced_share", "traced_low", "traced_high", "curve_share")
            )
            axes.hlines(curve, low, high, color=colour, linewidth=0.8)
            axes.plot(share, curve, "o", color=colour, markersize=4, label=label)
        axes.axline((0, 0), slope=1, color=GREY, linestyle=":", linewidth=1)
        axes.set(
            xlabel="Traced share (%)",
            ylabel="Hyperbolic estimate (%)",
            xlim=(0, None if both else 100),
            ylim=(0, None if both else 100),
        )

    return Topic(
        "Curve estimates against traced ones", finding, "On the dotted line, the two agree.", draw, bool(both)
    )


def _models(rows: Sequence[Row], stuck: Counter[str]) -> Topic:
    wins = Counter(_values(rows, "best_model"))
    names = sorted(DISTINCT, key=lambda name: (wins[name], -stuck[name]))
    finding = "No model could be fitted."
    if wins:
        finding = (
            f"{names[-1]} has the lowest AIC most often, in {wins[names[-1]]:,} of {wins.total():,} "
            "projects. Goel-Okumoto "
            f"has no finite optimum in {stuck['goel-okumoto']:,}. The best of these models may still "
            "fit badly: see fits.csv."
        )

    def draw(axes: Axes) -> None:
        axes.barh(names, [wins[name] for name in names], color=BLUE, label="Lowest AIC")
        axes.barh(names, [-stuck[name] for name in names], color=GREY, label="No finite optimum")
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
        axes.locator_params(axis="x", integer=True)
        axes.tick_params(axis="y", labelsize=7.5, length=0)
        axes.grid(False)
        axes.set(xlabel="Projects", ymargin=0.01)

    return Topic("Growth models", finding, "How often each model wins, or has no finite fit.", draw)


def _size_index(rows: Sequence[Row]) -> Topic:
    sized = [row for row in rows if row["size_index"] is not None]
    classes = ", ".join(
        f"{count:,} {name}" for name, count in Counter(_values(sized, "size_class")).most_common()
    )
    finding = f"The size index has a finite optimum in {counted(len(sized), 'project')}" + (
        f": {classes}." if sized else "."
    )
    if len(sized) >= 5 and len(set(_values(sized, "size_index"))) > 1 < len(set(_values(sized, "defects"))):
        from scipy.stats import spearmanr

        rho, p_value = spearmanr(_values(sized, "size_index"), _values(sized, "defects"))
        finding += f" Its rank correlation with the number of defects is {rho:.2f} (p = {p_value:.2g})."
    draw = partial(
        _histogram,
        {"Projects": _values(sized, "size_index")},
        "Size index",
        [bound for bound, _ in SIZE_CLASSES],
    )
    return Topic("The size index", finding, "The size index. Dotted lines bound its classes.", draw)


def _back_test(rows: Sequence[Row]) -> Topic:
    tested = [row for row in rows if row["backtest_error_ratio"]]
    ratios, trials = _values(tested, "backtest_error_ratio"), sum(_values(tested, "backtest_trials"))
    finding = "No history is long enough for a back-test."
    if tested:
        held = math.fsum(row["backtest_coverage"] * row["backtest_trials"] for row in tested) / trials
        finding = (
            f"The forecast's error is {geometric_mean(ratios):.2f} times that of repeating the last "
            "stretch (geometric mean), and lower in "
            f"{sum(ratio < 1 for ratio in ratios):,} of {counted(len(ratios), 'project')}. Its 90% "
            f"range held {percent(held)} of {trials:,} outcomes."
        )
    draw = partial(_histogram, {"Projects": ratios}, "Error against the naive forecast", [1])
    return Topic(
        "The forecast's back-test",
        finding,
        "Left of the dotted line, the forecast beats the naive one.",
        draw,
    )


def _histogram(groups: dict[str, list[float]], label: str, marks: Sequence[float], axes: Axes) -> None:
    every = [value for values in groups.values() for value in values]
    bins: Any = np.histogram_bin_edges(every, 16) if every else 1
    axes.hist(
        list(groups.values()),
        bins,
        stacked=True,
        label=list(groups),
        color=(BLUE, ORANGE, GREY)[: len(groups)],
        rwidth=0.92,
    )
    for mark in marks:
        axes.axvline(mark, color=GREY, linestyle=":", linewidth=1)
    axes.locator_params(axis="y", integer=True)
    axes.set(xlabel=label, ylabel="Projects", ylim=(0, None))
