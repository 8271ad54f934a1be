"""A study's overview page, with its figures also as SVG and PDF, and its tables as LaTeX."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from secdef_miner.counting.wording import counted, percent, percent_range
from secdef_miner.models.catalogue import DISTINCT
from secdef_miner.models.growth.definitions import SIZE_CLASSES
from secdef_miner.report import html, latex
from secdef_miner.report.document import Block, Chart, Document, Section, Table
from secdef_miner.report.figures import image
from secdef_miner.report.plotting import BLUE, GREEN, GREY, INK, ORANGE
from secdef_miner.storage.atomic import write_atomically
from secdef_miner.studies.forest import against_curves, forest
from secdef_miner.studies.pooling import Pooled, by_basis, pooled_by_basis
from secdef_miner.studies.rows import Row
from secdef_miner.studies.tables import pooled_table, share_table, trend_table
from secdef_miner.tracing.causes.bases import BASES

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
_FORMATS = ("svg", "pdf")
_COLOURS = {
    "Confirmed": INK,
    "Proven": GREEN,
    "Recorded": "#7fb0e0",
    "Curve": ORANGE,
    "Curve, not applicable": GREY,
}
_ABOUT_POOLING = (
    "Shares are pooled within one basis, by a random-effects model. The interval allows for random "
    "variation and for the differences between projects. It leaves out the errors of tracing, which all "
    "projects share, and holds only for projects that are chosen as these were."
)


class Topic(NamedTuple):
    title: str
    finding: str
    caption: str
    draw: Callable[[Axes], None]
    has_data: bool = True


def write_overview(folder: Path, summary: Sequence[Row], fits: Iterable[Row], review: str = "") -> None:
    """`review` is what a review of sampled links has shown, in words."""
    good = [row for row in summary if row["status"] == "ok"]
    good = [row | dict.fromkeys(_OF_THE_SERIES) if row["distorted"] else row for row in good]
    sound = {row["source"] for row in good if not row["distorted"]}
    stuck = Counter(
        fit["model"]
        for fit in fits
        if fit["source"] in sound and fit["span"] == "whole" and fit["status"] == "no-finite-optimum"
    )
    groups, pooled = by_basis(good), pooled_by_basis(good)
    topics = {
        **{f"forest-{basis}": _forest(basis, rows, pooled.get(basis)) for basis, rows in groups.items()},
        "shares": _shares(good),
        "curve-against-traced": _curve_against_traced(good),
        "models": _models(good, stuck),
        "size-index": _size_index(good),
        "back-test": _back_test(good),
    }
    tables = {"summary": share_table(good), "trends": trend_table(good), "pooled": pooled_table(pooled)}
    blocks: list[Block] = [
        "A traced share is out of the judged defects, and needs 30 of them; a curve's is out of all. "
        "Intervals hold 90%. The recent share is that of the last year, or of the last 50 judged defects. "
        "The baseline is the share that blame gives for changes that are no fixes. "
        "A click on a heading sorts the table.",
        tables["summary"],
    ]
    if failed := [(row["project"], row["status"]) for row in summary if row["status"] != "ok"]:
        blocks.append(Table("Failed projects", ("Project", "Failure"), failed))
    sections = [Section("Projects", blocks)]
    if review:
        sections.append(Section("The review of a sample", [review]))
    if pooled:
        sections.append(Section("The pooled share", [_ABOUT_POOLING, tables["pooled"]]))
    for stale in {f"forest-{basis}" for basis in BASES} - topics.keys():
        for format in _FORMATS:
            (folder / "figures" / f"{stale}.{format}").unlink(missing_ok=True)
    for name, topic in topics.items():
        chart = Chart(topic.caption, topic.draw)
        sections.append(Section(topic.title, [topic.finding, chart] if topic.has_data else [topic.finding]))
        for format in _FORMATS:
            write_atomically(folder / "figures" / f"{name}.{format}", image(chart, format))
    sections.append(Section("Change over time", [_directions(good), tables["trends"]]))
    subtitle = f"{len(good):,} analysed and {len(failed):,} failed."
    document = Document(f"A study of {counted(len(summary), 'project')}", subtitle, sections=sections)
    write_atomically(folder / "index.html", html.render(document, "sortable.html"))
    for name, table in tables.items():
        write_atomically(folder / f"{name}.tex", latex.table(table))


def _directions(rows: Sequence[Row]) -> str:
    overall = Counter(_values(rows, "verdict"))
    text = (
        f"Over the whole history, the number of defects falls in {counted(overall['growth'], 'project')} "
        f"(reliability growth), rises in {overall['decay']:,} and has no clear trend in "
        f"{overall['stable']:,}."
    )
    for subject, words in (("defects", "number of defects"), ("share", "secondary share of a repository")):
        if now := Counter(row["direction"] for row in rows if row["direction_of"] == subject):
            text += (
                f" Lately, as a rule in the last year against the one before, the {words} fell in "
                f"{now['better']:,}, rose in {now['worse']:,} and shows no clear change in "
                f"{now['unclear']:,}."
            )
    if any(row["direction_of"] == "share" for row in rows):
        text += " A repository's defects are its fixes, so their number follows how much work is done."
    if distorted := sum(row["distorted"] for row in rows):
        text += (
            f" In {counted(distorted, 'project')} a warning says that the data fakes a trend, so the "
            "figures that rest on the whole series are left out."
        )
    return text


def _values(rows: Iterable[Row], column: str) -> list[Any]:
    return [row[column] for row in rows if row[column] is not None]


def _spread(shares: Sequence[float]) -> str:
    return f"{percent(min(shares))} to {percent(max(shares))}, with a median of {percent(median(shares))}"


def _forest(basis: str, rows: Sequence[Row], pooled: Pooled | None) -> Topic:
    words = f"mostly {BASES[basis].words}"
    finding = f"In {counted(len(rows), 'project')} the causes are {words}. "
    caption = (
        "A thick line is the 90% interval for random variation, and a thin one adds the errors of tracing."
    )
    if pooled is None:
        finding += "There is nothing to pool it with."
    else:
        finding += (
            f"Their shares run from {_spread(_values(rows, 'traced_share'))}. The pooled share is "
            f"{percent(pooled.mean)} (90% interval {percent_range(pooled.low, pooled.high)}). "
            f"{percent(pooled.i_squared)} of the variation between them is more than random (I²)."
        )
        caption += " The diamond is the pooled share's interval."
        if pooled.prediction_low is not None:
            reach = percent_range(pooled.prediction_low, pooled.prediction_high)
            finding += f" Nine in ten such projects lie from {reach}."
            caption += " The line through it is the range of nine in ten projects."
    return Topic(f"Shares on the basis '{basis}'", finding, caption, partial(forest, rows, pooled))


def _shares(rows: Sequence[Row]) -> Topic:
    curves, traced = _values(rows, "curve_share"), by_basis(rows)
    applicable = [row for row in rows if row["curve_applicable"]]
    finding = "" if traced else "No project has a traced share. "
    if curves:
        finding += (
            f"Run regardless of its assumptions, the hyperbolic estimator gives {_spread(curves)}. It "
            "applies to "
            f"{len(applicable):,} of {len(curves):,}, and is above its noise floor in "
            f"{sum(bool(row['curve_above_noise']) for row in applicable):,} of those."
        )
    groups = {
        **{basis.capitalize(): _values(own, "traced_share") for basis, own in traced.items()},
        "Curve": _values(applicable, "curve_share"),
        "Curve, not applicable": _values((row for row in rows if not row["curve_applicable"]), "curve_share"),
    }
    draw = partial(
        _histogram,
        {name: [100 * share for share in shares] for name, shares in groups.items()},
        "Secondary share (%)",
        (),
    )
    return Topic(
        "Curve estimates",
        finding or "No project has a curve estimate.",
        "The spread of secondary shares.",
        draw,
    )


def _curve_against_traced(rows: Sequence[Row]) -> Topic:
    both = [row for row in rows if row["curve_share"] is not None and row["traced_share"] is not None]
    inside = sum(row["traced_low"] <= row["curve_share"] <= row["traced_high"] for row in both)
    finding = (
        f"The hyperbolic estimate lies within the traced share's 90% interval in {inside:,} of "
        f"{counted(len(both), 'project')}. Tracing has errors of its own, so neither is the truth."
        if both
        else "No project has both. Counts alone cannot be traced: give trackers or repositories."
    )

    caption = (
        "Each traced share with its 90% interval, and the hyperbolic estimate as a cross: orange where it "
        "applies, and grey where it does not."
    )
    draw = partial(against_curves, both)
    return Topic("Curve estimates against traced ones", finding, caption, draw, bool(both))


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
        color=[_COLOURS.get(name, BLUE) for name in groups],
        rwidth=0.92,
    )
    for mark in marks:
        axes.axvline(mark, color=GREY, linestyle=":", linewidth=1)
    axes.locator_params(axis="y", integer=True)
    axes.set(xlabel=label, ylabel="Projects", ylim=(0, None))
