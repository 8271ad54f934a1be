"""Reading commits as edits: which lines each one removes and adds, in the files that ship.

An edit holds line numbers and no text. It depends on its commit and that commit's parents alone, so commits
can be read in any order, and once for good.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from secdef_connectors.git import cosmetics, file_changes, skimming
from secdef_connectors.git.cosmetics import LOGIC, NOTHING, Span
from secdef_connectors.git.diff_reader import Diff, DiffReader
from secdef_connectors.git.diff_store import DiffStore
from secdef_connectors.git.file_changes import FileChange
from secdef_connectors.git.languages import language_of
from secdef_connectors.git.program import Sandbox
from secdef_connectors.git.skimming import ENOUGH_HUNKS
from secdef_miner.history import MISSING, Commit, Patch
from secdef_miner.tracing.changes.paths import SHIPPED, TOOLING, Roles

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


_Key = tuple[str, str, str, bool, bool]  # the first fields of a `Diff`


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
    plans, reader = _plans(git, commits, roles, ignored), DiffReader(git, store)
    asking: dict[Diff, list[_Plan]] = {}
    for plan in plans:
        for diff in plan.diffs:
            if diff is not _NOT_READ:
                asking.setdefault(diff, []).append(plan)
    skimmed = reader.skimmed(asking, lambda diff: any(plan.doubt > 0 for plan in asking[diff]))
    for done, diff in enumerate(skimmed):
        for plan in asking[diff]:
            plan.weigh(diff)
        if not done % _TOLD_EVERY:
            tell(done / len(asking))
    _settle_depths(reader, [plan for plan in plans if plan.doubt > 0])
    lines: dict[Diff, set[int]] = {}
    for plan in plans:
        for change, diff in zip(plan.shipped, plan.diffs, strict=True) if plan.later else ():
            for _, _, other in plan.later_diffs(change, diff):
                if other:
                    lines.setdefault(other, set()).update(added_lines(diff.spans or ()))
    merged = reader.spans_at(lines)
    return [plan.record(merged) for plan in plans]


def _plans(git: Sandbox, commits: Sequence[Commit], roles: Roles, ignored: Collection[str]) -> list[_Plan]:
    listed = file_changes.against_first_parent(git, [(commit.hash, *commit.parents) for commit in commits])
    shared: dict[_Key, Diff] = {}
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
        self, commit: Commit, first: list[FileChange], roles: Roles, ignored: bool, shared: dict[_Key, Diff]
    ) -> None:
        self.commit, self._ignored, self._shared = commit, ignored, shared
        self.roles: dict[str, int] = {}
        self.shipped: list[FileChange] = []
        for one in first:
            # A submodule has no blob. To move it is to change a dependency's version.
            is_file = one.old or one.new
            role = roles(one.path) if is_file else TOOLING
            self.roles[role] = self.roles.get(role, 0) + 1
            if is_file and (role in SHIPPED or roles.ships(one.old_path)):
                self.shipped.append(one)
        self.later: list[dict[str, FileChange]] = []
        self.diffs: list[Diff] = []  # of each shipped file, against the first parent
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

    def _diff(self, change: FileChange) -> Diff:
        key = change.path, change.old, change.new, self._ignored, len(self.shipped) > SWEEPING_FILES
        return self._shared.setdefault(key, Diff(*key))

    def later_diffs(self, change: FileChange, first: Diff) -> Iterator[tuple[int, str, Diff | None]]:
        """Each later parent that may have written lines of the file, its path there, and the diff if any."""
        for number, parent in enumerate(self.later if change.new else (), 1):
            other = parent.get(change.path)
            if other is None or other.old == other.new:
                yield number, other.old_path if other else change.path, None
            elif other.old and any(span[2] for span in first.spans or ()):
                yield number, other.old_path, self._diff(other)

    def weigh(self, diff: Diff) -> None:
        """A docstring often holds examples, so there no number of hunks that look like code is enough."""
        if diff.depth == LOGIC:
            self.doubt = 0
        elif diff.logic_at and not language_of(diff.path).docstrings:
            self.doubt -= len(diff.logic_at)

    def record(self, merged: dict[Diff, list[Span]]) -> Record:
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


_NOT_READ = Diff("", "", "", False, False)


def _settle_depths(reader: DiffReader, plans: Sequence[_Plan]) -> None:
    """Compares the texts of these commits' files, unless a look at one file shows a change of logic."""
    likely = {plan: next((diff for diff in plan.diffs if diff.logic_at), None) for plan in plans}
    real = {
        diff
        for diff, before, _ in reader.texts(dict.fromkeys(filter(None, likely.values())), with_new=False)
        if skimming.lies_in_code(before, diff.logic_at, diff.path)
    }
    waiting: dict[Diff, list[tuple[_Plan, int]]] = {}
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
