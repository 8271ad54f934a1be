"""The growth models that allow for the effort of each interval."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import NONE, fixed, number, unit
from secdef_miner.models.catalogue import DISTINCT
from secdef_miner.models.covariate.definitions import COVARIATE_MODELS
from secdef_miner.models.covariate.fitter import CovariateFit
from secdef_miner.models.fit import Fit
from secdef_miner.report.document import Block, Chart, Section, Table
from secdef_miner.report.sections import spans
from secdef_miner.report.sections.growth import draw_curves, with_range

_TITLE = "Growth models with effort"


def sections(analysis: Analysis) -> Iterator[Section]:
    span, asked = analysis.whole, [name for name in analysis.options.models.model if name in COVARIATE_MODELS]
    if span.covariate_models:
        yield Section(_TITLE, list(_blocks(analysis, span, asked)))
    elif asked and not span.series.effort:
        remedy = "Give a table of counts with --effort-column NAME, or a git repository as the source."
        yield Section(_TITLE, [f"{asked[0]} needs the effort of each {unit(span.series)}. {remedy}"])


def _blocks(analysis: Analysis, span: Span, asked: Sequence[str]) -> Iterator[Block]:
    fits = sorted(span.covariate_models.values(), key=lambda fit: fit.aic or 0)
    best, of_changes = fits[0], span.series.effort[0].includes_defects
    if best.aic is None:
        yield f"These models cannot be fitted: {best.reason}."
        return
    if of_changes:
        yield (
            f"Effort is the number of changes that landed in each {unit(span.series)}. The fixes are among "
            "them, so part of its effect is there by construction, and these models are not ranked with "
            "those without effort."
        )
        shown = [fit for fit in fits if (fit is best and fit.status == "ok") or fit.model in asked]
    else:
        names = ", ".join(f"'{one.name}'" for one in span.series.effort)
        yield (
            f"Read as the effort of each {unit(span.series)}: {names}. These models let it scale the hazard "
            "of finding a defect. The ranges are 90% intervals, and hold only if the model is right."
        )
        plain = [span.models[name] for name in DISTINCT if span.models[name].aic is not None]
        shown = sorted(
            [*fits, *sorted(plain, key=lambda fit: fit.aic or 0)[:1]], key=lambda fit: fit.aic or 0
        )
    if shown:
        doubt = analysis.doubt_about(span) if of_changes else ""
        if of_changes and any(fit.total for fit in shown):
            yield from spans.caveat(span, doubt)
            yield "The model assumes a fixed stock of defects, though new code adds to it. Ranges are 90%."
        least = min(best.aic, shown[0].aic or 0)
        columns = ("Model", "AIC above best", "Total", spans.remaining_label(span, doubt))
        yield Table("", columns, [_row(fit, least) for fit in shown])
    if shown and shown[0].model not in COVARIATE_MODELS:
        yield "A model without effort fits better than any with it."
    if best.status != "ok":
        yield f"With effort allowed for, the best fit ({best.model}) gives no total: {best.reason}."
    yield from (
        f"{fit.model} gives no figures: {fit.reason}."
        for fit in shown
        if fit.status != "ok" and fit.reason != best.reason
    )
    if isinstance(best, CovariateFit) and best.status == "ok":
        yield _effects(best)
    if drawn := [fit for fit in shown if fit.status == "ok"]:
        yield Chart("The counts, and what the models expect.", partial(draw_curves, span, drawn))


def _row(fit: Fit, least: float) -> tuple[str, ...]:
    return (
        fit.model if fit.model in COVARIATE_MODELS else f"{fit.model} (best without effort)",
        NONE if fit.aic is None else fixed(fit.aic - least, 1),
        "has none" if fit.status == "ok" and not fit.total else with_range(fit.total, fit.total_interval),
        with_range(fit.remaining, fit.remaining_interval),
    )


def _effects(fit: CovariateFit) -> Table:
    """Each measure's hazard ratio for a step of one standard deviation, so that they can be compared."""
    rows = []
    for one, (name, reach) in zip(fit.effort, fit.coefficient_intervals.items(), strict=True):
        step, beta = float(np.std(one.values)), fit.parameters[name]
        ratio, low, high = np.exp(np.multiply([beta, *reach], step)).tolist()
        ends = f"{number(low)} to {'no limit' if np.isinf(high) else number(high)}"
        rows.append((one.name, number(beta), number(step), f"{number(ratio)} ({ends})"))
    columns = ("Effort", "Coefficient", "Standard deviation", "Hazard ratio for that much more")
    return Table(f"The effect of effort, by {fit.model}", columns, rows)
