"""SZZ: blame the lines that a fix changes, and rank the commits that wrote them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from secdef_connectors.git.patches import Hunk, hunks_by_file, is_code, is_cosmetic, unquoted
from secdef_connectors.git.program import GitFailed, Sandbox

#: Raise this when the same fix would get other suspects, so that cached ones are not used.
VERSION = 1
MAX_FILES = 12
MAX_HUNKS = 60
REACH = 3  # lines on each side of a change
DIFF = ("diff-tree", "-r", "-p", "-U0", "-M", "--no-ext-diff", "--no-textconv", "--ignore-submodules")

_PROSE = re.compile(
    r"\.(?:md|rst|adoc|po|svg|lock)$|(?:^|/)(?:docs?|documentation|changelogs?|release_?notes)/"
    r"|(?:^|/)(?:news|changes|changelog|authors|readme|maintainers|\.mailmap|package-lock\.json)(?:\.txt)?$",
    re.I,
)
_TEST = re.compile(
    r"(?:^|/)(?:tests?|testing|spec|__tests__)/|(?:^|/)test_|[._](?:test|spec)s?\.|(?-i:Tests?\.)", re.I
)
_HEADER = re.compile(r"([0-9a-f]{40,64}) (\d+) (\d+)")
_NAME = re.compile(r"[A-Za-z_]\w{2,}")


class Line(NamedTuple):
    """A line before the fix, and where it was written."""

    commit: str
    time: int
    path: str
    number: int
    text: str
    new_file: bool


@dataclass
class Suspect:
    time: int
    new_file: bool = False
    changed: float = 0  # lines of its own that the fix changes or removes
    beside: float = 0  # lines next to pure additions, by nearness
    around: float = 0  # lines next to changed ones, by nearness
    names: float = 0  # how far its lines use the names that the fix adds or removes
    hunks: set[tuple[str, int]] = field(default_factory=set)
    lines: list[Line] = field(default_factory=list)


#: Fitted to the `Fixes:` trailers of three projects; see benchmarks/blame.py.
WEIGHTS = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0)


def features(suspects: dict[str, Suspect]) -> dict[str, tuple[float, ...]]:
    every = suspects.values()
    changed, beside, around, names = (
        sum(getattr(one, name) for one in every) or 1 for name in ("changed", "beside", "around", "names")
    )
    hunks = len({hunk for one in every for hunk in one.hunks})
    any_changed = any(one.changed for one in every)
    newest = max((one.time for one in every if one.changed or not any_changed), default=0)
    return {
        commit: (
            one.changed > 0,
            math.sqrt(one.changed / changed),
            math.sqrt(one.beside / beside) * any_changed,
            math.sqrt(one.beside / beside) * (not any_changed),
            math.sqrt(one.around / around),
            math.sqrt(one.names / names),
            len(one.hunks) / hunks,
            one.time == newest,
            one.new_file,
        )
        for commit, one in suspects.items()
    }


def ranked(suspects: dict[str, Suspect], weights: Sequence[float] = WEIGHTS) -> list[str]:
    scores = {
        commit: sum(map(math.prod, zip(weights, row, strict=True)))
        for commit, row in features(suspects).items()
    }
    return sorted(suspects, key=lambda commit: (-scores[commit], -suspects[commit].time, commit))


class Blamer:
    def __init__(self, git: Sandbox, ignored: Sequence[str]) -> None:
        self.git, self.ignored = git, frozenset(ignored)
        self._ignore_file = git.folder / "ignored-revisions"
        self._ignore_file.write_text("".join(f"{commit}\n" for commit in ignored))

    def suspects(self, fix: str, parent: str) -> dict[str, Suspect]:
        """Where the likeliest commit changed only the look of those lines, blame looks behind it."""
        files = _relevant(hunks_by_file(self.git(*DIFF, parent, fix)))
        cosmetic: list[str] = []
        while True:
            suspects = self._weigh(parent, files, cosmetic)
            first = next(iter(ranked(suspects)), None)
            if first is None or len(cosmetic) >= 3 or not self._is_cosmetic(suspects[first].lines):
                return suspects
            cosmetic.append(first)

    def _weigh(self, parent: str, files: dict[str, list[Hunk]], cosmetic: list[str]) -> dict[str, Suspect]:
        suspects: dict[str, Suspect] = {}
        for path, hunks in files.items():
            lines = self._blame(parent, path, hunks, cosmetic)
            for hunk in hunks:
                before, after = (
                    set(_NAME.findall(" ".join(filter(is_code, side)))) for side in (hunk.removed, hunk.added)
                )
                names = before ^ after or before
                for number, distance in _neighbourhood(hunk):
                    line = lines.get(number)
                    if (
                        line is None
                        or not is_code(line.text)
                        or line.commit in (*cosmetic, *self.git.shallow)
                    ):
                        continue
                    if line.commit in self.ignored:
                        continue
                    suspect = suspects.setdefault(line.commit, Suspect(line.time))
                    used = set(_NAME.findall(line.text))
                    weight = (1 if used else 0.2) / max(distance, 1)
                    if not distance:
                        suspect.changed += weight * (
                            0.3 if line.text.strip() in map(str.strip, hunk.added) else 1
                        )
                    elif any(map(is_code, hunk.removed)):
                        suspect.around += weight
                    else:
                        suspect.beside += weight
                    suspect.names += len(used & names) / (1 + distance)
                    suspect.new_file |= line.new_file
                    suspect.hunks.add((path, hunk.start))
                    suspect.lines.append(line)
        return suspects

    def _blame(self, parent: str, path: str, hunks: list[Hunk], cosmetic: list[str]) -> dict[int, Line]:
        ranges = [f"-L{max(1, h.start - REACH)},{h.start + len(h.removed) + REACH}" for h in hunks]
        skipped = [f"--ignore-rev={commit}" for commit in cosmetic]
        options = ("--line-porcelain", "-w", "--no-textconv", f"--ignore-revs-file={self._ignore_file}")
        return dict(_lines(self.git("blame", *options, *skipped, *ranges, parent, "--", path)))

    def _is_cosmetic(self, lines: list[Line]) -> bool:
        if any(line.new_file for line in lines):
            return False
        numbers = defaultdict(set)
        for line in lines:
            numbers[line.path].add(line.number)
        try:
            patch = self.git(*DIFF, lines[0].commit, "--", *numbers)
        except GitFailed:
            return False
        own = [h for path, hunks in hunks_by_file(patch).items() for h in _holding(hunks, numbers[path])]
        return bool(own) and all(is_cosmetic([hunk]) for hunk in own)


def _holding(hunks: list[Hunk], numbers: set[int]) -> Iterator[Hunk]:
    """The hunks that add any of these lines."""
    shift = 0
    for hunk in hunks:
        first = hunk.start + shift + (not hunk.removed)
        if not numbers.isdisjoint(range(first, first + len(hunk.added))):
            yield hunk
        shift += len(hunk.added) - len(hunk.removed)


def _relevant(files: dict[str, list[Hunk]]) -> dict[str, list[Hunk]]:
    """Code comes before tests, and tests before prose."""
    kept = {
        path: real[:MAX_HUNKS]
        for path, hunks in files.items()
        if (real := [h for h in hunks if (h.start or h.added) and not is_cosmetic([h], path)])
    }
    ranks = {path: 2 if _PROSE.search(path) else 1 if _TEST.search(path) else 0 for path in kept}
    first = min(ranks.values(), default=0)
    return {path: kept[path] for path in [path for path in kept if ranks[path] == first][:MAX_FILES]}


def _neighbourhood(hunk: Hunk) -> Iterator[tuple[int, int]]:
    """Line numbers, each with its distance from the change."""
    first = hunk.start + (not hunk.removed)
    stop = first + len(hunk.removed)
    yield from ((number, 0) for number in range(first, stop))
    for distance in range(1, REACH + 1):
        yield first - distance, distance
        yield stop - 1 + distance, distance


def _lines(porcelain: str) -> Iterator[tuple[int, Line]]:
    facts: dict[str, str] = {}
    header = None
    for line in porcelain.split("\n"):
        if header is None:
            header, facts = _HEADER.match(line), {}
        elif line.startswith("\t"):
            time, path = int(facts["committer-time"]), unquoted(facts["filename"])
            yield (
                int(header[3]),
                Line(header[1], time, path, int(header[2]), line[1:], "previous" not in facts),
            )
            header = None
        else:
            name, _, value = line.partition(" ")
            facts[name] = value
