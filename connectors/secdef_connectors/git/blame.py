"""SZZ: finding the commits that wrote the lines which a change alters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from secdef_connectors.git import objects
from secdef_connectors.git.edit_cache import EditCache
from secdef_connectors.git.edits import Edit
from secdef_connectors.git.line_counts import File, line_counts
from secdef_connectors.git.owners import Owners, Past, replay
from secdef_connectors.git.program import Sandbox
from secdef_connectors.git.ranking import line_signs, token_signs
from secdef_connectors.git.tokens import Rewrite, token_counts
from secdef_miner.history import Commit, Signs
from secdef_miner.tracing.causes.ranking import commit_signs, score
from secdef_miner.tracing.changes.paths import CODE, Roles

#: At most this many files of one change are blamed.
MAX_FILES = 8
#: This many suspects of a change are kept. Of those that removed lines, the first few are read by token.
MAX_SUSPECTS, MAX_READ = 8, 2
#: The texts of this many changes, or of this many lines, are fetched at a time.
_BATCH, _BATCH_LINES = 300, 500_000

_Case = tuple[Commit, list[tuple[Edit, Past]]]
_Suspects = dict[int, dict[str, float]]  # the signs of each, by the number of its commit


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
        self._roles, self._innocent = roles, unblamed

    def suspects(self, wanted: Collection[str]) -> Iterator[dict[str, dict[str, Signs]]]:
        """For each wanted commit, the signs of each of its suspects. The commits come in batches."""
        with ThreadPoolExecutor(1) as pool:  # git fetches the next texts while these are ranked
            waiting: list[tuple[list[_Case], Future[dict[str, bytes]]]] = []
            for batch in _batches(self._cases(wanted)):
                waiting.append((batch, pool.submit(self._texts, batch)))
                if len(waiting) > 1:
                    yield self._signs(*waiting.pop(0))
            yield from (self._signs(*one) for one in waiting)

    def cases(self, wanted: Collection[str]) -> Iterator[tuple[Commit, list[tuple[Edit, Owners]]]]:
        """Each wanted commit, with the files to blame and the owners of their lines."""
        for commit, files in self._cases(wanted):
            yield commit, [(edit, past.owners) for edit, past in files]

    def _cases(self, wanted: Collection[str]) -> Iterator[_Case]:
        paths = self._paths_behind(wanted)

        def edits_of(commit: Commit) -> list[Edit] | None:
            edits = self._edit_cache.edits(commit)
            return edits and [edit for edit in edits if edit.path in paths or edit.old_path in paths]

        for commit, files in replay(self._commits, edits_of, wanted, self._innocent):
            altered = [(edit, past) for edit, past in files if _is_altered(edit)]
            altered.sort(key=lambda one: self._roles(one[0].path) != CODE)
            yield commit, altered[:MAX_FILES]

    def _paths_behind(self, wanted: Collection[str]) -> set[str]:
        """The files of these commits, under every name that they had. No other needs to be replayed."""
        paths: set[str] = set()
        for commit in reversed(self._commits):
            for edit in self._edit_cache.edits(commit) or ():
                if commit.hash in wanted or edit.path in paths:
                    paths.update((edit.path, edit.old_path), (other.path for other in edit.merged))
        return paths

    def _texts(self, batch: Sequence[_Case]) -> dict[str, bytes]:
        edits = sorted((edit for _, files in batch for edit, _ in files), key=lambda edit: edit.path)
        return objects.contents(self._git, dict.fromkeys(b for edit in edits for b in (edit.old, edit.new)))

    def _signs(self, batch: Sequence[_Case], texts: Future[dict[str, bytes]]) -> dict[str, dict[str, Signs]]:
        text = texts.result()
        by_line = {change.hash: self._by_line(change, files, text) for change, files in batch}
        to_read = {hash: _worth_reading(*one) for hash, one in by_line.items()}
        edits = sorted((edit for one in to_read.values() for edit in one), key=lambda edit: edit.path)
        if lacking := dict.fromkeys(edit.old for edit in edits if edit.old not in text):
            text |= objects.contents(self._git, lacking)
        found: dict[str, dict[str, Signs]] = {}
        for hash, (suspects, rewrites) in by_line.items():
            # A change gets only its own texts, so that its signs do not depend on the rest of the batch.
            old = {edit.old: text[edit.old] for edit in to_read[hash] if edit.old in text}
            for number, signs in token_signs(token_counts(rewrites, old)).items():
                suspects.get(number, {}).update(signs)
            found[hash] = {
                self._commits[number - 1].hash: {
                    name: round(value, 3) for name, value in suspects[number].items() if value
                }
                for number in _likeliest(suspects)[:MAX_SUSPECTS]
            }
        return found

    def _by_line(
        self, change: Commit, edits: Sequence[tuple[Edit, Past]], text: Mapping[str, bytes]
    ) -> tuple[_Suspects, list[Rewrite]]:
        files = [
            File(edit, past.owners, text[edit.old], text[edit.new], past.revision)
            for edit, past in edits
            if edit.old in text and edit.new in text
        ]
        counts, rewrites = line_counts(files)
        suspects = {}
        for number, signs in line_signs(counts, rewrites).items():
            commit = self._commits[number - 1]
            if commit.hash not in self._innocent:
                suspects[number] = signs | commit_signs(change, commit, self._edit_cache.patches[commit.hash])
        return suspects, rewrites


def _likeliest(suspects: _Suspects) -> list[int]:
    return sorted(suspects, key=lambda number: (-score(suspects[number]), -number))


def _worth_reading(suspects: _Suspects, rewrites: Sequence[Rewrite]) -> list[Edit]:
    """The edits with which the likeliest suspects removed lines from the changed functions."""
    removals = [
        revision
        for rewrite in rewrites
        for revision, hunks in rewrite.alterations
        if revision.number in suspects and any(hunk.removed for hunk in hunks)
    ]
    removals.sort(key=lambda revision: -score(suspects[revision.number]))
    return [revision.edit for revision in removals[:MAX_READ]]


def _is_altered(edit: Edit) -> bool:
    return bool(edit.old and edit.new) and edit.old != edit.new and edit.spans is not None


def _batches(cases: Iterable[_Case]) -> Iterator[list[_Case]]:
    batch: list[_Case] = []
    lines = 0
    for case in cases:
        batch.append(case)
        lines += sum(len(past.owners) for _, past in case[1])
        if len(batch) >= _BATCH or lines >= _BATCH_LINES:
            yield batch
            batch, lines = [], 0
    if batch:
        yield batch
