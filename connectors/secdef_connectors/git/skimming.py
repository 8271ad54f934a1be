"""What the hunks of a diff show alone, without the texts around them.

A hunk does not show whether it lies in a string or a comment. So this is quick and approximate, and it takes
`cosmetics.compare`, which sees both texts, to find that a whole change is one of layout or prose.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache

import msgspec

from secdef_connectors.git.cosmetics import QUOTED, Span, origins_by_position
from secdef_connectors.git.languages import FREE, OTHER, PROSE, Language, language_of
from secdef_connectors.git.lines import Lines
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.source_code import SourceCode, squeezed
from secdef_connectors.git.versions import differ_in_version
from secdef_miner.tracing.changes.paths import is_manifest

#: So many hunks that look like changes of logic are not all taken to lie in comments.
ENOUGH_HUNKS = 3

_LAYOUT_AND_SIGNS = b" \t\r\n\\+-,'\""
_DOUBLE_QUOTE, _SINGLE_QUOTE, _BACKTICK = b"\"'`"  # a byte is found much faster as a number
_PUNCTUATION = re.compile(rb"[;{}=(]")
_WITH_DIGIT = re.compile(rb"^[^\n\d]*+\d.*", re.M)
_NAME = re.compile(rb"\w+")
#: The lines of a longer hunk are not matched one by one.
_LONGEST = 400
#: Where white space grows or shrinks by more than this many bytes, a block was indented anew.
_FEW_BYTES = 8
_BLOCK_COMMENTS = (
    (b"/*", b"*/"),
    (b"<!--", b"-->"),
    (b"--[", b"]]"),
    (b"\n=begin", b"\n=end"),
    (b"\n=", b"\n=cut"),
)


class Skimmed(msgspec.Struct, gc=False):
    spans: list[Span]
    #: Where the first hunks start that change the logic, unless they lie in a comment or a string.
    logic_at: list[int]
    #: Whether it takes the texts to know whose lines these are.
    needs_texts: bool
    #: Whether this is a manifest in which only version numbers change. That holds wherever they stand.
    only_versions: bool = False


class _Patterns(msgspec.Struct, frozen=True):
    language: Language
    comment: re.Pattern[bytes]  # a line of a file
    code_in_hunk: re.Pattern[bytes]  # a line of a hunk
    start_of_code: re.Pattern[bytes]  # the same, up to where a comment might start
    mark: re.Pattern[bytes]
    unclear: re.Pattern[bytes]  # what may open or close a comment or a docstring
    long_quotes: list[bytes]
    block_comments: list[tuple[bytes, bytes]]


@cache
def _patterns(language: Language) -> _Patterns:
    marks = [re.escape(mark) for mark in language.marks]
    code = rb"\n[+-](?!" + language.comment_line + rb")"
    return _Patterns(
        language,
        re.compile(language.comment_line),
        re.compile(code + rb"([^\n]*+)"),
        re.compile(code + rb"([^\n%b]{0,200}+)" % re.escape(bytes({mark[0] for mark in language.marks}))),
        re.compile(b"|".join(marks) or b"(?!)"),
        re.compile(b"|".join([*marks, b'"""', b"'''", rb"\*/"])),
        [quote for quote in (b'"""', b"'''", b"`") if quote in language.long_strings],
        [
            one
            for one in _BLOCK_COMMENTS
            if any(mark.startswith(one[0].strip()[:2]) for mark in language.marks)
        ],
    )


def comment_line(path: str) -> re.Pattern[bytes]:
    """Matches a line of this file that, seen alone, looks blank or like a comment."""
    return _patterns(language_of(path)).comment


def skim(hunks: Sequence[Hunk], path: str, growth: int, enough: int = ENOUGH_HUNKS) -> Skimmed:
    """What the hunks of a file show. It grew by `growth` bytes, which betrays changes of white space.

    No more than `enough` changes of logic are looked for. Where white space means little and the file has a
    real change, its rewrapped and re-indented lines keep their authors without a look at the texts.
    """
    language, spans = language_of(path), []
    patterns, in_manifest = _patterns(language), is_manifest(path)
    logic_at: list[int] = []
    is_real = is_rewrapped = is_doubtful = False
    for hunk in hunks:
        origins = _origins_if_cosmetic(hunk, path, patterns)
        spans.append((hunk.start, hunk.removed, hunk.added, origins))
        growth -= len(hunk.after) - hunk.added - len(hunk.before) + hunk.removed
        if origins is None:
            is_real = True
            if enough and _changes_logic(hunk, patterns, in_manifest):
                logic_at.append(hunk.start)
                enough -= 1
        elif origins:
            is_rewrapped = not language.preprocessor
            is_doubtful = is_doubtful or language.tuples or b"\\\n" in hunk.before + hunk.after
    if in_manifest and is_real and not (growth or logic_at) and _set_versions(hunks, patterns):
        return Skimmed(spans, logic_at, False, True)
    if is_real and language.layout == FREE:
        return Skimmed(spans, logic_at, is_doubtful or 0 < abs(growth) <= _FEW_BYTES)
    return Skimmed(spans, logic_at, (is_doubtful or is_rewrapped or growth != 0) and language is not OTHER)


def _set_versions(hunks: Sequence[Hunk], patterns: _Patterns) -> bool:
    """False where a line may have a comment, whose words could make another number pass for a version."""
    return patterns.language is not OTHER and all(
        hunk.removed == hunk.added
        and not patterns.mark.search(hunk.before + hunk.after)
        and all(map(differ_in_version, *_sides(hunk)))
        for hunk in hunks
    )


def origins_if_cosmetic(hunk: Hunk, path: str) -> list[int] | None:
    """The last item of the hunk's `Span`, as far as the hunk alone shows."""
    return _origins_if_cosmetic(hunk, path, _patterns(language_of(path)))


def _origins_if_cosmetic(hunk: Hunk, path: str, patterns: _Patterns) -> list[int] | None:
    language, search = patterns.language, patterns.start_of_code.search
    if language is PROSE:
        return []
    if not (hunk.removed and hunk.added):
        return None if search(hunk.before or hunk.after) else []
    first_old, first_new = search(hunk.before), search(hunk.after)
    if first_old and first_new:
        was = first_old[1].translate(None, _LAYOUT_AND_SIGNS)
        now = first_new[1].translate(None, _LAYOUT_AND_SIGNS)
        if was[: len(now)] != now[: len(was)]:
            return None  # most hunks are settled here
    elif not (first_old or first_new):
        return []
    if language is OTHER:
        return None
    removed = b"\n".join(patterns.code_in_hunk.findall(hunk.before))
    added = b"\n".join(patterns.code_in_hunk.findall(hunk.after))
    if removed.translate(None, _LAYOUT_AND_SIGNS) != added.translate(None, _LAYOUT_AND_SIGNS) and not (
        patterns.mark.search(removed) or patterns.mark.search(added)
    ):
        return None
    old, new = SourceCode(removed, path), SourceCode(added, path)
    if squeezed(old.text) != squeezed(new.text):
        return None
    if language.layout == FREE and old.meaning().rstrip(b" ,\x01") != new.meaning().rstrip(b" ,\x01"):
        return None
    if len(old.lines) == hunk.removed and len(new.lines) == hunk.added:  # no line was left out
        return origins_by_position(old.lines, new.lines)
    return origins_by_position(*(SourceCode(b"\n".join(lines), path).lines for lines in _sides(hunk)))


def _changes_logic(hunk: Hunk, patterns: _Patterns, in_manifest: bool) -> bool:
    if hunk.removed + hunk.added > _LONGEST and not (hunk.removed and hunk.added):
        return bool(_PUNCTUATION.search(hunk.before or hunk.after))
    removed = hunk.before and b"\n".join(patterns.code_in_hunk.findall(hunk.before))
    added = hunk.after and b"\n".join(patterns.code_in_hunk.findall(hunk.after))
    if patterns.unclear.search(removed + added):
        return False
    if in_manifest:  # a version may be written in many ways, but they all have a digit
        removed, added = _WITH_DIGIT.sub(b"", removed), _WITH_DIGIT.sub(b"", added)
    removed, added = _without_quoted(removed), _without_quoted(added)
    both = removed + added
    return removed != added and (bool(_PUNCTUATION.search(both)) or (in_manifest and b"</" in both))


def _without_quoted(code: bytes) -> bytes:
    """The code without its strings and its layout."""
    if _DOUBLE_QUOTE in code or _SINGLE_QUOTE in code or _BACKTICK in code:
        code = QUOTED.sub(b"", code)
    return code.translate(None, _LAYOUT_AND_SIGNS)


def lies_in_code(text: bytes, places: Sequence[int], path: str) -> bool:
    """Whether no block comment and no long string seems to be open before one of these lines."""
    if (language := language_of(path)) is OTHER:
        return False
    lines, patterns = Lines(text), _patterns(language)
    return any(
        not any(head.count(quote) % 2 for quote in patterns.long_quotes)
        and not any(head.rfind(opening) > head.rfind(closing) for opening, closing in patterns.block_comments)
        for head in (b"\n" + lines.joined(0, place) for place in places)
    )


def _sides(hunk: Hunk) -> Iterator[list[bytes]]:
    """The lines removed, and then the lines added."""
    return ([line[1:] for line in side.split(b"\n")[1:]] for side in (hunk.before, hunk.after))


def origins_by_likeness(hunk: Hunk) -> list[int] | None:
    """For each added line of any hunk, the removed line with the most names in common."""
    if not (hunk.removed and hunk.added):
        return None
    if hunk.removed == hunk.added or hunk.removed + hunk.added > _LONGEST:
        return [number * hunk.removed // hunk.added for number in range(hunk.added)]
    removed, added = ([set(_NAME.findall(line)) for line in lines] for lines in _sides(hunk))

    def origin(number: int) -> int:
        expected = number * hunk.removed / hunk.added
        return max(
            range(hunk.removed), key=lambda old: (len(removed[old] & added[number]), -abs(old - expected))
        )

    return [origin(number) for number in range(hunk.added)]
