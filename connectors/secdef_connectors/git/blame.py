"""SZZ: finding the commits that wrote the lines which a change alters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta

from secdef_connectors.git import objects
from secdef_connectors.git.edit_cache import EditCache
from secdef_connectors.git.edits import Edit
from secdef_connectors.git.line_counts import File, line_counts
from secdef_connectors.git.owners import Owners, replay
from secdef_connectors.git.program import Sandbox
from secdef_connectors.git.ranking import Features, Suspect, features
from secdef_miner.history import Commit
from secdef_miner.tracing.changes.paths import CODE, Roles

#: At most this many files of one change are blamed.
MAX_FILES = 8
#: The texts of this many changes, or of this many lines, are fetched at a time.
_BATCH, _BATCH_LINES = 300, 500_000

_Case = tuple[Commit, list[tuple[Edit, Owners]]]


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

    def suspects(self, wanted: Collection[str]) -> Iterator[dict[str, dict[str, Features]]]:
        """For each wanted commit, the features of each of its suspects. The commits come in batches."""
        with ThreadPoolExecutor(1) as pool:  # git fetches the next texts while these are ranked
            waiting: list[tuple[list[_Case], Future[dict[str, bytes]]]] = []
            for batch in _batches(self.cases(wanted)):
                waiting.append((batch, pool.submit(self._texts, batch)))
                if len(waiting) > 1:
                    yield self._features(*waiting.pop(0))
            yield from (self._features(*one) for one in waiting)

    def cases(self, wanted: Collection[str]) -> Iterator[_Case]:
        """Each wanted commit, with the files to blame and the owners of their lines."""
        paths = self._paths_behind(wanted)

        def edits_of(commit: Commit) -> list[Edit] | None:
            edits = self._edit_cache.edits(commit)
            return edits and [edit for edit in edits if edit.path in paths or edit.old_path in paths]

        for commit, files in replay(self._commits, edits_of, wanted, self._innocent):
            altered = [(edit, owners) for edit, owners in files if _is_altered(edit)]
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

    def _features(
        self, batch: Sequence[_Case], texts: Future[dict[str, bytes]]
    ) -> dict[str, dict[str, Features]]:
        text = texts.result()
        found = {}
        for change, edits in batch:
            files = [
                File(edit, owners, text[edit.old], text[edit.new])
                for edit, owners in edits
                if edit.old in text and edit.new in text
            ]
            suspects = {}
            for number, counts in line_counts(files).items():
                commit = self._commits[number - 1]
                age = max((change.committed - commit.committed) / timedelta(days=1), 0)
                suspects[commit.hash] = Suspect(counts, age, self._edit_cache.patches[commit.hash])
            found[change.hash] = features(suspects)
        return found


def _is_altered(edit: Edit) -> bool:
    return bool(edit.old and edit.new) and edit.old != edit.new and edit.spans is not None


def _batches(cases: Iterable[_Case]) -> Iterator[list[_Case]]:
    batch: list[_Case] = []
    lines = 0
    for case in cases:
        batch.append(case)
        lines += sum(len(owners) for _, owners in case[1])
        if len(batch) >= _BATCH or lines >= _BATCH_LINES:
            yield batch
            batch, lines = [], 0
    if batch:
        yield batch
