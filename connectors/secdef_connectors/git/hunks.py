"""Cutting the diffs of a fix and of its cause down to the hunks that bear on their link."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from secdef_connectors.git import objects
from secdef_miner.tracing.excerpts import ADDED, GAP, KEPT, REMOVED, Excerpt, Hunk, Line

#: About this many lines of a fix and of its cause are shown, in at most this many hunks each.
FIX_LINES, CAUSE_LINES, MAX_HUNKS = 13, 9, 3
CONTEXT = 2
#: A longer line is cut. It is data or minified code.
MAX_COLUMNS = 240
_SMALLEST_HUNK = 5
#: A further hunk needs this share of the best one's score.
_WORTH_SHOWING = 0.15
#: A hunk of the cause is at the fix's lines up to this distance.
_NEAR = 15
_NAME = re.compile(r"[^\W\d]\w{2,}")
#: Comments, imports and lone brackets say little about a fault, so they get this weight.
_SLIGHT = 0.15
_SAYS_LITTLE = re.compile(r"\W*$|\s*(?:#\s|//|/\*|\*\s|(?:import|from|use|using|#include)\b)")
_DEFINITION = re.compile(
    r"\s*(?:[\w()]+ ){0,3}(?:def|class|fn|func|function|struct|impl|interface|enum|sub)\b"
    r"|\s*(?:public|private|protected|static)\b[^=;(]*\("
    r"|[A-Za-z_][^=;(]*\([^;]*$"
)


@dataclass(eq=False)
class FileDiff:
    """One file of a commit. Lines are counted from 0."""

    commit: str
    path: str
    old: list[str]
    new: list[str]
    changes: Sequence[objects.Hunk]
    is_code: bool
    #: In a fix, the old lines that the cause wrote.
    owned: Collection[int] = ()
    #: In a cause, each file of the fix that is a later version of this one, with the diff that leads there.
    later: list[tuple[FileDiff, Sequence[objects.Hunk]]] = field(default_factory=list)

    @cached_property
    def groups(self) -> list[list[_Row]]:
        return list(_groups(self))


class _Row(NamedTuple):
    sign: str
    old: int  # its place in the old file, or where it would stand there
    new: int
    text: str
    substance: float


class _Candidate(NamedTuple):
    file: FileDiff
    rows: list[_Row]
    marked: Collection[_Row]
    anchor: _Row  # the line around which a long hunk is cut
    score: float


def excerpt(fix: Sequence[FileDiff], cause: Sequence[FileDiff]) -> Excerpt:
    """The hunks of the `fix` that are closest to the `cause`, and those of the cause at the same lines."""
    removed = {text.strip() for one in cause for text in _lines(one, REMOVED) if _is_telling(text)}
    removed -= {text.strip() for one in cause for text in _lines(one, ADDED)}
    names = _names(text for one in cause for sign in (ADDED, REMOVED) for text in _lines(one, sign))
    of_fix = [_of_fix(file, rows, cause, removed, names) for file in fix for rows in file.groups]
    shown = _chosen(of_fix, FIX_LINES if cause else FIX_LINES + CAUSE_LINES // 2)

    of_cause = [_of_cause(file, rows, shown) for file in cause for rows in file.groups]
    at_lines = [one for one in of_cause if one.score >= 1]
    related = at_lines or sorted(of_cause, key=lambda one: -one.score)[:1]
    changed = sum(row.sign != KEPT for one in of_fix for row in one.rows)
    return Excerpt(
        _hunks(shown),
        _hunks(_chosen(related, CAUSE_LINES)),
        changed - sum(row.sign != KEPT for one in shown for row in one.rows),
        any(file.later for file in cause),
    )


def followed(line: int, changes: Sequence[objects.Hunk]) -> tuple[int, bool]:
    """Where a line stands after `changes`, and whether they left it as it was."""
    shift = 0
    for start, removed, added in places(changes):
        if line < start:
            break
        if line < start + removed:
            return start + shift + (line - start) * added // removed, False
        shift += added - removed
    return line + shift, True


def places(changes: Iterable[objects.Hunk]) -> Iterator[tuple[int, int, int]]:
    return ((one.start, one.removed, one.added) for one in changes)


def added_lines(file: FileDiff) -> Iterator[int]:
    return (row.new for rows in file.groups for row in rows if row.sign == ADDED)


def _lines(file: FileDiff, sign: str) -> Iterator[str]:
    return (row.text for rows in file.groups for row in rows if row.sign == sign and row.substance == 1)


def _groups(file: FileDiff) -> Iterator[list[_Row]]:
    """The rows of each hunk with its context. Changes whose contexts meet are one hunk."""
    rows: list[_Row] = []
    done = shift = 0
    prose_of_old, prose_of_new = _docstrings(file.old, file.path), _docstrings(file.new, file.path)

    def row(sign: str, old: int, new: int) -> _Row:
        text, is_prose = (
            (file.new[new], new in prose_of_new) if sign == ADDED else (file.old[old], old in prose_of_old)
        )
        return _Row(sign, old, new, text, _SLIGHT if is_prose or _SAYS_LITTLE.match(text) else 1)

    def kept(start: int, end: int) -> list[_Row]:
        return [row(KEPT, at, at + shift) for at in range(start, min(end, len(file.old)))]

    for start, removed, added in places(file.changes):
        if rows and start - done > 2 * CONTEXT:
            yield rows + kept(done, done + CONTEXT)
            rows = []
        rows += kept(done if rows else max(start - CONTEXT, 0), start)
        done, first = start + removed, start + shift
        rows += (row(REMOVED, at, first) for at in range(start, done))
        rows += (row(ADDED, done, at) for at in range(first, first + added))
        shift += added - removed
    if rows:
        yield rows + kept(done, done + CONTEXT)


def _docstrings(lines: Sequence[str], path: str) -> set[int]:
    """The lines within triple quotes that open a line."""
    inside: set[int] = set()
    opened: int | None = None
    for at, text in enumerate(lines if path.endswith((".py", ".pyx", ".pyi")) else ()):
        quotes = text.count('"""')
        if quotes % 2 and opened is None:
            opened = at
        elif quotes:
            first = at if opened is None else opened
            if lines[first].lstrip().lstrip("ru").startswith('"""'):
                inside.update(range(first, at + 1))
            opened = None
    return inside


def _of_fix(
    file: FileDiff, rows: list[_Row], cause: Sequence[FileDiff], removed: Collection[str], names: set[str]
) -> _Candidate:
    """A hunk counts most where it alters the cause's lines, or restores lines that the cause removed."""
    marked = {
        row for row in rows if (row.text.strip() in removed if row.sign == ADDED else row.old in file.owned)
    }

    def weight(row: _Row) -> float:
        if row.sign == KEPT:
            return 2 * (row in marked) * row.substance
        return (1 + 4 * (row in marked) + _share(row.text, names)) * row.substance

    weights = [weight(row) for row in rows]
    around = [own + 0.1 * sum(weights[max(at - 4, 0) : at + 5]) for at, own in enumerate(weights)]
    anchor = rows[around.index(max(around))]
    is_shared = any(later is file for one in cause for later, _ in one.later)
    size = sum(row.substance for row in rows if row.sign != KEPT)
    score = (max(around) + is_shared + size / (size + 5)) * (1 if file.is_code else 0.3)
    return _Candidate(file, rows, marked, anchor, score)


def _of_cause(file: FileDiff, rows: list[_Row], shown: Sequence[_Candidate]) -> _Candidate:
    """A score of 1 or more means that the hunk is at lines which are shown of the fix."""
    changed = [row for row in rows if row.sign != KEPT]
    of_fix = [row for one in shown for row in one.rows if row.sign != KEPT]
    names = _names(row.text for row in of_fix)
    weights = {row: 0.5 * _share(row.text, names) * row.substance for row in changed}
    restored = {row.text.strip() for one in shown for row in one.marked if row.sign == ADDED}
    # A line that has moved since cannot be followed by its place, so its text identifies it.
    replaced = {row.text.strip() for one in shown for row in one.marked if row.sign == REMOVED}
    replaced = {text for text in replaced if _is_telling(text)}
    marked = {row for row in changed if row.text.strip() in (restored if row.sign == REMOVED else replaced)}
    for row in marked:
        weights[row] += (3 if row.sign == REMOVED else 1) * row.substance
    for later, changes in file.later:
        for rank, one in enumerate(shown):
            if one.file is not later:
                continue
            owned = {row.old: row for row in one.rows if row.sign != ADDED and row in one.marked}
            for row in changed:
                place, is_same = followed(row.new, changes)
                if (distance := abs(place - one.anchor.old)) <= _NEAR or place in owned:
                    weights[row] += (1 + 2 / (1 + distance)) / (1 + rank / 10)
                if row.sign == ADDED and place in owned and (is_same or _likeness(row, owned[place]) > 0.5):
                    marked.add(row)
                    weights[row] += row.substance * (2 if owned[place].sign == REMOVED else 1)
    anchor = max(changed, key=weights.__getitem__)
    score = weights[anchor] * (1 if file.is_code or weights[anchor] >= 1 else 0.3)
    return _Candidate(file, rows, marked, anchor, score if score >= 1 else (score + bool(file.later)) / 2)


def _chosen(candidates: Sequence[_Candidate], room: int) -> list[_Candidate]:
    """The best hunks that fit into `room` lines, best first. A heading takes a line too."""
    chosen: list[_Candidate] = []
    for one in sorted(candidates, key=lambda one: -one.score)[:MAX_HUNKS]:
        if room < _SMALLEST_HUNK or (chosen and one.score < _WORTH_SHOWING * chosen[0].score):
            break
        chosen.append(one._replace(rows=_cut(one, room)))
        room -= len(chosen[-1].rows) + 1
    return chosen


def _cut(hunk: _Candidate, room: int) -> list[_Row]:
    """The rows nearest to the anchor and to its counterpart, so that both before and after are shown."""
    rows = hunk.rows
    if len(rows) <= room:
        return rows
    anchor = rows.index(hunk.anchor)
    kept = [at for at, row in enumerate(rows) if row.sign == KEPT]
    start = max((at + 1 for at in kept if at <= anchor), default=0)
    end = min((at for at in kept if at >= anchor), default=len(rows))
    opposite = [at for at in range(start, end) if rows[at].sign != hunk.anchor.sign]
    other = max(
        opposite, key=lambda at: (_likeness(rows[at], hunk.anchor), -abs(at - anchor)), default=anchor
    )
    if 10 * len(opposite) < end - start and not _likeness(rows[other], hunk.anchor):
        other = anchor  # a few unrelated lines beside a long new block are not what it replaced

    def distance(at: int) -> float:
        return min(abs(at - anchor - 0.4), abs(at - other - 0.4)) * (2 if rows[at].sign == KEPT else 1)

    nearest = set(sorted(range(len(rows)), key=distance)[:room])
    # A line alone between two gaps cannot be read, and a gap of one line saves nothing.
    nearest = {at for at in nearest if at in (anchor, other) or nearest & {at - 1, at + 1}}
    return [row for at, row in enumerate(rows) if at in nearest or nearest >= {at - 1, at + 1}]


def _hunks(chosen: Sequence[_Candidate]) -> tuple[Hunk, ...]:
    ordered = sorted(chosen, key=lambda one: (one.file.commit, one.file.path, one.rows[0].old))
    return tuple(Hunk(one.file.commit, one.file.path, _heading(one), tuple(_shown(one))) for one in ordered)


def _shown(hunk: _Candidate) -> Iterator[Line]:
    last: _Row | None = None
    for row in hunk.rows:
        if last and (row.old, row.new) != (
            last.old + (last.sign != ADDED),
            last.new + (last.sign != REMOVED),
        ):
            yield Line(GAP, None, "")
        number = 1 + (row.new if row.sign == ADDED else row.old)
        yield Line(row.sign, number, _clipped(row.text), row in hunk.marked)
        last = row


def _heading(hunk: _Candidate) -> str:
    """The nearest definition above the anchor that is less deeply indented, unless the hunk shows it."""
    anchor = hunk.anchor
    lines, at = (hunk.file.new, anchor.new) if anchor.sign == ADDED else (hunk.file.old, anchor.old)
    depth = _indent(anchor.text) if anchor.text.strip() else MAX_COLUMNS
    for text in islice(reversed(lines[:at] if hunk.file.is_code else []), 2000):
        if _indent(text) < depth and _DEFINITION.match(text[:MAX_COLUMNS]):
            return "" if any(row.text == text for row in hunk.rows) else _clipped(text.strip())
        if _NAME.match(text.lstrip()) and not text.rstrip().endswith(":"):  # a label encloses nothing
            depth = min(depth, _indent(text))
    return ""


def _indent(text: str) -> int:
    return len(text[: len(text) - len(text.lstrip())].expandtabs())


def _clipped(text: str) -> str:
    return text if len(text) <= MAX_COLUMNS else f"{text[: MAX_COLUMNS - 1]}…"


def _names(texts: Iterable[str]) -> set[str]:
    return {name for text in texts for name in _NAME.findall(text[:MAX_COLUMNS])}


def _is_telling(text: str) -> bool:
    """Whether a line is unlikely to stand in two places by chance, as "return (" does."""
    return len(_names([text])) > 1 or len(text.strip()) > 12


def _share(text: str, names: set[str]) -> float:
    """From 0 to below 1: how many of a line's names are among `names`. Long names count more."""
    length = sum(map(len, _names([text]) & names))
    return length / (length + 15)


def _likeness(one: _Row, other: _Row) -> float:
    first, second = _names([one.text]), _names([other.text])
    return len(first & second) / (len(first | second) or 1)
