"""SZZ: finding the commits that wrote the lines which a change alters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from secdef_connectors.git import objects
from secdef_connectors.git.edit_cache import EditCache
from secdef_connectors.git.edits import Edit
from secdef_connectors.git.line_counts import File, line_counts
from secdef_connectors.git.objects import Hunk, Pair
from secdef_connectors.git.overlap import Vocabularies, overlap_signs
from secdef_connectors.git.owners import Past, replay
from secdef_connectors.git.program import Sandbox
from secdef_connectors.git.ranking import line_signs, token_signs
from secdef_connectors.git.tokens import Rewrite, token_counts
from secdef_miner.history import Commit, Signs
from secdef_miner.tracing.causes.ranking import commit_signs, score
from secdef_miner.tracing.changes.paths import CODE, Roles

#: At most this many files of one change are blamed.
MAX_FILES = 8
#: The diffs of this many suspects of a change are read, and this many of them are kept.
MAX_READ, MAX_SUSPECTS = 20, 8
#: This many changes, or those with this many lines, are blamed at a time.
_BATCH, _BATCH_LINES = 500, 1_000_000
#: The changes of this many batches are sorted by file.
_SORTED_BATCHES = 8

_Case = tuple[Commit, list[tuple[Edit, Past]]]
_Suspects = dict[int, dict[str, float]]  # the signs of each, by the number of its commit


class _Inquiry(NamedTuple):
    """What the lines of a change show, before the diffs of its suspects are read."""

    change: Commit
    suspects: _Suspects
    edits: dict[int, list[Edit]]  # what each suspect did to the files of the change
    rewrites: list[Rewrite]


class Blamer:
    def __init__(
        self,
        git: Sandbox,
        commits: Sequence[Commit],
        edit_cache: EditCache,
        roles: Roles,
        unblamed: Collection[str],
    ) -> None:
        """`commits` has parents before their children. Those in `unblamed` are never suspects."""
        self._git, self._commits, self._edit_cache = git, commits, edit_cache
        self._roles, self._innocent, self._store = roles, unblamed, edit_cache.store
        self._vocabularies = Vocabularies()

    def suspects(self, wanted: Collection[str]) -> Iterator[dict[str, dict[str, Signs]]]:
        """For each wanted commit, the signs of each of its suspects. The commits come in batches."""
        for batch in _batches_by_file(self.cases(wanted)):
            yield self._signs(batch)
        self._store.clear()

    def cases(self, wanted: Collection[str]) -> Iterator[_Case]:
        """Each wanted commit, with the files to blame and their past."""
        needed = self._edits_behind(wanted)
        for commit, files in replay(self._commits, lambda one: needed.pop(one.hash), wanted, self._innocent):
            altered = [(edit, past) for edit, past in files if _is_altered(edit)]
            altered.sort(key=lambda one: self._roles(one[0].path) != CODE)
            yield commit, altered[:MAX_FILES]

    def _edits_behind(self, wanted: Collection[str]) -> dict[str, list[Edit] | None]:
        """Each commit's edits to the files of later wanted commits, under every name that they had."""
        paths: set[str] = set()
        needed: dict[str, list[Edit] | None] = {}
        for commit in reversed(self._commits):
            edits, is_wanted = self._edit_cache.edits(commit), commit.hash in wanted
            for edit in edits or ():
                if is_wanted or edit.path in paths:
                    paths.add(edit.path)
                    paths.add(edit.old_path)
                    if edit.merged:
                        paths.update([other.path for other in edit.merged])
            needed[commit.hash] = edits and [one for one in edits if one.old_path in paths]
        return needed

    def _signs(self, batch: Sequence[_Case]) -> dict[str, dict[str, Signs]]:
        own = [edit for _, files in batch for edit, _ in files]
        diffs, texts = self._diffs(own), objects.texts(self._git, [edit.old for edit in own])
        inquiries = []
        for change, edits in batch:
            read = zip(edits, texts, strict=False)
            files = [File(e, past, text, diffs[e.old, e.new]) for (e, past), text in read if text is not None]
            inquiries.append(self._by_line(change, files))
        next(texts, None)  # a failure of git shows at the end
        diffs = self._diffs(edit for one in inquiries for edits in one.edits.values() for edit in edits)
        return {one.change.hash: self._by_diff(one, diffs) for one in inquiries}

    def _diffs(self, edits: Iterable[Edit]) -> dict[Pair, Sequence[Hunk]]:
        return self._store.diffs((edit.old, edit.new) for edit in sorted(edits, key=attrgetter("path")))

    def _by_line(self, change: Commit, files: Sequence[File]) -> _Inquiry:
        counts, rewrites = line_counts(files)
        suspects = {}
        for number, signs in line_signs(counts, rewrites).items():
            commit = self._commits[number - 1]
            if commit.hash not in self._innocent:
                suspects[number] = signs | commit_signs(change, commit, self._edit_cache.patches[commit.hash])
        if len(suspects) > MAX_READ:
            suspects = {number: suspects[number] for number in _likeliest(suspects)[:MAX_READ]}
        theirs = {one: [file.past.edits[one] for file in files if one in file.past.edits] for one in suspects}
        return _Inquiry(change, suspects, theirs, rewrites)

    def _by_diff(self, inquiry: _Inquiry, diffs: Mapping[Pair, Sequence[Hunk]]) -> dict[str, Signs]:
        change, suspects, edits, rewrites = inquiry
        # A change gets only its own suspects' diffs, so that its signs do not depend on its batch.
        own = {(edit.old, edit.new): diffs[edit.old, edit.new] for some in edits.values() for edit in some}
        by_name = overlap_signs(
            change,
            b"\n".join([line for one in rewrites for _, line in one.removed]),
            b"\n".join([line for one in rewrites for line in one.added]),
            {
                number: (
                    self._commits[number - 1],
                    [self._vocabularies.of((one.old, one.new), own) for one in some],
                )
                for number, some in edits.items()
            },
        )
        for number, signs in chain(by_name.items(), token_signs(token_counts(rewrites, own)).items()):
            suspects.get(number, {}).update(signs)
        return {
            self._commits[number - 1].hash: {
                name: round(value, 3) for name, value in suspects[number].items() if value
            }
            for number in _likeliest(suspects)[:MAX_SUSPECTS]
        }


def _likeliest(suspects: _Suspects) -> list[int]:
    return sorted(suspects, key=lambda number: (-score(suspects[number]), -number))


def _is_altered(edit: Edit) -> bool:
    return bool(edit.old and edit.new) and edit.old != edit.new and edit.spans is not None


def _batches_by_file(cases: Iterable[_Case]) -> Iterator[list[_Case]]:
    """Changes of one file come together, since they share their suspects, and git their texts."""
    for many in _batches(cases, _SORTED_BATCHES):
        yield from _batches(sorted(many, key=lambda case: [edit.path for edit, _ in case[1][:1]]))


def _batches(cases: Iterable[_Case], scale: int = 1) -> Iterator[list[_Case]]:
    batch: list[_Case] = []
    lines = 0
    for case in cases:
        batch.append(case)
        lines += sum(len(past.owners) for _, past in case[1])
        if len(batch) >= scale * _BATCH or lines >= scale * _BATCH_LINES:
            yield batch
            batch, lines = [], 0
    if batch:
        yield batch
