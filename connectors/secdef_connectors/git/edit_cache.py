"""The edits of every commit in a history: from the cache, and from git for the commits that are new."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Collection, Sequence
from functools import partial

import msgspec

from secdef_connectors.git.blame_cache import BlameCache
from secdef_connectors.git.diff_store import DiffStore
from secdef_connectors.git.edits import Edit, read_edits
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_miner.history import MISSING, Commit, Patch
from secdef_miner.progress import Progress
from secdef_miner.tracing.changes.paths import Roles

#: Raise this when the same commit would get another record or other features. Older rows are then unused.
VERSION = 10
#: Commits are read, and saved, this many at a time. git unpacks a file's versions anew for each chunk.
CHUNK = 20_000
#: A chunk that git cannot read is halved to find the commit at fault, but not without end.
MAX_FAILURES = 150


class _Paths(msgspec.Struct, array_like=True, gc=False):
    """The first fields of an `Edit`, which are much quicker to decode than all."""

    path: str
    old_path: str


_decode_paths = msgspec.msgpack.Decoder(list[_Paths]).decode
_decode_patch = msgspec.msgpack.Decoder(Patch).decode
_decode_edits = msgspec.msgpack.Decoder(list[Edit]).decode


def digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


class EditCache:
    def __init__(
        self,
        git: Sandbox,
        commits: Sequence[Commit],
        roles: Roles,
        ignored: Collection[str],
        cache: BlameCache,
    ) -> None:
        """`commits` has parents before their children."""
        self._git, self._commits, self._roles, self._ignored = git, commits, roles, ignored
        self._cache, self._failures = cache, 0
        self.setting = digest(VERSION, roles.patterns, sorted(ignored), git.shallow)
        self.store = DiffStore(git)
        self.patches: dict[str, Patch] = {}
        self._edits: dict[str, bytes] = {}
        #: The commits that lack a blob or a tree. They are never saved, since a fetch may mend them.
        self.incomplete: list[str] = []

    def edits(self, commit: Commit) -> list[Edit] | None:
        return _decode_edits(self._edits[commit.hash]) if commit.hash in self._edits else None

    def moves(self, commit: Commit) -> list[tuple[str, str]]:
        """The old and the new path of each file that the commit moves."""
        edits = _decode_paths(self._edits[commit.hash]) if commit.hash in self._edits else ()
        return [(edit.old_path, edit.path) for edit in edits if edit.old_path != edit.path]

    def fill(self, progress: Progress) -> None:
        self._load_cached()
        new = [commit for commit in self._commits if commit.hash not in self.patches]

        def tell(before: int, chunk: int, share: float) -> None:
            progress("Reading what each commit changes", before + int(share * chunk), len(new))

        for start in range(0, len(new), CHUNK):
            chunk = new[start : start + CHUNK]
            self._save(chunk, self._read(chunk, partial(tell, start, len(chunk))))
            tell(start, len(chunk), 1)

    def _load_cached(self) -> None:
        wanted = {commit.hash for commit in self._commits}
        for hash, patch, edits in self._cache.rows("commits", self.setting):
            if hash in wanted:
                try:
                    self.patches[hash], self._edits[hash] = _decode_patch(patch), edits
                except msgspec.DecodeError:  # a damaged row is read again
                    continue

    def _read(self, chunk: Sequence[Commit], tell: Callable[[float], None]) -> dict[str, tuple[Patch, bytes]]:
        try:
            records = read_edits(self._git, chunk, self._roles, self._ignored, self.store, tell)
        except GitFailed:  # a tree is missing, or an object is damaged
            if len(chunk) == 1 or self._failures >= MAX_FAILURES:
                return {}
            self._failures += 1
            middle = len(chunk) // 2
            return self._read(chunk[:middle], tell) | self._read(chunk[middle:], tell)
        return {
            commit.hash: (patch, msgspec.msgpack.encode(edits))
            for commit, (patch, edits) in zip(chunk, records, strict=True)
        }

    def _save(self, chunk: Sequence[Commit], rows: dict[str, tuple[Patch, bytes]]) -> None:
        whole = []
        for commit in chunk:
            if commit.hash not in rows:
                self.incomplete.append(commit.hash)
                continue
            patch, edits = self.patches[commit.hash], self._edits[commit.hash] = rows[commit.hash]
            if any(obstacle == MISSING for _, obstacle in patch.skipped):
                self.incomplete.append(commit.hash)
            else:
                whole.append((commit.hash, msgspec.msgpack.encode(patch), edits))
        self._cache.add("commits", self.setting, whole)
