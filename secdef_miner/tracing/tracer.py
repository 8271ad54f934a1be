"""Tracing the counted defects of one source."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from secdef_miner.counting import vocabulary
from secdef_miner.counting.selection import Selection
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing import evidence, messages, traced
from secdef_miner.tracing.causes import FIX, Causes
from secdef_miner.tracing.commits import index_of
from secdef_miner.tracing.joining import Join
from secdef_miner.tracing.traced import Blamed, Traced


def trace(
    dataset: Dataset, selection: Selection, options: Options, progress: Progress
) -> tuple[Traced, list[Notice]]:
    chosen, history, defects = options.tracing, dataset.history, selection.defects
    if chosen.evidence == "blame" and history is None:
        raise InputError("--evidence blame needs the code. Add --git PATH.")
    progress("Tracing causes", 0, None)
    join = Join(dataset, index_of(history, chosen.fix_rule) if history else None)
    causes = Causes(join, selection.rule, dataset.kind)
    findings = evidence.recorded(defects, causes, chosen.cause_link) if chosen.evidence != "blame" else []
    notices: list[Notice] = []
    blamed = joined = None
    paths: dict[str, Sequence[str]] = {}
    if history:
        notices += history.notices
        fixed = [defect for defect in defects if join.fixes_of(defect)]
        joined = len(fixed)
        if not fixed and dataset.kind != "git":
            message = "No commit names any of these bugs by its key or a closing reference. Check --git."
            notices.append(Notice("git-not-joined", message))
        if fixed and chosen.evidence != "recorded":
            known = {finding.defect.id for finding in findings}
            eligible = [defect for defect in fixed if defect.id not in known]
            tried = evidence.sampled(eligible, chosen.blame_limit, options.estimates.seed)
            blamed = Blamed(len(eligible), len(tried), options.estimates.seed)
            found, unread = evidence.inferred(tried, causes, history, progress)
            findings += found
            notices += _blame_notices(blamed, unread)
        repairs = {f.defect.id: join.fixes_of(f.defect) for f in findings if f.cause.kind == FIX}
        files = history.paths([commit for commits in repairs.values() for commit in commits])
        paths = {
            id: [path for c in commits for path in files.get(c.hash, ())] for id, commits in repairs.items()
        }

    findings.sort(key=lambda finding: (finding.defect.created, finding.defect.id, finding.cause.id))
    links = tuple(map(traced.as_link, findings))
    by_basis = {
        basis: traced.tally(one for one in links if one.basis == basis) for basis in ("recorded", "inferred")
    }
    basis = next((name for name, tally in by_basis.items() if tally.share is not None), "none")
    fixes = {defect.id for defect in defects if was_fixed(defect)}
    bad = fixes & {bug for finding in findings for bug in finding.cause.fixed}
    return Traced(
        **vars(traced.tally(links)),
        basis=basis,
        by_basis=by_basis,
        fixes=len(fixes),
        bad_fixes=len(bad),
        bad_fix_rate=len(bad) / len(fixes) if fixes and basis != "none" else None,
        delay_days=traced.delays(links),
        chains=traced.chains(findings),
        components=traced.components(
            {f.defect.id: f.defect for f in findings if f.cause.kind == FIX}.values()
        ),
        paths=traced.folders(paths),
        signals=_signals(dataset, defects),
        joined=joined,
        blamed=blamed,
        unresolved=causes.unresolved,
        links=links,
    ), notices


def was_fixed(defect: Defect) -> bool:
    return defect.resolved is not None and not vocabulary.is_left_unfixed(defect.resolution)


def _blame_notices(blamed: Blamed, unread: int) -> list[Notice]:
    notices = []
    if blamed.tried < blamed.eligible:
        message = (
            f"Blame ran on a sample of {blamed.tried:,} of {blamed.eligible:,} defects (seed {blamed.seed}), "
            "so inferred counts cover that sample alone. --blame-limit 0 takes them all."
        )
        notices.append(Notice("blame-sampled", message))
    if unread:
        message = f"git could not read {unread:,} fixes, so they have no inferred cause. Use a full clone."
        notices.append(Notice("blame-incomplete", message))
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
