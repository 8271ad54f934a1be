"""A history as changes: which commits are fixes, which belong together, and which are copies."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from weakref import WeakKeyDictionary

from secdef_miner.defects import Defect
from secdef_miner.history import Commit, History
from secdef_miner.tracing import messages

#: A merge that brings in more commits than this is a release or another line of work, not one change.
MAX_BRANCH = 50

_INDEXES: WeakKeyDictionary[History, dict[str, CommitIndex]] = WeakKeyDictionary()


def index_of(history: History, fix_rule: str) -> CommitIndex:
    made = _INDEXES.setdefault(history, {})
    return made.get(fix_rule) or made.setdefault(fix_rule, CommitIndex(history, fix_rule))


def share_indexes(history: History, stand_in: History) -> None:
    """`stand_in` has the commits of `history`, so that they need not be indexed again."""
    _INDEXES[stand_in] = _INDEXES.setdefault(history, {})


class CommitIndex:
    def __init__(self, history: History, fix_rule: str) -> None:
        self.url = history.url
        self.by_hash = {commit.hash: commit for commit in history.commits}
        self.trailers = {c.hash: found for c in history.commits if (found := messages.trailers(c))}
        self.members = self._branches(history.commits[0])
        self.merge_of = {member.hash: merge for merge, members in self.members.items() for member in members}
        self._same = self._copies()
        self._hashes = sorted({*self.by_hash, *self._same})
        self.pulls = {n: c for c in history.commits if (n := messages.pull_request(c))}
        self._wide = fix_rule == "wide"

    @cached_property
    def fixes(self) -> dict[str, Commit]:
        """A merge is the fix where it says so and none of its commits does."""
        said = {
            hash: commit
            for hash, commit in self.by_hash.items()
            if hash not in self._same
            and (hash in self.trailers or (self._wide and messages.says_fix(messages.title(commit))))
        }
        return {
            hash: commit
            for hash, commit in said.items()
            if hash in self.trailers or not any(member.hash in said for member in self.members.get(hash, ()))
        }

    def as_defects(self) -> list[Defect]:
        return [
            Defect(
                hash, commit.committed, commit.committed, title=messages.title(commit), url=self.address(hash)
            )
            for hash, commit in self.fixes.items()
        ]

    def address(self, hash: str) -> str:
        return f"{self.url}/commit/{hash}" if self.url else ""

    def find(self, prefix: str, subject: str = "", before: datetime | None = None) -> Commit | None:
        """By its hash, or by its subject where that is gone or ambiguous. A copy leads to its original."""
        at = bisect_left(self._hashes, prefix)
        hits = {self._same.get(one, one) for one in self._hashes[at : at + 4] if one.startswith(prefix)}
        if len(hits) == 1:
            return self.by_hash[hits.pop()]
        named = self._subjects.get(messages.plain_subject(subject), []) if subject else []
        named = [c for c in named if c.hash in hits] or [
            c for c in named if not before or c.committed <= before
        ]
        return self.original(named[0]) if named else None

    def original(self, commit: Commit) -> Commit:
        return self.by_hash[self._same.get(commit.hash, commit.hash)]

    def family(self, commit: Commit) -> Iterator[Commit]:
        """The commit, with the merge that brought it in, or with the commits that it brought in."""
        yield commit
        yield from self.members.get(commit.hash, ())
        if commit.hash in self.merge_of:
            yield self.by_hash[self.merge_of[commit.hash]]

    @cached_property
    def _subjects(self) -> dict[str, list[Commit]]:
        subjects = defaultdict(list)
        for commit in self.by_hash.values():
            subjects[messages.plain_subject(commit.subject)].append(commit)
        return subjects

    def _branches(self, head: Commit) -> dict[str, list[Commit]]:
        """The commits that each merge on the main line brings in."""
        line = [head]
        while line[-1].parents and line[-1].parents[0] in self.by_hash:
            line.append(self.by_hash[line[-1].parents[0]])
        seen = {commit.hash for commit in line}
        members = {}
        for merge in reversed(line):
            waiting, brought = list(merge.parents[1:]), []
            while waiting:
                if (hash := waiting.pop()) not in seen and hash in self.by_hash:
                    seen.add(hash)
                    brought.append(self.by_hash[hash])
                    waiting += brought[-1].parents
            if 0 < len(brought) <= MAX_BRANCH:
                members[merge.hash] = brought
        return members

    def _copies(self) -> dict[str, str]:
        """Cherry-picks lead to their original; an original that is not in the history, to its pick."""
        same: dict[str, str] = {}
        first: dict[tuple[datetime, str, str], Commit] = {}
        for commit in reversed(self.by_hash.values()):
            origins = messages.picked_from(commit)
            twin = first.setdefault((commit.authored, commit.subject, commit.body), commit)
            known = [one for one in origins if one in self.by_hash or one in same]
            # A pick keeps the author's date, and gets a later date of its own.
            if twin.committed != commit.committed and len(commit.parents) == 1:
                known.append(twin.hash)
            if known and (original := same.get(known[0], known[0])) != commit.hash:
                same[commit.hash] = original
            same.update(
                {
                    one: same.get(commit.hash, commit.hash)
                    for one in origins
                    if one not in self.by_hash and one not in same
                }
            )
        return same
