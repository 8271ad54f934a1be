"""The local copy of one tracker: every record as the analysis needs it, and no field about a person."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import msgspec

from secdef_connectors.live.paging import stamp
from secdef_miner.defects import Defect
from secdef_miner.errors import SourceError
from secdef_miner.progress import Progress
from secdef_miner.storage.store import Store, locked, opened, store_path

_TABLES = (
    # `record` is a Defect as a JSON array. `round` is the last full reading that began before it was seen.
    "records (id TEXT PRIMARY KEY, updated REAL NOT NULL, open INTEGER NOT NULL, round INTEGER NOT "
    "NULL, record TEXT NOT NULL)",
    "closers (id TEXT PRIMARY KEY, closed_by TEXT NOT NULL)",
)


class Copy:
    def __init__(self, store: Store) -> None:
        self.store, self._execute = store, store.database.execute

    def save(self, records: Iterable[Defect], round: int) -> int:
        """How many of `records` are new or changed."""
        changed = 0
        for record in records:
            text = _encoded(record)
            before = self._execute("SELECT record FROM records WHERE id = ?", (record.id,)).fetchone()
            changed += before != (text,)
            row = record.id, stamp(record).timestamp(), record.status == "open", round, text
            self._execute("REPLACE INTO records VALUES (?, ?, ?, ?, ?)", row)
        return changed

    def save_closers(self, closers: Mapping[str, tuple[str, ...]]) -> None:
        self.store.database.executemany(
            "REPLACE INTO closers VALUES (?, ?)", [(k, " ".join(v)) for k, v in closers.items()]
        )

    def records(self) -> list[Defect]:
        decode = msgspec.json.Decoder(Defect).decode
        rows = self._execute(
            "SELECT record, closed_by FROM records LEFT JOIN closers USING (id) ORDER BY length(id), id"
        )
        try:
            return [
                decode(text)._replace(closed_by=tuple(by.split())) if by else decode(text)
                for text, by in rows
            ]
        except msgspec.DecodeError:
            raise SourceError(
                f"The cache file {self.store.path} is damaged. Run again with --refresh."
            ) from None

    def counts(self) -> tuple[int, int]:
        """All records, and the open ones."""
        return self._execute("SELECT count(*), coalesce(sum(open), 0) FROM records").fetchone()

    def latest_updates(self, most: int) -> list[float]:
        return [
            time
            for (time,) in self._execute("SELECT updated FROM records ORDER BY updated DESC LIMIT ?", (most,))
        ]

    def seen(self, round: int, since: float = float("-inf")) -> dict[str, float]:
        return dict(
            self._execute("SELECT id, updated FROM records WHERE round = ? AND updated >= ?", (round, since))
        )

    def drop_unseen(self, round: int) -> None:
        self._execute("DELETE FROM records WHERE round < ?", (round,))


@contextmanager
def local_copy(key: str, progress: Progress) -> Iterator[Copy]:
    path = store_path("trackers", key)
    with locked(path, progress), opened(path, *_TABLES) as store:
        yield Copy(store)


def _encoded(record: Defect) -> str:
    try:
        return msgspec.json.encode(record).decode()
    except UnicodeEncodeError:  # half of an emoji, where the tracker cut a text short
        title, body = (text.encode("utf-8", "replace").decode() for text in (record.title, record.body))
        return msgspec.json.encode(record._replace(title=title, body=body)).decode()
