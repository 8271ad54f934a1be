"""The pipeline: source → defects → series → estimates → one result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from secdef_miner.analysis.advice import next_step
from secdef_miner.analysis.alerts import with_alerts
from secdef_miner.analysis.defect_balance import balance_of
from secdef_miner.analysis.details import LazyDetails
from secdef_miner.analysis.direction import Direction, decide_direction, direction_of_bad_fixes
from secdef_miner.analysis.distortion import first_undistorted_interval, why_no_rate
from secdef_miner.analysis.gathering import Gatherable, gather
from secdef_miner.analysis.headline import Headline, decide_headline
from secdef_miner.analysis.observation import Observation, failures_in, observe
from secdef_miner.analysis.present import Present, backlog_of, decide_present
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span, analyze_span
from secdef_miner.analysis.unused import unused_in_report
from secdef_miner.counting.pitfalls import fakes_a_trend
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import between, counted, unit
from secdef_miner.defects import Dataset, Notice
from secdef_miner.models.catalogue import ALL_NAMES
from secdef_miner.models.trend.forecasting import Forecast, forecast
from secdef_miner.models.trend.laplace import RECENT, latest_falling_phase, trend
from secdef_miner.options import Options
from secdef_miner.options.declare import unknown
from secdef_miner.progress import Progress, silent


def analyze_dataset(
    dataset: Dataset, options: Options, progress: Progress = silent, *, sole_source: bool = False
) -> Analysis:
    """Run every stage on `dataset`, and return the result.

    `sole_source` says that the options were given for this source, and not for a list of many.
    """
    for name in options.models.model:
        if name not in ALL_NAMES:
            raise unknown("model", name, ALL_NAMES)
    observed = observe(dataset, options, progress)
    series, data = observed.series, observed.data
    progress("Fitting models", 0, None)
    whole = analyze_span(series, data, observed.traced, options)
    # The forecast needs counts of equal intervals.
    equalised = data.counts if series.equal else data.counts / data.lengths * data.lengths.mean()
    phase = None if whole.too_little_data or whole.estimator else _falling_phase(observed, options)
    recent = None
    if len(data.counts) >= 1.5 * RECENT:
        recent = trend(data.counts[-RECENT:], data.lengths[-RECENT:])
    distorted = fakes_a_trend(observed.notices)
    advice = next_step(dataset, observed.traced, observed.source.defects, options)
    headline = decide_headline(observed.traced, whole, distorted, advice, observed.source.observed_until)
    refusal, horizon = why_no_rate(series, observed.notices), options.models.horizon
    next_interval, ahead = forecast(equalised, 1), forecast(equalised, horizon)
    no_rate, no_forecast = (refusal or _overtaken(one, series) for one in (next_interval, ahead))
    analysis = Analysis(
        observed.source,
        whole,
        phase=phase,
        recent_trend=recent,
        headline=headline,
        direction=_direction(observed, whole, headline),
        present=_present(observed, next_interval, headline, whole.too_little_data or no_rate),
        warnings=(*observed.notices, *_unmet_requests(observed, whole, options)),
        options=options,
        forecast=Forecast(horizon, reason=no_forecast) if no_forecast else ahead,
        traced=observed.traced,
        releases=observed.releases,
        defects=observed.defects,
    )
    if observed.trace and (since := analysis.recent_since):
        rule = observed.source.rule or ""
        given = Gatherable(dataset, observed.defects, observed.trace, rule, since, options)
        analysis = replace(analysis, details=LazyDetails(partial(gather, given)))
    if not whole.too_little_data:
        analysis = replace(analysis, balance=balance_of(analysis))
    if options.availability.wanted:
        analysis = _with_availability(analysis, progress)
    unused = unused_in_report(dataset, analysis, sole_source)
    return with_alerts(replace(analysis, warnings=(*analysis.warnings, *unused)))


def _overtaken(ahead: Forecast, series: Series) -> str:
    """Says so where the unfinished last interval already has more defects than the forecast allows."""
    so_far = series.begun
    if ahead.high is None or so_far <= ahead.high:
        return ""
    return (
        f"the unfinished last {unit(series)} already has {counted(so_far, 'defect')}, where the earlier ones "
        f"lead one to expect {between(ahead.low, ahead.high)}"
    )


def _direction(observed: Observation, whole: Span, headline: Headline) -> Direction:
    """The direction. That of the counts is from the intervals after any fault that fakes a trend."""
    are_fixes, counts = observed.source.capabilities.records_are_fixes, Direction()
    if not whole.too_little_data:
        first = first_undistorted_interval(observed.series, observed.notices)
        part = observed.series.part(first or 0, len(observed.data.counts))
        counts = decide_direction(part, first is None, are_fixes)
    return direction_of_bad_fixes(headline.recent, counts) if are_fixes else counts


def _present(observed: Observation, ahead: Forecast, headline: Headline, refusal: str) -> Present:
    backlog = None
    is_partial = any(notice.code in ("resolved-only", "open-only") for notice in observed.notices)
    if not observed.source.capabilities.records_are_fixes and not is_partial:
        backlog = backlog_of(observed.defects, observed.source.observed_until)
    if headline.basis != "curve" and not observed.traced.speaks_for_all:
        headline = Headline()  # its share is not extended to the other defects
    return decide_present(observed.series, ahead, headline, backlog, refusal)


def _falling_phase(observed: Observation, options: Options) -> Span | None:
    bounds = latest_falling_phase(observed.data.counts, observed.data.lengths)
    if not bounds or bounds == (0, len(observed.data.counts)):
        return None
    part = observed.series.part(*bounds)
    ended = bounds[1] < len(observed.data.counts)
    return analyze_span(part, failures_in(part, observed.defects), observed.traced, options, ended)


def _unmet_requests(observed: Observation, whole: Span, options: Options) -> Iterator[Notice]:
    """A warning for each thing that was asked for and that the data cannot give."""
    if whole.too_little_data:
        remedy = "Give a shorter --interval or a longer period." if observed.defects else "Give more data."
        yield Notice("too-little-data", f"Nothing can be estimated: {whole.too_little_data}. {remedy}")
    source = whole.secondary_source
    if source in whole.estimates and not (used := whole.estimates[source]).applicable:
        message = f"The {source} estimate feeds the modified models as asked, though {used.reason}."
        yield Notice("estimator-not-applicable", message)
    if options.estimates.estimator == "traced" and not whole.secondary_source:
        message = "No defect was traced to a fix or an update, so --estimator traced feeds nothing."
        yield Notice("estimator-not-applicable", message)
    if options.models.per_release and not observed.releases:
        yield Notice("no-releases", "No defect has a version or a milestone, so --per-release shows nothing.")


def _with_availability(analysis: Analysis, progress: Progress) -> Analysis:
    from secdef_miner.analysis.availability import NoFitError, availability_of

    try:
        return replace(analysis, availability=availability_of(analysis, analysis.options, progress))
    except NoFitError as error:
        notice = Notice("no-availability", f"Availability is not modelled. {error}")
        return replace(analysis, warnings=(*analysis.warnings, notice))
