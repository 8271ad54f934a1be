"""The files of a repository's commits, for running tests on old code and for showing evidence."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from pathlib import Path

from secdef_connectors.git import excerpts, objects, tags
from secdef_connectors.git.blame import Blamer
from secdef_connectors.git.owners import NOBODY
from secdef_connectors.git.program import Sandbox
from secdef_miner.history import Blob, Commit
from secdef_miner.tracing.changes.paths import Roles
from secdef_miner.tracing.excerpts import Excerpt, Pair, Release

_CACHED_TREES = 32


class GitFiles:
    """A `Repository` and a `CodeReader`. It may be used from several threads."""

    def __init__(
        self,
        git: Sandbox,
        roles: Roles,
        commits: Sequence[Commit],
        blamer: Blamer,
        work_tree: Path | None,
        folder: str,
    ) -> None:
        """`commits` has parents before their children."""
        self.head, self.work_tree, self.folder = git.head, work_tree, folder
        self._git, self._roles, self._commits, self._blamer = git, roles, commits, blamer
        self._cached_files = lru_cache(_CACHED_TREES)(self._files)

    def role(self, path: str) -> str:
        return self._roles.anywhere(path)

    def files(self, commit: str) -> Mapping[str, Blob]:
        return self._cached_files(commit)

    def contents(self, blobs: Collection[str]) -> Mapping[str, bytes]:
        return objects.contents(self._git, blobs) if blobs else {}

    def line_authors(self, commits: Collection[str]) -> dict[str, dict[str, float]]:
        authors = {}
        for commit, files in self._blamer.cases(commits):
            nearness: dict[str, float] = defaultdict(float)
            for edit, past in files:
                hunks = [(span[0], span[0] + span[1]) for span in edit.spans or ()]
                start = 0
                for owner, lines in groupby(past.owners):
                    end = start + sum(1 for _ in lines)
                    if owner != NOBODY and hunks:
                        distance = min(max(first - end, start - last, 0) for first, last in hunks)
                        nearness[self._commits[owner - 1].hash] += 1 / (3 + distance)
                    start = end
            authors[commit.hash] = {hash: math.sqrt(value) for hash, value in nearness.items()}
        return authors

    def excerpts(self, pairs: Collection[Pair]) -> dict[Pair, Excerpt]:
        return excerpts.excerpts(self._git, self._commits, self._roles, self._blamer, pairs)

    def releases(self, commits: Sequence[str]) -> dict[str, Release]:
        return tags.first_releases(self._git, self._commits, commits, self.folder)

    def _files(self, commit: str) -> dict[str, Blob]:
        files = {}
        for entry in self._git.unplaced().output("ls-tree", "-r", "-z", commit).split(b"\0")[:-1]:
            facts, _, path = entry.partition(b"\t")
            mode, _, hash = facts.decode().split()
            files[os.fsdecode(path)] = Blob(mode, hash)
        return files
