"""Replaying edits, oldest first, to know which commit wrote each line: `git blame` for all at once."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeAlias

import msgspec

from secdef_connectors.git.cosmetics import Span
from secdef_connectors.git.edits import Edit, added_lines
from secdef_connectors.git.revisions import Revision
from secdef_miner.history import Commit

#: For each line of a file, the number of the commit that wrote it. It is never changed, so it can be shared.
Owners: TypeAlias = "array[int]"
#: The owner of lines that could not be followed, or that a commit added which is never blamed.
NOBODY = 0

_NO_LINES = array("i")


class Past(msgspec.Struct, gc=False):
    """What is known of how a file came to be."""

    owners: Owners
    revision: Revision | None
    #: What each commit did to it, by number. Its versions share this, so it may hold later commits too. A
    #: move, or a merge with a file of another origin, makes a copy, so that no file changes another's past.
    edits: dict[int, Edit]


_UNKNOWN = Past(_NO_LINES, None, {})


def replay(
    commits: Sequence[Commit],
    edits_of: Callable[[Commit], Sequence[Edit] | None],
    wanted: Collection[str],
    unblamed: Collection[str],
) -> Iterator[tuple[Commit, list[tuple[Edit, Past]]]]:
    """Each wanted commit, with the past of its files as they were before it.

    `commits` has parents before their children, and the first is number 1. `edits_of` gives None for a
    commit that cannot be read.
    """
    children = Counter(parent for commit in commits for parent in commit.parents)
    trees: dict[str, dict[str, Past]] = {}  # of the commits that still have a child to come
    for number, commit in enumerate(commits, 1):
        parents = [trees.get(parent, {}) for parent in commit.parents] or [{}]
        edits = edits_of(commit)
        if commit.hash in wanted and edits is not None:
            yield commit, [(edit, parents[0].get(edit.old_path, _UNKNOWN)) for edit in edits]
        author = NOBODY if commit.hash in unblamed else number
        written = {edit.path: _after(edit, parents, number, author) for edit in edits or () if edit.new}

        tree = parents[0]
        for position, parent in enumerate(commit.parents):
            children[parent] -= 1
            if not children[parent]:
                trees.pop(parent, None)
            elif position == 0:
                tree = dict(tree)  # another child still needs the parent's
        if edits is None:
            tree = {}
        for edit in edits or ():
            tree.pop(edit.old_path, None)
        tree.update(written)
        trees[commit.hash] = tree


def _after(edit: Edit, parents: Sequence[dict[str, Past]], number: int, author: int) -> Past:
    """The past of a file after `edit`. As in git blame, a merge owns only lines that no parent has."""
    for other in edit.merged:
        if other.spans is None:
            past = parents[other.parent].get(other.path, _UNKNOWN)
            return past if other.path == edit.path else Past(past.owners, past.revision, dict(past.edits))
    if edit.spans is None:
        return _UNKNOWN
    before = parents[0].get(edit.old_path, _UNKNOWN) if edit.old else _UNKNOWN
    owners = _applied(before.owners, edit.spans, author)
    sources = [(before.revision, edit.spans)] if before.revision else []
    edits = before.edits if before.revision and edit.path == edit.old_path else dict(before.edits)
    edits[number] = edit
    for other in edit.merged:
        past = parents[other.parent].get(other.path, _UNKNOWN)
        lines = [line for line in added_lines(edit.spans) if owners[line] == author]
        for line, origin in _kept_lines(lines, other.spans or ()):
            owners[line] = past.owners[origin] if origin < len(past.owners) else NOBODY
        if past.revision:
            sources.append((past.revision, other.spans or []))
        if past.edits is not edits:
            edits = edits | past.edits
    return Past(owners, Revision(number, edit, tuple(sources)), edits)


def _kept_lines(lines: Sequence[int], spans: Sequence[Span]) -> Iterator[tuple[int, int]]:
    """Those of `lines`, which are in order, that `spans` did not write; each with its earlier place."""
    passed = shift = 0
    for line in lines:
        while passed < len(spans) and line >= spans[passed][0] + shift + spans[passed][2]:
            shift += spans[passed][2] - spans[passed][1]
            passed += 1
        if passed == len(spans) or line < spans[passed][0] + shift:
            yield line, line - shift
        elif origins := spans[passed][3]:
            yield line, spans[passed][0] + origins[line - shift - spans[passed][0]]


def _applied(before: Owners, spans: Sequence[Span], author: int) -> Owners:
    owners = before[:]
    if spans and (unknown := spans[-1][0] + spans[-1][1] - len(owners)) > 0:
        owners.extend(array("i", [NOBODY]) * unknown)
    one_line = array("i", [author])
    for start, removed, added, origins in reversed(spans):
        if not origins:
            owners[start : start + removed] = one_line * added
        else:
            owners[start : start + removed] = array("i", [owners[start + origin] for origin in origins])
    return owners
