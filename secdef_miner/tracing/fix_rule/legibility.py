"""Whether the titles of a history can be read, and the warning where many cannot."""

from __future__ import annotations

from secdef_miner.errors import Notice
from secdef_miner.tracing.fix_rule.lexicon import kinds_in, words_of
from secdef_miner.tracing.fix_rule.signs import split_title, types_of
from secdef_miner.tracing.fix_rule.translation import is_in_known_language

#: The warning needs this share of the changes, and this many of them.
_UNREAD_SHARE, _UNREAD_COUNT = 0.3, 5
#: Words that say nothing of a change's purpose, but show that its title is in English.
_COMMON_ENGLISH = """the and with from into for to on by that this it its be are as instead now more all some
    should use uses used using make makes made change changes changed set get put show return call pass read
    write work start merge revert adjust mark switch keep send print log run define disable create build"""
_COMMON = frozenset(_COMMON_ENGLISH.split())


def is_english(title: str) -> bool:
    """Whether `title` has a known English word, or a type such as "fix:"."""
    words = words_of(title)
    return not _COMMON.isdisjoint(words) or bool(kinds_in(words) or types_of(split_title(title)[0]))


def is_legible(title: str) -> bool:
    """Whether `title` is in English or in a language of the glossary."""
    return is_english(title) or is_in_known_language(title)


def unread_notices(unread: int, total: int, remedy: str) -> list[Notice]:
    """The warning, if the `unread` titles are a large part of the `total`."""
    if unread < max(_UNREAD_COUNT, _UNREAD_SHARE * total):
        return []
    message = (
        f"The titles of {unread:,} of {total:,} changes ({unread / total:.0%}) are too terse, or in a "
        f"language that the fix rule cannot read, so fixes among them are missed. {remedy}"
    )
    return [Notice("messages-unread", message)]
