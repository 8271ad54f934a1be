"""Reading commits as edits: which lines each one removes and adds, in the files that ship.

An edit holds line numbers and no text. It depends on its commit and that commit's parents alone, so commits
can be read in any order, in parallel, and once for good.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from secdef_connectors.git import cosmetics, file_changes, objects
from secdef_connectors.git.cosmetics import ENOUGH_HUNKS, LOGIC, NOTHING, Span
from secdef_connectors.git.diff_store import DiffStore
from secdef_connectors.git.file_changes import FileChange
from secdef_connectors.git.languages import FREE, language_of
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.program import Sandbox
from secdef_miner.history import BINARY, HUGE, MISSING, Commit, Patch
from secdef_miner.tracing.changes.paths import SHIPPED, TOOLING, Roles

#: A larger file is taken to be generated.
MAX_FILE_BYTES = 4 * 2**20
#: A merge that changes more files is not blamed, so what it takes whole from a branch needs no diff.
MAX_MERGE_FILES = 50
#: A commit that changes more files is a tool's work. Where white space means little, its hunks are believed.
SWEEPING_FILES = 100
_TOLD_EVERY = 256  # diffs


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


_Key = tuple[str, str, str, bool, bool]  # the first fields of a `_Diff`


class _Diff(msgspec.Struct, eq=False, gc=False):
    """Two versions of a file, and what is known of their diff. Commits that make the same one share it."""

    path: str
    old: str
    new: str
    ignored: bool  # whether the commit is one that blame is told to ignore
    sweeping: bool
    spans: list[Span] | None = None
    depth: int | None = LOGIC  # None until the texts are compared
    unreadable: str = ""
    logic_at: Sequence[int] = ()


def added_lines(spans: Sequence[Span]) -> Iterator[int]:
    shift = 0
    for start, removed, added, _ in spans:
        yield from range(start + shift, start + shift + added)
        shift += added - removed


def read_edits(
    git: Sandbox,
    commits: Sequence[Commit],
    roles: Roles,
    ignored: Collection[str],
    store: DiffStore,
    tell: Callable[[float], None] = lambda _: None,
) -> list[Record]:
    """The record of each commit. The text of its diffs is left in `store`. `tell` hears the share done."""
    tell(0)
    plans, reader = _plans(git, commits, roles, ignored), _Reader(git, store)
    asking: dict[_Diff, list[_Plan]] = {}
    for plan in plans:
        for diff in plan.diffs:
            if diff is not _NOT_READ:
                asking.setdefault(diff, []).append(plan)
    for done, diff in enumerate(reader.skimmed(asking)):
        for plan in asking[diff]:
            plan.weigh(diff)
        if not done % _TOLD_EVERY:
            tell(done / len(asking))
    _settle_depths(reader, [plan for plan in plans if plan.doubt > 0])
    lines: dict[_Diff, set[int]] = {}
    for plan in plans:
        for change, diff in zip(plan.shipped, plan.diffs, strict=True) if plan.later else ():
            for _, _, other in plan.later_diffs(change, diff):
                if other:
                    lines.setdefault(other, set()).update(added_lines(diff.spans or ()))
    merged = reader.spans_at(lines)
    return [plan.record(merged) for plan in plans]


def _plans(git: Sandbox, commits: Sequence[Commit], roles: Roles, ignored: Collection[str]) -> list[_Plan]:
    listed = file_changes.against_first_parent(git, [(commit.hash, *commit.parents) for commit in commits])
    shared: dict[_Key, _Diff] = {}
    plans = [
        _Plan(commit, one, roles, commit.hash in ignored, shared)
        for commit, one in zip(commits, listed, strict=True)
    ]
    merges = [plan for plan in plans if len(plan.commit.parents) > 1 and plan.shipped]
    later = file_changes.against_later_parents(
        git,
        [(plan.commit.hash, *plan.commit.parents) for plan in merges],
        [{change.path for change in plan.shipped} for plan in merges],
    )
    for plan, parents in zip(merges, later, strict=True):
        plan.later = parents
    for plan in plans:
        plan.choose_diffs()
    return plans


class _Plan:
    """The diffs that one commit needs, and then its record."""

    def __init__(
        self, commit: Commit, first: list[FileChange], roles: Roles, ignored: bool, shared: dict[_Key, _Diff]
    ) -> None:
        self.commit, self._ignored, self._shared = commit, ignored, shared
        self.roles: dict[str, int] = {}
        self.shipped: list[FileChange] = []
        for one in first:
            # A submodule has no blob. To move it is to change a dependency's version.
            role = roles(one.path) if one.old or one.new else TOOLING
            self.roles[role] = self.roles.get(role, 0) + 1
            if role in SHIPPED or (
                one.old_path != one.path and (one.old or one.new) and roles.ships(one.old_path)
            ):
                self.shipped.append(one)
        self.later: list[dict[str, FileChange]] = []
        self.diffs: list[_Diff] = []  # of each shipped file, against the first parent
        #: How many more hunks must look like changes of logic before the commit surely makes one.
        self.doubt = ENOUGH_HUNKS

    def choose_diffs(self) -> None:
        small = len(self.shipped) <= MAX_MERGE_FILES
        for change in self.shipped:
            if change.new and (small or all(change.path in parent for parent in self.later)):
                self.diffs.append(self._diff(change))
            else:
                self.diffs.append(_NOT_READ)
                self.doubt = 0

    def _diff(self, change: FileChange) -> _Diff:
        key = change.path, change.old, change.new, self._ignored, len(self.shipped) > SWEEPING_FILES
        return self._shared.setdefault(key, _Diff(*key))

    def later_diffs(self, change: FileChange, first: _Diff) -> Iterator[tuple[int, str, _Diff | None]]:
        """Each later parent that may have written lines of the file, its path there, and the diff if any."""
        for number, parent in enumerate(self.later if change.new else (), 1):
            other = parent.get(change.path)
            if other is None or other.old == other.new:
                yield number, other.old_path if other else change.path, None
            elif other.old and any(span[2] for span in first.spans or ()):
                yield number, other.old_path, self._diff(other)

    def weigh(self, diff: _Diff) -> None:
        """A docstring often holds examples, so there no number of hunks that look like code is enough."""
        if diff.depth == LOGIC:
            self.doubt = 0
        elif diff.logic_at and not language_of(diff.path).docstrings:
            self.doubt -= len(diff.logic_at)

    def record(self, merged: dict[_Diff, list[Span]]) -> Record:
        edits, skipped = [], []
        added = removed = new_files = 0
        depth = NOTHING
        for change, diff in zip(self.shipped, self.diffs, strict=True):
            edits.append(Edit(change.path, change.old_path, change.old, change.new, diff.spans))
            if self.later:
                edits[-1].merged = [
                    Merged(number, path, merged[other] if other else None)
                    for number, path, other in self.later_diffs(change, diff)
                    if not other or other in merged
                ]
            if diff.unreadable == MISSING or (diff.unreadable and change.old):
                skipped.append((change.path, diff.unreadable))
            if depth < LOGIC:
                depth = LOGIC if diff.depth is None else max(depth, diff.depth)
            new_files += not change.old
            for span in diff.spans or ():
                removed += span[1]
                added += span[2]
        patch = Patch(self.roles, added, removed, new_files, depth > NOTHING, depth == LOGIC, tuple(skipped))
        return Record(patch, edits)


_NOT_READ = _Diff("", "", "", False, False)


def _settle_depths(reader: _Reader, plans: Sequence[_Plan]) -> None:
    """Compares the texts of these commits' files, unless a look at one file shows a change of logic."""
    likely = {plan: next((diff for diff in plan.diffs if diff.logic_at), None) for plan in plans}
    real = {
        diff
        for diff, before, _ in reader.texts(dict.fromkeys(filter(None, likely.values())), with_new=False)
        if cosmetics.lies_in_code(before, diff.logic_at, diff.path)
    }
    waiting: dict[_Diff, list[tuple[_Plan, int]]] = {}
    for plan in plans:
        for place, diff in enumerate(plan.diffs if likely[plan] not in real else ()):
            if diff.depth is None:
                waiting.setdefault(diff, []).append((plan, place))
    settled: set[_Plan] = set()
    for diff, before, after in reader.texts(waiting):
        if asking := [(plan, place) for plan, place in waiting[diff] if plan not in settled]:
            spans, depth = cosmetics.compare(before, after, diff.path, diff.spans or ())
            compared = replace(diff, spans=spans, depth=depth)  # other commits keep what was skimmed
            for plan, place in asking:
                plan.diffs[place] = compared
                if depth == LOGIC:
                    settled.add(plan)


class _Reader:
    """Fetches diffs and texts from git, in batches."""

    def __init__(self, git: Sandbox, store: DiffStore) -> None:
        self._git, self._store = git, store
        self._size: dict[str, int] = {"": 0}

    def skimmed(self, asking: Mapping[_Diff, Sequence[_Plan]]) -> Iterator[_Diff]:
        """Fills in each diff, and gives it. Its depth is sought while a commit that asks is in doubt."""

        def in_doubt(diff: _Diff) -> bool:
            return any(plan.doubt > 0 for plan in asking[diff])

        unclear = []
        for diff, hunks in self._hunks(asking):
            if diff.old == diff.new:  # a file that is moved, or made executable
                diff.spans = []
            elif isinstance(hunks, str):
                diff.unreadable = hunks
            elif diff.ignored:
                diff.depth = NOTHING
                diff.spans = [
                    (one.start, one.removed, one.added, cosmetics.origins_by_likeness(one)) for one in hunks
                ]
            elif self._skim(diff, hunks, in_doubt(diff)):
                unclear.append(diff)
                continue
            yield diff
        for diff, before, after in self.texts(unclear):
            spans = diff.spans or []
            if cosmetics.spacing_may_matter(before, after, diff.path, spans):
                diff.spans, diff.depth = cosmetics.compare(before, after, diff.path, spans, in_doubt(diff))
                diff.logic_at = ()
            yield diff

    def _skim(self, diff: _Diff, hunks: Sequence[Hunk], in_doubt: bool) -> bool:
        """Fills in what the hunks show, and tells whether it takes the texts to know more."""
        if not diff.sweeping:
            self._store.keep((diff.old, diff.new), hunks)
        growth = self._size[diff.new] - self._size[diff.old]
        one = cosmetics.skim(hunks, diff.path, growth, ENOUGH_HUNKS if in_doubt else 0)
        is_believed = diff.sweeping and language_of(diff.path).layout == FREE
        is_cosmetic = one.only_versions or (is_believed and all(span[3] is not None for span in one.spans))
        diff.spans, diff.depth, diff.logic_at = one.spans, NOTHING if is_cosmetic else None, one.logic_at
        return one.needs_texts and bool(diff.old) and not is_believed

    def spans_at(self, lines: dict[_Diff, set[int]]) -> dict[_Diff, list[Span]]:
        """The spans of each diff that can be read. Only those at the given new lines may be cosmetic."""
        found: dict[_Diff, list[Span]] = {}
        for diff, hunks in self._hunks(lines):
            if isinstance(hunks, str):
                continue
            spans = found[diff] = []
            shift, wanted = 0, lines[diff]
            for hunk in hunks:
                start, removed, added = hunk.start, hunk.removed, hunk.added
                origins = None
                if diff.ignored:
                    origins = cosmetics.origins_by_likeness(hunk)
                elif removed and not wanted.isdisjoint(range(start + shift, start + shift + added)):
                    origins = cosmetics.origins_if_cosmetic(hunk, diff.path)
                spans.append((start, removed, added, origins))
                shift += added - removed
        return found

    def texts(self, diffs: Iterable[_Diff], with_new: bool = True) -> Iterator[tuple[_Diff, bytes, bytes]]:
        """Each diff that was skimmed, with its old and its new text."""
        by_path = sorted(diffs, key=attrgetter("path"))
        blobs = [blob for diff in by_path for blob in (diff.old, diff.new if with_new else "") if blob]
        texts = objects.texts(self._git, blobs)
        for diff in by_path:
            yield diff, (diff.old and next(texts)) or b"", (with_new and diff.new and next(texts)) or b""
        next(texts, None)  # a failure of git shows at the end

    def _hunks(self, diffs: Collection[_Diff]) -> Iterator[tuple[_Diff, list[Hunk] | str]]:
        """The hunks of each diff, or the reason why it cannot be read."""
        size, by_path = self._size, sorted(diffs, key=attrgetter("path"))
        if unknown := {blob: None for diff in by_path for blob in (diff.old, diff.new) if blob not in size}:
            size |= objects.sizes(self._git, unknown)
        readable = []
        for diff in by_path:
            if diff.old not in size or diff.new not in size:
                yield diff, MISSING
            elif size[diff.old] > MAX_FILE_BYTES or size[diff.new] > MAX_FILE_BYTES:
                yield diff, HUGE
            else:
                readable.append(diff)
        found = objects.diffs(self._git, [(diff.old, diff.new) for diff in readable], size)
        for diff, (_, hunks) in zip(readable, found, strict=True):
            yield diff, BINARY if hunks is None else hunks
