"""The text of the diffs that a run has read, kept in memory so that blame need not ask git for it again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from secdef_connectors.git import objects
from secdef_connectors.git.objects import Hunk, Pair
from secdef_connectors.git.program import Sandbox

#: About this many bytes are kept. Any other diff is made again when it is needed.
MAX_BYTES = 160 * 2**20
_BYTES_OF_HUNK = 140  # besides its text


class DiffStore:
    def __init__(self, git: Sandbox) -> None:
        self._git = git
        self._kept: dict[Pair, Sequence[Hunk]] = {}
        self._bytes = 0
        self._keeps_new_files = True

    def keep(self, pair: Pair, hunks: Sequence[Hunk]) -> None:
        """Those of new files are given up when room runs out, since they are long and quick to make again."""
        if self._bytes >= MAX_BYTES and self._keeps_new_files:
            self._keeps_new_files = False
            for new_file in [one for one in self._kept if not one[0]]:
                self._bytes -= _size(self._kept.pop(new_file))
        if self._bytes < MAX_BYTES and (pair[0] or self._keeps_new_files):
            self._kept[pair] = hunks
            self._bytes += _size(hunks)

    def clear(self) -> None:
        self._kept, self._bytes = {}, 0

    def diffs(self, pairs: Iterable[Pair]) -> dict[Pair, Sequence[Hunk]]:
        """The hunks of each pair. One that cannot be read has none."""
        found = {pair: self._kept.get(pair, ()) for pair in pairs}
        if lacking := [pair for pair in found if pair not in self._kept]:
            size = {"": 0} | objects.sizes(self._git, dict.fromkeys(b for pair in lacking for b in pair if b))
            readable = [(old, new) for old, new in lacking if old in size and new in size]
            for pair, hunks in objects.diffs(self._git, readable, size):
                found[pair] = hunks or ()
                self.keep(pair, found[pair])
        return found


def _size(hunks: Sequence[Hunk]) -> int:
    return sum([len(hunk.before) + len(hunk.after) + _BYTES_OF_HUNK for hunk in hunks])
