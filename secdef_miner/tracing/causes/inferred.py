"""Inferring causes with blame: for defects, and for a baseline of changes that are no fixes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import islice

from secdef_miner.defects import Defect
from secdef_miner.history import Commit, History
from secdef_miner.progress import Progress
from secdef_miner.tracing.causes.lookup import FIX, Cause, Causes
from secdef_miner.tracing.causes.recorded import Finding, is_own_fix
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.classifier import Judge
from secdef_miner.tracing.fix_rule.verdicts import NO_FIX, OTHER_WORK

#: A tracker's defect may have many commits; the first few hold the repair.
MAX_FIXES = 3
#: A baseline of 15% is then known to within three points, at 90%.
BASELINE_SAMPLE = 600
_CLOCKS_DIFFER = timedelta(hours=1)


def sampled(defects: Sequence[Defect], limit: int, seed: int) -> Sequence[Defect]:
    if not 0 < limit < len(defects):
        return defects
    return sorted(defects, key=lambda defect: _lot(defect.id, seed))[:limit]


def _lot(id: str, seed: int) -> bytes:
    """A sample that is drawn by a hash of the id, and with it the cache, outlasts new arrivals."""
    return hashlib.sha256(f"{seed} {id}".encode()).digest()


class Inference:
    """Blames the fixes of `defects`, and the `others`, which are no fixes, in one pass."""

    def __init__(
        self,
        defects: Sequence[Defect],
        others: Sequence[Change],
        causes: Causes,
        history: History,
        progress: Progress,
    ) -> None:
        assert causes.judge is not None
        self._causes, self._judge = causes, causes.judge
        self._fixes = [(defect, self._repairs(defect)) for defect in defects]
        self._others = [(change, self._judge.repairs(change)[:1]) for change in others]
        wanted = {commit.hash: commit for _, commits in (*self._fixes, *self._others) for commit in commits}
        self._suspects: Mapping[str, Sequence[str]] = history.suspects(list(wanted.values()), progress)

    @property
    def unread(self) -> int:
        """The fixes that git could not read."""
        return len({commit.hash for _, commits in self._fixes for commit in commits} - self._suspects.keys())

    def findings(self) -> list[Finding]:
        return [
            Finding(defect, cause, "blame")
            for defect, commits in self._fixes
            for cause in self._of(defect, commits)
        ]

    def baseline(self) -> tuple[int, int]:
        kinds = []
        for change, commits in self._others:
            earlier = (one for one in self._named(commits) if one not in change.family)
            if suspect := next(earlier, None):
                kinds.append(self._causes.of_commit(suspect).kind)
        return kinds.count(FIX), len(kinds)

    def _repairs(self, defect: Defect) -> Sequence[Commit]:
        commits = self._causes.join.fixes_of(defect)
        if self._causes.tracker == "git":
            return commits
        return sorted(commits, key=lambda commit: commit.committed)[:MAX_FIXES]

    def _of(self, defect: Defect, commits: Sequence[Commit]) -> list[Cause]:
        """One cause, as a rule. Commits that each have a trailer are separate repairs, with a cause each."""
        trailers = self._judge.index.trailers
        separate = self._causes.tracker == "git" and all(commit.hash in trailers for commit in commits)
        groups = [[commit] for commit in commits] if separate else [commits]
        found = (self._likeliest(defect, group) for group in groups)
        return list({cause.id: cause for cause in found if cause}.values())

    def _likeliest(self, defect: Defect, commits: Sequence[Commit]) -> Cause | None:
        for suspect in self._named(commits):
            if self._causes.tracker == "git" or suspect.authored <= defect.created + _CLOCKS_DIFFER:
                cause = self._causes.of_commit(suspect)
                if not is_own_fix(cause, defect, self._causes):
                    return cause
        return None

    def _named(self, commits: Iterable[Commit]) -> Iterator[Commit]:
        by_hash = self._judge.index.by_hash
        return (by_hash[hash] for commit in commits for hash in self._suspects.get(commit.hash, ()))


def other_changes(judge: Judge, start: datetime, end: datetime, size: int, seed: int) -> list[Change]:
    """A seeded sample of the changes of that time which alter what ships, and are no fixes."""
    changes = [change for change in judge.rule.changes if start <= change.head.committed <= end]
    changes.sort(key=lambda change: _lot(change.head.hash, seed))
    others = (change for change in changes if judge.verdict(change).excluded in (NO_FIX, OTHER_WORK))
    return list(islice(others, size))
