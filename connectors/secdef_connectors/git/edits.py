"""Reading commits as edits: which lines each one removes and adds, in the files that ship.

An edit holds line numbers and no text. It depends on its commit and that commit's parents alone, so commits
can be read in any order, in parallel, and once for good.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import msgspec

from secdef_connectors.git import cosmetics, objects
from secdef_connectors.git.cosmetics import LOGIC, NOTHING
from secdef_connectors.git.objects import FileChange, Hunk, Pair
from secdef_connectors.git.program import Sandbox
from secdef_miner.history import BINARY, HUGE, MISSING, Commit, Patch
from secdef_miner.tracing.changes.paths import TOOLING, Roles, is_manifest

#: A larger file is taken to be generated.
MAX_FILE_BYTES = 4 * 2**20
#: A merge that changes more files is not blamed, so what it takes whole from a branch needs no diff.
MAX_MERGE_FILES = 50
#: In files with these endings, indentation is code.
INDENTED = (".py", ".pyx", ".pyi", ".yml", ".yaml")

#: A hunk: the lines before it, the lines removed and the lines added. Where it is only cosmetic, the last
#: item gives, for each added line, the removed line that it stands for.
Span = tuple[int, int, int, list[int] | None]


class Merged(msgspec.Struct, array_like=True, gc=False):
    """A file of a merge against one of the later parents."""

    parent: int
    path: str
    spans: list[Span] | None  # None where the file is the same


class Edit(msgspec.Struct, array_like=True, gc=False):
    """A file against the commit's first parent."""

    path: str
    old_path: str
    old: str
    new: str
    spans: list[Span] | None = None  # None where the lines are not known
    merged: list[Merged] = []


class Record(NamedTuple):
    patch: Patch
    edits: list[Edit]


class _Diff(NamedTuple):
    spans: list[Span] | None
    depth: int
    unreadable: str = ""


def read_edits(
    git: Sandbox, commits: Sequence[Commit], roles: Roles, ignored: Collection[str]
) -> list[Record]:
    steps = [(commit.hash, parent) for commit in commits for parent in commit.parents or ("",)]
    listed = iter(objects.file_changes(git, steps))
    changes = [[next(listed) for _ in commit.parents or ("",)] for commit in commits]
    plans = [_Plan(one, roles, commit.hash in ignored) for commit, one in zip(commits, changes, strict=True)]
    diffs = _diffs(git, {(pair, plan.ignored): path for plan in plans for pair, path in plan.pairs()})
    return [plan.record(diffs) for plan in plans]


class _Plan:
    """The diffs that one commit needs, and then its record."""

    def __init__(self, changes: Sequence[list[FileChange]], roles: Roles, ignored: bool) -> None:
        first, *later = changes
        self.ignored = ignored
        # A submodule has no blob. To move it is to change a dependency's version.
        self.roles = Counter(roles(one.path) if one.old or one.new else TOOLING for one in first)
        files = (one for one in first if one.old or one.new)
        self.shipped = [one for one in files if roles.ships(one.path) or roles.ships(one.old_path)]
        self.later = [{change.path: change for change in parent} for parent in later]

    def _needs_first_diff(self, change: FileChange) -> bool:
        taken_whole = any(change.path not in parent for parent in self.later)
        return bool(change.new) and not (taken_whole and len(self.shipped) > MAX_MERGE_FILES)

    def pairs(self) -> Iterator[tuple[Pair, str]]:
        for change in self.shipped:
            if self._needs_first_diff(change):
                yield (change.old, change.new), change.path
            for parent in self.later:
                if (other := parent.get(change.path)) and other.old and other.new:
                    yield (other.old, other.new), change.path

    def record(self, diffs: dict[tuple[Pair, bool], _Diff]) -> Record:
        edits, skipped = [], []
        added = removed = 0
        depth = NOTHING
        for change in self.shipped:
            diff = _Diff(None, LOGIC)
            if self._needs_first_diff(change):
                diff = diffs[(change.old, change.new), self.ignored]
            edits.append(Edit(*change, diff.spans, list(self._merged(change, diffs))))
            if diff.unreadable == MISSING or (diff.unreadable and change.old):
                skipped.append((change.path, diff.unreadable))
            depth = max(depth, diff.depth)
            for span in diff.spans or ():
                removed += span[1]
                added += span[2]
        new_files = sum(not change.old for change in self.shipped)
        patch = Patch(
            dict(self.roles), added, removed, new_files, depth > NOTHING, depth == LOGIC, tuple(skipped)
        )
        return Record(patch, edits)

    def _merged(self, change: FileChange, diffs: dict[tuple[Pair, bool], _Diff]) -> Iterator[Merged]:
        for number, parent in enumerate(self.later, 1):
            other = parent.get(change.path)
            if other is None or other.old == other.new:
                yield Merged(number, other.old_path if other else change.path, None)
            elif (
                other.old
                and other.new
                and (spans := diffs[(other.old, other.new), self.ignored].spans) is not None
            ):
                yield Merged(number, other.old_path, spans)


def _diffs(git: Sandbox, wanted: dict[tuple[Pair, bool], str]) -> dict[tuple[Pair, bool], _Diff]:
    """`wanted` gives the path of each pair of blobs, in a commit that is ignored or not."""
    by_path = sorted(wanted, key=wanted.__getitem__)
    size = objects.sizes(git, dict.fromkeys(blob for pair, _ in by_path for blob in pair if blob))
    found: dict[tuple[Pair, bool], _Diff] = {}
    readable = []
    for key in by_path:
        blobs = [blob for blob in key[0] if blob]
        if key[0][0] == key[0][1]:
            found[key] = _Diff([], LOGIC)  # a file that is moved, or made executable
        elif not all(blob in size for blob in blobs):
            found[key] = _Diff(None, LOGIC, MISSING)
        elif max(size[blob] for blob in blobs) > MAX_FILE_BYTES:
            found[key] = _Diff(None, LOGIC, HUGE)
        else:
            readable.append(key)
    for key, (_, hunks) in zip(
        readable, objects.diffs(git, [pair for pair, _ in readable], size), strict=True
    ):
        found[key] = _Diff(None, LOGIC, BINARY) if hunks is None else _described(hunks, wanted[key], key[1])
    return found


def _described(hunks: Sequence[Hunk], path: str, ignored: bool) -> _Diff:
    spans: list[Span] = []
    depth = LOGIC if not hunks and path.endswith(INDENTED) else NOTHING
    in_manifest = is_manifest(path)
    for hunk in hunks:
        origins = None
        if hunk.removed and hunk.added:
            if ignored:
                origins = cosmetics.origins_by_likeness(hunk)
            elif cosmetics.is_cosmetic(hunk):
                origins = cosmetics.origins_by_position(hunk)
        spans.append((hunk.start, hunk.removed, hunk.added, origins))
        if depth < LOGIC and origins is None:
            depth = max(depth, cosmetics.depth(hunk, in_manifest))
    return _Diff(spans, NOTHING if ignored else depth)
