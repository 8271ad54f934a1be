"""Reading commits as edits: which lines each one removes and adds, in the files that ship.

An edit holds line numbers and no text. It depends on its commit and that commit's parents alone, so commits
can be read in any order, in parallel, and once for good.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import msgspec

from secdef_connectors.git import cosmetics, file_changes, objects
from secdef_connectors.git.cosmetics import ENOUGH_HUNKS, LOGIC, NOTHING, Span
from secdef_connectors.git.diff_store import DiffStore
from secdef_connectors.git.file_changes import FileChange
from secdef_connectors.git.languages import FREE, language_of
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.program import Sandbox
from secdef_miner.history import BINARY, HUGE, MISSING, Commit, Patch
from secdef_miner.tracing.changes.paths import TOOLING, Roles

#: A larger file is taken to be generated.
MAX_FILE_BYTES = 4 * 2**20
#: A merge that changes more files is not blamed, so what it takes whole from a branch needs no diff.
MAX_MERGE_FILES = 50
#: A commit that changes more files is a tool's work. Where white space means little, its hunks are believed.
SWEEPING_FILES = 100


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


class _Key(NamedTuple):
    """A diff to make."""

    path: str
    old: str
    new: str
    ignored: bool  # whether the commit is one that blame is told to ignore
    sweeping: bool


class _Diff(NamedTuple):
    spans: list[Span] | None
    depth: int | None  # None until the texts are compared
    unreadable: str = ""
    logic_at: Sequence[int] = ()


def added_lines(spans: Sequence[Span]) -> Iterator[int]:
    shift = 0
    for start, removed, added, _ in spans:
        yield from range(start + shift, start + shift + added)
        shift += added - removed


def read_edits(
    git: Sandbox, commits: Sequence[Commit], roles: Roles, ignored: Collection[str], store: DiffStore
) -> list[Record]:
    """The record of each commit. The text of its diffs is left in `store`."""
    listed = file_changes.against_first_parent(git, [(commit.hash, *commit.parents) for commit in commits])
    plans = [
        _Plan(commit, one, roles, commit.hash in ignored) for commit, one in zip(commits, listed, strict=True)
    ]
    merges = [plan for plan in plans if len(plan.commit.parents) > 1 and plan.shipped]
    later = file_changes.against_later_parents(
        git,
        [(plan.commit.hash, *plan.commit.parents) for plan in merges],
        [{change.path for change in plan.shipped} for plan in merges],
    )
    for plan, parents in zip(merges, later, strict=True):
        plan.later = parents

    reader = _Reader(git, store)
    asking: dict[_Key, list[_Plan]] = {}
    for plan in plans:
        plan.diffs = dict.fromkeys(plan.first_keys(), _NOT_READ)
        if len(plan.diffs) < len(plan.shipped):
            plan.doubt = 0
        for key in plan.diffs:
            asking.setdefault(key, []).append(plan)
    for key, diff in reader.skimmed(asking, lambda key: any(plan.doubt > 0 for plan in asking[key])):
        for plan in asking[key]:
            plan.add(key, diff)
    _settle_depths(reader, [plan for plan in plans if plan.doubt > 0])
    lines: dict[_Key, set[int]] = {}
    for plan in merges:
        for change in plan.shipped:
            for _, _, other in plan.later_keys(change):
                if other:
                    lines.setdefault(other, set()).update(added_lines(plan.diff(change).spans or ()))
    merged = reader.spans_at(lines)
    return [plan.record(merged) for plan in plans]


class _Plan:
    """The diffs that one commit needs, and then its record."""

    def __init__(self, commit: Commit, first: list[FileChange], roles: Roles, ignored: bool) -> None:
        self.commit, self.ignored = commit, ignored
        # A submodule has no blob. To move it is to change a dependency's version.
        self.roles = Counter(roles(one.path) if one.old or one.new else TOOLING for one in first)
        files = (one for one in first if one.old or one.new)
        self.shipped = [one for one in files if roles.ships(one.path) or roles.ships(one.old_path)]
        self._is_sweeping = len(self.shipped) > SWEEPING_FILES
        self._keys = {change.path: self._key(change) for change in self.shipped}
        self.later: list[dict[str, FileChange]] = []
        self.diffs: dict[_Key, _Diff] = {}  # against the first parent
        #: How many more hunks must look like changes of logic before the commit surely makes one.
        self.doubt = ENOUGH_HUNKS

    def _key(self, change: FileChange) -> _Key:
        return _Key(change.path, change.old, change.new, self.ignored, self._is_sweeping)

    def first_keys(self) -> Iterator[_Key]:
        small = len(self.shipped) <= MAX_MERGE_FILES
        for change in self.shipped:
            if change.new and (small or all(change.path in parent for parent in self.later)):
                yield self._keys[change.path]

    def later_keys(self, change: FileChange) -> Iterator[tuple[int, str, _Key | None]]:
        """Each later parent that may have written lines of the file, its path there, and the diff if any."""
        for number, parent in enumerate(self.later if change.new else (), 1):
            other = parent.get(change.path)
            if other is None or other.old == other.new:
                yield number, other.old_path if other else change.path, None
            elif other.old and any(span[2] for span in self.diff(change).spans or ()):
                yield number, other.old_path, self._key(other)

    def diff(self, change: FileChange) -> _Diff:
        return self.diffs.get(self._keys[change.path], _NOT_READ)

    def add(self, key: _Key, diff: _Diff) -> None:
        """A docstring often holds examples, so there no number of hunks that look like code is enough."""
        self.diffs[key] = diff
        if diff.depth == LOGIC:
            self.doubt = 0
        elif not language_of(key.path).docstrings:
            self.doubt -= len(diff.logic_at)

    def record(self, merged: dict[_Key, list[Span]]) -> Record:
        edits, skipped = [], []
        added = removed = 0
        depth = NOTHING
        for change in self.shipped:
            diff = self.diff(change)
            others = [
                Merged(number, path, merged[key] if key else None)
                for number, path, key in self.later_keys(change)
                if not key or key in merged
            ]
            edits.append(Edit(*change, diff.spans, others))
            if diff.unreadable == MISSING or (diff.unreadable and change.old):
                skipped.append((change.path, diff.unreadable))
            depth = max(depth, LOGIC if diff.depth is None else diff.depth)
            for span in diff.spans or ():
                removed += span[1]
                added += span[2]
        new_files = sum(not change.old for change in self.shipped)
        patch = Patch(
            dict(self.roles), added, removed, new_files, depth > NOTHING, depth == LOGIC, tuple(skipped)
        )
        return Record(patch, edits)


_NOT_READ = _Diff(None, LOGIC)


def _settle_depths(reader: _Reader, plans: Sequence[_Plan]) -> None:
    """Compares the texts of these commits' files, unless a look at one file shows a change of logic."""
    likely = {plan: next((key for key, diff in plan.diffs.items() if diff.logic_at), None) for plan in plans}
    hunks = {key: plan.diffs[key].logic_at for plan, key in likely.items() if key}
    real = {
        key
        for key, before, _ in reader.texts(hunks, with_new=False)
        if cosmetics.lies_in_code(before, hunks[key], key.path)
    }
    waiting: dict[_Key, list[_Plan]] = {}
    for plan in plans:
        for key, diff in plan.diffs.items():
            if diff.depth is None and likely[plan] not in real:
                waiting.setdefault(key, []).append(plan)
    settled: set[_Plan] = set()
    for key, before, after in reader.texts(waiting):
        if asking := [plan for plan in waiting[key] if plan not in settled]:
            spans, in_doubt = asking[0].diffs[key].spans or (), any(plan.doubt > 0 for plan in asking)
            diff = _Diff(*cosmetics.compare(before, after, key.path, spans, in_doubt))
            for plan in asking:
                plan.add(key, diff)
                if diff.depth == LOGIC:
                    settled.add(plan)


class _Reader:
    """Fetches diffs and texts from git, in batches."""

    def __init__(self, git: Sandbox, store: DiffStore) -> None:
        self._git, self._store = git, store
        self._size: dict[str, int] = {"": 0}

    def skimmed(
        self, keys: Collection[_Key], in_doubt: Callable[[_Key], bool]
    ) -> Iterator[tuple[_Key, _Diff]]:
        """Each key with its diff. `in_doubt` tells whether a commit still needs to know the diff's depth."""
        unclear: dict[_Key, _Diff] = {}
        for key, hunks in self._hunks(keys):
            if key.old == key.new:  # a file that is moved, or made executable
                yield key, _Diff([], LOGIC)
            elif isinstance(hunks, str):
                yield key, _Diff(None, LOGIC, hunks)
            elif key.ignored:
                moved = [
                    (one.start, one.removed, one.added, cosmetics.origins_by_likeness(one)) for one in hunks
                ]
                yield key, _Diff(moved, NOTHING)
            else:
                if not key.sweeping:
                    self._store.keep((key.old, key.new), hunks)
                growth = self._size[key.new] - self._size[key.old]
                one = cosmetics.skim(hunks, key.path, growth, ENOUGH_HUNKS if in_doubt(key) else 0)
                is_believed = key.sweeping and language_of(key.path).layout == FREE
                is_cosmetic = is_believed and all(span[3] is not None for span in one.spans)
                diff = _Diff(one.spans, NOTHING if is_cosmetic else None, "", one.logic_at)
                if one.needs_texts and key.old and not is_believed:
                    unclear[key] = diff
                else:
                    yield key, diff
        for key, before, after in self.texts(unclear):
            spans = unclear[key].spans or []
            if cosmetics.spacing_may_matter(before, after, key.path, spans):
                yield key, _Diff(*cosmetics.compare(before, after, key.path, spans, in_doubt(key)))
            else:
                yield key, unclear[key]

    def spans_at(self, lines: dict[_Key, set[int]]) -> dict[_Key, list[Span]]:
        """The spans of each diff that can be read. Only those at the given new lines may be cosmetic."""
        found: dict[_Key, list[Span]] = {}
        for key, hunks in self._hunks(lines):
            if isinstance(hunks, str):
                continue
            found[key], shift = [], 0
            for hunk in hunks:
                start, removed, added = hunk.start, hunk.removed, hunk.added
                origins = None
                if key.ignored:
                    origins = cosmetics.origins_by_likeness(hunk)
                elif removed and not lines[key].isdisjoint(range(start + shift, start + shift + added)):
                    origins = cosmetics.origins_if_cosmetic(hunk, key.path)
                found[key].append((start, removed, added, origins))
                shift += added - removed
        return found

    def texts(self, keys: Iterable[_Key], with_new: bool = True) -> Iterator[tuple[_Key, bytes, bytes]]:
        """Each key that was skimmed, with its old and its new text."""
        by_path = sorted(keys, key=lambda key: key.path)
        blobs = [blob for key in by_path for blob in (key.old, key.new if with_new else "") if blob]
        texts = objects.texts(self._git, blobs)
        for key in by_path:
            yield key, (key.old and next(texts)) or b"", (with_new and key.new and next(texts)) or b""
        next(texts, None)  # a failure of git shows at the end

    def _hunks(self, keys: Collection[_Key]) -> Iterator[tuple[_Key, list[Hunk] | str]]:
        """The hunks of each diff, or the reason why it cannot be read."""
        size, by_path = self._size, sorted(keys, key=lambda key: key.path)
        if unknown := dict.fromkeys(
            blob for key in by_path for blob in (key.old, key.new) if blob not in size
        ):
            size |= objects.sizes(self._git, unknown)
        readable = []
        for key in by_path:
            if key.old not in size or key.new not in size:
                yield key, MISSING
            elif max(size[key.old], size[key.new]) > MAX_FILE_BYTES:
                yield key, HUGE
            else:
                readable.append(key)
        diffs = objects.diffs(self._git, [(key.old, key.new) for key in readable], size)
        for key, (_, hunks) in zip(readable, diffs, strict=True):
            yield key, BINARY if hunks is None else hunks
