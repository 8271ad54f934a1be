"""Inferring causes with blame: for defects, and for a baseline of changes that are no fixes."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import islice

from secdef_miner.defects import Defect
from secdef_miner.history import Commit, History
from secdef_miner.progress import Progress
from secdef_miner.tracing.causes.lookup import Cause, CauseLookup, Finding
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.classifier import NO_FIX, OTHER_WORK, Classifier

#: A tracker's defect may have many commits. Only the first few are blamed, since they hold the repair.
MAX_FIXES = 3
#: With this many changes, a baseline of 15% is known to within three points, at 90%.
BASELINE_SAMPLE = 600
#: A suspect may be dated this long after the bug report, since clocks differ.
_CLOCK_TOLERANCE = timedelta(hours=1)


def sampled(defects: Sequence[Defect], limit: int, seed: int) -> Sequence[Defect]:
    """A seeded sample of `limit` defects, or all of them where `limit` is 0."""
    if not 0 < limit < len(defects):
        return defects
    return sorted(defects, key=lambda defect: _draw(defect.id, seed))[:limit]


def baseline_changes(
    classifier: Classifier, start: datetime, end: datetime, size: int, seed: int
) -> list[Change]:
    """A seeded sample of the changes from `start` to `end` that alter what ships and are no fixes."""
    changes = [change for change in classifier.changes if start <= change.head.committed <= end]
    changes.sort(key=lambda change: _draw(change.head.hash, seed))
    others = (change for change in changes if classifier.classify(change).excluded in (NO_FIX, OTHER_WORK))
    return list(islice(others, size))


def _draw(id: str, seed: int) -> bytes:
    """A place in a random order. It depends on the id alone, so new defects barely change a sample."""
    return hashlib.sha256(f"{seed} {id}".encode()).digest()


class Inference:
    """Blames the fixes of `defects` and the `baseline` changes, in one pass over the history."""

    def __init__(
        self,
        defects: Sequence[Defect],
        baseline: Sequence[Change],
        lookup: CauseLookup,
        history: History,
        progress: Progress,
    ) -> None:
        assert lookup.classifier is not None
        self._lookup, self._index = lookup, lookup.classifier.index
        self._fixes = [(defect, self._commits_to_blame(defect)) for defect in defects]
        self._baseline = [(change, lookup.classifier.commits_to_blame(change)[:1]) for change in baseline]
        wanted = {one.hash: one for _, commits in (*self._fixes, *self._baseline) for one in commits}
        self._suspects: Mapping[str, Sequence[str]] = history.suspects(list(wanted.values()), progress)

    @property
    def unread(self) -> int:
        """The number of fixes that git could not read."""
        return len({commit.hash for _, commits in self._fixes for commit in commits} - self._suspects.keys())

    def findings(self, is_cleared: Callable[[Defect, Cause], bool] = lambda *_: False) -> list[Finding]:
        """The likeliest cause of each defect, among the suspects that are not cleared."""
        return [
            Finding(defect, cause, "blame")
            for defect, commits in self._fixes
            for cause in self._causes_of(defect, commits, is_cleared)
        ]

    def baseline_causes(self) -> Iterator[Cause]:
        """For each baseline change that has a suspect, what blame would call its cause."""
        for change, commits in self._baseline:
            earlier = (one for one in self._suspects_of(commits) if one not in change.family)
            if suspect := next(earlier, None):
                yield self._lookup.of_commit(suspect)

    def _commits_to_blame(self, defect: Defect) -> Sequence[Commit]:
        commits = self._lookup.issues.fixes_of(defect)
        if self._lookup.source.records_are_fixes:
            return commits
        return sorted(commits, key=lambda commit: commit.committed)[:MAX_FIXES]

    def _causes_of(
        self, defect: Defect, commits: Sequence[Commit], is_cleared: Callable[[Defect, Cause], bool]
    ) -> list[Cause]:
        """One cause, as a rule. Commits that each have a trailer are separate repairs, with a cause each."""
        all_have_trailers = all(commit.hash in self._index.trailers for commit in commits)
        are_separate = self._lookup.source.records_are_fixes and all_have_trailers
        repairs = [[commit] for commit in commits] if are_separate else [commits]
        found = (
            next((cause for cause in self._candidates(defect, repair) if not is_cleared(defect, cause)), None)
            for repair in repairs
        )
        return list({cause.id: cause for cause in found if cause}.values())

    def _candidates(self, defect: Defect, commits: Sequence[Commit]) -> Iterator[Cause]:
        """The suspects that are older than the bug report and no part of the fix, likeliest first."""
        is_reported = not self._lookup.source.records_are_fixes
        for suspect in self._suspects_of(commits):
            if is_reported and suspect.authored > defect.created + _CLOCK_TOLERANCE:
                continue
            cause = self._lookup.of_commit(suspect)
            if not self._lookup.is_own_fix(cause, defect):
                yield cause

    def _suspects_of(self, commits: Iterable[Commit]) -> Iterator[Commit]:
        by_hash = self._index.by_hash
        return (by_hash[hash] for commit in commits for hash in self._suspects.get(commit.hash, ()))
