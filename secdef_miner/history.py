"""What a version-control connector hands to the core."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Protocol

from secdef_miner.errors import Notice
from secdef_miner.progress import Progress

#: The reasons why a file could not be read.
MISSING, HUGE, BINARY = "missing", "huge", "binary"

#: git's modes for what is not a plain file.
EXECUTABLE, SYMLINK, SUBMODULE = "100755", "120000", "160000"

#: What speaks for or against a suspect. The names are those of `tracing.causes.ranking.WEIGHTS`, and a sign
#: that is left out is 0.
Signs = Mapping[str, float]


class Commit(NamedTuple):
    hash: str
    parents: tuple[str, ...]
    authored: datetime
    committed: datetime
    subject: str
    body: str


class Patch(NamedTuple):
    """What a commit changes, against its first parent. Lines are counted in the files that ship."""

    files: dict[str, int]  # how many of each role, such as "code" or "test"
    added: int = 0
    removed: int = 0
    new_files: int = 0  # only those that ship
    #: Whether it changes more in those files than layout, comments, prose or a version number.
    substantial: bool = False
    #: Whether it also changes more than the strings in them.
    changes_logic: bool = False
    #: Files that ship and were not read, each with the reason, such as `MISSING`.
    skipped: tuple[tuple[str, str], ...] = ()


class Blob(NamedTuple):
    """A file as a commit has it."""

    mode: str
    hash: str


class Repository(Protocol):
    """The files of a history's commits. Proving needs them, and a history offers them as `repository()`."""

    @property
    def head(self) -> str: ...

    @property
    def work_tree(self) -> Path | None:
        """The top of the user's checkout, or None for a bare repository."""

    @property
    def folder(self) -> str:
        """The project's folder within the repository, or "" for the whole of it."""

    def role(self, path: str) -> str:
        """The part that a file plays, such as "code" or "test"."""

    def files(self, commit: str) -> Mapping[str, Blob]:
        """All the files of a commit, by their paths from the top of the repository."""

    def contents(self, blobs: Collection[str]) -> Mapping[str, bytes]:
        """The content of each blob. One that the repository lacks is left out."""

    def line_authors(self, commits: Collection[str]) -> Mapping[str, Mapping[str, float]]:
        """For each commit, the commits that wrote the files it alters, weighted by their nearness to it."""


class History(Protocol):
    """The commits of one branch.

    It may also have `suspect_signs`, which `suspect_signs_of` describes, and likewise `assisted` and
    `present_paths`.

    It may have a `branch`, which is that branch's name, and a `folder`, if it is the history of one. The
    `patches` and `paths` then cover only that folder, though paths start at the top of the repository.
    """

    @property
    def commits(self) -> Sequence[Commit]:
        """All the commits that lead to the head, children before their parents."""

    @property
    def url(self) -> str:
        """The repository's web address, or ""."""

    @property
    def notices(self) -> Sequence[Notice]: ...

    def patches(self, progress: Progress) -> Mapping[str, Patch]:
        """The shape of every commit that can be read, by its hash. A history may lack this method."""

    def paths(self, commits: Sequence[Commit]) -> Mapping[str, Sequence[str]]:
        """The files that each commit changes, by its hash."""

    def suspects(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Sequence[str]]:
        """For each commit, fix or not, the commits that wrote the code it changes, likeliest cause first.

        The list is empty where no commit stands out. Nothing that the fix's message says is used.
        A fix that cannot be read is left out.
        """


def patches_of(history: History, progress: Progress) -> Mapping[str, Patch]:
    """The patches of `history`, or none where its connector does not offer them."""
    return history.patches(progress) if hasattr(history, "patches") else {}


def suspect_signs_of(
    history: History, fixes: Sequence[Commit], progress: Progress
) -> Mapping[str, Mapping[str, Signs]] | None:
    """For each commit that can be read, the signs of each of its suspects, without those of messages.

    It is None where `history` gives only the order of its suspects.
    """
    return history.suspect_signs(fixes, progress) if hasattr(history, "suspect_signs") else None


def assisted_of(history: History) -> Sequence[str] | None:
    """The hashes of the commits that credit a coding assistant, or None where the connector does not say."""
    return history.assisted() if hasattr(history, "assisted") else None


def present_paths_of(history: History, paths: Collection[str]) -> Mapping[str, str]:
    """The path that each of these files has at the head, after any moves. A file that is gone is left out.

    Where the connector does not say, every file keeps its path.
    """
    found = history.present_paths(paths) if hasattr(history, "present_paths") else None
    return {path: path for path in paths} if found is None else found


def branch_of(history: History) -> str:
    """The name of the branch, or "" where the head is detached or the connector does not say."""
    return getattr(history, "branch", "")


def folder_of(history: History) -> str:
    """The folder that `history` is narrowed to, or "" for the whole repository."""
    return getattr(history, "folder", "")
