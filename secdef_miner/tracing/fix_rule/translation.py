"""Reading a message in another language, by putting English words in place of those in the glossary."""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from secdef_miner.tracing.fix_rule.glossary import SPACED, UNSPACED

#: Accents are dropped, since many people type without them.
_PLAIN_LETTERS = dict.fromkeys(range(0x300, 0x370)) | str.maketrans(
    {"ı": "i", "ł": "l", "đ": "d", "ß": "ss", "’": "'"}
)
#: Kana, Hangul and Chinese characters.
_UNSPACED_SCRIPT = re.compile("[\u3040-\u30ff\uac00-\ud7a3\u4e00-\u9fff]")
#: Japanese and Korean end a sentence with its verb.
_VERB_LAST_SCRIPT = re.compile("[\u3040-\u30ff\uac00-\ud7a3]")
_VERBS = ("fix", "add", "refactor", "remove", "improve", "update")
#: A word that is no part of a path or a name such as errore_t.
_WORD = re.compile(r"(?<![\w/.])[^\W\d_]++(?![\w/]|\.\w)")


class _Entry(NamedTuple):
    pattern: re.Pattern[str]
    english: str


@lru_cache(maxsize=16)  # several steps of one classification read the same title
def in_english(text: str) -> str | None:
    """`text` in lower case, with English for the words that the glossary has; None if it has none of them."""
    translated, found = _translated(text)
    return translated if found.count("the") < len(found) else None


def is_in_known_language(text: str) -> bool:
    """Whether `text` is at least partly in a language of the glossary."""
    return bool(_UNSPACED_SCRIPT.search(text) or _translated(text)[1])


def _translated(text: str) -> tuple[str, list[str]]:
    """The translation, and the English words that it put in."""
    text = _plain(text)
    found: list[str] = []
    translated = _in_spaced(text, found)
    if not text.isascii() and _UNSPACED_SCRIPT.search(text):
        pattern, english_of = _unspaced()

        def english(match: re.Match[str]) -> str:
            found.append(english_of[match[0].replace(" ", "")])
            return f" {found[-1]} "

        translated = pattern.sub(english, translated)
        if _VERB_LAST_SCRIPT.search(text) and found and found[-1] in _VERBS:
            translated = f"{found[-1]} {translated}"
    return translated, found


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    # Letter by letter, since normalising a long run of accents takes quadratic time.
    return "".join(map(_plain_letter, text.lower()))


@lru_cache(maxsize=8192)
def _plain_letter(letter: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFKD", letter).translate(_PLAIN_LETTERS))


def _in_spaced(text: str, found: list[str]) -> str:
    """Translate the languages that put spaces between words, and add each English word to `found`."""
    parts, done, by_start = [], 0, _spaced()
    for word in _WORD.finditer(text):
        if word.start() < done or word[0][:3] not in by_start:
            continue
        for pattern, english in _entries_for(word[0]):
            if match := pattern.match(text, word.start()):
                parts += [text[done : word.start()], english]
                found.append(english)
                done = match.end()
                break
    return "".join((*parts, text[done:]))


@lru_cache(maxsize=16384)
def _entries_for(word: str) -> list[_Entry]:
    """The entries that begin with `word`, longest first."""
    return [
        _Entry(re.compile(entry.replace("_", "[ '-]").replace("*", r"\w*+") + r"\b"), english)
        for entry, english in _spaced()[word[:3]]
        if word == (first := entry.partition("_")[0]) or (first[-1] == "*" and word.startswith(first[:-1]))
    ]


@cache
def _spaced() -> dict[str, list[tuple[str, str]]]:
    """The entries and their English words, by the first three letters of their first word."""
    by_start: dict[str, list[tuple[str, str]]] = {}
    for entry, english in _entries(SPACED):
        by_start.setdefault(entry.partition("_")[0][:3], []).append((entry, english))
    return by_start


@cache
def _unspaced() -> tuple[re.Pattern[str], dict[str, str]]:
    """A pattern for all the entries, and the English word for each, written without spaces."""
    entries = _entries(UNSPACED)
    pattern = re.compile("|".join(entry.replace("_", " ?") for entry, _ in entries))
    return pattern, {entry.replace("_", ""): english for entry, english in entries}


def _entries(languages: dict[str, dict[str, str]]) -> list[tuple[str, str]]:
    pairs = (
        (_plain(entry), english)
        for glossary in languages.values()
        for english, entries in glossary.items()
        for entry in entries.split()
    )
    return sorted(pairs, key=lambda pair: -len(pair[0]))
