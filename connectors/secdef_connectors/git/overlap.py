"""What a change has in common with the diffs that its suspects made to the same files."""

from __future__ import annotations

import math
import string
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

from secdef_connectors.git.objects import Hunk
from secdef_miner.history import Commit
from secdef_miner.tracing.causes.wording import opening, words_of

T = TypeVar("T")

#: A shorter name, such as `i`, says too little. So does a shorter line, such as `return;`.
SHORTEST_NAME, _SHORTEST_LINE = 3, 10
#: The words of this many bytes of a change's names are looked for in its suspects' messages.
_FOR_WORDS = 400
_IN_NAME = f"{string.ascii_letters}{string.digits}_".encode()
_ONLY_NAMES = bytes(byte if byte in _IN_NAME else ord(" ") for byte in range(256))
_ONE_QUOTE = bytes.maketrans(b"'", b'"')


class Vocabulary(NamedTuple):
    """Of one file of a suspect."""

    names: set[bytes]  # in the lines that it removed or added
    deleted: set[bytes]  # the lines that it removed and did not add again


def vocabulary(hunks: Sequence[Hunk]) -> Vocabulary:
    before, after = b"".join([hunk.before for hunk in hunks]), b"".join([hunk.after for hunk in hunks])
    deleted = _lines(before, b"\n-").difference(_lines(after, b"\n+")) if before else set()
    return Vocabulary(set((before + after).translate(_ONLY_NAMES).split()), deleted)


def names_in(text: bytes) -> set[bytes]:
    words = set(text.translate(_ONLY_NAMES).split())
    return {word for word in words if len(word) >= SHORTEST_NAME and not word[:1].isdigit()}


def overlap_signs(
    change: Commit,
    removed: bytes,
    added: bytes,
    suspects: Mapping[int, tuple[Commit, Sequence[Vocabulary]]],
) -> dict[int, dict[str, float]]:
    """`removed` and `added` are the lines of code of the `change`."""
    before, after = names_in(removed), names_in(added)
    changed, mentioned = before ^ after, names_in(opening(change).encode(errors="replace"))
    words = words_of(b" ".join(sorted(changed))[:_FOR_WORDS].decode())
    new_lines = {line for line in _lines(added) - _lines(removed) if len(line) >= _SHORTEST_LINE}

    wanted = before | after | mentioned
    names: dict[int, set[bytes]] = {}
    told: dict[int, set[str]] = {}
    signs: dict[int, dict[str, float]] = {}
    for number, (commit, files) in suspects.items():
        names[number], signs[number] = set(), {}
        for file in files:
            names[number] |= wanted & file.names
            if not new_lines.isdisjoint(file.deleted):
                signs[number]["restored_line"] = 1
        message = opening(commit).lower()
        told[number] = {word for word in words if word in message}
    for name, shares in (
        ("same_names", _shares(before | after, names)),
        ("changed_names", _shares(changed, names)),
        ("mentioned_names", _shares(mentioned, names)),
        ("told_names", _shares(words, told)),
    ):
        for number, share in shares:
            signs[number][name] = share
    return signs


def _shares(wanted: set[T], found: Mapping[int, set[T]]) -> list[tuple[int, float]]:
    """The part of `wanted` that each suspect has. What several of them have is divided among them."""
    hits = {number: own for number, one in found.items() if (own := wanted & one)}
    part = {item: 1 / count for item, count in Counter(chain.from_iterable(hits.values())).items()}
    whole = math.fsum(part.values()) + len(wanted) - len(part) + 1  # one item alone says little
    return [(number, math.fsum(map(part.__getitem__, own)) / whole) for number, own in hits.items()]


def _lines(text: bytes, separator: bytes = b"\n") -> set[bytes]:
    """The lines without what a formatter may change."""
    return set(text.translate(_ONE_QUOTE, b" \t\r,").split(separator))
