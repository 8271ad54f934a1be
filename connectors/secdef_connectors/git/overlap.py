"""What a change has in common with the diffs that its suspects made to the same files."""

from __future__ import annotations

import math
import string
from collections import Counter, OrderedDict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import TypeVar

import msgspec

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


class Vocabulary(msgspec.Struct, gc=False):
    """Of a suspect's diff of one file."""

    names: set[bytes]  # in the lines that it removed or added
    removed: str  # those lines without their layout
    added: str  # empty where it removed nothing


def vocabulary(hunks: Sequence[Hunk]) -> Vocabulary:
    before, after = b"".join([hunk.before for hunk in hunks]), b"".join([hunk.after for hunk in hunks])
    return Vocabulary(
        set((before + after).translate(_ONLY_NAMES).split()),
        _without_layout(before, b"-"),
        _without_layout(after, b"+") if before else "",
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

    changed = before | after
    wanted = changed | mentioned
    names: dict[int, set[bytes]] = {}
    told: dict[int, set[str]] = {}
    signs: dict[int, dict[str, float]] = {}
    for number, (commit, files) in suspects.items():
        own = signs[number] = {}
        shared = names[number] = set()
        restored: set[str] = set()
        for file in files:
            shared |= wanted & file.names
            if file.added:
                restored.update(_deleted_in(file, new_pairs))
        if restored:
            own["restored_tokens"] = math.sqrt(len(restored) / (len(new_pairs) + 1))
        if new_lines and any(_deleted_in(file, new_lines) for file in files if file.added):
            own["restored_line"] = 1
        message = _in_lower_case(commit)
        told[number] = {word for word in words if word in message}
    for name, shares in (
        ("same_names", _shares(changed, names)),
        ("mentioned_names", _shares(mentioned, names)),
        ("told_names", _shares(words, told)),
    ):
        for number, share in shares:
            signs[number][name] = share
    return signs


@lru_cache(maxsize=8192)  # one commit is a suspect of many
def _in_lower_case(commit: Commit) -> str:
    return opening(commit).lower()


def _new_lines(removed: bytes, added: bytes) -> list[str]:
    old, new = set(_without_layout(removed).split("\n")), dict.fromkeys(_without_layout(added).split("\n"))
    return [f"\n{line}\n" for line in new if len(line) >= _SHORTEST_LINE and line not in old][:_MOST_NEW]


def _new_pairs(removed: bytes, added: bytes) -> list[str]:
    old = set(token_pairs([removed]))
    new = [pair for pair in dict.fromkeys(token_pairs([added])) if pair not in old]
    return [(first + second).decode("latin-1") for first, second in new[:_MOST_NEW]]


def _deleted_in(file: Vocabulary, pieces: Sequence[str]) -> list[str]:
    """Those of `pieces` that a suspect removed from a file, and did not add to it again."""
    removed, added = file.removed, file.added
    return [piece for piece in pieces if piece in removed and piece not in added]


def _shares(wanted: set[T], found: Mapping[int, set[T]]) -> list[tuple[int, float]]:
    """The part of `wanted` that each suspect has. What several of them have is divided among them."""
    hits = {number: own for number, one in found.items() if (own := wanted & one)}
    part = {item: 1 / count for item, count in Counter(chain.from_iterable(hits.values())).items()}
    whole = math.fsum(part.values()) + len(wanted) - len(part) + 1  # one item alone says little
    return [(number, math.fsum([part[item] for item in own]) / whole) for number, own in hits.items()]


def _without_layout(lines: bytes, sign: bytes = b"") -> str:
    """The lines without a diff's `sign`, and without what a formatter may change.

    They are decoded byte for byte, since Python searches a short string much faster than as many bytes.
    """
    return lines.translate(_ONE_QUOTE, b" \t\r,").replace(b"\n" + sign, b"\n").decode("latin-1") + "\n"
