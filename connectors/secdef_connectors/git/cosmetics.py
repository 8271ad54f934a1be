"""Telling a change of code from one of layout, comments or prose. When in doubt, a change is real.

A hunk alone does not show whether it lies in a string or a comment. So `skim`, which sees only hunks, is
quick and approximate, and it takes `compare`, which sees both texts, to find a change of layout or prose.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, compress
from operator import ne

import msgspec

from secdef_connectors.git.languages import BLOCKS, COLUMNS, FREE, OTHER, PROSE, Language, language_of
from secdef_connectors.git.lines import Lines
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.source_code import (
    SourceCode,
    must_be_read_whole,
    readable_part,
    squeezed,
    with_readable_strings,
    without_strings,
)
from secdef_connectors.git.versions import without_versions
from secdef_miner.tracing.changes.paths import is_manifest

#: How deep a change goes: it alters nothing that runs, only the text of strings, or the logic.
NOTHING, STRINGS, LOGIC = range(3)
#: So many hunks that look like changes of logic are not all taken to lie in comments.
ENOUGH_HUNKS = 3

#: A hunk: the lines before it, the lines removed and the lines added. The last item is None for a real
#: change. Otherwise it gives, for each added line, the removed line that it stands for; or nothing, where the
#: hunk holds no code.
Span = tuple[int, int, int, list[int] | None]

_LAYOUT_AND_SIGNS = b" \t\r\n\\+-,'\""
_QUOTED = re.compile(rb"\"[^\"\n]*\"?|'[^'\n]*'?|`[^`\n]*`?")
_DOUBLE_QUOTE, _SINGLE_QUOTE, _BACKTICK = b"\"'`"  # a byte is found much faster as a number
_PUNCTUATION = re.compile(rb"[;{}=(]")
_WITH_DIGIT = re.compile(rb"^[^\n\d]*+\d.*", re.M)
_NAME = re.compile(rb"\w+")
#: The lines of a longer hunk are not matched one by one.
_LONGEST = 400
#: Where white space grows or shrinks by more than this many bytes, a block was indented anew.
_FEW_BYTES = 8
#: So many lines after the last change are read too.
_LINES_AFTER = 12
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
    if in_manifest and is_real and not (growth or logic_at) and all(map(_sets_versions, hunks)):
        return Skimmed(spans, logic_at, False, True)
    if is_real and language.layout == FREE:
        return Skimmed(spans, logic_at, is_doubtful or 0 < abs(growth) <= _FEW_BYTES)
    return Skimmed(spans, logic_at, (is_doubtful or is_rewrapped or growth != 0) and language is not OTHER)


def _sets_versions(hunk: Hunk) -> bool:
    return hunk.removed == hunk.added and all(map(_differ_in_version, *_sides(hunk)))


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
        was, now = (
            first_old[1].translate(None, _LAYOUT_AND_SIGNS),
            first_new[1].translate(None, _LAYOUT_AND_SIGNS),
        )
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
        return _origins(old.lines, new.lines)
    return _origins(*(SourceCode(b"\n".join(lines), path).lines for lines in _sides(hunk)))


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
        code = _QUOTED.sub(b"", code)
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


def compare(
    before: bytes, after: bytes, path: str, spans: Sequence[Span], with_depth: bool = True
) -> tuple[list[Span], int]:
    """The spans of a diff that ignores white space, judged in their context; and the change's depth.

    A line outside them gets a span too if its white space changes its meaning, as in a string. Without
    `with_depth`, any change of meaning passes for one of logic.
    """
    skipped, before, after = _changed_part(Lines(before), Lines(after), path, spans)
    old, new = SourceCode(before, path), SourceCode(after, path)
    judged: list[Span] = []
    unchanged = _same_throughout(old, new)
    written, rewritten = ([], []) if unchanged else (before.split(b"\n"), after.split(b"\n"))
    at = shift = 0
    is_real = False
    for start, removed, added in (
        *((one[0] - skipped, one[1], one[2]) for one in spans),
        (len(old.lines), 0, 0),
    ):
        if not unchanged:
            altered = _altered(old, new, range(at, start), shift, is_real)
            judged += ((skipped + n, 1, 1, None) for n in altered if written[n] != rewritten[n + shift])
        was, now = slice(start, start + removed), slice(start + shift, start + shift + added)
        if removed or added:
            is_real = not unchanged and not _same(old, new, was, now)
            origins = None if is_real else _origins(old.lines[was], new.lines[now])
            judged.append((skipped + start, removed, added, origins))
        at, shift = start + removed, shift + added - removed
    if unchanged:
        return judged, NOTHING
    return judged, _depth(old, new, path) if with_depth else LOGIC


def spacing_may_matter(before: bytes, after: bytes, path: str, spans: Sequence[Span]) -> bool:
    """Whether `compare` could correct these spans, which `skim` gave. It is much quicker."""
    language = language_of(path)
    has_long_strings = any(mark in after for mark in language.long_strings)
    is_real = language.layout == FREE and any(span[3] is None for span in spans)
    if language.layout in (BLOCKS, COLUMNS) or (has_long_strings and not is_real):
        return True
    if any(span[3] for span in spans) and (
        language.tuples or language.preprocessor or language.layout != FREE
    ):
        return True
    old, new = Lines(before), Lines(after)
    at = shift = 0
    for start, removed, added, _ in (*spans, (old.count, 0, 0, None)):
        if (were := old.joined(at, start)) != (are := new.joined(at + shift, start + shift)):
            for was, now in _respaced(were.split(b"\n"), are.split(b"\n")):
                words_count = has_long_strings or language.layout != FREE or was.startswith(b"#")
                if (words_count and was.split() != now.split()) or _QUOTED.findall(was) != _QUOTED.findall(
                    now
                ):
                    return True
        at, shift = start + removed, shift + added - removed
    return False


def _respaced(old: Sequence[bytes], new: Sequence[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """The pairs of lines that differ between their first and their last character."""
    differ = list(map(ne, old, new))
    were, are = (list(map(bytes.strip, compress(lines, differ))) for lines in (old, new))
    return compress(zip(were, are, strict=True), map(ne, were, are))


def _changed_part(old: Lines, new: Lines, path: str, spans: Sequence[Span]) -> tuple[int, bytes, bytes]:
    """The number of lines that can be skipped, and the part of each text that holds all differences."""
    if must_be_read_whole(old.text, path) or must_be_read_whole(new.text, path):
        return 0, old.text, new.text
    head, tail = old.shared_ends(new)
    if spans:
        head, tail = min(head, spans[0][0]), min(tail, old.count - spans[-1][0] - spans[-1][1])
    tail = min(tail, old.count - head, new.count - head) - _LINES_AFTER
    start = readable_part(old, path, head)
    return start, old.joined(start, old.count - tail), new.joined(start, new.count - tail)


def _same_throughout(old: SourceCode, new: SourceCode) -> bool:
    if old.text == new.text:
        return True
    if old.text.count(b"(") != new.text.count(b"("):  # a quick way to tell most changes of code
        return False
    return _same(old, new, slice(0, None), slice(0, None))


def _same(old: SourceCode, new: SourceCode, was: slice, now: slice) -> bool:
    removed, added = old.lines[was], new.lines[now]
    if squeezed(b"".join(removed)) != squeezed(b"".join(added)):
        return False
    if [*filter(None, map(bytes.rstrip, removed))] == [*filter(None, map(bytes.rstrip, added))]:
        return True
    if old.language is new.language and old.language.layout == FREE:
        were, are = (map(bytes.lstrip, lines) for lines in (old.marked[was], new.marked[now]))
        if [*filter(None, were)] == [*filter(None, are)]:
            return True
    return old.meaning(was.start, was.stop) == new.meaning(now.start, now.stop)


def _altered(old: SourceCode, new: SourceCode, lines: range, shift: int, after_change: bool) -> Iterator[int]:
    """Those of the lines between two hunks whose meaning changes.

    A block that is only indented along with the change above it, such as a new `if`, keeps its authors.
    """
    were, are = old.lines[lines.start : lines.stop], new.lines[lines.start + shift : lines.stop + shift]
    if were == are:
        return
    for line, was, now in zip(lines, were, are, strict=False):
        if was == now:
            after_change = after_change and (not was.strip() or b"\x02" in was)
        elif (after_change and was.strip() == now.strip()) or _only_padded(old, new, line, shift):
            continue
        elif not _same(old, new, slice(line, line + 1), slice(line + shift, line + shift + 1)):
            yield line


def _only_padded(old: SourceCode, new: SourceCode, line: int, shift: int) -> bool:
    """Whether a line differs only in white space at one end that means nothing."""
    was, now = old.lines[line], new.lines[line + shift]
    return was.rstrip() == now.rstrip() or (
        was.lstrip() == now.lstrip()
        and old.language is new.language
        and old.language.layout != COLUMNS
        and old.marked[line].lstrip() == new.marked[line + shift].lstrip()
    )


def _depth(old: SourceCode, new: SourceCode, path: str) -> int:
    """Of a change that alters the meaning. A version number in a manifest is NOTHING."""
    if is_manifest(path):
        were, are = ([*filter(None, map(bytes.rstrip, one.lines))] for one in (old, new))
        changed = compress(zip(were, are, strict=False), map(ne, were, are))
        only_versions = len(were) == len(are) and all(
            _differ_in_version(*map(with_readable_strings, pair)) for pair in changed
        )
        return NOTHING if only_versions else LOGIC
    if old.text.count(b"(") != new.text.count(b"("):  # strings are in hexadecimal, so they hold none
        return LOGIC
    before, after = squeezed(old.text), squeezed(new.text)
    return STRINGS if before != after and without_strings(before) == without_strings(after) else LOGIC


def _differ_in_version(was: bytes, now: bytes) -> bool:
    return was.split() != now.split() and without_versions(was) == without_versions(now)


def _sides(hunk: Hunk) -> Iterator[list[bytes]]:
    """The lines removed, and then the lines added."""
    return ([line[1:] for line in side.split(b"\n")[1:]] for side in (hunk.before, hunk.after))


def _origins(removed: Sequence[bytes], added: Sequence[bytes]) -> list[int]:
    """For each added line of a cosmetic hunk, the removed line in which its code began."""
    ends = list(accumulate(len(squeezed(line)) for line in removed))
    if not ends or not ends[-1]:
        return []
    starts = list(accumulate((len(squeezed(line)) for line in added), initial=0))[:-1]
    return [min(bisect_right(ends, start), len(removed) - 1) for start in starts]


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
