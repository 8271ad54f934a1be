"""The hazard models, with and without secondary defects side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import NONE, duration, number, probability, time_unit, unit
from secdef_miner.models.hazard.definitions import HAZARD_MODELS
from secdef_miner.models.hazard.modified import FORMS, HazardFit
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.plotting import GREY, LINES, time_axis
from secdef_miner.report.sections import spans
from secdef_miner.report.sections.growth import with_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMS = {
    "plain": "Without secondary",
    "published": "With, as published",
    "refit": "With, refitted",
    "from_initial": "With, from the given B",
}
#: These options bear on the hazard models, so they ask for them.
_ASKING = frozenset({"period", "target_intensity", "initial_defects", "estimator"})
_NO_GROWTH = (
    "The hazard models assume that defects become rarer, and this series does not show that. "
    "--model jelinski-moranda shows them all the same."
)
_Show = Callable[[float | None], str]


def sections(analysis: Analysis) -> Iterator[Section]:
    named = [name for name in dict.fromkeys(analysis.options.models.model) if name in HAZARD_MODELS]
    asked = bool(named) or not _ASKING.isdisjoint(analysis.options.changed())
    for span in spans.to_show(analysis, asked):
        title = f"Reliability with and without secondary defects{spans.title_suffix(analysis, span)}"
        if asked or spans.is_worth_showing(span):
            yield Section(title, list(_blocks(analysis, span, named)))
        else:
            yield Section(title, [_NO_GROWTH])


def _blocks(analysis: Analysis, span: Span, named: Sequence[str]) -> Iterator[Block]:
    reason = analysis.doubt_about_hazards(span)
    left = spans.remaining_label(span, reason)
    yield from spans.caveat(span, reason)
    if fitted := _fitted(span, "jelinski-moranda"):
        yield from _jelinski_moranda(span, fitted, left)
    forms = FORMS if span.secondary_source else FORMS[:1]
    rows = [
        (name, model["plain"].basis, *(_remaining(model.get(form)) for form in forms))
        for name, model in span.modified.items()
    ]
    ranges = "the fit's 90% interval" + (", or with secondary defects the range of s" if forms[1:] else "")
    yield Table(
        f"{_left_label(left)}, in every hazard model. In brackets, {ranges}",
        ("Model", "On", *map(_FORMS.__getitem__, forms)),
        rows,
    )
    yield from _remarks(span)
    for name in span.modified:
        if name != "jelinski-moranda" and (fitted := _fitted(span, name)):
            table = replace(_metrics(span, fitted, left), caption=f"All metrics of {name}")
            yield table if name in named else replace(table, detail=True, html_only=True)


def _left_label(left: str) -> str:
    return "Remaining defects" if left == "Remaining" else f"Defects {left[0].lower()}{left[1:]}"


def _remarks(span: Span) -> Iterator[str]:
    models = defaultdict(list)
    for name, forms in span.modified.items():
        if reason := forms["plain"].reason:
            models[reason].append(name)
    for reason, names in models.items():
        yield f"{', '.join(names)}: {reason}."


def _fitted(span: Span, name: str) -> dict[str, HazardFit]:
    return {_FORMS[form]: fit for form, fit in span.modified[name].items() if fit.status == "ok"}


def _remaining(form: HazardFit | None) -> str:
    if form is None:
        return NONE
    return with_range(
        form.remaining, form.fit.remaining_interval if form.fit else form.ranges.get("remaining")
    )


def _origin(span: Span) -> str:
    if (found := span.secondary_range) is None:
        return "No estimate of secondary defects applies, so only the plain model is given."
    origin = {
        "scaled": f"s is the secondary share of all {sum(span.series.counts):,} defects. Its range runs from "
        "the number traced to the share's upper end.",
        "traced": "s is only the number traced to a fix, since too few defects are judged to extend it. Its "
        "range runs up to what those few allow.",
        "curve": f"s is the {span.secondary_source} estimate. That may be noise, so its range runs down to "
        "the number traced.",
    }[found.basis]
    return (
        f"{origin} The figures in brackets carry that range alone. The published form adds s to a fit that "
        "has already absorbed it; the refitted form does not count it twice."
    )


def _jelinski_moranda(span: Span, fitted: dict[str, HazardFit], left: str) -> Iterator[Block]:
    outlook = (
        "would have held if development had stopped" if span.ended else "would hold if development stopped"
    )
    yield (
        f"The Jelinski-Moranda model, fitted to the {span.data.basis}, assumes a fixed stock of defects that "
        f"shrinks with each fix. New code adds to the stock, so read these figures as what {outlook}. "
        + _origin(span)
    )
    yield _metrics(span, fitted, left)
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


def _metrics(span: Span, fitted: dict[str, HazardFit], left: str) -> Table:
    rows = [
        (label, *(_cell(fit, name, show) for fit in fitted.values()))
        for label, name, show in _figures(span, left)
    ]
    return Table("", ("", *fitted), rows)


def _figures(span: Span, left: str) -> list[tuple[str, str, _Show]]:
    """Of each row: its label, the figure's name, and how to write it."""
    per, settings = time_unit(span.series), span.metric_settings
    figures: list[tuple[str, str, _Show]] = [
        ("Initial defects, B", "B", number),
        (f"Rate per defect and {per}, K", "K", number),
        ("Secondary defects, s", "secondary", number),
        (_left_label(left), "remaining", partial(number, digits=2)),
        (f"Mean intensity per {per}", "mean_intensity", number),
        ("Mean change of intensity", "mean_intensity_change", number),
    ]
    if span.ended:  # the other metrics foretell a time that has turned out otherwise
        return [*figures, (f"Intensity after {spans.end_of(span)}", "intensity", number)]
    period = per if settings.period == 1 else duration(span.series, settings.period)
    return [
        *figures,
        ("Intensity now", "intensity", number),
        (f"Probability of no failure in the next {period}", "failure_free_chance", probability),
        (f"Mean time to failure ({per})", "mean_time_to_failure", number),
        ("Probability that no defect remains", "no_defect_chance", probability),
        (
            f"Time until the intensity is {number(settings.target_intensity, 2)} ({per})",
            "time_to_target",
            number,
        ),
    ]


def _cell(fit: HazardFit, name: str, show: _Show) -> str:
    text = show(getattr(fit.metrics if hasattr(fit.metrics, name) else fit, name, None))
    reach = fit.secondary_interval if name == "secondary" else fit.ranges.get(name)
    if reach and (reach.high is None or show(reach.low) != show(reach.high)):
        text += f" ({show(reach.low)} to {'no limit' if reach.high is None else show(reach.high)})"
    if name == "mean_time_to_failure" and fit.metrics and fit.metrics.mean_time_basis != "integral":
        text += " (1/λ)"
    return text


def _intensity(span: Span, fitted: dict[str, HazardFit], axes: Axes) -> None:
    rates = np.array(span.series.counts) / (span.series.lengths or 1)
    axes.plot(rates, "o", color=GREY, markersize=3, label="Observed")
    for (label, fit), (colour, dash) in zip(fitted.items(), LINES, strict=False):
        axes.plot(fit.intensity, dash, color=colour, label=label)
    time_axis(axes, span.series, f"Defects per {time_unit(span.series)}")
