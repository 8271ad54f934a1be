"""The hazard models, with and without secondary defects side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.models.hazard import HazardFit
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import GREY, LINES, time_axis
from secdef_miner.report.words import NONE, extent, number, percent, time_unit, unit
from secdef_miner.result import Analysis
from secdef_miner.span import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMS = {"plain": "Without secondary", "published": "With, as published", "refit": "With, refitted"}


def sections(analysis: Analysis) -> Iterator[Section]:
    span = analysis.focus
    if not span.shortage:
        where = f" for the falling phase only, {extent(span.series)}" if analysis.phase else ""
        yield Section(f"Reliability with and without secondary defects{where}", list(_blocks(span)))


def _blocks(span: Span) -> Iterator[Block]:
    forms = {form: span.modified["jelinski-moranda"][form] for form in _FORMS}
    if forms["plain"].status != "ok":
        yield f"The Jelinski-Moranda model gives no figures: {forms['plain'].reason}."
        return
    if span.trend.verdict != "growth":
        yield (
            "The Jelinski-Moranda model assumes that defects become rarer, and this series does not show "
            "that. Its figures would mislead, so they are in the JSON report only."
        )
        return
    yield (
        "The Jelinski-Moranda model assumes a fixed stock of defects that shrinks with each fix. New code "
        "adds to the stock, so read these figures as what would hold if development stopped. "
        + (
            f"Secondary defects come from the {span.feed} estimate. The published form adds them to a fit "
            "that has already absorbed them; the refitted form does not count them twice."
            if span.feed
            else "No estimate of secondary defects applies, so only the plain model is given."
        )
    )
    fitted = {_FORMS[form]: fit for form, fit in forms.items() if fit.status == "ok"}
    yield Table("", ("", *fitted), [(name, *map(show, fitted.values())) for name, show in _figures(span)])
    yield Chart("Failure intensity in the Jelinski-Moranda model.", partial(_intensity, span, fitted))
    rows = [
        (span.series.label(i), *(number(fit.intensity[i], 4) for fit in fitted.values()))
        for i in range(len(span.series.counts))
    ]
    yield Table("Intensity per interval", (unit(span.series).capitalize(), *fitted), rows, detail=True)


def _figures(span: Span) -> list[tuple[str, Callable[[HazardFit], str]]]:
    per = time_unit(span.series)

    def metric(name: str, show: Callable[[float | None], str] = number) -> Callable[[HazardFit], str]:
        return lambda fit: show(getattr(fit.metrics, name)) if fit.metrics else NONE

    period = per if span.questions.period == 1 else f"{span.questions.period:g} × {per}"
    return [
        ("Initial defects, B", lambda fit: number(fit.B)),
        (f"Rate per defect and {per}, K", lambda fit: number(fit.K)),
        ("Secondary defects, s", lambda fit: number(fit.secondary)),
        ("Remaining defects", lambda fit: number(fit.remaining, 2)),
        (f"Mean intensity per {per}", lambda fit: number(fit.mean_intensity)),
        ("Mean change of intensity", lambda fit: number(fit.mean_intensity_change)),
        ("Intensity now", metric("intensity")),
        (f"Chance of no failure in the next {period}", metric("failure_free_chance", percent)),
        (f"Mean time to failure ({per})", metric("mean_time_to_failure")),
    ]


def _intensity(span: Span, fitted: dict[str, HazardFit], axes: Axes) -> None:
    rates = np.array(span.series.counts) / (span.series.lengths or 1)
    axes.plot(rates, "o", color=GREY, markersize=3, label="Observed")
    for (label, fit), (colour, dash) in zip(fitted.items(), LINES, strict=False):
        axes.plot(fit.intensity, dash, color=colour, label=label)
    time_axis(axes, span.series, f"Defects per {time_unit(span.series)}")
