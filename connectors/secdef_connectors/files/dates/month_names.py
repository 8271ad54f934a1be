"""Month names and am/pm marks in every language that Babel knows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from secdef_miner.counting.vocabulary import words

#: Tried first, so that they settle an abbreviation which two languages use for different months.
_JIRA_LANGUAGES = "en fr de es pt it nl ru uk pl cs sk hu ro sv da nb fi et is tr el ja ko zh zh_Hant vi th"
_ENGLISH = "january february march april may june july august september october november december"
#: Java's and Excel's older abbreviations that are not a prefix of the month's name.
_OLDER = {"de": {"mrz": 3}}


def month_tables() -> Iterator[dict[str, int]]:
    """One table of names per language. English comes first, and needs no Babel."""
    yield _with_prefixes({name: month for month, name in enumerate(_ENGLISH.split(), 1)})
    from babel.localedata import locale_identifiers

    others = sorted(name for name in locale_identifiers() if "_" not in name)
    yield from map(_months, dict.fromkeys([*_JIRA_LANGUAGES.split(), *others]))


@cache
def _months(language: str) -> dict[str, int]:
    from babel import Locale

    months = Locale.parse(language).months
    names = {
        words(name): month
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for month, name in months[context][width].items()
    }
    return _with_prefixes(names) | _OLDER.get(language, {})


def _with_prefixes(names: dict[str, int]) -> dict[str, int]:
    """Add every prefix of three letters or more that belongs to only one month."""
    prefixes: dict[str, set[int]] = {}
    for name, month in names.items():
        for length in range(3, len(name)):
            prefixes.setdefault(name[:length], set()).add(month)
    return {start: months.pop() for start, months in prefixes.items() if len(months) == 1} | names


def am_or_pm(mark: str) -> str | None:
    """Return "am" or "pm" for a mark such as "p. m." or "下午", and None for any other text."""
    plain = words(mark).replace(" ", "")
    return plain if plain in ("am", "pm") else _am_pm_marks().get(plain) if plain else None


@cache
def _am_pm_marks() -> dict[str, str]:
    from babel import Locale

    marks = {"vorm": "am", "nachm": "pm", "dp": "am", "дп": "am", "пп": "pm"}
    for language in _JIRA_LANGUAGES.split():
        for width in ("abbreviated", "wide"):
            for half in ("am", "pm"):
                mark = Locale.parse(language).day_periods["format"][width].get(half, half)
                marks.setdefault(words(mark).replace(" ", ""), half)
    return marks
