"""SZZ: finding the commits that wrote the lines which a fix changes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from secdef_connectors.git.patches import Hunk, hunks_by_file, is_code, is_cosmetic, unquoted
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_connectors.git.ranking import REACH, Line, Traits, at_change, ranked, traits
from secdef_miner.history import Commit

#: Raise this when the same fix would get other suspects, so that cached ones are not used.
VERSION = 1
MAX_FILES = 12
MAX_HUNKS = 60
DIFF = ("diff-tree", "-r", "-p", "-U0", "-M", "--no-ext-diff", "--no-textconv", "--ignore-submodules")

_PROSE = re.compile(
    r"\.(?:md|rst|adoc|po|svg|lock)$|(?:^|/)(?:docs?|documentation|changelogs?|release_?notes)/"
    r"|(?:^|/)(?:news|changes|changelog|authors|readme|maintainers|\.mailmap|package-lock\.json)(?:\.txt)?$",
    re.I,
)
_TEST = re.compile(
    r"(?:^|/)(?:tests?|testing|spec|__tests__)/|(?:^|/)test_|[._](?:test|spec)s?\.|(?-i:Tests?\.)", re.I
)


class Blamer:
    def __init__(self, git: Sandbox, ignored: Sequence[str]) -> None:
        self.git = git
        # The oldest commit of a shallow clone seems to have written everything.
        self._innocent = frozenset((*ignored, *git.shallow))
        self._ignore_file = git.folder / "ignored-revisions"
        self._ignore_file.write_text("".join(f"{commit}\n" for commit in ignored))

    def suspects(self, fix: Commit) -> dict[str, Traits]:
        """Where the likeliest commit changed only the look of those lines, blame looks behind it."""
        parent = fix.parents[0]
        files = _relevant(hunks_by_file(self.git(*DIFF, parent, fix.hash)))
        cosmetic: list[str] = []
        while True:
            lines = {path: self._blame(parent, path, hunks, cosmetic) for path, hunks in files.items()}
            suspects = traits(files, lines, fix.committed.timestamp())
            first = next(iter(ranked(suspects)), None)
            own = [
                line
                for path, hunks in files.items()
                for hunk in hunks
                for line in at_change(hunk, lines[path])
                if line.commit == first
            ]
            if first is None or not own or len(cosmetic) >= 3 or not self._is_cosmetic(own):
                return suspects
            cosmetic.append(first)

    def _blame(self, parent: str, path: str, hunks: list[Hunk], cosmetic: list[str]) -> dict[int, Line]:
        ranges = [f"-L{max(1, hunk.first - REACH)},{hunk.stop + REACH - 1}" for hunk in hunks]
        skipped = [f"--ignore-rev={commit}" for commit in cosmetic]
        options = ("--porcelain", "-w", "--no-textconv", f"--ignore-revs-file={self._ignore_file}")
        lines = _lines(self.git("blame", *options, *skipped, *ranges, parent, "--", path))
        innocent = self._innocent.union(cosmetic)
        return {number: line for number, line in lines if line.commit not in innocent and is_code(line.text)}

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
        first = hunk.first + shift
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


def _lines(porcelain: str) -> Iterator[tuple[int, Line]]:
    """git tells the facts of a commit only with its first line."""
    commits: dict[str, dict[str, str]] = defaultdict(dict)
    header: list[str] = []
    for line in porcelain.split("\n"):
        if not header:
            header = line.split()
        elif line.startswith("\t"):
            facts = commits[header[0]]
            time, path = int(facts["committer-time"]), unquoted(facts["filename"])
            yield (
                int(header[2]),
                Line(header[0], time, path, int(header[1]), line[1:], "previous" not in facts),
            )
            header = []
        else:
            name, _, value = line.partition(" ")
            commits[header[0]][name] = value
