"""The curve estimates, for the whole history and for the falling phase."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import NONE, between, extent, fixed, number, percent, unit
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import BLUE, INK, LINES, ORANGE, time_axis
from secdef_miner.secondary.estimates import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sections(analysis: Analysis) -> Iterator[Section]:
    if not analysis.whole.too_little_data:
        yield Section("Curve estimates of secondary defects", list(_blocks(analysis.whole)))
    if phase := analysis.phase:
        which = "a past" if phase.ended else "the latest"
        title = f"Curve estimates for {which} falling phase only, {extent(phase.series)}"
        yield Section(title, list(_blocks(phase)))


def _blocks(span: Span) -> Iterator[Block]:
    reasons = {estimate.reason for estimate in span.estimates.values()}
    if not span.estimator and len(reasons) == 1:
        yield f"The hyperbolic, exponential and quadratic estimators are not applicable: {reasons.pop()}."
        return
    yield (
        "Each estimator fits a smooth curve to the counts and reads what departs from it as secondary "
        "defects. The noise floor is what the same estimator reports, nine times in ten, on simulated "
        "counts that have none."
    )
    columns = ("Estimator", "Secondary", "Of those found", "Noise floor", "Reading")
    yield Table("", columns, [_row(name, estimate) for name, estimate in span.estimates.items()])
    if not span.estimator:
        return
    total, found = span.estimates[span.estimator].total or 0, sum(span.series.counts)
    yield (
        f"The papers add the estimate to the defects found: {found + total:,} in all with the "
        f"{span.estimator} estimator, of which {total / (found + total):.1%} are secondary."
    )
    for name, estimate in span.estimates.items():
        if estimate.applicable:
            lines = "line" if estimate.fitted == estimate.corrected else "and corrected lines"
            caption = f"Frequency polygon with the {name} estimator's fitted {lines}."
            yield Chart(caption, partial(_polygon, span, estimate))
    yield Chart(
        f"Cumulative defects, with and without the {span.estimator} estimate of secondary ones.",
        partial(_cumulative, span, span.estimates[span.estimator]),
    )
    for name, estimate in span.estimates.items():
        if estimate.applicable:
            yield _per_interval(span, name, estimate)


def _row(name: str, estimate: Estimate) -> tuple[str, ...]:
    if not estimate.applicable:
        return name, NONE, NONE, NONE, f"not applicable: {estimate.reason}"
    reading = {True: "above the floor: uneven counts, cause unknown", False: "no more than noise", None: NONE}
    floor = between(estimate.noise.low, estimate.noise.high)
    return name, number(estimate.total), percent(estimate.share), floor, reading[estimate.above_noise]


def _per_interval(span: Span, name: str, estimate: Estimate) -> Table:
    lines = {
        "Fitted": estimate.fitted,
        "Corrected": estimate.corrected,
        "Before rounding": estimate.unrounded,
    }
    if estimate.fitted == estimate.corrected:
        del lines["Corrected"]
    rows = [
        (span.series.label(i), number(count), *(fixed(line[i], 6) for line in lines.values()), number(s))
        for i, (count, s) in enumerate(zip(span.series.counts, estimate.per_interval, strict=True))
    ]
    parameters = ", ".join(f"{key} = {number(value, 7)}" for key, value in estimate.parameters.items())
    columns = (unit(span.series).capitalize(), "Defects", *lines, "Secondary")
    return Table(f"The {name} estimator per interval ({parameters})", columns, rows, detail=True)


def _polygon(span: Span, estimate: Estimate, axes: Axes) -> None:
    marker = "o" if len(span.series.counts) <= 40 else ""
    axes.plot(span.series.counts, color=INK, marker=marker, markersize=3.5, linewidth=1, label="Defects")
    axes.plot(estimate.fitted, color=BLUE, label="Fitted")
    if estimate.corrected != estimate.fitted:
        axes.plot(estimate.corrected, "--", color=ORANGE, label="Corrected")
    time_axis(axes, span.series, "Defects")


def _cumulative(span: Span, estimate: Estimate, axes: Axes) -> None:
    found = np.cumsum(span.series.counts)
    lines = {"Found": found, "With secondary": found + np.cumsum(estimate.per_interval)}
    for (label, values), (colour, dash) in zip(lines.items(), LINES, strict=False):
        axes.plot(values, dash, color=colour, label=label)
    time_axis(axes, span.series, "Defects so far")
