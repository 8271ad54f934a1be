"""Proving the period's fixes, for a project that has a test command."""

from __future__ import annotations

from dataclasses import replace

from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError, Notice, SecdefError
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.proving.prover import Plan, Prover
from secdef_miner.tracing.corrections import selection_of
from secdef_miner.tracing.tracer import cause_lookup


def with_proofs(
    dataset: Dataset, options: Options, plan: Plan, since: float, progress: Progress
) -> tuple[Dataset, str]:
    """Replay the fixes that landed after `since`. Gives the dataset with any warnings, and any failure.

    The proofs are stored, where the analysis finds them. A failure never costs the report.
    """
    try:
        notices, failure = _prove(dataset, options, plan, since, progress), ""
    except SecdefError as error:
        notices, failure = [Notice("proving-failed", f"No fix was proven. {error}")], str(error)
    # The runner's own output is for the log of the run, and not for reports and chats.
    brief = (Notice(notice.code, notice.message.partition("\n")[0]) for notice in notices)
    return replace(dataset, notices=(*dataset.notices, *brief)), failure


def _prove(dataset: Dataset, options: Options, plan: Plan, since: float, progress: Progress) -> list[Notice]:
    if dataset.history is None:
        raise InputError("'test' needs the code. Set git to the path of a checkout.")
    selection = selection_of(dataset, options)
    lookup = cause_lookup(dataset, selection.rule, options, progress)
    assert lookup.classifier is not None
    index = lookup.classifier.index
    commits = (commit for defect in selection.defects for commit in lookup.issues.fixes_of(defect))
    fixes = {index.change_of[commit.hash] for commit in commits if commit.hash in index.change_of}
    recent = [fix for fix in fixes if fix.head.committed.timestamp() > since]
    prover = Prover(dataset.name, dataset.history, lookup.classifier, plan, progress)
    prover.prove(sorted(recent, key=lambda fix: index.position[fix.head.hash]))
    return prover.notices
