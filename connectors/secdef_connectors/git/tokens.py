"""Blame by token: who wrote the very tokens that a change alters, and who deleted what it restores."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from secdef_connectors.git.cosmetics import comment_line
from secdef_connectors.git.revisions import Alteration

#: Of one hunk, this many bytes are compared.
_MAX_BYTES = 6000
#: A shorter line, such as `return;`, is too common to count as restored.
_SHORTEST_LINE = 10
_TOKEN = re.compile(rb"\w+|[^\w\s,]")

#: Two tokens in a row. Unlike single tokens, pairs also show an insertion or a change of order.
_Pair = tuple[bytes, bytes]


class Rewrite(NamedTuple):
    """The code that a change removes from one file and adds to it, and the earlier changes there."""

    removed: list[tuple[int, bytes]]  # each line with the number of its owner
    added: list[bytes]
    function: list[bytes]  # the lines around them, before the change
    alterations: list[Alteration]  # newest first


@dataclass(slots=True)
class TokenCounts:
    written: int = 0  # the pairs that the change removes and the suspect wrote
    kept: int = 0  # those on its lines that were there before it
    restored: int = 0  # the pairs that the change adds and the suspect had deleted
    restored_line: bool = False


class Tokens(NamedTuple):
    of_suspects: dict[int, TokenCounts]  # by the number of the commit
    removed: int  # all the pairs that the change removes
    added: int


def token_counts(rewrites: Sequence[Rewrite], old_texts: Mapping[str, bytes]) -> Tokens:
    """`old_texts` has the blobs that earlier changes started from. One without it keeps all its lines."""
    found: dict[int, TokenCounts] = defaultdict(TokenCounts)
    removed = added = 0
    for rewrite in rewrites:
        before, after = Counter(_pairs(line for _, line in rewrite.removed)), Counter(_pairs(rewrite.added))
        gone, new = (before - after).keys(), set(after - before)
        removed, added = removed + len(gone), added + len(new)
        deleted = {
            one.revision.number: _deleted(one, old_texts[one.revision.edit.old])
            for one in rewrite.alterations
            if one.revision.edit.old in old_texts
        }
        pairs = {number: set(_pairs(lines)) for number, lines in deleted.items()}
        _blame(rewrite, set(gone), pairs, found)
        if deleted and new:
            code = _squeezed(b"\n".join(rewrite.function))
            present = set(code.split(b"\n"))
            code = code.replace(b"\n", b"")
            lines = {one for one in map(_squeezed, rewrite.added) if len(one) >= _SHORTEST_LINE} - present
            for number, old_lines in deleted.items():
                found[number].restored += sum(b"".join(pair) not in code for pair in new & pairs[number])
                found[number].restored_line |= not lines.isdisjoint(map(_squeezed, old_lines))
    return Tokens(dict(found), removed, added)


def _blame(
    rewrite: Rewrite, gone: set[_Pair], replaced: Mapping[int, set[_Pair]], found: dict[int, TokenCounts]
) -> None:
    """Credit each pair to its line's owner, or pass it back where the owner found it there already."""
    writers = [
        one.revision.number
        for one in rewrite.alterations
        if any(hunk.added and not hunk.distance for hunk in one.hunks)
    ]
    for owner, line in rewrite.removed:
        if not gone:
            break
        for pair in gone.intersection(_pairs([line])):
            gone.remove(pair)
            author: int | None = owner
            while author is not None and pair in replaced.get(author, ()):
                found[author].kept += 1
                author = next((number for number in writers if number < author), None)
            if author is not None:
                found[author].written += 1


def _deleted(alteration: Alteration, text: bytes) -> list[bytes]:
    ranges = dict.fromkeys(hunk.removed for hunk in alteration.hunks)
    lines = text.split(b"\n", max(one.stop for one in ranges))
    is_comment = comment_line(alteration.revision.edit.path).match
    return [line for one in ranges for line in lines[one.start : one.stop] if not is_comment(line)]


def _pairs(lines: Iterable[bytes]) -> Iterable[_Pair]:
    return pairwise(_TOKEN.findall(b" ".join(lines)[:_MAX_BYTES].replace(b"'", b'"')))


def _squeezed(line: bytes) -> bytes:
    return line.translate(None, b" \t\r,").replace(b"'", b'"')
