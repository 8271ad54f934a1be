"""The hazard models, with and without secondary defects side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import NONE, extent, number, percent, time_unit, unit
from secdef_miner.models.modified import FORMS, HazardFit
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import GREY, LINES, time_axis
from secdef_miner.report.sections.growth import with_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMS = {
    "plain": "Without secondary",
    "published": "With, as published",
    "refit": "With, refitted",
    "from_initial": "With, from the given B",
}


def sections(analysis: Analysis) -> Iterator[Section]:
    span = analysis.modelled_span
    if not span.too_little_data:
        where = f" for the falling phase only, {extent(span.series)}" if analysis.phase else ""
        yield Section(f"Reliability with and without secondary defects{where}", list(_blocks(span)))


def _blocks(span: Span) -> Iterator[Block]:
    if span.trend.verdict != "growth":
        yield (
            "The hazard models assume that defects become rarer, and this series does not show that. "
            "Their figures would mislead, so they are in the JSON report only."
        )
        return
    if fitted := _fitted(span, "jelinski-moranda"):
        yield from _jelinski_moranda(span, fitted)
    else:
        reason = span.modified["jelinski-moranda"]["plain"].reason
        yield f"The Jelinski-Moranda model gives no figures: {reason}."
    forms = FORMS if span.secondary_source else FORMS[:1]
    rows = [
        (
            name,
            model["plain"].basis,
            *(_remaining(model.get(form)) for form in forms),
            model["plain"].reason,
        )
        for name, model in span.modified.items()
    ]
    yield Table(
        "Remaining defects in every hazard model, with 90% intervals",
        ("Model", "On", *map(_FORMS.__getitem__, forms), ""),
        rows,
    )
    for name in span.modified:
        if name != "jelinski-moranda" and (fitted := _fitted(span, name)):
            yield replace(
                _metrics(span, fitted), caption=f"All metrics of {name}", detail=True, html_only=True
            )


def _fitted(span: Span, name: str) -> dict[str, HazardFit]:
    return {_FORMS[form]: fit for form, fit in span.modified[name].items() if fit.status == "ok"}


def _remaining(form: HazardFit | None) -> str:
    return with_range(form.remaining, form.fit.remaining_interval if form.fit else None) if form else NONE


def _jelinski_moranda(span: Span, fitted: dict[str, HazardFit]) -> Iterator[Block]:
    source = (
        "the bugs that were traced to a fix, which are only the known ones"
        if span.secondary_source == "traced"
        else f"the {span.secondary_source} estimate"
    )
    yield (
        f"The Jelinski-Moranda model, fitted to the {span.data.basis}, assumes a fixed stock of defects that "
        "shrinks with each fix. New code adds to the stock, so read these figures as what would hold if "
        "development stopped. "
        + (
            f"Secondary defects come from {source}. The published form adds them to a fit "
            "that has already absorbed them; the refitted form does not count them twice."
            if span.secondary_source
            else "No estimate of secondary defects applies, so only the plain model is given."
        )
    )
    yield _metrics(span, fitted)
    if (given := fitted.get(_FORMS["from_initial"])) and (reach := given.secondary_interval):
        yield (
            f"With the given B, s is {with_range(given.secondary, reach)} at 90%, if B is exact"
            f"{': ' if given.reason else ''}{given.reason}."
        )
    lines = {label: fit for label, fit in fitted.items() if label != _FORMS["from_initial"]}
    yield Chart("Failure intensity in the Jelinski-Moranda model.", partial(_intensity, span, lines))
    rows = [
        (span.series.label(i), *(number(fit.intensity[i], 4) for fit in lines.values()))
        for i in range(len(span.series.counts))
    ]
    yield Table("Intensity per interval", (unit(span.series).capitalize(), *lines), rows, detail=True)


def _metrics(span: Span, fitted: dict[str, HazardFit]) -> Table:
    return Table("", ("", *fitted), [(name, *map(show, fitted.values())) for name, show in _figures(span)])


def _figures(span: Span) -> list[tuple[str, Callable[[HazardFit], str]]]:
    per = time_unit(span.series)

    def metric(name: str, show: Callable[[float | None], str] = number) -> Callable[[HazardFit], str]:
        return lambda fit: show(getattr(fit.metrics, name)) if fit.metrics else NONE

    def mean_time(fit: HazardFit) -> str:
        stand_in = fit.metrics is not None and fit.metrics.mean_time_basis != "integral"
        return metric("mean_time_to_failure")(fit) + (" (1/λ)" if stand_in else "")

    period = per if span.metric_settings.period == 1 else f"{number(span.metric_settings.period)} × {per}"
    return [
        ("Initial defects, B", lambda fit: number(fit.B)),
        (f"Rate per defect and {per}, K", lambda fit: number(fit.K)),
        ("Secondary defects, s", lambda fit: number(fit.secondary)),
        ("Remaining defects", lambda fit: number(fit.remaining, 2)),
        (f"Mean intensity per {per}", lambda fit: number(fit.mean_intensity)),
        ("Mean change of intensity", lambda fit: number(fit.mean_intensity_change)),
        ("Intensity now", metric("intensity")),
        (f"Chance of no failure in the next {period}", metric("failure_free_chance", percent)),
        (f"Mean time to failure ({per})", mean_time),
        ("Chance that no defect remains", metric("no_defect_chance", percent)),
        (
            f"Time until the intensity is {number(span.metric_settings.target_intensity, 2)} ({per})",
            metric("time_to_target"),
        ),
    ]


def _intensity(span: Span, fitted: dict[str, HazardFit], axes: Axes) -> None:
    rates = np.array(span.series.counts) / (span.series.lengths or 1)
    axes.plot(rates, "o", color=GREY, markersize=3, label="Observed")
    for (label, fit), (colour, dash) in zip(fitted.items(), LINES, strict=False):
        axes.plot(fit.intensity, dash, color=colour, label=label)
    time_axis(axes, span.series, f"Defects per {time_unit(span.series)}")
