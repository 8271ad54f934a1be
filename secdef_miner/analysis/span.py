"""All estimates for one stretch of a series: the whole of it, or a falling phase."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from secdef_miner.analysis.scaling import TRACED, Secondary, from_curve, from_traces, spread
from secdef_miner.counting.series import Series
from secdef_miner.models.catalogue import COMPARED, fit_all
from secdef_miner.models.covariate.definitions import COVARIATE_MODELS
from secdef_miner.models.covariate.fitter import fit_covariate
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit
from secdef_miner.models.hazard.definitions import HAZARD_MODELS
from secdef_miner.models.hazard.modified import FORMS, HazardFit, modified_models
from secdef_miner.models.metrics import MetricSettings
from secdef_miner.models.numerics.values import Value
from secdef_miner.models.trend.laplace import Trend, trend
from secdef_miner.moved import old_names_of
from secdef_miner.options import Options
from secdef_miner.options.models import ModelOptions
from secdef_miner.secondary.estimates import Estimate, estimate_all, too_little_data
from secdef_miner.tracing.statistics.summary import Traced


@dataclass(frozen=True, eq=False, repr=False)
class Span(Value):
    series: Series
    data: Failures
    trend: Trend
    too_little_data: str  # why nothing can be estimated, or empty
    estimates: dict[str, Estimate]
    estimator: str | None  # the curve estimate that may be quoted: the chosen or first applicable one
    secondary_source: str | None  # where the modified models take their secondary defects from
    modified: dict[str, dict[str, HazardFit]]
    models: dict[str, Fit]
    metric_settings: MetricSettings
    secondary: tuple[float, ...] = ()  # per interval, from `secondary_source`
    secondary_range: Secondary | None = None  # their total
    ended: bool = False  # the data goes on after this span, so its figures are of the past

    # The old names of three fields.
    shortage = property(attrgetter("too_little_data"))
    feed = property(attrgetter("secondary_source"))
    questions = property(attrgetter("metric_settings"))

    @cached_property
    def covariate_models(self) -> dict[str, Fit]:
        """The models that allow for the series' effort, fitted when first read. Empty where it has none."""
        if self.too_little_data or not self.series.effort:
            return {}
        return {name: fit_covariate(name, self.data, self.series.effort) for name in COVARIATE_MODELS}

    def __repr__(self) -> str:
        size = f"{self.data.found:.0f} defects in {len(self.data.counts)} intervals"
        return f"<Span: {size}, {self.trend.verdict}>"


def analyze_span(
    series: Series, data: Failures, traced: Traced, options: Options, ended: bool = False
) -> Span:
    verdict = trend(data.counts, data.lengths)
    estimates = estimate_all(data.counts, verdict, options.estimates, equal=series.equal)
    chosen = options.estimates.estimator
    applicable = [name for name in (chosen, *estimates) if name in estimates and estimates[name].applicable]
    estimator = applicable[0] if applicable else None
    source = _source_of_secondary(chosen, estimator, estimates, traced)
    total, per_interval, ends = _secondary(source, estimates, traced, series) if source else (None, (), [])
    secondary = np.array(per_interval, dtype=float) if source else None
    settings = metric_settings_for(data, options.models)
    if shortage := too_little_data(data.counts):
        modified = {
            name: dict.fromkeys(FORMS, HazardFit("too-little-data", shortage)) for name in HAZARD_MODELS
        }
        models = {name: Fit(name, "too-little-data", shortage) for name in COMPARED}
    else:
        start = options.models.schneidewind_start
        start = start and min(start, len(data.counts))
        models = fit_all(data.without_times() if data.dated else data, settings, start)
        # Growth models leave out the times of reports, so their fit is then to other data.
        goel_okumoto = None if data.dated and data.times is not None else models["goel-okumoto"]
        initial = options.models.initial_defects
        extremes = [np.array(end, dtype=float) for end in ends]
        modified = modified_models(data, secondary, settings, initial, goel_okumoto, extremes)
    return Span(
        series,
        data,
        verdict,
        shortage,
        estimates,
        estimator,
        source,
        modified,
        models,
        settings,
        per_interval,
        total,
        ended,
    )


def _source_of_secondary(
    chosen: str, estimator: str | None, estimates: dict[str, Estimate], traced: Traced
) -> str | None:
    available = [name for name, estimate in estimates.items() if estimate.per_interval]
    if traced.basis != "none":
        available.append(TRACED)
    strongest = (TRACED,) if traced.is_enough or traced.joined is not None else (estimator, TRACED)
    return next((name for name in (strongest if chosen == "auto" else (chosen,)) if name in available), None)


def _secondary(
    source: str, estimates: dict[str, Estimate], traced: Traced, series: Series
) -> tuple[Secondary, tuple[int, ...], list[tuple[int, ...]]]:
    """The secondary defects in all, per interval, and per interval at each end of their range."""
    known = series.count(traced.secondary_times) or (0,) * len(series.counts)
    if source == TRACED:
        total = from_traces(traced, sum(known), sum(series.counts))
        per_interval = spread(total.total, series.counts) if traced.speaks_for_all else known
        weights = series.counts
    else:
        per_interval = estimates[source].per_interval
        total = from_curve(sum(per_interval), sum(known))
        weights = per_interval if any(per_interval) else series.counts
    return (
        total,
        per_interval,
        [per_interval if end == total.total else spread(end, weights) for end in (total.low, total.high)],
    )


def metric_settings_for(data: Failures, options: ModelOptions) -> MetricSettings:
    """By default, the period is one interval, and the target a tenth of the mean intensity."""
    if not data.found:
        return MetricSettings(options.period or 1.0, options.target_intensity)
    period, target = float(data.lengths.mean()), data.found / data.end / 10
    return MetricSettings(options.period or period, options.target_intensity or target)


__getattr__ = old_names_of(__name__)
