"""A project's input as one file, from which its analysis can be repeated with no network or repository."""

from __future__ import annotations

import gzip
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import msgspec

from secdef_miner.defects import Capabilities, Counts, Dataset, Defect, FileFacts, Notice, VerdictFile
from secdef_miner.history import (
    Commit,
    History,
    Patch,
    Signs,
    assisted_of,
    branch_of,
    folder_of,
    patches_of,
    present_paths_of,
    suspect_signs_of,
)
from secdef_miner.progress import Progress
from secdef_miner.storage.proofs import Proof
from secdef_miner.tracing.causes.proven import proofs_of
from secdef_miner.tracing.changes.index import share_indexes


@dataclass(eq=False)
class Recorded:
    """A history that gives the answers which another one gave."""

    commits: Sequence[Commit]
    url: str
    notices: Sequence[Notice]
    known_paths: dict[str, Sequence[str]] = field(default_factory=dict)
    known_suspects: dict[str, Sequence[str]] = field(default_factory=dict)
    known_patches: dict[str, Patch] = field(default_factory=dict)
    known_proofs: dict[str, Proof] = field(default_factory=dict)
    branch: str = ""
    folder: str = ""
    #: None where the history gave only the order of its suspects.
    known_signs: dict[str, Mapping[str, Signs]] | None = None
    known_assisted: Sequence[str] | None = None
    known_present_paths: dict[str, str] | None = None

    def assisted(self) -> Sequence[str] | None:
        return self.known_assisted

    def patches(self, progress: Progress) -> Mapping[str, Patch]:
        return self.known_patches

    def paths(self, commits: Sequence[Commit]) -> Mapping[str, Sequence[str]]:
        return self.known_paths

    def present_paths(self, paths: Collection[str]) -> Mapping[str, str] | None:
        return self.known_present_paths

    def suspects(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Sequence[str]]:
        return self.known_suspects

    def suspect_signs(
        self, fixes: Sequence[Commit], progress: Progress
    ) -> Mapping[str, Mapping[str, Signs]] | None:
        return self.known_signs


class Recording(Recorded):
    def __init__(self, history: History) -> None:
        proofs, notices = proofs_of(history)
        super().__init__(
            history.commits, history.url, [*history.notices, *notices], known_proofs=dict(proofs)
        )
        self.branch, self.folder = branch_of(history), folder_of(history)
        self._history, self.known_assisted = history, assisted_of(history)
        share_indexes(history, self)

    def patches(self, progress: Progress) -> Mapping[str, Patch]:
        self.known_patches = dict(patches_of(self._history, progress))
        return self.known_patches

    def paths(self, commits: Sequence[Commit]) -> Mapping[str, Sequence[str]]:
        self.known_paths |= self._history.paths(commits)
        return self.known_paths

    def present_paths(self, paths: Collection[str]) -> Mapping[str, str] | None:
        found = present_paths_of(self._history, sorted(paths))
        self.known_present_paths = {**(self.known_present_paths or {}), **found}
        return self.known_present_paths

    def suspects(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Sequence[str]]:
        self.known_suspects |= self._history.suspects(fixes, progress)
        return self.known_suspects

    def suspect_signs(
        self, fixes: Sequence[Commit], progress: Progress
    ) -> Mapping[str, Mapping[str, Signs]] | None:
        if (signs := suspect_signs_of(self._history, fixes, progress)) is not None:
            self.known_signs = {**(self.known_signs or {}), **signs}
        return self.known_signs


class _Snapshot(msgspec.Struct):
    """The fields of a `Dataset`."""

    name: str
    kind: str
    records: Sequence[Defect]
    counts: Counts | None
    url: str
    observed_until: datetime | None
    all_defects: bool
    notices: tuple[Notice, ...]
    times_between_failures: tuple[float, ...] | None
    history: Recorded | None
    clone_url: str
    clone_bytes: int | None = None
    reading: tuple[str, ...] = ()
    declared: Capabilities | None = None
    file: FileFacts | None = None
    verdicts: VerdictFile | None = None


def recording(dataset: Dataset) -> Dataset:
    return replace(dataset, history=Recording(dataset.history)) if dataset.history else dataset


def pack(dataset: Dataset) -> bytes:
    """`dataset` is one from `recording` or `unpack`, after its analysis."""
    return gzip.compress(msgspec.json.encode(_Snapshot(**vars(dataset))), 6, mtime=0)


def unpack(content: bytes) -> Dataset:
    return Dataset(**msgspec.structs.asdict(msgspec.json.decode(gzip.decompress(content), type=_Snapshot)))
