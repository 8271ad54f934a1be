"""The pipeline: source → defects → series → estimates → one result."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from secdef_miner import series as binning
from secdef_miner.arrays import MAX_TIMES, as_gaps, as_lengths
from secdef_miner.defects import Counts, Dataset, Defect, Notice
from secdef_miner.models.catalogue import COMPARED
from secdef_miner.models.failures import Failures
from secdef_miner.models.forecasting import forecast
from secdef_miner.models.trend import latest_falling_phase, trend
from secdef_miner.options import Options
from secdef_miner.options.declare import unknown
from secdef_miner.period import observed_period
from secdef_miner.pitfalls import pitfalls
from secdef_miner.progress import Progress, silent
from secdef_miner.releases import Release, per_release
from secdef_miner.result import Analysis, Source
from secdef_miner.secondary.balance import Balance, Term, balance
from secdef_miner.selection import NOT_A_BUG, PULL_REQUEST, NoDefectsError, Selection, select
from secdef_miner.series import Series
from secdef_miner.span import analyze_span
from secdef_miner.tracing.traced import Traced
from secdef_miner.tracing.tracer import trace

RECENT = 12


def analyze_dataset(dataset: Dataset, options: Options, progress: Progress = silent) -> Analysis:
    notices = list(dataset.notices)
    selection, traced = None, Traced()
    releases: tuple[Release, ...] = ()
    for name in options.models.model:
        if name not in COMPARED:
            raise unknown("growth model", name, COMPARED)
    if dataset.times_between_failures:
        series, data = _timed(dataset.times_between_failures, options)
        source = Source(dataset.name, dataset.kind, dataset.url, int(data.found), int(data.found))
    elif dataset.counts is not None:
        series = binning.from_counts(dataset.counts, options.series)
        total = sum(series.counts) + sum(part.count for part in series.unfinished)
        source = Source(dataset.name, dataset.kind, dataset.url, len(dataset.counts.values), total)
        data = _failures(series, ())
    else:
        selection = select(dataset, options)
        source = _source(dataset, selection)
        period = observed_period(dataset, options.series)
        if not selection.defects:
            left_out = ", ".join(f"{count:,} {reason}" for reason, count in source.excluded.items())
            raise NoDefectsError(
                f"Every bug in {dataset.name} is left out ({left_out}). Change --since, --until or the "
                "filters, or give --keep-duplicates or --keep-invalid."
            )
        series = binning.from_defects(selection.defects, period, options.series)
        notices += [*selection.notices, *period.notices, *pitfalls(dataset, selection, period, options)]
        data = _failures(series, selection.defects)
        traced, doubts = trace(dataset, selection, options, progress)
        notices += doubts
        if options.models.per_release:
            releases = per_release(selection.defects, period, traced, options)

    progress("Fitting models", 0, None)
    whole = analyze_span(series, data, traced, options)
    phase = recent = None
    if whole.shortage:
        remedy = "Give a shorter --interval or a longer period." if selection else "Give more data."
        notices.append(Notice("too-little-data", f"Nothing can be estimated: {whole.shortage}. {remedy}"))
    elif not whole.estimator:
        bounds = latest_falling_phase(data.counts, data.lengths)
        if bounds and bounds != (0, len(data.counts)):
            part = series.part(*bounds)
            phase = analyze_span(
                part, _failures(part, selection.defects if selection else ()), traced, options
            )
    if len(data.counts) >= 1.5 * RECENT:
        recent = trend(data.counts[-RECENT:], data.lengths[-RECENT:])
    if whole.feed in whole.estimates and not (fed := whole.estimates[whole.feed]).applicable:
        message = f"The {whole.feed} estimate feeds the modified models as asked, though {fed.reason}."
        notices.append(Notice("estimator-not-applicable", message))
    if options.estimates.estimator == "traced" and not whole.feed:
        message = (
            "No defect was traced to a fix or an update, so --estimator traced feeds nothing. Add --git."
        )
        notices.append(Notice("estimator-not-applicable", message))
    if options.models.per_release and not releases:
        notices.append(
            Notice(
                "no-releases", "No defect has a version or a milestone, so --per-release has nothing to show."
            )
        )
    evened = data.counts if series.equal else data.counts / data.lengths * data.lengths.mean()
    ahead = forecast(evened, options.models.horizon)
    analysis = Analysis(
        source, whole, phase, recent, tuple(notices), options, ahead, traced, releases=releases
    )
    analysis = analysis if whole.shortage else replace(analysis, balance=_balance(analysis))
    return _with_availability(analysis, progress) if options.availability.wanted else analysis


def _with_availability(analysis: Analysis, progress: Progress) -> Analysis:
    from secdef_miner.availability.inputs import NoFitError, availability_of

    try:
        return replace(analysis, availability=availability_of(analysis, analysis.options, progress))
    except NoFitError as error:
        notice = Notice("no-availability", f"Availability is not modelled. {error}")
        return replace(analysis, warnings=(*analysis.warnings, notice))


def _balance(analysis: Analysis) -> Balance:
    """What the user gives comes first, then what was measured, then what was fitted."""
    whole, traced, given = analysis.whole, analysis.traced, analysis.options.tracing
    secondary = update = unfixed = initial = Term()
    trusted = whole.trend.verdict == "growth" and not analysis.distorted
    if traced.basis != "none":
        secondary, update = Term(traced.total, "traced"), Term(traced.updates, "traced")
    elif whole.estimator and trusted:
        secondary = Term(whole.estimates[whole.estimator].total, "curve")
    if traced.fixes and analysis.source.kind != "git":
        unfixed = Term(analysis.source.defects - traced.fixes, "counted")
    if trusted and (total := whole.modified["jelinski-moranda"]["plain"].B):
        initial = Term(max(total, analysis.source.defects), "fitted")
    values = (
        given.unfixed_defects,
        given.update_defects,
        given.interaction_defects,
        analysis.options.models.initial_defects,
    )
    pairs = zip(values, (unfixed, update, Term(), initial), strict=True)
    return balance(
        analysis.source.defects,
        secondary,
        *(term if value is None else Term(value, "given") for value, term in pairs),
    )


def _timed(gaps: Sequence[float], options: Options) -> tuple[Series, Failures]:
    data = Failures.from_gaps(as_gaps(gaps), options.series.intervals)
    counts = Counts(tuple(map(int, data.counts)), tuple(data.lengths.tolist()))
    return binning.from_counts(counts, options.series), data


def _failures(series: Series, defects: Sequence[Defect]) -> Failures:
    """The counts, and the times and corrections of those `defects` that lie in the series."""
    counts = np.array(series.counts, dtype=float)
    lengths = as_lengths(series.lengths or None, len(counts))
    if not defects or not series.edges or not counts.any():
        return Failures(counts, lengths)
    first = bisect_left(defects, series.edges[0], key=attrgetter("created"))
    inside = defects[first : first + sum(series.counts)]
    resolved = [max(one.resolved, one.created) for one in inside if one.resolved]
    times = None
    if len(inside) <= MAX_TIMES:  # beyond that, the counts say as much
        edges = [edge.timestamp() for edge in series.edges]
        times = np.interp([one.created.timestamp() for one in inside], edges, np.arange(len(edges)))
    corrected = np.array(series.count(resolved), dtype=float) if resolved else None
    return Failures(counts, lengths, times, corrected, dated=True)


def _source(dataset: Dataset, selection: Selection) -> Source:
    reasons = Counter(selection.reasons)
    return Source(
        dataset.name,
        dataset.kind,
        dataset.url,
        records=len(dataset.records),
        defects=reasons.pop("", 0),
        pull_requests=reasons.pop(PULL_REQUEST, 0),
        other_issues=reasons.pop(NOT_A_BUG, 0),
        excluded=dict(sorted(reasons.items())),
        rule=str(selection.rule),
        rule_origin=selection.rule.origin,
        near_labels=selection.near_labels,
    )
