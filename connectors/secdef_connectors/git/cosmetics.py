"""Telling a change of code from one of layout, comments or prose. When in doubt, a change is real."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress
from operator import ne

from secdef_connectors.git.languages import BLOCKS, COLUMNS, FREE, language_of
from secdef_connectors.git.lines import Lines
from secdef_connectors.git.source_code import (
    SourceCode,
    must_be_read_whole,
    readable_part,
    squeezed,
    with_readable_strings,
    without_strings,
)
from secdef_connectors.git.versions import differ_in_version
from secdef_miner.tracing.changes.paths import is_manifest

#: How deep a change goes: it alters nothing that runs, only the text of strings, or the logic.
NOTHING, STRINGS, LOGIC = range(3)

#: A hunk: the lines before it, the lines removed and the lines added. The last item is None for a real
#: change. Otherwise it gives, for each added line, the removed line that it stands for; or nothing, where the
#: hunk holds no code.
Span = tuple[int, int, int, list[int] | None]

QUOTED = re.compile(rb"\"[^\"\n]*\"?|'[^'\n]*'?|`[^`\n]*`?")
#: So many lines after the last change are read too.
_LINES_AFTER = 12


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
            origins = None if is_real else origins_by_position(old.lines[was], new.lines[now])
            judged.append((skipped + start, removed, added, origins))
        at, shift = start + removed, shift + added - removed
    if unchanged:
        return judged, NOTHING
    return judged, _depth(old, new, path) if with_depth else LOGIC


def spacing_may_matter(before: bytes, after: bytes, path: str, spans: Sequence[Span]) -> bool:
    """Whether `compare` could correct these spans, which skimming gave. It is much quicker."""
    language = language_of(path)
    is_real = language.layout == FREE and any(span[3] is None for span in spans)
    if language.layout in (BLOCKS, COLUMNS) or (not is_real and language.has_long_strings(after)):
        return True
    if any(span[3] for span in spans) and (
        language.tuples or language.preprocessor or language.layout != FREE
    ):
        return True
    old, new = Lines(before), Lines(after)
    at = shift = 0
    is_respaced = False
    for start, removed, added, _ in (*spans, (old.count, 0, 0, None)):
        if (were := old.joined(at, start)) != (are := new.joined(at + shift, start + shift)):
            for was, now in _respaced(were.split(b"\n"), are.split(b"\n")):
                if QUOTED.findall(was) != QUOTED.findall(now):
                    return True
                if was.split() != now.split():
                    if language.layout != FREE or was.startswith(b"#"):
                        return True
                    is_respaced = True
        at, shift = start + removed, shift + added - removed
    return is_respaced and language.has_long_strings(after)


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
            differ_in_version(*map(with_readable_strings, pair)) for pair in changed
        )
        return NOTHING if only_versions else LOGIC
    if old.text.count(b"(") != new.text.count(b"("):  # strings are in hexadecimal, so they hold none
        return LOGIC
    before, after = squeezed(old.text), squeezed(new.text)
    return STRINGS if before != after and without_strings(before) == without_strings(after) else LOGIC


def origins_by_position(removed: Sequence[bytes], added: Sequence[bytes]) -> list[int]:
    """For each added line of a cosmetic hunk, the removed line in which its code began."""
    ends = list(accumulate(len(squeezed(line)) for line in removed))
    if not ends or not ends[-1]:
        return []
    starts = list(accumulate((len(squeezed(line)) for line in added), initial=0))[:-1]
    return [min(bisect_right(ends, start), len(removed) - 1) for start in starts]
