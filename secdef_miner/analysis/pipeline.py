"""The pipeline: source → defects → series → estimates → one result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from secdef_miner.analysis.advice import next_step
from secdef_miner.analysis.alerts import with_alerts
from secdef_miner.analysis.defect_balance import balance_of
from secdef_miner.analysis.direction import Direction, decide_direction
from secdef_miner.analysis.distortion import first_undistorted_interval, why_no_rate
from secdef_miner.analysis.headline import Headline, decide_headline
from secdef_miner.analysis.observation import Observation, failures_in, observe
from secdef_miner.analysis.present import Present, backlog_of, decide_present
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span, analyze_span
from secdef_miner.analysis.unused import unused_in_report
from secdef_miner.counting.pitfalls import fakes_a_trend
from secdef_miner.defects import Dataset, Notice
from secdef_miner.models.catalogue import NAMES
from secdef_miner.models.trend.forecasting import Forecast, forecast
from secdef_miner.models.trend.laplace import RECENT, latest_falling_phase, trend
from secdef_miner.options import Options
from secdef_miner.options.declare import unknown
from secdef_miner.progress import Progress, silent


def analyze_dataset(
    dataset: Dataset, options: Options, progress: Progress = silent, *, sole_source: bool = False
) -> Analysis:
    """`sole_source` says that the options were given for this source, and not for a list of many."""
    for name in options.models.model:
        if name not in NAMES:
            raise unknown("model", name, NAMES)
    seen = observe(dataset, options, progress)
    series, data = seen.series, seen.data
    progress("Fitting models", 0, None)
    whole = analyze_span(series, data, seen.traced, options)
    evened = data.counts if series.equal else data.counts / data.lengths * data.lengths.mean()
    phase = None if whole.too_little_data or whole.estimator else _falling_phase(seen, options)
    recent = None
    if len(data.counts) >= 1.5 * RECENT:
        recent = trend(data.counts[-RECENT:], data.lengths[-RECENT:])
    distorted = fakes_a_trend(seen.notices)
    advice = next_step(dataset, seen.traced, seen.source.defects, options)
    headline = decide_headline(seen.traced, whole, distorted, advice)
    sound = first_undistorted_interval(series, seen.notices)
    refusal, horizon = why_no_rate(series, seen.notices), options.models.horizon
    direction = Direction()
    if not whole.too_little_data:
        direction = decide_direction(
            series.part(sound or 0, len(evened)), sound is None, dataset.capabilities.records_are_fixes
        )
    analysis = Analysis(
        seen.source,
        whole,
        phase=phase,
        recent_trend=recent,
        headline=headline,
        direction=direction,
        present=_present(seen, forecast(evened, 1), headline, whole.too_little_data or refusal),
        warnings=(*seen.notices, *_unmet(seen, whole, options)),
        options=options,
        forecast=Forecast(horizon, reason=refusal) if refusal else forecast(evened, horizon),
        traced=seen.traced,
        releases=seen.releases,
        defects=seen.defects,
    )
    if not whole.too_little_data:
        analysis = replace(analysis, balance=balance_of(analysis))
    if options.availability.wanted:
        analysis = _with_availability(analysis, progress)
    unused = unused_in_report(dataset, analysis, sole_source)
    return with_alerts(replace(analysis, warnings=(*analysis.warnings, *unused)))


def _present(seen: Observation, ahead: Forecast, headline: Headline, refusal: str) -> Present:
    backlog = None
    is_partial = any(notice.code in ("resolved-only", "open-only") for notice in seen.notices)
    if not seen.source.capabilities.records_are_fixes and not is_partial:
        backlog = backlog_of(seen.defects, seen.source.observed_until)
    return decide_present(seen.series, ahead, headline, backlog, refusal)


def _falling_phase(seen: Observation, options: Options) -> Span | None:
    bounds = latest_falling_phase(seen.data.counts, seen.data.lengths)
    if not bounds or bounds == (0, len(seen.data.counts)):
        return None
    part = seen.series.part(*bounds)
    ended = bounds[1] < len(seen.data.counts)
    return analyze_span(part, failures_in(part, seen.defects), seen.traced, options, ended)


def _unmet(seen: Observation, whole: Span, options: Options) -> Iterator[Notice]:
    """What was asked for, and the data cannot give."""
    if whole.too_little_data:
        remedy = "Give a shorter --interval or a longer period." if seen.defects else "Give more data."
        yield Notice("too-little-data", f"Nothing can be estimated: {whole.too_little_data}. {remedy}")
    source = whole.secondary_source
    if source in whole.estimates and not (used := whole.estimates[source]).applicable:
        message = f"The {source} estimate feeds the modified models as asked, though {used.reason}."
        yield Notice("estimator-not-applicable", message)
    if options.estimates.estimator == "traced" and not whole.secondary_source:
        message = "No defect was traced to a fix or an update, so --estimator traced feeds nothing."
        yield Notice("estimator-not-applicable", message)
    if options.models.per_release and not seen.releases:
        yield Notice("no-releases", "No defect has a version or a milestone, so --per-release shows nothing.")


def _with_availability(analysis: Analysis, progress: Progress) -> Analysis:
    from secdef_miner.analysis.availability import NoFitError, availability_of

    try:
        return replace(analysis, availability=availability_of(analysis, analysis.options, progress))
    except NoFitError as error:
        notice = Notice("no-availability", f"Availability is not modelled. {error}")
        return replace(analysis, warnings=(*analysis.warnings, notice))
