"""What a version-control connector hands to the core."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from secdef_miner.errors import Notice
from secdef_miner.progress import Progress


class Commit(NamedTuple):
    hash: str
    parents: tuple[str, ...]
    authored: datetime
    committed: datetime
    subject: str
    body: str


class History(Protocol):
    @property
    def commits(self) -> Sequence[Commit]:
        """All that lead to the head, children before their parents."""

    @property
    def url(self) -> str:
        """The repository's web address, or ""."""

    @property
    def notices(self) -> Sequence[Notice]: ...

    def paths(self, commits: Sequence[Commit]) -> Mapping[str, Sequence[str]]:
        """The files that each commit changes, by its hash."""

    def suspects(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Sequence[str]]:
        """For each fix, the commits that wrote the code it changes, likeliest cause first.

        The list is empty where no commit stands out. Nothing that the fix's message says is used.
        A fix that cannot be read is left out.
        """
