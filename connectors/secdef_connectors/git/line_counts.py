"""Finding who wrote the lines that a change alters, lies near, or shares a rare name with."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from secdef_connectors.git.edits import Edit
from secdef_connectors.git.functions import MAX_REACH, function_around
from secdef_connectors.git.languages import language_of
from secdef_connectors.git.lines import Lines
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.overlap import SHORTEST_NAME, names_in
from secdef_connectors.git.owners import NOBODY, Past
from secdef_connectors.git.revisions import alterations
from secdef_connectors.git.skimming import comment_line
from secdef_connectors.git.source_code import SourceCode, readable_part
from secdef_connectors.git.tokens import Rewrite

MAX_HUNKS = 10  # of one file
#: For this many hunks of a change, the code around them is counted and their functions' history is read.
MAX_STUDIED = 5
REACH = 9  # this many lines on each side of a hunk count as near it
BESIDE = 4  # how far a pure addition looks for a line of code to stand beside
#: Of the names in the lines that a change adds or removes, this many are looked up in the whole file.
MAX_NAMES = 8
#: A name is rare if the file has it at most this often.
RARE = 12
#: A line of at most this many characters, such as `});`, only closes something.
_BRACES = 3


class File(NamedTuple):
    edit: Edit
    past: Past
    before: bytes
    diff: Sequence[Hunk]


class _Hunk(NamedTuple):
    lines: range  # those removed
    removed: list[int]  # those of them that hold code
    added: list[bytes]  # the lines of code


@dataclass(slots=True)
class LineCounts:
    """How much of the code at and around a change one suspect wrote."""

    at_change: bool = False  # it wrote a changed line, or the nearest one to a pure addition
    near: float = 0  # its lines around the hunks, weighted by their nearness


def line_counts(files: Sequence[File]) -> tuple[dict[int, LineCounts], list[Rewrite]]:
    """The counts of each suspect, by the number of its commit; and the code that the change rewrites."""
    found: dict[int, LineCounts] = defaultdict(LineCounts)
    rewrites, left = [], MAX_STUDIED
    for file in files:
        counter = _FileCounter(file, found, MAX_REACH if left else BESIDE)
        counter.count_at_change()
        studied = list(islice((hunk for hunk in counter.hunks if hunk.removed or hunk.added), left))
        left -= len(studied)
        counter.count_around(studied)
        rewrites.append(counter.rewrite(studied))
    found.pop(NOBODY, None)
    return dict(found), rewrites


class _FileCounter:
    """Adds the lines of one file to the suspects' counts."""

    def __init__(self, file: File, found: dict[int, LineCounts], reach: int) -> None:
        """Only the lines within `reach` of the hunks are read."""
        self.file, self.found = file, found
        self._is_comment = comment_line(file.edit.path).match
        spans = [span for span in file.edit.spans or () if span[3] is None][:MAX_HUNKS]
        self._text = Lines(file.before)
        self.lines = [b""] * self._text.count
        read = 0
        for start, removed, _, _ in spans:
            first, read = max(start - reach, read), min(start + removed + reach, len(self.lines))
            self.lines[first:read] = self._text.between(first, read)
        if spans and language_of(file.edit.path).docstrings:
            self._blank_docstrings(max(spans[0][0] - reach, 0), read)
        self.owners = file.past.owners + array("i", [NOBODY]) * (len(self.lines) - len(file.past.owners))
        added = {(hunk.start, hunk.removed): hunk.after for hunk in file.diff}
        self.hunks = [self._hunk(start, removed, added.get((start, removed))) for start, removed, *_ in spans]

    def count_at_change(self) -> None:
        for hunk in self.hunks:
            for number in hunk.removed:
                self.found[self.owners[number]].at_change = True
            if not hunk.removed:
                start, stop = hunk.lines.start, hunk.lines.stop
                for side in (range(start - 1, start - 1 - BESIDE, -1), range(stop, stop + BESIDE)):
                    if (nearest := next(filter(self._is_code, side), None)) is not None:
                        self.found[self.owners[nearest]].at_change = True

    def count_around(self, hunks: Sequence[_Hunk]) -> None:
        for hunk in hunks:
            start, stop = min(hunk.lines.start, len(self.lines)), hunk.lines.stop
            self._near(range(start - 1, max(start - 1 - REACH, -1), -1))
            self._near(range(stop, min(stop + REACH, len(self.lines))))
        if hunks:
            removed = [self.lines[number] for hunk in hunks for number in hunk.removed]
            self._far(names_in(b" ".join(removed + [line for hunk in hunks for line in hunk.added])))

    def rewrite(self, studied: Sequence[_Hunk]) -> Rewrite:
        """All the file's code that changes, with the history of the functions that hold `studied`."""
        functions = (function_around(self.lines, hunk.lines, self._is_code) for hunk in studied)
        regions = [
            (function.start, hunk.lines.start, hunk.lines.stop, function.stop)
            for hunk, function in zip(studied, functions, strict=True)
        ]
        revision = self.file.past.revision
        return Rewrite(
            [(self.owners[number], self.lines[number]) for hunk in self.hunks for number in hunk.removed],
            [line for hunk in self.hunks for line in hunk.added],
            list(alterations(revision, regions)) if revision and regions else [],
        )

    def _blank_docstrings(self, start: int, stop: int) -> None:
        """A line of a docstring cannot be told by its look."""
        path = self.file.edit.path
        first = readable_part(self._text, path, start)
        code = SourceCode(self._text.joined(first, stop), path).lines[start - first :]
        pairs = zip(self.lines[start:stop], code, strict=False)
        self.lines[start:stop] = [line if kept.strip() else b"" for line, kept in pairs]

    def _hunk(self, start: int, removed: int, added: bytes | None) -> _Hunk:
        """`added` is None for a line that changes only in white space, which git's diff leaves out."""
        lines, is_comment = self.lines[start : start + removed], self._is_comment
        return _Hunk(
            range(start, start + removed),
            [number for number, line in enumerate(lines, start) if not is_comment(line)],
            [line for line in (lines if added is None else added.split(b"\n+")) if not is_comment(line)],
        )

    def _is_code(self, number: int) -> bool:
        return 0 <= number < len(self.lines) and not self._is_comment(self.lines[number])

    def _near(self, numbers: range) -> None:
        """Count the lines on one side of a hunk, nearest first. A lone brace says little."""
        for distance, number in enumerate(numbers, 1):
            if not self._is_comment(line := self.lines[number]):
                weight = 1 if len(line.strip()) > _BRACES else 0.2
                self.found[self.owners[number]].near += weight / (3 + distance)

    def _far(self, names: set[bytes]) -> None:
        """Whoever used a rare name is a suspect: a missing `free(buffer)` points to its allocation."""
        text = self.file.before
        telling = sorted(name for name in names if len(name) >= SHORTEST_NAME and not name[:1].isdigit())
        for name in sorted(telling, key=len, reverse=True)[:MAX_NAMES]:
            places = [text.find(name)]
            while places[-1] >= 0 and len(places) <= RARE:
                places.append(text.find(name, places[-1] + len(name)))
            if places.pop() < 0 and places:
                for number in self._text.numbers_at(places):
                    self.found.setdefault(self.owners[number], LineCounts())
