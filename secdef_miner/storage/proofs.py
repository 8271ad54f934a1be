"""Proofs, and the files that keep them. They are costly and cannot be downloaded, so they are users' data.

A project has one SQLite file, named after its first commit. A commit's hash determines its whole past, so a
proof holds in every clone that has its fix.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from secdef_miner.errors import Notice, SourceError
from secdef_miner.history import Commit
from secdef_miner.storage.cache import cache_folder, cache_root
from secdef_miner.storage.store import opened

REGRESSION, NEVER_WORKED, UNTESTABLE = "regression", "never-worked", "untestable"
FOLDER = "proofs"
_TABLE = "proofs (landed TEXT PRIMARY KEY, outcome TEXT NOT NULL, proof TEXT NOT NULL)"


@dataclass(frozen=True)
class Proof:
    """What running a fix's own test on older code has shown."""

    fix: str
    outcome: str  # "regression", "never-worked" or "untestable"
    cause: str | None = None  # of a regression
    tests: tuple[str, ...] = ()  # those that pass on the fix and fail before it
    reason: str = ""  # a sentence
    failure: str = ""  # the message with which the first test fails before the fix
    #: The oldest version on which the tests were seen to fail as they do before the fix.
    failing_since: str | None = None
    #: For a bug that never worked, the change with which that failure first shows, where it was found.
    first_shows: str | None = None
    runs: int = 0
    landed: str = ""  # the commit with which the fix landed, and on which its tests were run
    command: str = field(default="", metadata={"json": False})  # a digest of the test command

    @property
    def is_tested(self) -> bool:
        return self.outcome != UNTESTABLE


def save(proof: Proof, commits: Sequence[Commit], name: str) -> None:
    """Keep a proof of the project `name`, whose history is `commits`. A decided fix stays decided."""
    path = cache_folder(FOLDER) / f"{commits[-1].hash}.sqlite"
    with opened(path, _TABLE) as store, store.transaction():
        store.note(name=name)
        store.database.execute(
            "INSERT INTO proofs VALUES (?1, ?2, ?3) ON CONFLICT (landed) DO UPDATE "
            f"SET outcome = ?2, proof = ?3 WHERE outcome = '{UNTESTABLE}'",
            (proof.landed, proof.outcome, msgspec.json.encode(proof).decode()),
        )


def load(commits: Sequence[Commit], is_shallow: bool) -> tuple[dict[str, Proof], list[Notice]]:
    """The proofs of the fixes among `commits`, by the commit that they landed with; and any warnings."""
    paths = sorted(cache_root().glob(f"{FOLDER}/*.sqlite"))
    hashes = {commit.hash for commit in commits} if paths else set()
    proofs: dict[str, Proof] = {}
    notices = []
    # A shallow clone lacks the first commit, so any of the files may be its own.
    for path in (path for path in paths if is_shallow or path.stem in hashes):
        try:
            for proof in _read(path):
                if proof.landed in hashes and (proof.is_tested or proof.landed not in proofs):
                    proofs[proof.landed] = proof
        except SourceError as error:
            notices.append(Notice("proofs-unreadable", f"Stored proofs are not used. {error}"))
    return proofs, notices


def _read(path: Path) -> Iterator[Proof]:
    with opened(path, _TABLE) as store:
        rows = store.database.execute("SELECT proof FROM proofs").fetchall()
    for (text,) in rows:
        with suppress(msgspec.DecodeError):  # the fix of a damaged row is replayed again
            yield msgspec.json.decode(text, type=Proof)
