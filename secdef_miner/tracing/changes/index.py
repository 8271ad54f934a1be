"""The commits of a history, indexed: which belong together, which are copies, and what their trailers say."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from weakref import WeakKeyDictionary

from secdef_miner.history import Commit, History, folder_of, patches_of
from secdef_miner.moved import old_names_of
from secdef_miner.progress import silent
from secdef_miner.tracing.changes import messages
from secdef_miner.tracing.changes.landing import landed_changes

_INDEXES: WeakKeyDictionary[History, list[CommitIndex]] = WeakKeyDictionary()


def index_of(history: History) -> CommitIndex:
    """The index of `history`, which is built once however often it is asked for."""
    made = _INDEXES.setdefault(history, [])
    if not made:
        made.append(CommitIndex(history))
    return made[0]


def share_indexes(history: History, stand_in: History) -> None:
    """Declare that `stand_in` has the same commits as `history`, so that both use one index."""
    _INDEXES[stand_in] = _INDEXES.setdefault(history, [])


class CommitIndex:
    def __init__(self, history: History) -> None:
        self.url = history.url
        self.by_hash = {commit.hash: commit for commit in history.commits}
        self.trailers = {c.hash: found for c in history.commits if (found := messages.trailers(c))}
        self.changes = landed_changes(history.commits[0], self.by_hash, self.url)
        #: The change that each commit belongs to. A merge of two long-lived branches belongs to none.
        self.change_of = {commit.hash: change for change in self.changes for commit in change.family}
        self.pulls = {change.pull: change.head for change in reversed(self.changes) if change.pull}
        patches = patches_of(history, silent) if folder_of(history) else {}
        self._outside = {hash for hash, patch in patches.items() if not patch.files}
        if self._outside:
            self.changes = [
                change
                for change in self.changes
                if any(map(self.is_inside, [change.head] if change.is_merge else change.commits))
            ]
        self._originals = self._copies()
        self._hashes = sorted({*self.by_hash, *self._originals})

    def is_inside(self, commit: Commit) -> bool:
        """False where the history is that of a folder, and `commit` changes nothing in it."""
        return commit.hash not in self._outside

    def address(self, hash: str) -> str:
        return f"{self.url}/commit/{hash}" if self.url else ""

    def find(self, prefix: str, subject: str = "", before: datetime | None = None) -> Commit | None:
        """The commit with this hash; or with this subject, where the hash is gone or ambiguous.

        For a cherry-pick, its original is given.
        """
        at = bisect_left(self._hashes, prefix)
        hits = {self._originals.get(one, one) for one in self._hashes[at : at + 4] if one.startswith(prefix)}
        if len(hits) == 1:
            return self.by_hash[hits.pop()]
        named = self._subjects.get(messages.plain_subject(subject), []) if subject else []
        named = [c for c in named if c.hash in hits] or [
            c for c in named if not before or c.committed <= before
        ]
        return self.original(named[0]) if named else None

    def original(self, commit: Commit) -> Commit:
        return self.by_hash[self._originals.get(commit.hash, commit.hash)]

    def is_copy(self, commit: Commit) -> bool:
        return commit.hash in self._originals

    def family(self, commit: Commit) -> Sequence[Commit]:
        """All the commits that landed together with this one."""
        return change.family if (change := self.change_of.get(commit.hash)) else (commit,)

    def landed(self, commit: Commit) -> datetime:
        return change.head.committed if (change := self.change_of.get(commit.hash)) else commit.committed

    @cached_property
    def position(self) -> dict[str, int]:
        """The place of each commit in the history. A commit comes before its parents."""
        return {hash: place for place, hash in enumerate(self.by_hash)}

    @cached_property
    def _subjects(self) -> dict[str, list[Commit]]:
        subjects = defaultdict(list)
        for commit in self.by_hash.values():
            subjects[messages.plain_subject(commit.subject)].append(commit)
        return subjects

    def _copies(self) -> dict[str, str]:
        """Maps each cherry-pick to its original, and an original that is not in the history to its pick."""
        originals: dict[str, str] = {}
        first: dict[tuple[datetime, str, str], Commit] = {}
        for commit in reversed(self.by_hash.values()):
            origins = messages.picked_from(commit)
            twin = first.setdefault((commit.authored, commit.subject, commit.body), commit)
            known = [one for one in origins if one in self.by_hash or one in originals]
            # A pick keeps the author's date, and gets a later date of its own.
            if twin.committed != commit.committed and len(commit.parents) == 1:
                known.append(twin.hash)
            if known and (original := originals.get(known[0], known[0])) != commit.hash:
                originals[commit.hash] = original
            originals.update(
                {
                    one: originals.get(commit.hash, commit.hash)
                    for one in origins
                    if one not in self.by_hash and one not in originals
                }
            )
        return originals


__getattr__ = old_names_of(__name__)
