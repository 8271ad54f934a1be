"""The history of one configuration's runs: what was last told, the figures over time, and the outbox."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import msgspec

from secdef_miner.scheduled.alerts import alerts_of_released_digest
from secdef_miner.scheduled.records import Digest, Figures, Snapshot
from secdef_miner.storage.store import Store, locked, opened, store_path

_TABLES = (
    "snapshots (project TEXT PRIMARY KEY, snapshot TEXT NOT NULL)",
    "figures (project TEXT NOT NULL, figures TEXT NOT NULL)",
    "digests (id INTEGER PRIMARY KEY, period TEXT NOT NULL, digest TEXT NOT NULL)",
    # A recipient is a hash, since its URL may be a secret.
    "deliveries (digest INTEGER, recipient TEXT, sent INTEGER NOT NULL, PRIMARY KEY (digest, recipient))",
)
#: Of the digests that a recipient has missed, this many of the latest are still sent.
BACKLOG = 8


class Journal:
    def __init__(self, store: Store) -> None:
        self.store, self._execute = store, store.database.execute

    def snapshot(self, project: str) -> Snapshot | None:
        row = self._execute("SELECT snapshot FROM snapshots WHERE project = ?", (project,)).fetchone()
        found = msgspec.json.decode(row[0], type=Snapshot) if row else None
        return self._completed(project, found) if found and found.alerts is None else found

    def _completed(self, project: str, snapshot: Snapshot) -> Snapshot:
        """A released snapshot lacks its time and its alerts. The digest that was stored with it has them."""
        for (text,) in self._execute("SELECT digest FROM digests ORDER BY id DESC").fetchall():
            for news in msgspec.json.decode(text, type=Digest).news:
                if news.project == project and news.figures:
                    time = news.figures.time
                    return replace(snapshot, time=time, alerts=alerts_of_released_digest(news.alerts, time))
        return snapshot

    def figures(self, project: str) -> list[Figures]:
        rows = self._execute("SELECT figures FROM figures WHERE project = ? ORDER BY rowid", (project,))
        return [msgspec.json.decode(text, type=Figures) for (text,) in rows]

    def digest_of(self, period: str) -> tuple[int, Digest] | None:
        row = self._execute(
            "SELECT id, digest FROM digests WHERE period = ? ORDER BY id DESC", (period,)
        ).fetchone()
        return row and (row[0], msgspec.json.decode(row[1], type=Digest))

    def issue(self, digest: Digest, snapshots: dict[str, Snapshot]) -> int:
        """Keep a digest with the state that it tells of, so that each change is told just once."""
        with self.store.transaction():
            for project, snapshot in snapshots.items():
                self._execute("REPLACE INTO snapshots VALUES (?, ?)", (project, _json(snapshot)))
            for news in digest.news:
                if news.figures:
                    self._execute("INSERT INTO figures VALUES (?, ?)", (news.project, _json(news.figures)))
            return (
                self._execute(
                    "INSERT INTO digests VALUES (NULL, ?, ?)", (digest.period, _json(digest))
                ).lastrowid
                or 0
            )

    def address(self, digest: int, recipients: Sequence[str]) -> None:
        self.store.database.executemany(
            "INSERT OR IGNORE INTO deliveries VALUES (?, ?, 0)", [(digest, one) for one in recipients]
        )

    def unsent(self, recipient: str) -> list[tuple[int, Digest]]:
        rows = self._execute(
            "SELECT id, digests.digest FROM deliveries JOIN digests ON id = deliveries.digest "
            "WHERE recipient = ? AND NOT sent AND id > (SELECT max(id) FROM digests) - ? ORDER BY id",
            (recipient, BACKLOG),
        )
        return [(id, msgspec.json.decode(text, type=Digest)) for id, text in rows]

    def was_sent(self, digest: int, recipient: str) -> bool:
        query = "SELECT 1 FROM deliveries WHERE digest = ? AND recipient = ? AND sent"
        return self._execute(query, (digest, recipient)).fetchone() is not None

    def mark_sent(self, digest: int, recipient: str) -> None:
        self._execute("REPLACE INTO deliveries VALUES (?, ?, 1)", (digest, recipient))


@contextmanager
def journal_of(config: Path) -> Iterator[Journal]:
    """A run that overlaps another waits for it, and then finds the digest delivered."""
    path = store_path("runs", str(config))
    with locked(path), opened(path, *_TABLES) as store:
        store.note(name=str(config))
        yield Journal(store)


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()
