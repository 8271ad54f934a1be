"""Counting, for each suspect, its lines that a change alters, lies near, or shares a name with."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import NamedTuple

from secdef_connectors.git.cosmetics import comment_line
from secdef_connectors.git.edits import Edit
from secdef_connectors.git.functions import MAX_REACH, function_around
from secdef_connectors.git.languages import language_of
from secdef_connectors.git.owners import NOBODY, Owners
from secdef_connectors.git.revisions import Revision, alterations
from secdef_connectors.git.source_code import Part, SourceCode
from secdef_connectors.git.tokens import Rewrite

MAX_HUNKS = 20  # of one file
#: For this many hunks of a change, the code around them is counted and their functions' history is read.
MAX_STUDIED = 5
REACH = 9  # this many lines on each side of a hunk count as near it
BESIDE = 4  # how far a pure addition looks for a line of code to stand beside
CLOSE = 3  # a suspect with a line this close to a hunk is counted in that file
#: Of the names that a change adds or drops, this many are looked up in the whole file.
MAX_NAMES = 8
#: A name is rare if the file has it at most this often.
RARE = 12
_NAME = re.compile(rb"[A-Za-z_]\w{2,}")


class File(NamedTuple):
    edit: Edit
    owners: Owners  # of `before`
    before: bytes
    after: bytes
    revision: Revision | None = None  # the one that made `before`


class _Hunk(NamedTuple):
    lines: range  # those removed
    added: list[bytes]


@dataclass(slots=True)
class LineCounts:
    """How much of the code at and around a change one suspect wrote."""

    at_change: bool = False  # it wrote a changed line, or the nearest one to a pure addition
    changed: float = 0  # its lines that are changed, and not just moved
    near: float = 0  # its lines around the hunks, weighted by their nearness
    names: float = 0  # uses, in those lines, of names that the change adds or drops
    new_names: float = 0  # uses, anywhere in the file, of rare names that the change adds
    old_names: float = 0  # the same for rare names that the change drops
    kept_names: float = 0  # the same for rare names that the change keeps
    files: set[str] = field(default_factory=set)  # where it wrote a line close to a hunk


def line_counts(files: Sequence[File]) -> tuple[dict[int, LineCounts], list[Rewrite]]:
    """The counts of each suspect, by the number of its commit; and the code that the change rewrites."""
    found: dict[int, LineCounts] = defaultdict(LineCounts)
    rewrites, left = [], MAX_STUDIED
    for file in files:
        counter = _FileCounter(file, found, MAX_REACH if left else BESIDE)
        counter.count_at_change()
        if hunks := list(islice(counter.hunks_with_code(), left)):
            left -= len(hunks)
            counter.count_around(hunks)
            rewrites.append(counter.rewrite(hunks))
    found.pop(NOBODY, None)
    return dict(found), rewrites


class _FileCounter:
    """Adds the lines of one file to the suspects' counts."""

    def __init__(self, file: File, found: dict[int, LineCounts], reach: int) -> None:
        """Only the lines within `reach` of the hunks are read."""
        self.file, self.found = file, found
        self._is_comment = comment_line(file.edit.path).match
        self.hunks = self._hunks()
        stop = self.hunks[-1].lines.stop + reach if self.hunks else 0
        self.lines = file.before.split(b"\n", stop)[:stop]
        if self.hunks and language_of(file.edit.path).docstrings:  # a line of one cannot be told by its look
            start = max(self.hunks[0].lines.start - reach, 0)
            code = SourceCode(file.before, file.edit.path, Part(self.lines, start, stop)).lines
            pairs = zip(self.lines[start:], code[start:stop], strict=False)
            self.lines[start:] = [line if kept.strip() else b"" for line, kept in pairs]

    def count_at_change(self) -> None:
        kept = {line.strip() for hunk in self.hunks for line in hunk.added}
        for hunk in self.hunks:
            self._at_change(hunk, kept)

    def count_around(self, hunks: Sequence[_Hunk]) -> None:
        around = {number for hunk in hunks for number in self._around(hunk)}
        names_in = {
            n: set(_NAME.findall(self.lines[n])) for n in around if not self._is_comment(self.lines[n])
        }
        dropped: set[bytes] = set()
        added: set[bytes] = set()
        for hunk in hunks:
            before = {name for number in hunk.lines for name in names_in.get(number, ())}
            after = set(_NAME.findall(b" ".join(line for line in hunk.added if not self._is_comment(line))))
            self._near(hunk, names_in, before ^ after or before)
            dropped |= before
            added |= after
        self._far(dropped, added)

    def hunks_with_code(self) -> Iterator[_Hunk]:
        for hunk in self.hunks:
            if any(map(self._is_code, hunk.lines)) or not all(map(self._is_comment, hunk.added)):
                yield hunk

    def rewrite(self, hunks: Sequence[_Hunk]) -> Rewrite:
        functions = [function_around(self.lines, hunk.lines, self._is_code) for hunk in hunks]
        regions = [
            (function.start, hunk.lines.start, hunk.lines.stop, function.stop)
            for hunk, function in zip(hunks, functions, strict=True)
        ]
        return Rewrite(
            [(self._owner(n), self.lines[n]) for hunk in hunks for n in hunk.lines if self._is_code(n)],
            [line for hunk in hunks for line in hunk.added if not self._is_comment(line)],
            [line for one in dict.fromkeys(functions) for line in self.lines[one.start : one.stop]],
            list(alterations(self.file.revision, regions)) if self.file.revision else [],
        )

    def _hunks(self) -> list[_Hunk]:
        places: list[tuple[range, slice]] = []
        shift = 0
        for start, removed, added, origins in self.file.edit.spans or ():
            if origins is None and len(places) < MAX_HUNKS:
                places.append((range(start, start + removed), slice(start + shift, start + shift + added)))
            shift += added - removed
        after = self.file.after.split(b"\n", places[-1][1].stop) if places else []
        return [_Hunk(removed, after[added]) for removed, added in places]

    def _around(self, hunk: _Hunk) -> range:
        return range(max(0, hunk.lines.start - REACH), min(len(self.lines), hunk.lines.stop + REACH))

    def _is_code(self, number: int) -> bool:
        return 0 <= number < len(self.lines) and not self._is_comment(self.lines[number])

    def _owner(self, number: int) -> int:
        return self.file.owners[number] if number < len(self.file.owners) else NOBODY

    def _at_change(self, hunk: _Hunk, kept: set[bytes]) -> None:
        changed = [number for number in hunk.lines if self._is_code(number)]
        for number in changed:
            counts = self.found[self._owner(number)]
            counts.at_change = True
            counts.changed += self.lines[number].strip() not in kept
        if not changed:
            start, stop = hunk.lines.start, hunk.lines.stop
            for side in (range(start - 1, start - 1 - BESIDE, -1), range(stop, stop + BESIDE)):
                if (nearest := next(filter(self._is_code, side), None)) is not None:
                    self.found[self._owner(nearest)].at_change = True

    def _near(self, hunk: _Hunk, names_in: dict[int, set[bytes]], changed_names: set[bytes]) -> None:
        first, last = hunk.lines.start, hunk.lines.stop - 1
        for owner, numbers in groupby(filter(names_in.__contains__, self._around(hunk)), self._owner):
            counts = self.found[owner]
            for number in numbers:
                names = names_in[number]
                distance = first - number if number < first else number - last if number > last else 0
                if distance:
                    counts.near += (1 if names else 0.2) / (3 + distance)  # a lone brace says little
                if distance <= CLOSE:
                    counts.files.add(self.file.edit.path)
                if shared := names & changed_names:
                    counts.names += len(shared) / (1 + distance)

    def _far(self, dropped: set[bytes], added: set[bytes]) -> None:
        """Count the uses of rare names. A missing `free(buffer)` points to whoever allocated `buffer`."""
        longest_first = sorted(dropped | added, key=lambda name: (-len(name), name))
        for name, owners in self._users(longest_first[:MAX_NAMES]).items():
            for owner in owners:
                counts, part = self.found[owner], 1 / len(owners)
                if name not in dropped:
                    counts.new_names += part
                elif name not in added:
                    counts.old_names += part
                else:
                    counts.kept_names += part

    def _users(self, names: Sequence[bytes]) -> dict[bytes, set[int]]:
        """For each of `names` that is rare, the owners of the lines that have it."""
        text, uses = self.file.before, []
        for name in names:
            places = [text.find(name)]
            while places[-1] >= 0 and len(places) <= RARE:
                places.append(text.find(name, places[-1] + len(name)))
            if places.pop() < 0:
                uses += [(place, name) for place in places]
        owners, number, counted = defaultdict(set), 0, 0
        for place, name in sorted(uses):
            number += text.count(b"\n", counted, place)
            counted = place
            owners[name].add(self._owner(number))
        return owners
