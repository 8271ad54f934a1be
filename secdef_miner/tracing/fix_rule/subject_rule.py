"""The rules "wide" and "trailer", which classify each commit by its message alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from secdef_miner.errors import Notice
from secdef_miner.history import Commit, Patch
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes import messages, pulls
from secdef_miner.tracing.changes.index import CommitIndex
from secdef_miner.tracing.changes.landing import MAX_BRANCH, Change
from secdef_miner.tracing.fix_rule.classifier import (
    NO_FIX,
    OTHER_WORK,
    Classification,
    Classifier,
    TrackerMarks,
    by_pattern,
    copy_of,
)
from secdef_miner.tracing.fix_rule.legibility import is_english
from secdef_miner.tracing.rulings import Ruling

_A_MERGE = "a merge"


class SubjectClassifier(Classifier):
    def __init__(
        self,
        index: CommitIndex,
        patches: Mapping[str, Patch],
        options: TracingOptions,
        marks_of: Callable[[Change], TrackerMarks] | None = None,
    ) -> None:
        super().__init__(index, patches, options, marks_of)
        self.changes = [
            Change(commit, (commit,), pulls.pull_request(commit))
            for commit in reversed(index.by_hash.values())
        ]
        self.change_of = {change.head.hash: change for change in self.changes}
        self._members = _branches(self.changes[-1].head, index.by_hash)
        self._merge_of = {one.hash: merge for merge, members in self._members.items() for one in members}
        self.changes = [change for change in self.changes if index.is_inside(change.head)]

    def _classify(self, change: Change, marks: TrackerMarks) -> Classification:
        commit = change.head
        if self.index.is_copy(commit):
            return copy_of(self.index.original(commit))
        if classification := by_pattern(pulls.title(commit), self.options):
            return classification
        if commit.hash in self.index.trailers:
            return Classification("", "It has a Fixes: trailer.")
        if marks.bug or marks.other:
            return Classification("" if marks.bug else OTHER_WORK, f"{marks.bug or marks.other}.")
        if not self._is_marked(commit):
            return Classification(
                NO_FIX,
                "It has no trailer."
                if self.options.fix_rule == "trailer"
                else "Its subject does not say fix.",
            )
        if any(map(self._is_marked, self._members.get(commit.hash, ()))):
            return Classification(_A_MERGE, "The commits that it merges count instead.")
        return Classification("", "Its subject says fix.")

    def _as_fix(self, change: Change, ruling: Ruling) -> Classification:
        """Where the rule counts no commit of the landed change, the one that the verdict names counts."""
        family = self.index.family(change.head)
        if any(self._by_rule(self.change_of[commit.hash]).is_fix for commit in family):
            return self._by_rule(change)
        named = next((commit for commit in family if commit.hash == ruling.commit), family[-1])
        return Classification("", ruling.why) if named is change.head else self._by_rule(change)

    def notices(self) -> list[Notice]:
        if self.options.fix_rule != "wide":
            return []
        remedy = "Leave out --fix-rule wide, which reads only English, or give --fix-subject."
        return self._unread(is_english, remedy)

    def _is_part_of_fix(self, commit: Commit, classification: Classification) -> bool:
        """A commit is also a fix through the merge that brought it in, and a merge through its commits."""
        if classification.excluded not in (NO_FIX, _A_MERGE):
            return classification.is_fix
        if merge := self._merge_of.get(commit.hash):
            return self._classify(self.change_of[merge], TrackerMarks()).is_fix
        return any(map(self._is_marked, self._members.get(commit.hash, ())))

    def commits_with_trailers(self, change: Change) -> tuple[Commit, ...]:
        return (change.head,) if change.head.hash in self.index.trailers else ()

    def _is_marked(self, commit: Commit) -> bool:
        by_subject = self.options.fix_rule == "wide" and messages.says_fix(pulls.title(commit))
        return (by_subject or commit.hash in self.index.trailers) and not self.index.is_copy(commit)


def _branches(head: Commit, by_hash: Mapping[str, Commit]) -> dict[str, list[Commit]]:
    """The commits that each merge on the main line brings in."""
    line = [head]
    while line[-1].parents and line[-1].parents[0] in by_hash:
        line.append(by_hash[line[-1].parents[0]])
    seen = {commit.hash for commit in line}
    members = {}
    for merge in reversed(line):
        waiting, brought = list(merge.parents[1:]), []
        while waiting:
            if (hash := waiting.pop()) not in seen and hash in by_hash:
                seen.add(hash)
                brought.append(by_hash[hash])
                waiting += brought[-1].parents
        if 0 < len(brought) <= MAX_BRANCH:
            members[merge.hash] = brought
    return members
