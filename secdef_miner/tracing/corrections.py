"""Giving a dataset its verdicts, and correcting by them what counts as a defect."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter

from secdef_miner.counting.period import requested_period
from secdef_miner.counting.selection import Rule, Selection, select
from secdef_miner.defects import Dataset, Defect, Notice, VerdictFile
from secdef_miner.options import Options
from secdef_miner.progress import Progress, silent
from secdef_miner.tracing.changes.folder import within_folder
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.issues import IssueIndex
from secdef_miner.tracing.fix_rule.classifier import BY_VERDICT
from secdef_miner.tracing.rulings import Rulings
from secdef_miner.tracing.tracer import cause_lookup
from secdef_miner.tracing.verdicts import checked_in_file, given_file


def verdicts_for(dataset: Dataset, options: Options) -> VerdictFile | None:
    """The file that --verdicts names, or else the one in the dataset's repository."""
    if options.tracing.verdicts is not None:
        return given_file(options.tracing.verdicts)
    return dataset.verdicts or (checked_in_file(dataset.history) if dataset.history else None)


def with_verdicts(
    dataset: Dataset, file: VerdictFile | None, options: Options, progress: Progress = silent
) -> Dataset:
    """`dataset` with the verdicts in `file`. The records of a git source are then the corrected fixes."""
    if file is None:
        return dataset
    dataset = replace(dataset, verdicts=file)
    if not (dataset.history and dataset.capabilities.records_are_fixes):
        return dataset
    classifier = cause_lookup(dataset, Rule(everything=True), options, progress).classifier
    assert classifier is not None
    return replace(dataset, records=classifier.fixes())


def rulings_of(dataset: Dataset) -> Rulings:
    return Rulings(
        dataset.verdicts, IssueIndex(dataset, index_of(dataset.history) if dataset.history else None)
    )


def verdict_notices(dataset: Dataset) -> list[Notice]:
    """The warnings about the dataset's verdicts, for a command that traces no causes."""
    return list(rulings_of(dataset).notices()) if dataset.verdicts else []


def selection_of(dataset: Dataset, options: Options) -> Selection:
    """The defects of `dataset`: by its own convention or the options, then its verdicts, then its folder."""
    selection = select(dataset, options)
    if dataset.verdicts and not dataset.capabilities.records_are_fixes:
        fixes, reasons = rulings_of(dataset).fixes, list(selection.reasons)
        for at, record in enumerate(selection.records):
            if (ruling := fixes.get(record.id)) and not record.pull_request:
                reasons[at] = _outside(record, selection.rule, options) if ruling.is_fix else BY_VERDICT
        defects = (record for record, why in zip(selection.records, reasons, strict=True) if not why)
        selection = replace(selection, reasons=reasons, defects=sorted(defects, key=attrgetter("created")))
    return within_folder(dataset, selection)


def _outside(record: Defect, rule: Rule, options: Options) -> str:
    """Why a bug lies outside the part of the project or the period that is reported on, or ""."""
    since, until = requested_period(options.series)
    for one in rule.filters:
        if one.names.isdisjoint(one.values(record)):
            return f"other {one.field}"
    if since and record.created < since:
        return "before --since"
    return "after --until" if until and record.created >= until else ""
