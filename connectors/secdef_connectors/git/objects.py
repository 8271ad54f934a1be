"""Asking git about many objects in one call: the sizes, texts and diffs of blobs."""

from __future__ import annotations

import re
from binascii import unhexlify
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

import msgspec

from secdef_connectors.git.program import Sandbox, ahead

#: The blobs before and after a change. The first is "" for a new file.
Pair = tuple[str, str]

#: One call of git handles blobs of about this many bytes, which bounds its output.
_BATCH_BYTES = 96 * 2**20
#: git takes a file for a binary if so many of its first bytes hold a zero.
_BINARY_WITHIN = 8000
_HUNK_HEADER = re.compile(rb"\n@@ -([0-9]++),?+([0-9]*+) \+[0-9]++,?+([0-9]*+)[^\n]*+")


class Hunk(msgspec.Struct, gc=False):
    start: int  # how many lines of the old file come before it
    removed: int
    added: int
    before: bytes  # the removed lines, each with a line break and its sign in front
    after: bytes  # the same of the added lines


def tree(git: Sandbox, blobs: Mapping[int, str]) -> str:
    """Makes a tree of these blobs. Each is named by its number, and they are given in that order."""
    entries = [b"100644 %07d\0%b" % (number, unhexlify(blob)) for number, blob in blobs.items()]
    return git.write_object(b"tree", b"".join(entries))


def sizes(git: Sandbox, blobs: Collection[str]) -> dict[str, int]:
    """A blob that the repository lacks is left out."""
    check = "--no-replace-objects", "cat-file", "--buffer", "--batch-check=%(objectname) %(objectsize)"
    answers = git(*check, stdin=_lines(blobs)).split()[1::2]
    return {blob: int(size) for blob, size in zip(blobs, answers, strict=True) if size.isdigit()}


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
    batches: list[list[Pair]] = []
    weight = _BATCH_BYTES
    for pair in pairs:
        if weight >= _BATCH_BYTES:
            batches.append([])
            weight = 0
        batches[-1].append(pair)
        weight += size.get(pair[0], 0) + size[pair[1]]
    new_texts = texts(git, [new for old, new in pairs if not old])
    for batch, output in zip(batches, ahead(partial(_diff_output, git), batches), strict=True):
        files = _by_file(output)
        for number, pair in enumerate(batch):
            yield pair, _hunks(files.pop(number, b"")) if pair[0] else _all_added(next(new_texts) or b"")
    next(new_texts, None)  # a failure of git shows at the end


def _diff_output(git: Sandbox, pairs: Sequence[Pair]) -> bytes:
    """git diffs many blobs at once only as files of two trees, so we make such trees."""
    changed = {number: pair for number, pair in enumerate(pairs) if pair[0] and pair[0] != pair[1]}
    before, after = (tree(git, {number: pair[side] for number, pair in changed.items()}) for side in (0, 1))
    options = "-p", "-U0", "-w", "--no-renames", "--no-ext-diff", "--full-index"  # short hashes cost a search
    return git.output("diff-tree", *options, before, after)


def _by_file(output: bytes) -> dict[int, bytes]:
    """The part of git's output for each file, by its number."""
    sections = output.replace(b"\n\\ No newline at end of file", b"").split(b"\ndiff --git a/")
    sections[0] = sections[0].removeprefix(b"diff --git a/")
    sections[-1] = sections[-1][:-1]
    return {int(one[:7]): one for one in sections if one}


def _all_added(text: bytes) -> list[Hunk] | None:
    """The diff of a new file, which git takes much longer to write than its text."""
    if text.find(0, 0, _BINARY_WITHIN) >= 0:
        return None
    plain = b"\n" + text.removesuffix(b"\n")
    signed = plain.replace(b"\n", b"\n+")
    return [Hunk(0, 0, len(signed) - len(plain), b"", signed)] if text else []


def _hunks(diff: bytes) -> list[Hunk] | None:
    """From git's headers, which omit a count of 1. With nothing removed, one names the line before."""
    parts = iter(_HUNK_HEADER.split(diff))
    header, hunks = next(parts), []
    for line, removed, added, text in zip(parts, parts, parts, parts, strict=False):
        if removed == b"0":
            hunks.append(Hunk(int(line), 0, int(added) if added else 1, b"", text))
        elif added == b"0":
            hunks.append(Hunk(int(line) - 1, int(removed) if removed else 1, 0, text, b""))
        else:
            middle = text.find(b"\n+")
            old, new = int(removed) if removed else 1, int(added) if added else 1
            hunks.append(Hunk(int(line) - 1, old, new, text[:middle], text[middle:]))
    return hunks if hunks or b"\nBinary files " not in header else None


def _lines(blobs: Collection[str]) -> str:
    return "\n".join([*blobs, ""])
