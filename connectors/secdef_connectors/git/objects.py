"""Asking git about many objects in one call: the sizes, texts and diffs of blobs."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import msgspec

from secdef_connectors.git.program import Sandbox

#: The blobs before and after a change. The first is "" for a new file.
Pair = tuple[str, str]

#: One call of git handles blobs of about this many bytes, which bounds its output.
_BATCH_BYTES = 96 * 2**20
#: git takes a file for a binary if so many of its first bytes hold a zero.
_BINARY_WITHIN = 8000
_HUNK_HEADER = re.compile(rb"\n@@ -(\d+),?(\d*) \+\d+,?(\d*) @@[^\n]*")


class Hunk(msgspec.Struct, gc=False):
    start: int  # how many lines of the old file come before it
    removed: int
    added: int
    before: bytes  # the removed lines, each with a line break and its sign in front
    after: bytes  # the same of the added lines


def trees(git: Sandbox, folders: Sequence[Mapping[str, str]]) -> list[str]:
    """Makes a tree of each folder, which gives the blob of each name."""
    entries = (
        [b"100644 %b\0%b" % (name.encode(), bytes.fromhex(one[name])) for name in sorted(one)]
        for one in folders
    )
    return [git.write_object(b"tree", b"".join(listing)) for listing in entries]


def sizes(git: Sandbox, blobs: Collection[str]) -> dict[str, int]:
    """A blob that the repository lacks is left out."""
    check = "--no-replace-objects", "cat-file", "--buffer", "--batch-check=%(objectname) %(objectsize)"
    answers = (line.split() for line in git(*check, stdin=_lines(blobs)).splitlines())
    return {blob: int(size) for blob, size in answers if size.isdigit()}


def contents(git: Sandbox, blobs: Collection[str]) -> dict[str, bytes]:
    """A blob that the repository lacks is left out."""
    return {blob: text for blob, text in zip(blobs, texts(git, blobs), strict=True) if text is not None}


def texts(git: Sandbox, blobs: Collection[str]) -> Iterator[bytes | None]:
    """The text of each blob as git reads it, or None. To hold one at a time is quicker than to hold many."""
    if not blobs:
        return
    with git.stream("cat-file", "--buffer", "--batch=%(objectsize)", stdin=_lines(blobs)) as output:
        for _ in blobs:
            if (size := output.readline().strip()).isdigit():
                yield output.read(int(size))
                output.read(1)
            else:
                yield None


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
    changed = {f"{number:07}": pair for number, pair in enumerate(pairs) if pair[0] and pair[0] != pair[1]}
    before, after = trees(git, [{name: pair[side] for name, pair in changed.items()} for side in (0, 1)])
    new_texts = contents(git, dict.fromkeys(new for old, new in pairs if not old))
    options = "-p", "-U0", "-w", "--no-renames", "--no-ext-diff", "--full-index"  # short hashes cost a search
    output = git.output("diff-tree", *options, before, after)
    sections = output.split(b"\ndiff --git a/") if output else []
    if sections:
        sections[0] = sections[0].removeprefix(b"diff --git a/")
        sections[-1] = sections[-1][:-1]
    files = {int(one[:7]): one for one in sections}
    for number, pair in enumerate(pairs):
        if not pair[0]:
            yield pair, _all_added(new_texts.get(pair[1], b""))
            continue
        text = files.get(number, b"")
        if b"\\" in text:
            text = text.replace(b"\n\\ No newline at end of file", b"")
        header, *parts = _HUNK_HEADER.split(text)
        yield pair, None if b"\nBinary files " in header else _hunks(parts)


def _all_added(text: bytes) -> list[Hunk] | None:
    """The diff of a new file, which git takes much longer to write than its text."""
    if b"\0" in text[:_BINARY_WITHIN]:
        return None
    lines = (b"\n" + text.removesuffix(b"\n")).replace(b"\n", b"\n+")
    return [Hunk(0, 0, lines.count(b"\n"), b"", lines)] if text else []


def _hunks(parts: list[bytes]) -> list[Hunk]:
    """From git's headers, which omit a count of 1. With nothing removed, one names the line before."""
    hunks = []
    for line, removed, added, text in zip(*[iter(parts)] * 4, strict=True):
        if removed == b"0":
            hunks.append(Hunk(int(line), 0, int(added or 1), b"", text))
        else:
            middle = len(text) if added == b"0" else text.find(b"\n+")
            hunks.append(
                Hunk(int(line) - 1, int(removed or 1), int(added or 1), text[:middle], text[middle:])
            )
    return hunks


def _lines(blobs: Collection[str]) -> str:
    return "".join(f"{blob}\n" for blob in blobs)
