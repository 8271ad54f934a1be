"""Adding the findings up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from operator import attrgetter

import numpy as np

from secdef_miner.counting import vocabulary
from secdef_miner.defects import Dataset, Defect
from secdef_miner.tracing.causes.lookup import FIX, UNKNOWN, Causes
from secdef_miner.tracing.causes.recorded import Finding
from secdef_miner.tracing.changes import messages
from secdef_miner.tracing.statistics import hotspots
from secdef_miner.tracing.statistics import summary as traced
from secdef_miner.tracing.statistics.summary import Repair, Traced
from secdef_miner.tracing.statistics.survival import BadFixRate, bad_fix_rates


def summed(
    dataset: Dataset,
    defects: Sequence[Defect],
    findings: Sequence[Finding],
    causes: Causes,
    until: datetime | None,
) -> Traced:
    findings = sorted(findings, key=lambda one: (one.defect.created, one.defect.id, one.cause.id))
    links = tuple(map(traced.as_link, findings))
    by_basis = {
        basis: traced.tally(one for one in links if one.basis == basis) for basis in ("recorded", "inferred")
    }
    whole = traced.tally(links, len(defects))
    fixes = [defect for defect in defects if was_fixed(defect)]
    failures = _first_failures(findings)
    bad = len(failures.keys() & map(attrgetter("id"), fixes))
    end = min(filter(None, (until, dataset.observed_until or defects[-1].created)))

    judged = {one.defect.id: one.defect for one in findings if one.cause.kind != UNKNOWN}
    secondary = {one.defect.id for one in findings if one.cause.kind == FIX}
    components, files = (
        hotspots.components_of(judged.values()),
        _files(dataset, list(judged.values()), causes),
    )
    return Traced(
        **vars(whole),
        basis=max(by_basis, key=lambda name: by_basis[name].judged) if whole.judged else "none",
        by_basis=by_basis,
        fixes=len(fixes),
        bad_fixes=bad,
        bad_fix_rate=bad / len(fixes) if fixes and whole.judged else None,
        bad_fix_rates=_rates(fixes, failures, end) if whole.judged else (),
        delay_days=traced.delays(links),
        chains=traced.chains(findings),
        quarters=traced.quarters(links),
        components=hotspots.commonest(components, secondary),
        paths=hotspots.commonest(hotspots.folders_of(files), secondary),
        hotspots=(
            *hotspots.hottest("component", components, secondary),
            *hotspots.hottest("path", hotspots.telling_paths(files), secondary),
        ),
        signals=_signals(dataset, defects),
        unresolved=causes.unresolved,
        too_late=causes.too_late,
        repairs=_repairs(defects, causes),
        links=links,
    )


def was_fixed(defect: Defect) -> bool:
    resolution = defect.resolution
    return defect.resolved is not None and not (resolution and vocabulary.is_left_unfixed(resolution))


def _first_failures(findings: Sequence[Finding]) -> dict[str, datetime]:
    """For each bug whose fix caused another, when the first was reported. `findings` are oldest first."""
    first: dict[str, datetime] = {}
    for defect, cause, _ in findings:
        for bug in cause.fixed if cause.kind == FIX else ():
            first.setdefault(bug, defect.created)
    return first


def _rates(fixes: Sequence[Defect], failures: dict[str, datetime], end: datetime) -> tuple[BadFixRate, ...]:
    """A bug may be closed after its fix has already failed. That fix failed at once."""
    seconds = np.array([(end - (fix.resolved or end)).total_seconds() for fix in fixes])
    failed = np.zeros(len(fixes), dtype=bool)
    for number, fix in enumerate(fixes):
        if fix.id in failures and fix.resolved:
            seconds[number], failed[number] = max((failures[fix.id] - fix.resolved).total_seconds(), 0), True
    watched = seconds >= 0
    return bad_fix_rates(seconds[watched] / timedelta(days=1).total_seconds(), failed[watched])


def _files(dataset: Dataset, defects: Sequence[Defect], causes: Causes) -> dict[str, list[str]]:
    """Those that the fix of each defect changes."""
    if dataset.history is None:
        return {}
    fixes = {defect.id: causes.join.fixes_of(defect) for defect in defects}
    files = dataset.history.paths([commit for commits in fixes.values() for commit in commits])
    return {
        id: [path for one in commits for path in files.get(one.hash, ())] for id, commits in fixes.items()
    }


def _repairs(defects: Sequence[Defect], causes: Causes) -> dict[str, Repair]:
    if (judge := causes.judge) is None:
        return {}
    repairs = {}
    for defect in defects:
        if commits := [one.hash for one in causes.join.fixes_of(defect) if one.hash in judge.patches]:
            added = sum(judge.patches[commit].added for commit in commits)
            repairs[defect.id] = Repair(commits[0], judge.index.address(commits[0]), added)
    return repairs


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
