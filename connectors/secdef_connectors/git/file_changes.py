"""Which files commits change, and under which names their parents have them."""

from __future__ import annotations

import heapq
import re
from collections.abc import Sequence
from functools import lru_cache, partial

import msgspec

from secdef_connectors.git import objects
from secdef_connectors.git.program import GitFailed, Sandbox, ahead

_FILE_MODES = ("100644", "100755")
#: git compares each file that goes with each that comes, but not where there are more than this many of both.
RENAME_LIMIT = 1000
#: Beyond it, files with like names are compared in groups of this size, and what is left up to this limit.
_GROUP, _LAST_RENAME_LIMIT = 200, 3000
#: A merged file that a branch lacks is compared with this many of the branch's files.
_CANDIDATES = 8
#: One call of git lists the files of this many commits.
_STEPS = 4000
_WORD = re.compile(r"[A-Za-z][a-z0-9]*")


class FileChange(msgspec.Struct, frozen=True, order=True, gc=False):
    """A blob is "" where there is no file, as for a link or a submodule."""

    path: str
    old_path: str
    old: str
    new: str


def against_first_parent(git: Sandbox, steps: Sequence[tuple[str, ...]]) -> list[list[FileChange]]:
    """For each commit, given with its parents, the files that differ."""
    found = _with_renames(git, [step[:2] for step in steps], RENAME_LIMIT)
    return [_with_mass_renames(git, changes) for changes in found]


def against_later_parents(
    git: Sandbox, merges: Sequence[tuple[str, ...]], paths: Sequence[set[str]]
) -> list[list[dict[str, FileChange]]]:
    """For each merge and each parent but the first, those of the merge's `paths` that differ.

    All of `paths` differ from the first parent. A release branch may differ in a thousand other files, so git
    is asked only for those that differ from both parents.
    """
    combined = iter(_listed(git, [merge for merge in merges if len(merge) == 3], "-c", "--no-renames"))
    steps = [(merge[0], parent) for merge in merges if len(merge) > 3 for parent in merge[2:]]
    separate = iter(_listed(git, steps, "--no-renames"))
    found = [
        [
            {one.path: one for one in next(combined if len(merge) == 3 else separate) if one.path in wanted}
            for _ in merge[2:]
        ]
        for merge, wanted in zip(merges, paths, strict=True)
    ]
    lacking = [
        ((merge[0], parent), changes, new)
        for merge, parents in zip(merges, found, strict=True)
        for parent, changes in zip(merge[2:], parents, strict=True)
        if (new := [one for one in changes.values() if one.new and not one.old])
    ]
    gone = _listed(git, [step for step, _, _ in lacking], "--no-renames", "--diff-filter=D")
    groups = [[*new, *_candidates(new, old)] for (_, _, new), old in zip(lacking, gone, strict=True)]
    for (_, changes, _), renames in zip(lacking, _renames(git, groups, RENAME_LIMIT), strict=True):
        changes.update((one.path, one) for one in renames)
    return found


def _candidates(new: Sequence[FileChange], gone: Sequence[FileChange]) -> list[FileChange]:
    """The files that `new` may have been: those with the same text or name, or else with like paths."""
    gone = [one for one in gone if one.old]
    if len(gone) <= _CANDIDATES * len(new):
        return gone
    alike: dict[str, list[FileChange]] = {}
    for one in gone:
        for key in (one.old, one.path.rpartition("/")[2]):
            alike.setdefault(key, []).append(one)
    found: set[FileChange] = set()
    for one in new:
        same = alike.get(one.new) or alike.get(one.path.rpartition("/")[2])
        found.update(same or heapq.nlargest(_CANDIDATES, gone, partial(_likeness, _words(one.path))))
    return sorted(found)


@lru_cache(maxsize=16_384)  # each merge of a branch asks about the same files
def _words(path: str) -> frozenset[str]:
    return frozenset(_WORD.findall(path))


def _likeness(words: frozenset[str], other: FileChange) -> int:
    return -len(words ^ _words(other.path))


def _with_mass_renames(git: Sandbox, changes: list[FileChange]) -> list[FileChange]:
    """`changes`, with the renames that were too many for git."""
    if len(changes) <= RENAME_LIMIT:
        return changes
    loose = [one for one in changes if bool(one.old) != bool(one.new)]
    if sum(not one.old for one in loose) * sum(not one.new for one in loose) <= RENAME_LIMIT**2:
        return changes
    loose.sort(key=lambda one: [part.partition(".")[0] for part in reversed(one.path.split("/"))])
    groups = [loose[start : start + _GROUP] for start in range(0, len(loose), _GROUP)]
    renames = [one for group in _renames(git, groups, RENAME_LIMIT) for one in group]
    renames += _renames(git, [_without(loose, renames)], _LAST_RENAME_LIMIT)[0]
    return sorted(_without(changes, renames) + renames)


def _without(changes: Sequence[FileChange], renames: Sequence[FileChange]) -> list[FileChange]:
    paths = {path for one in renames for path in (one.path, one.old_path)}
    return [one for one in changes if one.path not in paths]


def _renames(git: Sandbox, groups: Sequence[Sequence[FileChange]], limit: int) -> list[list[FileChange]]:
    """The renames in each group of files that come or go. Each group becomes two trees for git to compare."""
    trees = [
        (
            objects.tree(git, {number: one.old for number, one in enumerate(group) if one.old}),
            objects.tree(git, {number: one.new for number, one in enumerate(group) if one.new}),
        )
        for group in groups
    ]
    found = _with_renames(git, trees, limit)
    return [
        [
            FileChange(group[int(one.path)].path, group[int(one.old_path)].path, one.old, one.new)
            for one in changes
            if one.old and one.new
        ]
        for group, changes in zip(groups, found, strict=True)
    ]


def _with_renames(git: Sandbox, steps: Sequence[tuple[str, ...]], limit: int) -> list[list[FileChange]]:
    try:
        return _listed(git, steps, "-M", f"-l{limit}")
    except GitFailed:  # renames are found by content, and a blob is missing
        changes = [change for step in _listed(git, steps, "--no-renames") for change in step]
        come_or_go = {one.old or one.new for one in changes if bool(one.old) != bool(one.new)}
        git.read_as_empty(come_or_go - objects.sizes(git, come_or_go).keys())
        return _listed(git, steps, "-M", f"-l{limit}")


def _listed(git: Sandbox, steps: Sequence[tuple[str, ...]], *options: str) -> list[list[FileChange]]:
    """The files that differ in each step, which is a commit and its parents, or two trees."""
    command = "diff-tree", "--stdin", "-r", "-z", "--raw", "--root", "--always", *options
    lines = [" ".join(step) + "\n" for step in steps]
    questions = ["".join(lines[start : start + _STEPS]) for start in range(0, len(lines), _STEPS)]
    answers = ahead(lambda question: git.output(*command, stdin=question), questions)
    return [changes for output in answers for changes in _parsed(output)]


def _parsed(output: bytes) -> list[list[FileChange]]:
    """A file has its modes, blobs and status, and then its paths. Of several parents, the last counts."""
    # No path goes back to git, so one that is not UTF-8 only needs a name of its own.
    fields = iter(output.decode("utf-8", "backslashreplace").split("\0"))
    found: list[list[FileChange]] = []
    for field in fields:
        if field[:1] != ":":  # a commit; or pairs of trees, each on a line, and then a file
            headers, colon, field = field.partition(":")
            found += [[] for _ in headers.splitlines()]
            if not colon:
                continue
        facts, old_path = field.lstrip(":").split(), next(fields)
        sides = len(facts) // 2
        path = next(fields) if facts[-1][0] == "R" else old_path
        old = facts[-3] if facts[sides - 2] in _FILE_MODES else ""
        found[-1].append(
            FileChange(path, old_path, old, facts[-2] if facts[sides - 1] in _FILE_MODES else "")
        )
    return found
