"""Tracing the counted defects of one source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from secdef_miner.counting.period import requested_period
from secdef_miner.counting.selection import Rule, Selection
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.moved import old_names_of
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing.causes import inferred as inference
from secdef_miner.tracing.causes import recorded as evidence
from secdef_miner.tracing.causes.lookup import Causes
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.issues import Join
from secdef_miner.tracing.fix_rule.classifier import Judge
from secdef_miner.tracing.fix_rule.tracker_labels import TrackerView
from secdef_miner.tracing.statistics.share import baseline_of
from secdef_miner.tracing.statistics.summary import Blamed, Traced
from secdef_miner.tracing.statistics.summing import summed

_NAMED_FILES = 3


def trace(
    dataset: Dataset, selection: Selection, options: Options, progress: Progress
) -> tuple[Traced, list[Notice]]:
    chosen, history, defects = options.tracing, dataset.history, selection.defects
    if chosen.evidence == "blame" and history is None:
        raise InputError("--evidence blame needs the code. Add --git PATH.")
    _, until = requested_period(options.series)
    progress("Tracing causes", 0, None)
    causes = causes_in(dataset, selection.rule, options, progress)
    findings = evidence.recorded(defects, causes, chosen.cause_link) if chosen.evidence != "blame" else []
    if history is None or causes.judge is None:
        return summed(dataset, defects, findings, causes, until), []

    notices = list(history.notices)
    fixed = [defect for defect in defects if causes.join.fixes_of(defect)]
    if not fixed and dataset.kind != "git":
        message = "No commit names any of these bugs by its key or a closing reference. Check --git."
        notices.append(Notice("git-not-joined", message))
    blamed = baseline = None
    if fixed and chosen.evidence != "recorded":
        seed, known = options.estimates.seed, {finding.defect.id for finding in findings}
        eligible = [defect for defect in fixed if defect.id not in known]
        tried = inference.sampled(eligible, chosen.blame_limit, seed)
        landed = [causes.judge.index.landed(causes.join.fixes_of(defect)[0]) for defect in fixed]
        size = min(chosen.blame_limit or inference.BASELINE_SAMPLE, inference.BASELINE_SAMPLE)
        others = inference.other_changes(causes.judge, min(landed), max(landed), size, seed)
        blame = inference.Inference(tried, others, causes, history, progress)
        findings += blame.findings()
        blamed, baseline = Blamed(len(eligible), len(tried), seed), baseline_of(*blame.baseline())
        notices += _blame_notices(blamed, blame.unread, _skipped_files(causes, fixed))
    return replace(
        summed(dataset, defects, findings, causes, until),
        joined=len(fixed),
        blamed=blamed,
        baseline=baseline,
        left_out=causes.judge.left_out() if dataset.kind == "git" else {},
    ), notices


def causes_in(dataset: Dataset, rule: Rule, options: Options, progress: Progress) -> Causes:
    """Joins the records to the history, and each change to what the tracker says of it."""
    history = dataset.history
    join = Join(dataset, index_of(history) if history else None)
    view, judge = TrackerView(join, rule), None
    if history:
        judge = Judge(history, options.tracing, progress, None if dataset.kind == "git" else view.of_change)
    if judge and dataset.kind == "git":
        for hash in join.records:
            if change := judge.rule.change_of.get(hash):
                join.add_change(hash, judge.repairs(change), change.family)
    return Causes(view, judge, dataset.kind, options.tracing)


def _skipped_files(causes: Causes, fixed: Sequence[Defect]) -> list[str]:
    """A binary is named only where a fix changes it."""
    assert causes.judge is not None
    fixes = {commit.hash for defect in fixed for commit in causes.join.fixes_of(defect)}
    obstacles = {
        path: obstacle
        for hash, patch in causes.judge.patches.items()
        for path, obstacle in patch.skipped
        if obstacle != "binary" or hash in fixes
    }
    return [f"{path} ({obstacles[path]})" for path in sorted(obstacles)]


def _blame_notices(blamed: Blamed, unread: int, skipped: Sequence[str]) -> list[Notice]:
    notices = []
    if blamed.tried < blamed.eligible:
        message = (
            f"Blame ran on a sample of {blamed.tried:,} of {blamed.eligible:,} defects (seed {blamed.seed}), "
            "so inferred counts cover that sample alone. --blame-limit 0 takes them all."
        )
        notices.append(Notice("blame-sampled", message))
    gaps = []
    if skipped:
        named = ", ".join(skipped[:_NAMED_FILES]) + (" and others" if len(skipped) > _NAMED_FILES else "")
        gaps.append(f"Blame cannot follow {counted(len(skipped), 'file')}: {named}.")
    if unread:
        gaps.append(f"git could not read {counted(unread, 'fix', 'fixes')}, which get no inferred cause.")
    if gaps:
        lacking = unread or any(one.endswith("(missing)") for one in skipped)
        remedy = (
            "Use a full clone, made without --filter." if lacking else "--ignore-path leaves such files out."
        )
        notices.append(Notice("blame-incomplete", " ".join((*gaps, remedy))))
    return notices


__getattr__ = old_names_of(__name__)
