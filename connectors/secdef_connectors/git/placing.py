"""Reading commits as if their files had always lain where they lie today.

The commits of a subtree have their files at the top, and a folder may once have had another name. In our own
repository such commits get replacements, so all later steps see one set of paths.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from secdef_connectors.git.file_changes import against_first_parent
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_miner.defects import Notice
from secdef_miner.history import Commit

_MOST_MOVES = 5


def trees_at(git: Sandbox, commits: Sequence[Commit], folder: str) -> dict[str, str]:
    """The tree at `folder` in each of the commits that has one. "" is the top."""
    asked = "".join(f"{commit.hash}:{folder}\n" for commit in commits)
    answers = git("cat-file", "--buffer", "--batch-check=%(objecttype) %(objectname)", stdin=asked)
    pairs = zip(commits, answers.split("\n"), strict=False)
    return {commit.hash: answer[5:] for commit, answer in pairs if answer.startswith("tree ")}


def place(git: Sandbox, commits: Sequence[Commit], trees: Mapping[str, str], folder: str) -> None:
    """From now on, each of the commits that `trees` names holds only its tree, at `folder`."""
    placed = [commit for commit in commits if commit.hash in trees]
    quoted = "".join(f"\\{byte:03o}" for byte in os.fsencode(folder))
    stream = []
    for mark, commit in enumerate(placed, 1):
        stream += [
            f"reset refs/placed\ncommit refs/placed\nmark :{mark}\ncommitter - <-> {mark} +0000\ndata 0",
            *(f"{'merge' if number else 'from'} {parent}" for number, parent in enumerate(commit.parents)),
            f'deleteall\nM 040000 {trees[commit.hash]} "{quoted}"\n\nget-mark :{mark}',
        ]
    made = git("fast-import", "--quiet", "--force", stdin="".join(f"{line}\n" for line in stream)).split()
    git.replace({commit.hash: new for commit, new in zip(placed, made, strict=True)})


def follow_moves(git: Sandbox, commits: Sequence[Commit], folder: str) -> tuple[list[str], list[Notice]]:
    """Place the earlier versions of `folder` at its present path.

    Gives the commits that moved it, and a warning where its files came from places that cannot be followed.
    """
    moves: list[str] = []
    name = folder
    while len(moves) < _MOST_MOVES:
        present = trees_at(git, commits, folder)
        births = (c for c in reversed(commits) if c.hash in present and present.keys().isdisjoint(c.parents))
        birth = next(births, None)
        if birth is None or not birth.parents or not name:
            break
        try:
            (changes,) = against_first_parent(git.unplaced(), [(birth.hash, birth.parents[0])])
        except GitFailed:
            break
        inside = [change for change in changes if change.path.startswith(f"{name}/")]
        moved = [change for change in inside if change.old_path != change.path]
        if not moved or 2 * len(moved) < len(inside):
            break
        old = commonest_folder((one.old_path, one.path[len(name) + 1 :]) for one in moved)
        before = list(_ancestors(birth, commits))
        if old is None or not _is_emptied(git.unplaced(), birth, old, len(moved)):
            message = (
                f"The files of {folder} were moved there from other folders by {birth.hash[:12]}, on "
                f"{birth.committed:%Y-%m-%d}. Earlier fixes and causes are missing. For those, report on a "
                "folder that held them, or on the whole repository."
            )
            return moves, [Notice("folder-moved", message)]
        # A branch that began before the move may have been merged after it.
        earlier = [commit for commit in (commits if old else before) if commit.hash not in present]
        place(git, earlier, trees_at(git, earlier, old), folder)
        moves.append(birth.hash)
        name = old
    return moves, []


def commonest_folder(pairs: Iterable[tuple[str, str]]) -> str | None:
    """The folder that most often turns the second path of a pair into the first, or None if none does."""
    votes = Counter(whole[: -len(end)].rstrip("/") for whole, end in pairs if f"/{whole}".endswith(f"/{end}"))
    return max(votes, key=lambda folder: (votes[folder], -len(folder)), default=None)


def _is_emptied(git: Sandbox, move: Commit, folder: str, moved: int) -> bool:
    """Whether `move` took most of what `folder` held, and not just a part."""
    listed = git.output("ls-tree", "-r", "-z", "--name-only", f"{move.parents[0]}:{folder}")
    return 2 * moved >= listed.count(b"\0")


def _ancestors(commit: Commit, commits: Sequence[Commit]) -> Iterator[Commit]:
    wanted = set(commit.parents)
    for one in commits:
        if one.hash in wanted:
            wanted.update(one.parents)
            yield one
