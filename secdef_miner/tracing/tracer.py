"""Tracing the counted defects of one source."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from secdef_miner.counting import vocabulary
from secdef_miner.counting.selection import Rule, Selection
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.history import History
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing import evidence, inference, messages, traced
from secdef_miner.tracing.causes import FIX, Causes
from secdef_miner.tracing.commits import index_of
from secdef_miner.tracing.evidence import Finding
from secdef_miner.tracing.joining import Join
from secdef_miner.tracing.judging import Judge
from secdef_miner.tracing.traced import Blamed, Traced
from secdef_miner.tracing.tracked import TrackerView

_NAMED_FILES = 3


def trace(
    dataset: Dataset, selection: Selection, options: Options, progress: Progress
) -> tuple[Traced, list[Notice]]:
    chosen, history, defects = options.tracing, dataset.history, selection.defects
    if chosen.evidence == "blame" and history is None:
        raise InputError("--evidence blame needs the code. Add --git PATH.")
    progress("Tracing causes", 0, None)
    causes = causes_in(dataset, selection.rule, options, progress)
    findings = evidence.recorded(defects, causes, chosen.cause_link) if chosen.evidence != "blame" else []
    if history is None or causes.judge is None:
        return _summed(dataset, defects, findings, causes), []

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
        blamed, baseline = Blamed(len(eligible), len(tried), seed), blame.baseline()
        notices += _blame_notices(blamed, blame.unread, _skipped_files(causes, fixed))
    return replace(
        _summed(dataset, defects, findings, causes),
        paths=_folders(findings, causes, history),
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


def _summed(dataset: Dataset, defects: Sequence[Defect], findings: list[Finding], causes: Causes) -> Traced:
    findings = sorted(findings, key=lambda one: (one.defect.created, one.defect.id, one.cause.id))
    links = tuple(map(traced.as_link, findings))
    by_basis = {
        basis: traced.tally(one for one in links if one.basis == basis) for basis in ("recorded", "inferred")
    }
    whole = traced.tally(links, len(defects))
    fixes = {defect.id for defect in defects if was_fixed(defect)}
    bad = fixes & {bug for finding in findings if finding.cause.kind == FIX for bug in finding.cause.fixed}
    return Traced(
        **vars(whole),
        basis=max(by_basis, key=lambda name: by_basis[name].judged) if whole.judged else "none",
        by_basis=by_basis,
        fixes=len(fixes),
        bad_fixes=len(bad),
        bad_fix_rate=len(bad) / len(fixes) if fixes and whole.judged else None,
        delay_days=traced.delays(links),
        chains=traced.chains(findings),
        components=traced.components(
            {f.defect.id: f.defect for f in findings if f.cause.kind == FIX}.values()
        ),
        signals=_signals(dataset, defects),
        unresolved=causes.unresolved,
        too_late=causes.too_late,
        links=links,
    )


def _folders(findings: Sequence[Finding], causes: Causes, history: History) -> dict[str, int]:
    repairs = {f.defect.id: causes.join.fixes_of(f.defect) for f in findings if f.cause.kind == FIX}
    files = history.paths([commit for commits in repairs.values() for commit in commits])
    return traced.folders(
        {id: [path for one in commits for path in files.get(one.hash, ())] for id, commits in repairs.items()}
    )


def was_fixed(defect: Defect) -> bool:
    return defect.resolved is not None and not vocabulary.is_left_unfixed(defect.resolution)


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


def _signals(dataset: Dataset, defects: Sequence[Defect]) -> dict[str, int]:
    """These hint at bad changes, and name no cause."""
    if dataset.history:
        titles = [commit.subject for commit in dataset.history.commits if len(commit.parents) < 2]
    else:
        titles = [r.title for r in dataset.records if r.pull_request and r.status not in ("open", "unmerged")]
    marks = Counter((defect.type, *defect.labels) for defect in defects)
    states = Counter((defect.resolution, defect.status) for defect in defects)
    return {
        "regression_label": sum(
            n for names, n in marks.items() if any(map(vocabulary.marks_regression, names))
        ),
        "reverts": sum(map(messages.is_revert, titles)),
        "reopened": sum(n for names, n in states.items() if any(map(vocabulary.is_reopened, names))),
    }
