"""The functions that `secdef_miner` offers at its top level."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal, Unpack

from secdef_miner.analysis.loading import load
from secdef_miner.analysis.pipeline import analyze_dataset
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import metric_settings_for
from secdef_miner.analysis.unused import OPTION_UNUSED, unused_in_availability
from secdef_miner.errors import InputError, Notice
from secdef_miner.models import catalogue
from secdef_miner.models.covariate.definitions import COVARIATE_MODELS
from secdef_miner.models.covariate.given import as_effort
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit
from secdef_miner.models.given import Given, as_secondary, given_counts, given_failures
from secdef_miner.models.numerics.arrays import without_unit
from secdef_miner.models.trend import forecasting
from secdef_miner.models.trend.laplace import trend
from secdef_miner.options import Options, declared
from secdef_miner.options.declare import unknown
from secdef_miner.options.estimates import ESTIMATORS
from secdef_miner.options.keywords import CurveKeywords, Keywords
from secdef_miner.options.signatures import showing_options
from secdef_miner.progress import Progress, silent
from secdef_miner.secondary.estimates import Estimate, estimate_all

if TYPE_CHECKING:
    import pandas as pd

    from secdef_miner.availability.assessment import Availability

#: The estimators that an option bears on, where it is not all of them.
_CURVE_OPTIONS = {
    "bessel": ("exponential", "quadratic"),
    "exponential_fit": ("exponential",),
    "last_share": ("hyperbolic",),
}


@showing_options()
def analyze(source: Any, *, progress: Progress = silent, **options: Unpack[Keywords]) -> Analysis:
    """Estimate the secondary defects and the reliability of `source`.

    `source` is anything that the command accepts, a DataFrame of issues or counts, or a list of counts.
    The options are those of `secdef report`, with underscores for hyphens. Raises `InputError` for bad
    input, and `SourceError` where a source cannot be read.

    >>> sm.analyze("examples/synthetic-issues.jsonl", interval="quarter", label=["bug"])
    <Analysis of synthetic-issues.jsonl: 120 defects>
    """
    chosen = Options.of(**options)
    dataset = load(source, chosen, progress, sole_source=True)
    return analyze_dataset(dataset, chosen, progress, sole_source=True)


def fit(
    counts: Any = None,
    model: str = "goel-okumoto",
    *,
    lengths: Any = None,
    times_between_failures: Any = None,
    end: float | timedelta | None = None,
    corrected: Any = None,
    start: int | None = None,
    period: float | timedelta | None = None,
    target_intensity: float | None = None,
    secondary: Any = None,
    form: Literal["refit", "published"] | None = None,
    covariates: Any = None,
) -> Fit:
    """Fit one model by maximum likelihood.

    Give `counts`, with `lengths` where the intervals differ; or `times_between_failures`, with `end` where
    the observation went on after the last failure. `corrected` holds the defects corrected in each
    interval, for "lipow", and `start` is the first interval that Schneidewind's variants use singly.
    `period` and `target_intensity` are for the fit's `metrics`.

    A Series with dates or periods in its index is sorted by them, and the other arguments are matched to it.
    Timedeltas are taken in hours.

    A hazard model takes `secondary` defects, one number for each count or each time. It is fitted with them
    in place; with `form="published"` they are added to the plain fit.

    "geometric-covariate", "negative-binomial-covariate" and "discrete-weibull-covariate" take `covariates`:
    a DataFrame with a row per interval and a column per measure of effort, or a dict of such columns.

    >>> counts = [8, 8, 6, 5, 3, 5, 3, 2, 1, 1, 2, 1]
    >>> round(sm.fit(counts, "goel-okumoto").total, 2)
    49.88
    >>> sm.fit(counts, "jelinski-moranda", secondary=[2, 2, 1, 1, 0, 2, 0, 0, 1, 0, 0, 0])
    <Fit of jelinski-moranda (refit, s 9): B 39.47, K 0.2107>
    >>> hours = [30, 40, 30, 30, 20, 50, 40, 30, 20, 20, 50, 40]
    >>> round(sm.fit(counts, "geometric-covariate", covariates={"hours": hours}).total)
    49
    """
    if form not in (None, "refit", "published"):
        raise unknown("form", str(form), ("refit", "published"))
    given = given_failures(counts, lengths, times_between_failures, end, corrected)
    effort, data = as_effort(covariates, given), _with_warnings(given)
    length = without_unit(period, data.in_hours)
    options = Options.of(period=length, target_intensity=target_intensity, schneidewind_start=start).models
    settings = metric_settings_for(data, options)
    if secondary is None:
        if form:
            raise InputError(f"The {form} form needs secondary defects. Give secondary too.")
        result = catalogue.fit_named(model, data, settings, start, effort)
    else:
        data, added = as_secondary(secondary, given, model)
        result = catalogue.fit_with_secondary(model, data, settings, added, form or "refit")
    if corrected is not None and model != "lipow":
        warnings.warn(f'corrected has no effect on {model}. Only "lipow" uses it.', stacklevel=2)
    if effort and model not in COVARIATE_MODELS:
        warnings.warn(f'covariates have no effect on {model}. Try "geometric-covariate".', stacklevel=2)
    if start is not None and model not in ("schneidewind-drop", "schneidewind-pool"):
        warnings.warn(f'start has no effect on {model}. Try "schneidewind-drop".', stacklevel=2)
    return result


def compare(
    counts: Any = None,
    models: Iterable[str] | None = None,
    *,
    lengths: Any = None,
    times_between_failures: Any = None,
    end: float | timedelta | None = None,
    covariates: Any = None,
) -> pd.DataFrame:
    """Fit `models`, or all that suit the data, which is given as to `fit`. A row each, lowest `aic` first.

    Models within 2 of the best fit about equally well. Where the `status` is "no-finite-optimum" there is no
    total, and the AIC is that of the best curve which the model reaches or approaches.

    With `covariates`, the covariate models are among them. Their AIC can be compared with the others' unless
    the effort follows from the counts, as hours spent on fixing do.

    >>> sm.compare(counts, ["delayed-s", "goel-okumoto"])[["aic", "total"]].round(1)
                   aic  total
    model
    goel-okumoto  42.0   49.9
    delayed-s     47.8   45.9
    """
    from secdef_miner.report.frames import comparison

    given = given_failures(counts, lengths, times_between_failures, end)
    effort, data = as_effort(covariates, given), _with_warnings(given)
    settings = metric_settings_for(data, Options().models)
    if models is None:
        return comparison(catalogue.fit_comparable(data, settings, effort))
    names = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    if not names:
        raise InputError("Name at least one model, or leave models out to compare all.")
    fits = [catalogue.fit_named(name, data, settings, effort=effort) for name in names]
    if effort and COVARIATE_MODELS.keys().isdisjoint(names):
        warnings.warn('covariates have no effect on these models. Add "geometric-covariate".', stacklevel=2)
    if apart := [one.model for one in fits if one.aic is not None and one.basis != data.basis]:
        raise InputError(f"{apart[0]} is fitted to counts, so its AIC says nothing here. Leave it out.")
    return comparison(fits)


@showing_options("estimates")
def estimate(
    counts: Any,
    estimator: Literal["hyperbolic", "exponential", "quadratic"] = "hyperbolic",
    **options: Unpack[CurveKeywords],
) -> Estimate:
    """One of the published curve estimates of secondary defects, for counts of equal intervals.

    >>> sm.estimate(counts, "hyperbolic")
    <Estimate: 9 secondary defects; noise alone gives 5 to 18>
    """
    if estimator not in ESTIMATORS:
        raise unknown("estimator", str(estimator), ESTIMATORS)
    for name in options:
        if name not in CurveKeywords.__annotations__:
            raise unknown("option", name, CurveKeywords.__annotations__)
    chosen, data = Options.of(**options), _with_warnings(given_counts(counts))
    for name in chosen.changed():
        if estimator not in _CURVE_OPTIONS.get(name, ESTIMATORS):
            warnings.warn(f"{name} has no effect on the {estimator} estimator.", stacklevel=2)
    return estimate_all(data.counts, trend(data.counts, data.lengths), chosen.estimates)[estimator]


def forecast(counts: Any, horizon: int = 3) -> forecasting.Forecast:
    """Forecast the sum of the next `horizon` counts of equal intervals, with a 90% range.

    >>> sm.forecast(counts, horizon=3)
    <Forecast for 3 intervals: 2.2 defects (90%: 0 to 6)>
    """
    data = _with_warnings(given_counts(counts))
    result = forecasting.forecast(data.counts, Options.of(horizon=horizon).models.horizon)
    if result.total is None:
        raise InputError(f"Too few counts: {result.reason}.")
    return result


@showing_options()
def system_availability(
    source: Any = None, *, progress: Progress = silent, **options: Unpack[Keywords]
) -> Availability:
    """A(t) of a system with and without secondary defects, with the options of `secdef availability`.

    >>> availability = sm.system_availability(
    ...     defects=50, secondary=9, rate_per_defect=2e-4, hardware_failure_rate=1e-4,
    ...     hardware_repair_rate=0.5, software_recovery_rate=0.2, at=[100, 1000], runs=0,
    ... )
    >>> [round(value, 4) for value in availability.markov]
    [0.9452, 0.9534]
    """
    from secdef_miner.analysis.availability import availability_of, given_system

    chosen = Options.of(**options)
    for one in declared():
        if one.group in ("models", "alerts") and one.name in chosen.changed():
            warnings.warn(f"{one.name} has no effect on availability. Give it to analyze.", stacklevel=2)
    given_system(chosen.availability)  # refuses bad rates before a long download
    analysis, notices = None, []
    if source is not None and not chosen.availability.needs_fit:
        why = "--defects and --rate-per-defect leave nothing to fit. Leave one of them out"
        notices.append(Notice(OPTION_UNUSED, f"The source was not read: {why}."))
    elif source is not None:
        usual = Options()
        of_source = replace(chosen, models=usual.models, alerts=usual.alerts, availability=usual.availability)
        dataset = load(source, chosen, progress, sole_source=True)
        analysis = analyze_dataset(dataset, of_source, progress, sole_source=True)
        notices += analysis.warnings
    notices += unused_in_availability(chosen, analysis)
    return replace(availability_of(analysis, chosen, progress), warnings=tuple(notices))


def _with_warnings(given: Given) -> Failures:
    """The data, once the caller of the public function has been warned of what is doubtful about it."""
    for notice in given.notices:
        warnings.warn(notice.message, stacklevel=3)
    return given.data
