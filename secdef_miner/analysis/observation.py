"""From a dataset to what was observed: the defects, their series, and their causes."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from secdef_miner.analysis.effort import with_landed_changes
from secdef_miner.analysis.releases import Release, per_release
from secdef_miner.analysis.result import Source
from secdef_miner.counting import series as binning
from secdef_miner.counting.period import Period, observed_period
from secdef_miner.counting.pitfalls import pitfalls, pitfalls_of_counts
from secdef_miner.counting.selection import NOT_A_BUG, PULL_REQUEST, NoDefectsError, Selection
from secdef_miner.counting.series import Series
from secdef_miner.defects import Counts, Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.history import History, branch_of, folder_of
from secdef_miner.models.failures import Failures
from secdef_miner.models.numerics.arrays import MAX_TIMES, as_gaps, as_lengths
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing.corrections import selection_of
from secdef_miner.tracing.fix_rule.rules import classifier_for
from secdef_miner.tracing.statistics.summary import Traced
from secdef_miner.tracing.tracer import Trace, trace

#: The warnings that explain why a history shows no fix.
_HIDING_FIXES = ("shallow-clone", "code-left-out", "folder-moved", "subtree-squashed")


@dataclass(frozen=True)
class Observation:
    source: Source
    series: Series
    data: Failures
    notices: Sequence[Notice]
    defects: Sequence[Defect] = ()
    traced: Traced = field(default_factory=Traced)
    releases: tuple[Release, ...] = ()
    trace: Trace | None = None


def observe(dataset: Dataset, options: Options, progress: Progress) -> Observation:
    notices = list(dataset.notices)
    if dataset.times_between_failures:
        if options.series.since or options.series.until or options.series.interval:
            raise InputError("These times have no dates. Leave out --since, --until and --interval.")
        data = Failures.from_gaps(as_gaps(dataset.times_between_failures), options.series.intervals)
        series = binning.from_counts(
            Counts(tuple(map(int, data.counts)), tuple(data.lengths.tolist())), options.series
        )
        records = int(data.found)
    elif dataset.counts is not None:
        series = binning.from_counts(dataset.counts, options.series)
        data, records = failures_in(series, ()), len(dataset.counts.values)
        notices += pitfalls_of_counts(dataset.counts, options)
    else:
        return _of_records(dataset, options, progress)
    total = sum(series.counts) + sum(part.count for part in series.unfinished)
    return Observation(_source(dataset, records, total), series, data, notices)


def _of_records(dataset: Dataset, options: Options, progress: Progress) -> Observation:
    if dataset.history and not dataset.records:
        unread = classifier_for(dataset.history, options.tracing, progress).notices()
        raise NoDefectsError(_why_no_fix(dataset.name, dataset.history, unread))
    selection = selection_of(dataset, options)
    period = observed_period(dataset, options.series)
    source, defects = _source_of_records(dataset, selection, period), selection.defects
    if not defects:
        left_out = ", ".join(f"{count:,} {reason}" for reason, count in source.excluded.items())
        raise NoDefectsError(
            f"Every bug in {dataset.name} is left out ({left_out}). Change --since, --until or the "
            "filters, or give --keep-duplicates or --keep-invalid."
        )
    series = with_landed_changes(
        binning.from_defects(defects, period, options.series), dataset, options, progress
    )
    found = trace(dataset, selection, options, progress)
    traced, tracing_notices = found.traced, found.notices
    if traced.left_out:  # a git source has read every change, and not only its fixes
        records, excluded = (
            source.records + sum(traced.left_out.values()),
            Counter(source.excluded) + Counter(traced.left_out),
        )
        source = replace(source, records=records, excluded=dict(excluded.most_common()))
    notices = [
        *(notice for notice in dataset.notices if notice not in tracing_notices),
        *selection.notices,
        *period.notices,
        *pitfalls(dataset, selection, period, options),
        *tracing_notices,
    ]
    releases = per_release(defects, period, traced, options) if options.models.per_release else ()
    data = failures_in(series, defects)
    return Observation(source, series, data, notices, defects, traced, releases, found)


def _why_no_fix(name: str, history: History, unread: Sequence[Notice]) -> str:
    found = f"No commit of {name} is marked as a fix of something that ships ({len(history.commits):,} read)."
    if causes := [*(one for one in history.notices if one.code in _HIDING_FIXES), *unread]:
        return " ".join((found, *(one.message for one in causes)))
    return (
        f"{found} 'secdef defects' says why for each. Correct that with --fix-subject, --shipped-path or a "
        "verdict, or give its tracker as the source, with --git PATH."
    )


def failures_in(series: Series, defects: Sequence[Defect]) -> Failures:
    """The counts, and the times and corrections of those `defects` that lie in the series."""
    counts = np.array(series.counts, dtype=float)
    lengths = as_lengths(series.lengths or None, len(counts))
    if not defects or not series.edges or not counts.any():
        return Failures(counts, lengths)
    first = bisect_left(defects, series.edges[0], key=attrgetter("created"))
    inside = defects[first : first + sum(series.counts)]
    resolved = [one.resolved if one.resolved > one.created else one.created for one in inside if one.resolved]
    times = None
    if len(inside) <= MAX_TIMES:  # beyond that, the counts say as much
        edges = [edge.timestamp() for edge in series.edges]
        times = np.interp([one.created.timestamp() for one in inside], edges, np.arange(len(edges)))
    corrected = np.array(series.count(resolved), dtype=float) if resolved else None
    return Failures(counts, lengths, times, corrected, dated=True)


def _source(dataset: Dataset, records: int, defects: int) -> Source:
    history = dataset.history
    return Source(
        dataset.name,
        dataset.kind,
        dataset.url,
        records,
        defects,
        reading=dataset.reading,
        capabilities=dataset.capabilities,
        file=dataset.file,
        branch=branch_of(history) or None if history else None,
        head=history.commits[0].hash if history else None,
        folder=folder_of(history) or None if history else None,
    )


def _source_of_records(dataset: Dataset, selection: Selection, period: Period) -> Source:
    reasons = Counter(selection.reasons)
    return replace(
        _source(dataset, len(dataset.records), reasons.pop("", 0)),
        pull_requests=reasons.pop(PULL_REQUEST, 0),
        other_issues=reasons.pop(NOT_A_BUG, 0),
        excluded=dict(sorted(reasons.items())),
        rule=str(selection.rule),
        rule_origin=selection.rule.origin,
        near_labels=selection.near_labels,
        observed_until=period.end,
    )
