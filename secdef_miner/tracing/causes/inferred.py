"""Inferring causes with blame: for defects, and for a baseline of changes that are no fixes."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from secdef_miner.defects import Defect
from secdef_miner.history import Commit, History, Signs, suspect_signs_of
from secdef_miner.progress import Progress
from secdef_miner.tracing.causes import confidence
from secdef_miner.tracing.causes.lookup import Cause, CauseLookup, Finding
from secdef_miner.tracing.causes.message_signs import MessageSigns
from secdef_miner.tracing.causes.ranking import MIN_PROBABILITY, ranked
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.classifier import NO_FIX, OTHER_WORK, Classifier

#: A tracker's defect may have many commits. Only the first few are blamed, since they hold the repair.
MAX_FIXES = 3
#: With this many changes, a baseline of 15% is known to within three points, at 90%.
BASELINE_SAMPLE = 600
#: A link lists at most this many other suspects.
MAX_OTHERS = 4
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


class _Suspect(NamedTuple):
    commit: Commit
    signs: Signs
    share: float  # its probability among the suspects of its fix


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
        signs = suspect_signs_of(history, list(wanted.values()), progress)
        self._has_signs = signs is not None
        if signs is None:
            orders = history.suspects(list(wanted.values()), progress)
            signs = {hash: {suspect: {} for suspect in order} for hash, order in orders.items()}
        self._suspects: Mapping[str, Mapping[str, Signs]] = signs
        self._messages = MessageSigns(self._index, lookup.classifier.patches)
        self._with_messages: dict[str, Mapping[str, Signs]] = {}

    @property
    def unread(self) -> int:
        """The number of fixes that git could not read."""
        return len({commit.hash for _, commits in self._fixes for commit in commits} - self._suspects.keys())

    def findings(self, is_cleared: Callable[[Defect, Cause], bool] = lambda *_: False) -> list[Finding]:
        """The likeliest cause of each defect, among the suspects that are not cleared."""
        return [one for defect, commits in self._fixes for one in self._of(defect, commits, is_cleared)]

    def baseline_causes(self) -> Iterator[Cause]:
        """For each baseline change that has a suspect, what blame would call its cause."""
        for change, commits in self._baseline:
            for commit in commits:
                suspects = self._ranked(commit, change.family.__contains__)
                if suspects and suspects[0].share >= MIN_PROBABILITY:
                    yield self._lookup.of_commit(suspects[0].commit)

    def _commits_to_blame(self, defect: Defect) -> Sequence[Commit]:
        commits = self._lookup.issues.fixes_of(defect)
        if self._lookup.source.records_are_fixes:
            return commits
        return sorted(commits, key=lambda commit: commit.committed)[:MAX_FIXES]

    def _of(
        self, defect: Defect, commits: Sequence[Commit], is_cleared: Callable[[Defect, Cause], bool]
    ) -> list[Finding]:
        """One cause, as a rule. Commits that each have a trailer are separate repairs, with a cause each."""
        all_have_trailers = all(commit.hash in self._index.trailers for commit in commits)
        are_separate = self._lookup.source.records_are_fixes and all_have_trailers
        found: dict[str, Finding] = {}
        for repair in [[commit] for commit in commits] if are_separate else [commits]:
            if finding := next(filter(None, (self._link(defect, one, is_cleared) for one in repair)), None):
                found.setdefault(finding.cause.id, finding)
        return list(found.values())

    def _link(
        self, defect: Defect, fix: Commit, is_cleared: Callable[[Defect, Cause], bool]
    ) -> Finding | None:
        """The likeliest suspect that is not cleared. A cleared one does not pass its probability on."""
        suspects = self._ranked(fix, lambda commit: self._cannot_cause(commit, defect))[: MAX_OTHERS + 1]
        model = confidence.WITH_CODE if self._has_signs else confidence.WITHOUT_CODE
        estimates = confidence.of_suspects([(one.signs, one.share) for one in suspects], model)
        findings = [
            Finding(defect, self._lookup.of_commit(one.commit), "blame", *estimate)
            for one, estimate in zip(suspects, estimates, strict=True)
        ]
        for place, (suspect, finding) in enumerate(zip(suspects, findings, strict=True)):
            if suspect.share >= MIN_PROBABILITY and not is_cleared(defect, finding.cause):
                return finding._replace(others=(*findings[:place], *findings[place + 1 :]))
        return None

    def _cannot_cause(self, suspect: Commit, defect: Defect) -> bool:
        """Whether `suspect` is younger than the bug report, or a part of the fix."""
        is_reported = not self._lookup.source.records_are_fixes
        if is_reported and suspect.authored > defect.created + _CLOCK_TOLERANCE:
            return True
        return self._lookup.is_own_fix(self._lookup.of_commit(suspect), defect)

    def _ranked(self, fix: Commit, is_excluded: Callable[[Commit], bool]) -> list[_Suspect]:
        """The suspects of `fix`, likeliest first. A history that gives no signs keeps its own order."""
        by_hash, given = self._index.by_hash, self._suspects.get(fix.hash, {})
        if fix.hash not in self._with_messages:
            self._with_messages[fix.hash] = self._messages.added_to(given, fix)
        signs = self._with_messages[fix.hash]
        possible = [hash for hash in (signs if self._has_signs else given) if not is_excluded(by_hash[hash])]
        if self._has_signs:
            shares = ranked({hash: signs[hash] for hash in possible}, self._landed_with)
        else:
            shares = dict(zip(possible, confidence.USUAL_SHARES, strict=False))
        return [_Suspect(by_hash[hash], signs[hash], share) for hash, share in shares.items()]

    def _landed_with(self, hash: str) -> str:
        """The last commit of the change that `hash`, or its original, belongs to."""
        return self._index.family(self._index.original(self._index.by_hash[hash]))[-1].hash
