"""The pipeline: source → defects → series → estimates → one result."""

from __future__ import annotations

from collections import Counter

import numpy as np

from secdef_miner import series as binning
from secdef_miner.arrays import as_lengths
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import InputError
from secdef_miner.models.failures import Failures
from secdef_miner.models.trend import latest_falling_phase, trend
from secdef_miner.options import Options
from secdef_miner.period import observed_period
from secdef_miner.pitfalls import pitfalls
from secdef_miner.progress import Progress, silent
from secdef_miner.result import Analysis, Source
from secdef_miner.selection import NOT_A_BUG, PULL_REQUEST, Selection, select
from secdef_miner.series import Series
from secdef_miner.span import analyze_span

RECENT = 12


def analyze_dataset(dataset: Dataset, options: Options, progress: Progress = silent) -> Analysis:
    notices = list(dataset.notices)
    selection = None
    if dataset.counts is not None:
        series = binning.from_counts(dataset.counts, options.series)
        total = sum(series.counts) + sum(part.count for part in series.unfinished)
        source = Source(dataset.name, dataset.kind, dataset.url, len(dataset.counts.values), total)
    else:
        selection = select(dataset, options)
        source = _source(dataset, selection)
        period = observed_period(dataset, options.series)
        if not selection.defects:
            left_out = ", ".join(f"{count:,} {reason}" for reason, count in source.excluded.items())
            raise InputError(
                f"Every bug in {dataset.name} is left out ({left_out}). Change --since, --until or the "
                "filters, or give --keep-duplicates or --keep-invalid."
            )
        series = binning.from_defects(selection.defects, period, options.series)
        notices += [*selection.notices, *period.notices, *pitfalls(dataset, selection, period, options)]

    progress("Fitting models", 0, None)
    data = _failures(series)
    whole = analyze_span(series, data, options)
    phase = recent = None
    if whole.shortage:
        remedy = "Give a shorter --interval or a longer period." if selection else "Give more counts."
        notices.append(Notice("too-little-data", f"Nothing can be estimated: {whole.shortage}. {remedy}"))
    elif not whole.estimator:
        bounds = latest_falling_phase(data.counts, data.lengths)
        if bounds and bounds != (0, len(data.counts)):
            part = series.part(*bounds)
            phase = analyze_span(part, _failures(part), options)
    if len(data.counts) >= 1.5 * RECENT:
        recent = trend(data.counts[-RECENT:], data.lengths[-RECENT:])
    if whole.feed in whole.estimates and not (fed := whole.estimates[whole.feed]).applicable:
        message = f"The {whole.feed} estimate feeds the modified models as asked, though {fed.reason}."
        notices.append(Notice("estimator-not-applicable", message))
    return Analysis(source, whole, phase, recent, tuple(notices), options)


def _failures(series: Series) -> Failures:
    counts = np.array(series.counts, dtype=float)
    return Failures(counts, as_lengths(series.lengths or None, len(counts)))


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
