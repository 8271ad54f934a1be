"""Reading a diff, and telling code from layout and comments."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

_HUNK = re.compile(r"@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@")
_COMMENT = re.compile(r"\s*(?://|/\*.*\*/\s*$|/\*(?!.*\*/)|\*/|\*(?:\s|$)|#(?:\s|#|$)|--\s|<!--|;;)")
_TRAILING_COMMENT = re.compile(r"/\*.*?\*/|\s(?://|#)\s[^\"']*$")
_INDENTED = (".py", ".pyx", ".pyi", ".yml", ".yaml")


@dataclass
class Hunk:
    start: int  # the first line removed, or else the line after which lines are added
    removed: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)

    @property
    def first(self) -> int:
        return self.start + (not self.removed)

    @property
    def stop(self) -> int:
        return self.first + len(self.removed)

    def distance(self, number: int) -> int:
        """0 for a line that is removed, 1 for one next to the change, and so on."""
        return max(self.first - number, number - self.stop + 1, 0)


def hunks_by_file(patch: str) -> dict[str, list[Hunk]]:
    """The hunks of a diff without context, by the path before the change. New files are left out."""
    files: dict[str, list[Hunk]] = {}
    hunks: list[Hunk] = []
    lines = (line for line in patch.split("\n") if not line.startswith("\\"))
    for line in lines:
        if line.startswith("--- "):
            hunks = [] if line == "--- /dev/null" else files.setdefault(unquoted(line[4:])[2:], [])
        elif found := _HUNK.match(line):
            removed, added = ([next(lines, "")[1:] for _ in range(int(n or 1))] for n in found.groups()[1:])
            hunks.append(Hunk(int(found[1]), removed, added))
    return files


def unquoted(path: str) -> str:
    """A path as git prints it, which may be a C string."""
    if not path.startswith('"'):
        return path.removesuffix("\t")
    raw = path.removesuffix("\t")[1:-1].encode("utf-8", "surrogateescape")
    return codecs.escape_decode(raw)[0].decode("utf-8", "surrogateescape")


def is_code(line: str) -> bool:
    return bool(line.strip()) and not _COMMENT.match(line)


def is_cosmetic(hunks: Iterable[Hunk], path: str = "") -> bool:
    """Whether only comments, spacing, line breaks, quotation marks or trailing commas change."""
    hunks = list(hunks)
    before, after = (
        [line for hunk in hunks for line in getattr(hunk, side)] for side in ("removed", "added")
    )
    reindented = (
        path.endswith(_INDENTED)
        and len(before) == len(after)
        and list(_depths(before)) != list(_depths(after))
    )
    return _essence(before) == _essence(after) and not reindented


def _essence(lines: Iterable[str]) -> str:
    code = "".join(_TRAILING_COMMENT.sub("", line) for line in lines if is_code(line))
    return re.sub(r",(?=[)\]}])", "", re.sub(r"[\s\\]+", "", code)).replace("'", '"')


def _depths(lines: Iterable[str]) -> Iterator[int]:
    return (len(line) - len(line.lstrip()) for line in lines if is_code(line))
