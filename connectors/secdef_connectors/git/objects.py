"""Asking git about many objects in one call: what commits change, and the sizes, texts and diffs of blobs."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from secdef_connectors.git.program import GitFailed, Sandbox

#: The blobs before and after a change. The first is "" for a new file.
Pair = tuple[str, str]

_FILE_MODES = ("100644", "100755")
#: One call of git handles blobs of about this many bytes, which bounds its output.
_BATCH_BYTES = 96 * 2**20
_HUNK_HEADER = re.compile(rb"(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@[^\n]*")


class FileChange(NamedTuple):
    """A blob is "" where there is no file, as for a link or a submodule."""

    path: str
    old_path: str
    old: str
    new: str


class Hunk(NamedTuple):
    start: int  # how many lines of the old file come before it
    removed: int
    added: int
    text: bytes  # each line with its line break and its sign in front


def file_changes(git: Sandbox, steps: Sequence[tuple[str, str]]) -> list[list[FileChange]]:
    """For each commit and one of its parents, the files that differ. A root's parent is ""."""
    try:
        return _raw_diff(git, steps, "-M")
    except GitFailed:  # renames are found by content, and a blob is missing
        changes = [change for step in _raw_diff(git, steps, "--no-renames") for change in step]
        come_or_go = {one.old or one.new for one in changes if bool(one.old) != bool(one.new)}
        git.read_as_empty(come_or_go - sizes(git, come_or_go).keys())
        return _raw_diff(git, steps, "-M")


def _raw_diff(git: Sandbox, steps: Sequence[tuple[str, str]], renames: str) -> list[list[FileChange]]:
    asked = "".join(f"{commit} {parent}".strip() + "\n" for commit, parent in steps)
    output = git.output(
        "diff-tree", "--stdin", "-r", "-z", "--raw", "--root", "--always", renames, stdin=asked
    )
    # No path goes back to git, so one that is not UTF-8 only needs a name of its own.
    fields = iter(output.decode("utf-8", "backslashreplace").split("\0")[:-1])
    found: list[list[FileChange]] = []
    for field in fields:
        if not field.startswith(":"):
            found.append([])
            continue
        old_mode, new_mode, old, new, status = field[1:].split()
        old_path = next(fields)
        path = next(fields) if status.startswith("R") else old_path
        old, new = old if old_mode in _FILE_MODES else "", new if new_mode in _FILE_MODES else ""
        found[-1].append(FileChange(path, old_path, old, new))
    return found


def sizes(git: Sandbox, blobs: Collection[str]) -> dict[str, int]:
    """A blob that the repository lacks is left out."""
    check = "--no-replace-objects", "cat-file", "--buffer", "--batch-check=%(objectname) %(objectsize)"
    answers = (line.split() for line in git(*check, stdin=_lines(blobs)).splitlines())
    return {blob: int(size) for blob, size in answers if size.isdigit()}


def contents(git: Sandbox, blobs: Collection[str]) -> dict[str, bytes]:
    output = git.output("cat-file", "--buffer", "--batch=%(objectsize)", stdin=_lines(blobs))
    found, at = {}, 0
    for blob in blobs:
        start = output.index(b"\n", at) + 1
        size = output[at : start - 1]
        at = start
        if size.isdigit():
            found[blob] = output[start : start + int(size)]
            at += int(size) + 1
    return found


def diffs(
    git: Sandbox, pairs: Sequence[Pair], size: dict[str, int]
) -> Iterator[tuple[Pair, list[Hunk] | None]]:
    """The hunks of each pair, white space aside; None for a binary.

    Versions of one file should stand together, since git stores one as a change to the next.
    """
    batch: list[Pair] = []
    weight = 0
    for pair in pairs:
        batch.append(pair)
        weight += size.get(pair[0], 0) + size[pair[1]]
        if weight > _BATCH_BYTES:
            yield from _diff_batch(git, batch)
            batch, weight = [], 0
    if batch:
        yield from _diff_batch(git, batch)


def _diff_batch(git: Sandbox, pairs: Sequence[Pair]) -> Iterator[tuple[Pair, list[Hunk] | None]]:
    """git diffs many blobs at once only as files of two trees, so we make such trees."""
    trees = (
        "".join(f"100644 blob {pair[side]}\t{number:07}\n" for number, pair in enumerate(pairs) if pair[side])
        for side in (0, 1)
    )
    before, after = git("mktree", "--batch", stdin="".join(f"{tree}\n" for tree in trees)).split()
    options = "-p", "-U0", "-w", "--no-renames", "--no-ext-diff", "--full-index"  # short hashes cost a search
    output = git.output("diff-tree", *options, before, after)
    files = {int(one[:7]): one for one in (b"\n" + output[:-1]).split(b"\ndiff --git a/")[1:]}
    for number, pair in enumerate(pairs):
        header, *hunks = files.get(number, b"").split(b"\n@@ -")
        yield pair, None if b"\nBinary files " in header else [_hunk(one) for one in hunks]


def _hunk(text: bytes) -> Hunk:
    header = _HUNK_HEADER.match(text)
    assert header is not None
    line, removed, added = map(int, header.groups(b"1"))
    # With nothing removed, git names the line before the change.
    return Hunk(line - 1 if removed else line, removed, added, text[header.end() :])


def _lines(blobs: Collection[str]) -> str:
    return "".join(f"{blob}\n" for blob in blobs)
