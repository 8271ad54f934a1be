"""Blame by token: who wrote the very tokens that a change alters."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from secdef_connectors.git.objects import Hunk, Pair
from secdef_connectors.git.revisions import Alteration
from secdef_connectors.git.skimming import comment_line

#: Of the lines that a change removes from one file, or adds to it, this many bytes are compared.
_MAX_BYTES = 3000
#: A name or a sign. A pattern that takes the spaces and commas before it too is twice as fast.
_TOKEN = re.compile(rb"[ \t-\r,]*+([0-9A-Za-z_]++|.)")

#: Two tokens in a row. Unlike single tokens, pairs also show an insertion or a change of order.
_Pair = tuple[bytes, bytes]


class Rewrite(NamedTuple):
    """The code that a change removes from one file and adds to it, and the earlier changes there."""

    removed: list[tuple[int, bytes]]  # each line with the number of its owner
    added: list[bytes]
    alterations: list[Alteration]  # newest first


@dataclass(slots=True)
class TokenCounts:
    written: int = 0  # the pairs that the change removes and the suspect wrote
    kept: int = 0  # those on its lines that were there before it


class Tokens(NamedTuple):
    of_suspects: dict[int, TokenCounts]  # by the number of the commit
    removed: int  # all the pairs that the change removes


def token_counts(rewrites: Sequence[Rewrite], diffs: Mapping[Pair, Sequence[Hunk]]) -> Tokens:
    """`diffs` has those of the earlier changes. One that it lacks wrote all the tokens of its lines."""
    found: dict[int, TokenCounts] = defaultdict(TokenCounts)
    removed = 0
    for rewrite in rewrites:
        if gone := set(token_pairs([line for _, line in rewrite.removed])):
            gone.difference_update(token_pairs(rewrite.added))
            removed += len(gone)
            _blame(rewrite, gone, diffs, found)
    return Tokens(dict(found), removed)


def _blame(
    rewrite: Rewrite, gone: set[_Pair], diffs: Mapping[Pair, Sequence[Hunk]], found: dict[int, TokenCounts]
) -> None:
    """Credit each pair to its line's owner, or pass it back where the owner found it there already."""
    altered = {one.revision.number: one for one in rewrite.alterations}
    for owner, lines in groupby(rewrite.removed, itemgetter(0)):
        if not gone:
            break
        pairs = gone.intersection(token_pairs([line for _, line in lines]))
        gone -= pairs
        earlier = (
            one.revision.number
            for one in rewrite.alterations
            if one.revision.number < owner and any(hunk.added and not hunk.distance for hunk in one.hunks)
        )
        for author in chain([owner], earlier) if pairs else ():
            kept = (
                pairs.intersection(token_pairs(_deleted(altered[author], diffs)))
                if author in altered
                else set()
            )
            found[author].written += len(pairs) - len(kept)
            found[author].kept += len(kept)
            if not (pairs := kept):
                break


def _deleted(alteration: Alteration, diffs: Mapping[Pair, Sequence[Hunk]]) -> list[bytes]:
    """The lines of code that an earlier change removed from the functions."""
    edit, starts = alteration.revision.edit, {hunk.start for hunk in alteration.hunks}
    text = b"".join([hunk.before for hunk in diffs.get((edit.old, edit.new), ()) if hunk.start in starts])
    is_comment = comment_line(edit.path).match
    return [line for line in text[:_MAX_BYTES].split(b"\n-") if not is_comment(line)]


def token_pairs(lines: Iterable[bytes]) -> Sequence[_Pair]:
    return _pairs_in(b"\n".join(lines)[:_MAX_BYTES])


@lru_cache(maxsize=64)  # several signs of one change read the same lines
def _pairs_in(code: bytes) -> Sequence[_Pair]:
    return tuple(pairwise(_TOKEN.findall(code.rstrip(b" \t\n\v\f\r,").replace(b"'", b'"'))))
