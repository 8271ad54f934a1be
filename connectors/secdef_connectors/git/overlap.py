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
#: This many lines that a change adds are looked for among those that its suspects deleted.
_MAX_LINES = 30
#: The words of this many bytes of a change's names are looked for in its suspects' messages.
_FOR_WORDS = 400
_IN_NAME = f"{string.ascii_letters}{string.digits}_".encode()
_ONLY_NAMES = bytes(byte if byte in _IN_NAME else ord(" ") for byte in range(256))
_ONE_QUOTE = bytes.maketrans(b"'", b'"')


class Vocabulary(NamedTuple):
    """Of a suspect's diff of one file."""

    names: set[bytes]  # in the lines that it removed or added
    removed: bytes  # those lines without their layout
    added: bytes


def vocabulary(hunks: Sequence[Hunk]) -> Vocabulary:
    before, after = b"".join([hunk.before for hunk in hunks]), b"".join([hunk.after for hunk in hunks])
    return Vocabulary(
        set((before + after).translate(_ONLY_NAMES).split()),
        _without_layout(before, b"-"),
        _without_layout(after, b"+") if before else b"",
    )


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
    old_lines = set(_without_layout(removed).split())
    new_lines = [
        b"\n%b\n" % line
        for line in dict.fromkeys(_without_layout(added).split())
        if len(line) >= _SHORTEST_LINE and line not in old_lines
    ][:_MAX_LINES]

    wanted = before | after | mentioned
    names: dict[int, set[bytes]] = {}
    told: dict[int, set[str]] = {}
    signs: dict[int, dict[str, float]] = {}
    for number, (commit, files) in suspects.items():
        names[number], signs[number] = set(), {}
        for file in files:
            names[number] |= wanted & file.names
            if not all(map(file.added.__contains__, filter(file.removed.__contains__, new_lines))):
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


def _without_layout(lines: bytes, sign: bytes = b"") -> bytes:
    """The lines without a diff's `sign`, and without what a formatter may change."""
    return lines.replace(b"\n" + sign, b"\n").translate(_ONE_QUOTE, b" \t\r,") + b"\n"
