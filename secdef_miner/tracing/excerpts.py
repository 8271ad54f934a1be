"""The code and the releases behind a link, as a version-control connector hands them to the core."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Protocol

from secdef_miner.history import History

#: The signs of a hunk's lines. A gap stands for lines that are left out.
KEPT, REMOVED, ADDED, GAP = " ", "-", "+", "…"


@dataclass(frozen=True)
class Line:
    sign: str
    number: int | None  # in the new file for an added line, and else in the old one; None for a gap
    text: str
    #: In a fix, the cause wrote or removed this line. In a cause, it is one of those lines.
    marked: bool = False


@dataclass(frozen=True)
class Hunk:
    commit: str
    path: str
    heading: str  # the line that opens the enclosing function, where one is found
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Excerpt:
    """The hunks of a fix and of its cause that bear most on their link."""

    fix: tuple[Hunk, ...] = ()
    cause: tuple[Hunk, ...] = ()
    fix_lines_omitted: int = 0  # added and removed lines, in the files that were read
    #: Whether the cause changed a file that the fix changes. If not, its hunks are chosen by shared names.
    same_file: bool = False


class Pair(NamedTuple):
    """The hashes of the commits that hold a fix, and of those that hold its cause, if one is known."""

    fixes: tuple[str, ...]
    causes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Release:
    tag: str
    date: datetime  # of the tagged commit
    is_final: bool  # False for a pre-release, and for a tag that is no version of the project


class CodeReader(Protocol):
    """What a history's `repository()` offers for showing evidence."""

    def excerpts(self, pairs: Collection[Pair]) -> Mapping[Pair, Excerpt]:
        """The excerpt of each pair. Many pairs cost far less in one call than one by one."""

    def releases(self, commits: Sequence[str]) -> Mapping[str, Release]:
        """The first release that contains each commit. One that no tag contains is left out."""


def code_reader(history: History | None) -> CodeReader | None:
    """None where the history does not hold the code, as with the stored input of a study."""
    repository = history.repository() if history and hasattr(history, "repository") else None
    return repository if hasattr(repository, "excerpts") else None
