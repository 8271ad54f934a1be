"""What a change has in common with the diffs that its suspects made to the same files."""

from __future__ import annotations

import math
import string
from collections import Counter, OrderedDict
from collections.abc import Mapping, Sequence
from itertools import chain, filterfalse
from typing import NamedTuple, TypeVar

from secdef_connectors.git.objects import Hunk, Pair
from secdef_connectors.git.tokens import token_pairs
from secdef_miner.history import Commit
from secdef_miner.tracing.causes.wording import opening, words_of

T = TypeVar("T")

#: A shorter name, such as `i`, says too little. So does a shorter line, such as `return;`.
SHORTEST_NAME, _SHORTEST_LINE = 3, 10
#: This many new lines of a change, and as many pairs of tokens, are looked for in what its suspects deleted.
_MOST_NEW = 30
#: The words of this many bytes of a change's names are looked for in its suspects' messages.
_FOR_WORDS = 400
#: Vocabularies with this many names in all are held at a time.
_KEPT_NAMES = 300_000
_IN_NAME = f"{string.ascii_letters}{string.digits}_".encode()
_ONLY_NAMES = bytes(byte if byte in _IN_NAME else ord(" ") for byte in range(256))
_ONE_QUOTE = bytes.maketrans(b"'", b'"')


class Vocabulary(NamedTuple):
    """Of a suspect's diff of one file."""

    names: set[bytes]  # in the lines that it removed or added
    removed: bytes  # those lines without their layout
    added: bytes  # empty where it removed nothing


def vocabulary(hunks: Sequence[Hunk]) -> Vocabulary:
    before, after = b"".join([hunk.before for hunk in hunks]), b"".join([hunk.after for hunk in hunks])
    return Vocabulary(
        set((before + after).translate(_ONLY_NAMES).split()),
        _without_layout(before, b"-"),
        _without_layout(after, b"+") if before else b"",
    )


class Vocabularies:
    """Keeps those that were used last, since one commit is a suspect of many."""

    def __init__(self) -> None:
        self._known: OrderedDict[Pair, Vocabulary] = OrderedDict()
        self._names = 0

    def of(self, pair: Pair, diffs: Mapping[Pair, Sequence[Hunk]]) -> Vocabulary:
        if pair in self._known:
            self._known.move_to_end(pair)
            return self._known[pair]
        found = self._known[pair] = vocabulary(diffs[pair])
        self._names += len(found.names) + 1
        while self._names > _KEPT_NAMES:
            self._names -= len(self._known.popitem(last=False)[1].names) + 1
        return found


def names_in(text: bytes) -> set[bytes]:
    """Numbers count as names."""
    words = set(text.translate(_ONLY_NAMES).split())
    return {word for word in words if len(word) >= SHORTEST_NAME or not word.isalpha()}


def overlap_signs(
    change: Commit,
    removed: bytes,
    added: bytes,
    suspects: Mapping[int, tuple[Commit, Sequence[Vocabulary]]],
) -> dict[int, dict[str, float]]:
    """`removed` and `added` are the lines of code of the `change`."""
    before, after = names_in(removed), names_in(added)
    mentioned = names_in(opening(change).encode(errors="replace"))
    words = words_of(b" ".join(sorted(before ^ after))[:_FOR_WORDS].decode())
    new_lines, new_pairs = _new_lines(removed, added), _new_pairs(removed, added)

    wanted = before | after | mentioned
    names: dict[int, set[bytes]] = {}
    told: dict[int, set[str]] = {}
    signs: dict[int, dict[str, float]] = {}
    for number, (commit, files) in suspects.items():
        names[number], signs[number] = set(), {}
        for file in files:
            names[number] |= wanted & file.names
        if restored := _deleted_in(files, new_pairs):
            signs[number]["restored_tokens"] = math.sqrt(len(restored) / (len(new_pairs) + 1))
        if _deleted_in(files, new_lines):
            signs[number]["restored_line"] = 1
        message = opening(commit).lower()
        told[number] = {word for word in words if word in message}
    for name, shares in (
        ("same_names", _shares(before | after, names)),
        ("mentioned_names", _shares(mentioned, names)),
        ("told_names", _shares(words, told)),
    ):
        for number, share in shares:
            signs[number][name] = share
    return signs


def _new_lines(removed: bytes, added: bytes) -> list[bytes]:
    old, new = set(_without_layout(removed).split()), dict.fromkeys(_without_layout(added).split())
    return [b"\n%b\n" % line for line in new if len(line) >= _SHORTEST_LINE and line not in old][:_MOST_NEW]


def _new_pairs(removed: bytes, added: bytes) -> list[bytes]:
    old = set(token_pairs([removed]))
    return [b"".join(pair) for pair in dict.fromkeys(token_pairs([added])) if pair not in old][:_MOST_NEW]


def _deleted_in(files: Sequence[Vocabulary], pieces: Sequence[bytes]) -> set[bytes]:
    """Those of `pieces` that a suspect removed from a file, and did not add to it again."""
    found: set[bytes] = set()
    for file in files:
        if file.added:
            found.update(filterfalse(file.added.__contains__, filter(file.removed.__contains__, pieces)))
    return found


def _shares(wanted: set[T], found: Mapping[int, set[T]]) -> list[tuple[int, float]]:
    """The part of `wanted` that each suspect has. What several of them have is divided among them."""
    hits = {number: own for number, one in found.items() if (own := wanted & one)}
    part = {item: 1 / count for item, count in Counter(chain.from_iterable(hits.values())).items()}
    whole = math.fsum(part.values()) + len(wanted) - len(part) + 1  # one item alone says little
    return [(number, math.fsum(map(part.__getitem__, own)) / whole) for number, own in hits.items()]


def _without_layout(lines: bytes, sign: bytes = b"") -> bytes:
    """The lines without a diff's `sign`, and without what a formatter may change."""
    return lines.replace(b"\n" + sign, b"\n").translate(_ONE_QUOTE, b" \t\r,") + b"\n"
