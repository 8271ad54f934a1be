"""When to release, according to each fit that still describes the latest counts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from secdef_miner.analysis.span import Span
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import counted, extent, number, unit
from secdef_miner.models.catalogue import ranked
from secdef_miner.models.fit import Fit
from secdef_miner.models.hazard.fitter import fit_modified
from secdef_miner.models.release import ReleaseTime
from secdef_miner.options.models import COSTS, ModelOptions

USUAL_TARGET = 0.9
#: A curve does not describe the present where the latest intervals, or the very last, hold over
#: `_EXCESS_FACTOR` times the defects that it expects, with a Poisson p-value below `_SIGNIFICANCE`.
_LATEST_INTERVALS, _EXCESS_FACTOR, _SIGNIFICANCE = 3, 1.5, 0.01


@dataclass(frozen=True)
class Plan:
    """The release times according to one fit."""

    model: str
    form: str  # "plain", "published" or "refit"
    aic_above_best: float  # of the plain form
    at_reliability: ReleaseTime
    at_least_cost: ReleaseTime | None  # only with all three costs


@dataclass(frozen=True)
class ReleasePolicy:
    """Waits count from the end of the last finished interval, and times from the start of the fit."""

    reason: str  # why there are no plans, or empty
    target_reliability: float
    period: float
    costs: dict[str, float] | None
    plans: tuple[Plan, ...] = ()

    def __repr__(self) -> str:
        return f"<ReleasePolicy: {self.reason or counted(len(self.plans), 'plan')}>"


def fits_to_plan_with(span: Span, distorted: bool, direction: str) -> tuple[list[Fit], str]:
    """The plain fits to `span` that hold up to the end of the data, or else why none does."""
    if span.too_little_data:
        return [], span.too_little_data
    if span.trend.verdict != "growth":
        return [], "the series shows no reliability growth"
    if span.ended:
        return [], f"the last falling phase, {extent(span.series)}, has ended, and says nothing about now"
    if distorted:
        return [], "a warning says that this data fakes a trend"
    if direction == "worse":
        return [], "defects are on the rise again"
    best = [fit.model for fit in ranked(span.models) if fit.total][:1]
    fits = [span.models[name] for name in dict.fromkeys(["goel-okumoto", *best]) if span.models[name].total]
    if not fits:
        return [], "no growth model finds a finite total"
    present = [fit for fit in fits if not shortfall(fit, span.series)]
    return present, "" if present else shortfall(fits[-1], span.series)


def release_policy(span: Span, fits: list[Fit], reason: str, options: ModelOptions) -> ReleasePolicy:
    target = options.target_reliability or USUAL_TARGET
    given = {name: getattr(options, name) for name in COSTS}
    costs = None if None in given.values() else given
    plans = tuple(
        Plan(
            plain.model,
            fit.form,
            max(0.0, (plain.aic or 0) - (ranked(span.models)[0].aic or 0)),
            fit.release_at_reliability(target),
            fit.release_at_least_cost(**costs) if costs else None,
        )
        for plain in fits
        for fit in _forms(plain, span)
        if fit.status == "ok"
    )
    return ReleasePolicy(reason, target, span.metric_settings.period, costs, plans)


def _forms(plain: Fit, span: Span) -> list[Fit]:
    """Musa's basic model is Goel and Okumoto's curve, in a form that takes secondary defects."""
    if plain.model != "goel-okumoto" or plain.data is None or not span.secondary:
        return [plain]
    secondary, settings = np.array(span.secondary), span.metric_settings
    forms = ("published", "refit")
    return [plain, *(fit_modified("musa-basic", plain.data, settings, secondary, form) for form in forms)]


def shortfall(fit: Fit, series: Series) -> str:
    """A clause that says how far the curve lies below the latest counts, or "" where it does not."""
    for last in (_LATEST_INTERVALS, 1):
        observed, expected = sum(series.counts[-last:]), sum(fit.fitted[-last:])
        if observed > _EXCESS_FACTOR * expected and pdtrc(observed - 1, expected) < _SIGNIFICANCE:
            return (
                f"the last {counted(last, unit(series))} had {counted(observed, 'defect')} where the "
                f"{fit.model} curve expects {number(expected, 2)}, so it does not describe the present"
            )
    return ""
