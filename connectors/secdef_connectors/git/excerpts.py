"""Reading the code of many links at once: one replay of line owners, and a few calls of git."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from posixpath import basename

from secdef_connectors.git import file_changes, hunks, objects
from secdef_connectors.git.blame import Blamer
from secdef_connectors.git.diff_reader import MAX_FILE_BYTES
from secdef_connectors.git.file_changes import FileChange
from secdef_connectors.git.hunks import FileDiff
from secdef_connectors.git.languages import FREE, language_of
from secdef_connectors.git.owners import Owners
from secdef_connectors.git.program import Sandbox
from secdef_miner.history import Commit
from secdef_miner.tracing.changes.paths import CODE, Roles
from secdef_miner.tracing.excerpts import Excerpt, Pair

#: At most this many files are read of a fix, and of a cause.
MAX_FILES = 20
#: The texts of this many links are held at a time.
_BATCH = 50
#: A file of another name is a later version where it still has this share of the distinct lines.
_RENAMED = 0.4

_Files = list[tuple[str, FileChange]]  # each with its commit
#: Blobs that a cause left and a fix found, which blame has followed as one file through any renames.
_Followed = Collection[tuple[str, str]]


def excerpts(
    git: Sandbox, commits: Sequence[Commit], roles: Roles, blamer: Blamer, pairs: Collection[Pair]
) -> dict[Pair, Excerpt]:
    """The excerpt of each pair. `commits` has parents before their children."""
    number = {commit.hash: place for place, commit in enumerate(commits, 1)}
    wanted = list(dict.fromkeys(hash for pair in pairs for hash in (*pair.fixes, *pair.causes)))
    listed = file_changes.against_first_parent(git, [(h, *commits[number[h] - 1].parents) for h in wanted])
    changes = dict(zip(wanted, listed, strict=True))
    with_cause = {hash for pair in pairs if pair.causes for hash in pair.fixes}
    cases = blamer.cases(with_cause) if with_cause else ()
    blamed = {commit.hash: files for commit, files in cases}
    owners = {(hash, edit.path): past.owners for hash, files in blamed.items() for edit, past in files}
    followed = {
        (past.edits[number[cause]].new, edit.old)
        for pair in pairs
        for fix, cause in product(pair.fixes, pair.causes)
        for edit, past in blamed.get(fix, ())
        if number[cause] in past.edits
    }

    found, waiting = {}, list(dict.fromkeys(pairs))
    for start in range(0, len(waiting), _BATCH):
        batch = {pair: _files_of(pair, changes, roles, followed) for pair in waiting[start : start + _BATCH]}
        texts = _Texts(git, roles, list(batch.values()), followed)
        for pair, (fix, cause) in batch.items():
            authors = _authors(pair.causes, commits, number)
            found[pair] = hunks.excerpt(*texts.diffs(fix, cause, owners, authors))
    return found


def _authors(causes: Sequence[str], commits: Sequence[Commit], number: Mapping[str, int]) -> set[int] | None:
    """The numbers of the causes among the owners. None with a merge, whose lines belong to other commits."""
    numbers = {number[hash] for hash in causes}
    return None if any(len(commits[one - 1].parents) > 1 for one in numbers) else numbers


def _files_of(
    pair: Pair, changes: Mapping[str, list[FileChange]], roles: Roles, followed: _Followed
) -> tuple[_Files, _Files]:
    """The files to read of the fix and of the cause: those that ship, and first those that both change."""

    def of(hashes: Sequence[str]) -> _Files:
        files = [(hash, one) for hash in hashes for one in changes[hash] if one.old != one.new]
        return [(hash, one) for hash, one in files if roles.ships(one.path)] or files

    def first(files: _Files, others: _Files) -> _Files:
        paths = {path for _, one in others for path in (one.path, one.old_path)}
        names = set(map(basename, paths))

        def order(file: tuple[str, FileChange]) -> tuple[bool, ...]:
            path = file[1].path
            return not (path in paths or file[1] in moved), basename(path) not in names, roles(path) != CODE

        return sorted(files, key=order)[:MAX_FILES]

    fix, cause = of(pair.fixes), of(pair.causes)
    moved = {
        one for _, was in cause for _, now in fix if (was.new, now.old) in followed for one in (was, now)
    }
    return first(fix, cause), first(cause, fix)


class _Texts:
    """The texts and diffs of the files of some links."""

    def __init__(
        self, git: Sandbox, roles: Roles, links: Sequence[tuple[_Files, _Files]], followed: _Followed
    ) -> None:
        self._roles, self._followed = roles, followed
        files = sorted((one for link in links for side in link for _, one in side), key=lambda one: one.path)
        size = objects.sizes(git, dict.fromkeys(b for one in files for b in (one.old, one.new) if b))
        texts = objects.contents(git, [blob for blob in size if size[blob] <= MAX_FILE_BYTES])
        self._texts = {"": b""} | {blob: text for blob, text in texts.items() if b"\0" not in text[:8000]}
        self._lines = cache(lambda blob: _lines(self._texts[blob]))
        self._distinct = cache(lambda blob: {line.strip() for line in self._lines(blob)})

        pairs = [(one.old, one.new) for one in files if self._is_readable(one)]
        pairs += (
            (earlier.new, later.old)
            for fix, cause in links
            for _, earlier in cause
            for _, later in fix
            if self._is_later_version(earlier, later, cause)
        )
        # git is asked for no deleted file, whose diff is all its lines.
        asked = [pair for pair in dict.fromkeys(pairs) if pair[1]]
        self._changes = {pair: found or [] for pair, found in objects.diffs(git, asked, size)}

    def diffs(
        self, fix: _Files, cause: _Files, owners: Mapping[tuple[str, str], Owners], authors: set[int] | None
    ) -> tuple[list[FileDiff], list[FileDiff]]:
        """The diffs of a fix, with the lines that the cause wrote, and those of the cause."""
        of_cause = [(one, self._diff(hash, one)) for hash, one in cause if self._is_readable(one)]
        of_fix = []
        for hash, later in fix:
            if not self._is_readable(later):
                continue
            earlier = [
                (diff, self._changes[one.new, later.old])
                for one, diff in of_cause
                if self._is_later_version(one, later, cause)
            ]
            if authors is not None and (hash, later.path) in owners:
                owned = {line for line, owner in enumerate(owners[hash, later.path]) if owner in authors}
            else:  # blame has not followed these lines, so they are the cause's where they are unchanged
                places = (hunks.followed(at, way) for diff, way in earlier for at in hunks.added_lines(diff))
                owned = {line for line, is_same in places if is_same}
            of_fix.append(replace(self._diff(hash, later), owned=owned))
            for diff, way in earlier:
                diff.later.append((of_fix[-1], way))
        return of_fix, [diff for _, diff in of_cause]

    def _diff(self, commit: str, one: FileChange) -> FileDiff:
        old, new = self._lines(one.old), self._lines(one.new)
        changes = self._changes[one.old, one.new] if one.new else [objects.Hunk(0, len(old), 0, b"", b"")]
        if not changes or language_of(one.path).layout != FREE:
            changes = _with_spacing(changes, old, new)
        return FileDiff(commit, one.path, old, new, changes, self._roles(one.path) == CODE)

    def _is_readable(self, one: FileChange) -> bool:
        return one.old in self._texts and one.new in self._texts

    def _is_later_version(self, earlier: FileChange, later: FileChange, cause: _Files) -> bool:
        if not (earlier.new and later.old and self._is_readable(earlier) and self._is_readable(later)):
            return False
        if (earlier.new, later.old) in self._followed:
            return True
        if any(one.path == later.old_path for _, one in cause):
            return earlier.path == later.old_path
        before, after = self._distinct(earlier.new), self._distinct(later.old)
        least = _RENAMED / 2 if basename(earlier.path) == basename(later.old_path) else _RENAMED
        return len(before & after) >= least * max(len(before), len(after))


def _with_spacing(
    changes: Sequence[objects.Hunk], old: Sequence[str], new: Sequence[str]
) -> list[objects.Hunk]:
    """`changes`, and the lines between them that differ only in white space, such as their indentation."""
    found: list[objects.Hunk] = []

    def add(start: int, removed: int, added: int) -> None:
        if found and found[-1].start + found[-1].removed == start:
            last = found.pop()
            start, removed, added = last.start, last.removed + removed, last.added + added
        found.append(objects.Hunk(start, removed, added, b"", b""))

    done = shift = 0
    for start, removed, added in (*hunks.places(changes), (len(old), 0, 0)):
        for at in range(done, min(start, len(new) - shift)):
            if old[at].rstrip() != new[at + shift].rstrip():
                add(at, 1, 1)
        if removed or added:
            add(start, removed, added)
        done, shift = start + removed, shift + added - removed
    return found


def _lines(text: bytes) -> list[str]:
    """Lines as git counts them."""
    lines = text.decode("utf-8-sig", "replace").removesuffix("\n").split("\n") if text else []
    return [line.removesuffix("\r") for line in lines]
