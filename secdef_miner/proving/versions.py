"""The versions of the code before a fix, and how likely each is to have put its bug in."""

from __future__ import annotations

import math
import posixpath
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from secdef_miner.history import History, Patch
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.changes.paths import SHIPPED

#: The parts of the weight that go to blame's suspect, to the authors of lines near the fix, to the changes
#: of the same files, and to all changes of code.
_OF_SUSPECT, _OF_AUTHORS, _OF_SAME_FILES, _OF_ALL = 0.25, 0.4, 0.2, 0.15


def parent_of(change: Change) -> str | None:
    """The version just before a change landed."""
    parents = (change.head if change.is_merge else change.commits[0]).parents
    return parents[0] if parents else None


class Versions:
    def __init__(self, history: History, patches: Mapping[str, Patch]) -> None:
        self._history, self._patches, self.index = history, patches, index_of(history)

    def line(self, tip: str, within: Collection[str] | None = None) -> list[str]:
        """`tip` and the versions before it, each after a landed change or the merge of a long-lived branch.

        Given the commits `within` a merged branch, the line ends at the first version that is not among them.
        """
        line: list[str] = []
        version: str | None = tip
        while version in self.index.by_hash:
            line.append(version)
            if within is not None and version not in within:
                break
            change, commit = self.index.change_of.get(version), self.index.by_hash[version]
            version = (
                parent_of(change) if change and change.head is commit else next(iter(commit.parents), None)
            )
        return line

    def arrivals(self, line: Sequence[str]) -> dict[str, int]:
        """For each commit that leads to `line`, the position of the version that brought it in."""
        arrived: dict[str, int] = {}
        for position in reversed(range(len(line))):
            waiting = [line[position]]
            while waiting:
                if (hash := waiting.pop()) not in arrived and hash in self.index.by_hash:
                    arrived[hash] = position
                    waiting += self.index.by_hash[hash].parents
        return arrived

    def is_branch_merge(self, version: str) -> bool:
        """Whether a version merges a long-lived branch, and so stands for many changes."""
        return len(self.index.by_hash[version].parents) > 1 and version not in self.index.change_of

    def weights(
        self, arrivals: Mapping[str, int], fix: Change, suspect: str | None, authors: Mapping[str, float]
    ) -> list[float]:
        """For each position in `arrivals`, the probability that its change put in the bug of `fix`."""
        fixed = {name for commit in fix.work for name in self._file_names.get(commit.hash, ())}
        size = max(arrivals.values()) + 1
        code, same_files = Counter[int](), Counter[int]()
        near: dict[int, float] = defaultdict(float)
        for hash, position in arrivals.items():
            if position < size - 1 and self._changes_code(hash):
                code[position] += 1
                same_files[position] += not fixed.isdisjoint(self._file_names.get(hash, ()))
        # The last version stands for all that came before it.
        code[size - 1] = same_files[size - 1] = 1
        for hash, nearness in authors.items():
            near[arrivals.get(hash, -1)] += nearness
        weights = [0.0] * size
        for part, amounts in (
            (_OF_SUSPECT, {arrivals.get(suspect or "", -1): 1}),
            (_OF_AUTHORS, near),
            (_OF_SAME_FILES, {at: math.sqrt(count / (at + 10)) for at, count in same_files.items()}),
            (_OF_ALL, {at: math.sqrt(count / (at + 10)) for at, count in code.items()}),
        ):
            known = {position: amount for position, amount in amounts.items() if position >= 0}
            total = sum(known.values()) or 1
            for position, amount in known.items():
                weights[position] += part * amount / total
        return weights

    def _changes_code(self, hash: str) -> bool:
        """A merge is passed over, since the commits that it brings in are counted."""
        patch = self._patches.get(hash)
        is_merge = len(self.index.by_hash[hash].parents) > 1
        return not is_merge and (patch is None or not SHIPPED.isdisjoint(patch.files))

    @cached_property
    def _file_names(self) -> dict[str, frozenset[str]]:
        """The files that each commit changes, without their folders, so that a move makes no difference."""
        paths = self._history.paths([commit for commit in self._history.commits if len(commit.parents) < 2])
        return {hash: frozenset(map(posixpath.basename, files)) for hash, files in paths.items()}
