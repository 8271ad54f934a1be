"""The growth models that matter, and why the others give no total."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import NONE, between, counted, fixed, number, unit
from secdef_miner.models.catalogue import COMPARED, ranked
from secdef_miner.models.fit import Fit, Range
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import GREY, LINES, time_axis
from secdef_miner.report.sections import spans

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEADING = 3


def sections(analysis: Analysis) -> Iterator[Section]:
    asked = [name for name in analysis.options.models.model if name in COMPARED]
    for span in spans.to_show(analysis, bool(asked)):
        blocks = list(_blocks(analysis, span, asked))
        can_plan = span is analysis.modelled_span and analysis.can_plan_release
        if can_plan and not analysis.options.models.release_options:
            blocks.append("For the testing still needed before a release, give --target-reliability 0.9.")
        yield Section(f"Growth models{spans.title_suffix(analysis, span)}", blocks)


def _blocks(analysis: Analysis, span: Span, asked: Sequence[str]) -> Iterator[Block]:
    usable, unasked = ranked(span.models), spans.is_worth_showing(span)
    leading = [*usable[:LEADING], *[fit for fit in usable if fit.total][:1]] if unasked else []
    shown = [span.models[name] for name in dict.fromkeys([*(fit.model for fit in leading), *asked])]
    if not shown and span.trend.verdict != "growth":
        yield (
            "The series shows no reliability growth, so a total from a growth model would rest on the "
            "model's shape and not on the data. --model NAME shows one all the same."
        )
    if shown:
        yield from spans.caveat(span, analysis.doubt_about(span))
        yield (
            "A growth model estimates how many defects there are to find if nothing changes but fixes. "
            "The ranges are 90% intervals for the expected number, and hold only if the model is right. "
            "Models within 2 of the best AIC fit about equally well."
        )
        best = min(fit.aic or 0 for fit in usable or shown)
        left = spans.remaining_label(span, analysis.doubt_about(span))
        columns = ("Model", "AIC above best", "Total", left, "R²", "Rolling error", "Poisson test")
        yield Table("", columns, [_row(fit, best) for fit in shown])
        yield from (f"{fit.model} gives no figures: {fit.reason}." for fit in shown if fit.status != "ok")
    if leading:
        if (inflation := shown[0].variance_inflation or 1) >= 1.5:
            yield (
                "The counts stray from the best curve more than random variation explains, so the "
                f"intervals allow for {number(inflation, 2)} times the variance."
            )
        yield Chart("The leading growth models.", partial(draw_curves, span, shown[:LEADING]))
    if unasked and (sized := span.models["size-index"]).size_class:
        yield (
            f"The size index is {fixed(sized.parameters['s'])}, in the class '{sized.size_class}'. It "
            "describes how late the peak of reports comes, and its authors call the classes provisional."
        )
    stuck = Counter(fit.reason for fit in span.models.values() if fit.status == "no-finite-optimum")
    if stuck:
        reasons = "; ".join(f"{reason} ({count})" for reason, count in stuck.most_common())
        yield (
            f"No finite optimum, and so no total, in {stuck.total()} of "
            f"{counted(len(span.models), 'model')}: {reasons}."
        )


def _row(fit: Fit, best: float) -> tuple[str, ...]:
    test = fit.goodness_of_fit
    verdict = NONE if test is None else "rejected" if test.p_value < 0.05 else "not rejected"
    return (
        fit.model,
        NONE if fit.aic is None else fixed(fit.aic - best, 1),
        "has none" if fit.status == "ok" and not fit.total else with_range(fit.total, fit.total_interval),
        with_range(fit.remaining, fit.remaining_interval),
        fixed(fit.r_squared, 3),
        number(fit.rolling_error, 2),
        verdict,
    )


def with_range(value: float | None, interval: Range | None) -> str:
    return fixed(value, 0) + (f" ({between(interval.low, interval.high)})" if interval else "")


def draw_curves(span: Span, fits: Sequence[Fit], axes: Axes) -> None:
    axes.plot(np.array(span.series.counts), "o", color=GREY, markersize=3, label="Observed")
    for fit, (colour, dash) in zip(fits, LINES, strict=False):
        axes.plot(fit.fitted, dash, color=colour, label=fit.model)
    time_axis(axes, span.series, f"Defects per {unit(span.series)}")
