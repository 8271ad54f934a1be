"""The text and the words of a commit's message, for comparing it with others.

Trailers and hashes are removed first, with the subjects that they quote. They are recorded evidence, against
which inference is measured.
"""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import chain
from string import ascii_letters

from secdef_miner.history import Commit

#: This many characters of a message are read for its issues, and this many for its words.
FOR_ISSUES, FOR_WORDS = 2000, 600

_QUOTE = r"(?:[\s:,]{0,9}+(?:\([\"“'][^\0]{0,300}?[\"”']\)|\([^)]{0,300}+\)|[\"“][^\"”]{0,300}+[\"”]))?"
#: A line such as `Fixes: 1a2b3c4 ("subject")`, or a hash in a sentence; each with any subject that it quotes.
_RECORDED = re.compile(
    rf"^[ \t>*-]*+Fix(?:es)?(?: commit)?[: \t]++(?:commit:? )?[0-9a-f]{{6,64}}+\b{_QUOTE}[^\n]*+"
    rf"|\b(?=[a-f]{{0,63}}+\d)[0-9a-f]{{7,64}}+\b{_QUOTE}",
    re.I | re.M,
)
_HEXADECIMAL = bytes(byte in b"0123456789abcdefABCDEF" for byte in range(256))
_ADDRESS = re.compile(r"https?://\S+")
_WORD = re.compile(r"[A-Z]?[a-z]{2,}|[A-Z]{2,}(?![a-z])")
_ONLY_LETTERS = bytes(byte if chr(byte) in ascii_letters else ord(" ") for byte in range(256))
_STEM = 6  # letters
_FILLERS = "the and for with that this from not when are was fix fixes fixed add added adds use into"
_ROUTINE = "merge pull request branch feat chore refactor support test tests commit reported"
_STOP_WORDS = frozenset(f"{_FILLERS} {_ROUTINE}".split())


def unrecorded(text: str) -> str:
    """`text` without its trailers and hashes. Most texts have no hash, which is quick to see."""
    return (
        _RECORDED.sub("", text)
        if b"\1" * 6 in text.encode(errors="replace").translate(_HEXADECIMAL)
        else text
    )


@lru_cache(maxsize=16_384)  # one commit is a suspect of many
def text_of(commit: Commit) -> str:
    return unrecorded(f"{commit.subject}\n{commit.body}"[: 2 * FOR_ISSUES])[:FOR_ISSUES]


def opening(*commits: Commit) -> str:
    """The start of these commits' messages, without web addresses."""
    text = "\n".join(map(text_of, commits))
    return (_ADDRESS.sub("", text) if "://" in text else text)[:FOR_WORDS]


def words_of(text: str) -> set[str]:
    """The stems of the words. A name such as `readFile` or `read_file` counts as its parts."""
    runs = text.encode("ascii", "replace").translate(_ONLY_LETTERS).split()
    return set(chain.from_iterable(map(_stems, runs)))


@lru_cache(maxsize=32_768)
def _stems(letters: bytes) -> tuple[str, ...]:
    words = map(str.lower, _WORD.findall(letters.decode()))
    return tuple(word[:_STEM].removesuffix("s") for word in words if word not in _STOP_WORDS)
