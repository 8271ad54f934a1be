"""Other histories that were merged into a folder, as `git subtree` does it.

A vendored one is cut off, since its fixes are not the project's. Any other is read as part of the project.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from secdef_connectors.git.placing import commonest_folder, place, trees_at
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_connectors.git.survey import blobs_of
from secdef_miner.defects import Notice
from secdef_miner.history import Commit
from secdef_miner.tracing.changes.branches import roots_of
from secdef_miner.tracing.changes.paths import Roles

_FOLDER = re.compile(r"^git-subtree-dir: (.+)", re.M)
#: These names are too common to mean other people's code by themselves, but they do for a subtree.
_VENDORED = re.compile(
    r"(?:^|/)_*(?:vendor(?:s|ed)?|(?:third|3rd)[_-]?party|ext|extern(?:als?)?|deps|dependencies|subprojects"
    r"|upstream|bundled)/",
    re.I,
)
_NAMED = 3


class Subtree(NamedTuple):
    folder: str
    commits: list[Commit]
    is_squashed: bool

    @property
    def is_vendored(self) -> bool:
        return bool(_VENDORED.search(f"{self.folder}/"))


def find_subtrees(git: Sandbox, commits: Sequence[Commit]) -> list[Subtree]:
    """The subtrees in a history, whose `commits` have children before their parents."""
    by_hash = {commit.hash: commit for commit in commits}
    root = roots_of(by_hash)
    folders = {root[commits[0].hash]: ""} | dict.fromkeys(git.shallow, "")
    for merge in commits:
        for parent in merge.parents[1:]:
            if root[parent] not in folders:
                folder = _folder_of(git, merge, by_hash[parent])
                folders[root[parent]] = f"{folders.get(root[merge.hash], '')}/{folder}".strip("/")
    members = defaultdict(list)
    for commit in commits:
        if folders.get(root[commit.hash]):
            members[root[commit.hash]].append(commit)
    return [Subtree(folders[hash], some, all(map(_is_squash, some))) for hash, some in members.items()]


def _is_squash(commit: Commit) -> bool:
    return commit.subject.startswith("Squashed '") and "git-subtree-dir: " in commit.body


def _folder_of(git: Sandbox, merge: Commit, tip: Commit) -> str:
    """The folder in which `merge` has the files of `tip`; "" for the top, or where they are not found."""
    if found := _FOLDER.search(tip.body if _is_squash(tip) else merge.body):
        return found[1].strip().removeprefix("./").strip("/")
    paths = defaultdict(list)
    for path, blob in blobs_of(git, merge.hash).items():
        paths[blob, path.rpartition("/")[2]].append(path)
    theirs = blobs_of(git, tip.hash)
    same = [
        (ours, path) for path, blob in theirs.items() for ours in paths[blob, path.rpartition("/")[2]][:20]
    ]
    folder = commonest_folder(same)
    is_most = folder and 4 * sum(ours == f"{folder}/{path}" for ours, path in same) >= len(theirs)
    return folder if folder and is_most else ""


def with_subtrees(
    git: Sandbox, commits: Sequence[Commit], subtrees: Sequence[Subtree], roles: Roles
) -> tuple[list[Commit], list[Notice]]:
    """The project's own commits, and warnings on the subtrees that may or may not be its own."""
    shipped = [one for one in subtrees if roles.may_ship_from(one.folder)]
    own = [one for one in shipped if not one.is_squashed]
    for subtree in own:
        with suppress(GitFailed):  # a partial clone, which has a warning of its own
            place(git, subtree.commits, trees_at(git, subtree.commits, ""), subtree.folder)
    kept = {commit.hash for subtree in own for commit in subtree.commits}
    cut = {commit.hash for subtree in subtrees for commit in subtree.commits} - kept
    # `git subtree split --rejoin` merges copies of the project's own commits, with all their dates.
    originals = {commit[2:]: commit.hash for commit in commits if commit.hash not in kept} if kept else {}
    found, wanted = [], {commits[0].hash}
    for commit in commits:
        if commit.hash not in wanted:
            continue
        if not cut.isdisjoint(commit.parents):
            commit = commit._replace(parents=tuple(hash for hash in commit.parents if hash not in cut))
        if commit.hash in kept and (original := originals.get(commit[2:])):
            commit = commit._replace(body=f"{commit.body}\n(cherry picked from commit {original})")
        wanted.update(commit.parents)
        found.append(commit)
    return found, _notices([one for one in shipped if roles.is_in_doubt(one.folder)])


def _notices(subtrees: Sequence[Subtree]) -> list[Notice]:
    notices = []
    if own := _named([one for one in subtrees if not one.is_squashed]):
        message = (
            f"Other histories were merged into {own}, and their fixes count as the project's own. Give "
            "--ignore-path FOLDER if such a folder is vendored, or --shipped-path FOLDER to confirm it."
        )
        notices.append(Notice("subtree-counted", message))
    if squashed := _named([one for one in subtrees if one.is_squashed]):
        message = (
            f"Other histories were squashed into {squashed}, so the fixes made there are missing. Report on "
            "their own repositories for those, or give --ignore-path FOLDER if such a folder is vendored."
        )
        notices.append(Notice("subtree-squashed", message))
    return notices


def _named(subtrees: Sequence[Subtree]) -> str:
    folders = sorted({f"{subtree.folder}/" for subtree in subtrees})
    rest = f" and {len(folders) - _NAMED:,} more" if len(folders) > _NAMED else ""
    return ", ".join(folders[:_NAMED]) + rest
