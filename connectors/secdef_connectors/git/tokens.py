"""Blame by token: who wrote the very tokens that a change alters, and who deleted what it restores."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, pairwise
from operator import itemgetter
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
    restored_line: bool = False  # whether the change adds a line that the suspect had deleted


class Tokens(NamedTuple):
    of_suspects: dict[int, TokenCounts]  # by the number of the commit
    removed: int  # all the pairs that the change removes


def token_counts(rewrites: Sequence[Rewrite], old_texts: Mapping[str, bytes]) -> Tokens:
    """`old_texts` has the blobs that earlier changes started from. One without it keeps all its lines."""
    found: dict[int, TokenCounts] = defaultdict(TokenCounts)
    removed = 0
    for rewrite in rewrites:
        gone = set(_pairs(line for _, line in rewrite.removed))
        if gone:
            gone.difference_update(_pairs(rewrite.added))
            removed += len(gone)
        deleted = {
            one.revision.number: _deleted(one, old_texts[one.revision.edit.old])
            for one in rewrite.alterations
            if one.revision.edit.old in old_texts
        }
        _blame(rewrite, gone, deleted, found)
        added = (
            {line for line in map(_squeezed, rewrite.added) if len(line) >= _SHORTEST_LINE} if deleted else ()
        )
        for number, lines in deleted.items():
            if again := {line for line in map(_squeezed, lines) if line in added}:
                found[number].restored_line |= bool(again.difference(map(_squeezed, rewrite.function)))
    return Tokens(dict(found), removed)


def _blame(
    rewrite: Rewrite, gone: set[_Pair], deleted: Mapping[int, list[bytes]], found: dict[int, TokenCounts]
) -> None:
    """Credit each pair to its line's owner, or pass it back where the owner found it there already."""
    for owner, lines in groupby(rewrite.removed, itemgetter(0)):
        if not gone:
            break
        pairs = gone.intersection(_pairs(line for _, line in lines))
        gone -= pairs
        earlier = (
            revision.number
            for revision, hunks in rewrite.alterations
            if revision.number < owner and any(hunk.added and not hunk.distance for hunk in hunks)
        )
        for author in chain([owner], earlier):
            kept = pairs.intersection(_pairs(deleted[author])) if author in deleted else set()
            found[author].written += len(pairs) - len(kept)
            found[author].kept += len(kept)
            if not (pairs := kept):
                break


def _deleted(alteration: Alteration, text: bytes) -> list[bytes]:
    ranges = dict.fromkeys(hunk.removed for hunk in alteration.hunks)
    lines = text.split(b"\n", max(one.stop for one in ranges))
    is_comment = comment_line(alteration.revision.edit.path).match
    return [line for one in ranges for line in lines[one.start : one.stop] if not is_comment(line)]


def _pairs(lines: Iterable[bytes]) -> Iterable[_Pair]:
    return pairwise(_TOKEN.findall(b" ".join(lines)[:_MAX_BYTES].replace(b"'", b'"')))


def _squeezed(line: bytes) -> bytes:
    return line.translate(None, b" \t\r,").replace(b"'", b'"')
