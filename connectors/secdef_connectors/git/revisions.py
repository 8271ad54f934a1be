"""The earlier changes to the functions that a change alters: `git log -L`, from line numbers alone."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence

import msgspec

from secdef_connectors.git.cosmetics import Span
from secdef_connectors.git.edits import Edit

#: A file's history is followed back through at most this many revisions, and this many that alter a region.
MAX_REVISIONS, MAX_ALTERATIONS = 60, 6


class Revision(msgspec.Struct, eq=False):
    """One version of a file."""

    number: int  # of the commit that made it
    edit: Edit
    #: The versions that it was made from, each with the spans that lead from there to here.
    parents: tuple[tuple[Revision, Sequence[Span]], ...]


#: The start of a function, the start and stop of a hunk in it, and the function's stop.
Region = tuple[int, int, int, int]


class EarlierHunk(msgspec.Struct, gc=False):
    start: int  # in the file before its commit
    removed: int
    added: int
    distance: int  # from the changed lines; 0 where it wrote some of them


class Alteration(msgspec.Struct, gc=False):
    """The hunks of an earlier commit that lie in the regions."""

    revision: Revision
    hunks: list[EarlierHunk]


def alterations(revision: Revision, regions: Sequence[Region]) -> Iterator[Alteration]:
    """The commits up to `revision` that changed code in `regions`, newest first. A merge is never one."""
    waiting = [(-revision.number, revision, sorted(regions))]
    seen, found = {revision.number}, 0
    while waiting and len(seen) <= MAX_REVISIONS and found < MAX_ALTERATIONS:
        _, revision, regions = heapq.heappop(waiting)
        for parent, spans in revision.parents:
            before, hunks = _before(regions, spans)
            if hunks and not revision.edit.merged:
                found += 1
                yield Alteration(revision, hunks)
            if before and parent.number not in seen:
                seen.add(parent.number)
                heapq.heappush(waiting, (-parent.number, parent, before))


def _before(regions: Sequence[Region], spans: Sequence[Span]) -> tuple[list[Region], list[EarlierHunk]]:
    """Where `regions`, which are in order, were before `spans`; and the hunks that lie in them.

    A region is gone if the spans brought all of it.
    """
    before, hunks = [], []
    growth = passed = 0
    for top, start, stop, bottom in regions:
        is_touched = False
        for first, removed, added, _ in spans[passed:] if passed else spans:
            if first + growth + added > top:
                is_touched = first + growth < bottom
                break
            growth += added - removed
            passed += 1
        if not is_touched:  # most revisions change other functions
            before.append((top - growth, start - growth, stop - growth, bottom - growth))
            continue
        inside, shift = [], growth
        for first, removed, added, origins in spans[passed:]:
            if (new := first + shift) >= bottom:
                break
            inside.append((first, first + removed, new, new + added))
            if origins is None:
                distance = max(new - stop + 1, start - new - added + 1, 0)
                hunks.append(EarlierHunk(first, removed, added, distance))
            shift += added - removed
        top, start = _line_before(top, inside, False), _line_before(start, inside, False)
        stop, bottom = _line_before(stop, inside, True), _line_before(bottom, inside, True)
        if top < bottom:
            before.append((top, start, stop, bottom))
    return before, hunks


def _line_before(line: int, hunks: Sequence[tuple[int, int, int, int]], is_end: bool) -> int:
    """Where a bound lay before these hunks. Inside one, it widens to all that the hunk removed."""
    for old_start, old_stop, new_start, new_stop in hunks:
        if line <= new_start:
            return line - new_start + old_start
        if line < new_stop:
            return old_stop if is_end else old_start
    return line - new_stop + old_stop
