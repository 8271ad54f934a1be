"""The table of hazard models in a report: each model in its plain, published and refitted form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit, Range
from secdef_miner.models.hazard.definitions import HAZARD_MODELS
from secdef_miner.models.hazard.fitter import fit_hazard, fit_modified
from secdef_miner.models.hazard.geometric import fit_geometric
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats

FORMS = ("plain", "published", "refit")
#: The figures of a form, and of its metrics, that are given a range over that of s.
_FIGURES = ("B", "K", "remaining", "mean_intensity", "mean_intensity_change")
_METRICS = ("intensity", "failure_free_chance", "mean_time_to_failure", "no_defect_chance", "time_to_target")
_ON_REPORT_DATES = (
    "it does not suit the dates of reports: it takes a failure to grow likelier with every quiet hour, so "
    "nights, weekends and lulls can make it say that few or no defects remain"
)
_AT_THE_BOUND = "B sits at its lowest possible value, the defects found, which is no proof that none is left"


@dataclass(frozen=True)
class HazardFit:
    """One form of a hazard model. The figures are None unless `status` is "ok"."""

    status: str
    reason: str = ""
    basis: str = "counts"
    B: float | None = None
    K: float | None = None
    secondary: float | None = None
    secondary_interval: Range | None = None
    log_likelihood: float | None = None
    intensity: tuple[float, ...] = ()  # the mean hazard of each interval
    mean_intensity: float | None = None
    mean_intensity_change: float | None = None
    remaining: float | None = None
    metrics: Metrics | None = None
    fit: Fit | None = None  # the plain form's intervals and measures of fit
    #: The least and the most that each figure and metric comes to over `secondary_interval`.
    ranges: dict[str, Range] = field(default_factory=dict)
    #: This form at the two ends of `secondary_interval`.
    ends: tuple[HazardFit, ...] = field(default=(), metadata={"json": False})

    def __repr__(self) -> str:
        figures = {"B": self.B, "K": self.K, "s": self.secondary}
        known = ", ".join(f"{name} {value:.4g}" for name, value in figures.items() if value is not None)
        return f"<HazardFit: {known or self.status}>"


def modified_models(
    data: Failures,
    secondary: Floats | None,
    settings: MetricSettings,
    initial: float | None = None,
    goel_okumoto: Fit | None = None,
    ends: Sequence[Floats] = (),
) -> dict[str, dict[str, HazardFit]]:
    """Fit every hazard model, and give its forms by model name and form name.

    Failure times are used where there are some, and Jelinski-Moranda is then also fitted to the counts.
    `ends` holds the secondary defects per interval at the low and the high end of their range.
    """
    models = {
        name: _forms(fit_hazard(name, data, settings, goel_okumoto), data, secondary, initial, ends)
        for name in HAZARD_MODELS
    }
    if data.times is not None:
        counts = data.without_times()
        on_counts = fit_hazard("jelinski-moranda", counts, settings)
        models["jelinski-moranda-counts"] = _forms(on_counts, counts, secondary, initial, ends)
    return models | {"geometric": {"plain": _plain(fit_geometric("geometric", data, settings), data)}}


def _forms(
    fit: Fit, data: Failures, secondary: Floats | None, initial: float | None, ends: Sequence[Floats]
) -> dict[str, HazardFit]:
    """The forms of one model by name, given its plain `fit`. The published form needs that to be "ok"."""
    plain = _plain(fit, data)
    forms = {"plain": plain} | dict.fromkeys(FORMS[1:], HazardFit(fit.status, fit.reason, fit.basis))
    if initial is not None:
        forms["from_initial"] = _from_initial(plain, fit, initial)
    if fit.log_likelihood is None:
        return forms
    if secondary is None:
        missing = HazardFit("no-secondary", "no estimate of secondary defects applies", fit.basis)
        return forms | dict.fromkeys(FORMS[1:], missing) if fit.status == "ok" else forms

    def modified(form: str, added: Floats) -> HazardFit:
        return _figures(fit_modified(fit.model, data, fit.metric_settings, added, form, fit), data)

    for form in FORMS[1:] if fit.status == "ok" else ("refit",):
        forms[form] = best = modified(form, secondary)
        if best.status == "ok" and ends:
            others = [best if np.array_equal(end, secondary) else modified(form, end) for end in ends]
            forms[form] = _with_ranges(best, others, ends)
    return forms


def _with_ranges(form: HazardFit, others: Sequence[HazardFit], ends: Sequence[Floats]) -> HazardFit:
    """Add the range of each figure to `form`. `others` are the same form, fitted with each of `ends`."""
    forms = [form, *others]
    values = {name: [getattr(one, name) for one in forms] for name in _FIGURES}
    values |= {name: [getattr(one.metrics, name, None) for one in forms] for name in _METRICS}
    ranges = {}
    for name, found in values.items():
        if found[0] is not None:
            known = [value for value in found if value is not None]
            ranges[name] = Range(min(known), max(known) if len(known) == len(found) else None)
    interval = Range(*(round(end.sum()) for end in ends))
    return replace(form, secondary_interval=interval, ranges=ranges, ends=tuple(others))


def _figures(fit: Fit, data: Failures) -> HazardFit:
    """The figures that a report gives of a plain or a modified `fit` to `data`."""
    if fit.status != "ok":
        return HazardFit(fit.status, fit.reason, fit.basis)
    intensity = np.array(fit.fitted) / data.lengths
    return HazardFit(
        "ok",
        basis=fit.basis,
        B=fit.parameters.get("B"),
        K=fit.parameters["K"],
        secondary=round(np.sum(fit.secondary)),
        log_likelihood=fit.log_likelihood,
        intensity=tuple(intensity.tolist()),
        mean_intensity=float(intensity.mean()),
        mean_intensity_change=float(np.abs(np.diff(intensity)).mean()) if len(intensity) > 1 else None,
        remaining=fit.remaining,
        metrics=fit.metrics,
    )


def _plain(fit: Fit, data: Failures) -> HazardFit:
    """The plain form, which also carries the fit itself and any caveat about it."""
    caveat = _caveat(fit, data) if fit.status == "ok" else ""
    return replace(_figures(fit, data), reason=caveat or fit.reason, fit=fit)


def _caveat(fit: Fit, data: Failures) -> str:
    if fit.model == "schick-wolverton" and data.dated:
        return _ON_REPORT_DATES
    return _AT_THE_BOUND if fit.remaining is not None and fit.remaining < 1e-6 else ""


def _from_initial(plain: HazardFit, fit: Fit, initial: float) -> HazardFit:
    """With a constant s the likelihood sees only B + s, so a B from outside gives s."""
    if plain.B is None or fit.total_interval is None:
        return replace(plain, fit=None)
    return replace(
        plain,
        reason="" if initial <= plain.B else f"the fitted total, {plain.B:.1f}, is below the given B",
        B=initial,
        secondary=max(0.0, plain.B - initial),
        secondary_interval=fit.total_interval.shifted(-initial),
        fit=None,
    )
