"""The local copy of one tracker: every record as the analysis needs it, and no field about a person."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import msgspec

from secdef_connectors.live.addresses import on_host
from secdef_connectors.live.paging import Unreadable, stamp
from secdef_connectors.live.tokens import TOKEN_WITHHELD
from secdef_miner.defects import Defect, Notice
from secdef_miner.errors import SourceError
from secdef_miner.progress import Progress
from secdef_miner.storage.store import Store, locked, opened, store_path

_TABLES = (
    # `record` is a Defect as a JSON array. `round` is the last full reading that began before it was seen.
    "records (id TEXT PRIMARY KEY, updated REAL NOT NULL, open INTEGER NOT NULL, round INTEGER NOT "
    "NULL, record TEXT NOT NULL)",
    "closers (id TEXT PRIMARY KEY, closed_by TEXT NOT NULL)",
)


class RecordCounts(NamedTuple):
    records: int  # including those that cannot be read
    open: int
    pull_requests: int


class Copy:
    def __init__(self, store: Store) -> None:
        self.store, self._execute = store, store.database.execute
        #: What earlier runs learnt about how this server behaves. It is stored under the name "manners".
        self.quirks: dict[str, Any] = store.fact("manners", {})
        #: The warnings that concern this run alone.
        self.notices: list[Notice] = []

    def identify(self, identity: list[Any]) -> None:
        """`identity` starts with the project's id. Where any of it has changed, all is read again."""
        known = self.store.fact("identity", identity)
        if known[0] != identity[0]:
            self._execute("DELETE FROM closers")
        if known != identity:
            self.store.note(synced=None, full=None, closers_until=None, closers_current=False)
        self.store.note(identity=identity)

    def note_code(self, clone_url: object, size: int | None, site: str) -> None:
        self.store.note(clone_url=clone_url if on_host(clone_url, site) else "", clone_bytes=size)

    def save(self, rows: Iterable[Defect | Unreadable], round: int) -> None:
        left_out = self.store.fact("left_out", {})
        changed = False
        for row in rows:
            if isinstance(row, Unreadable):
                left_out[row.id] = row.reason, round
                self._execute("DELETE FROM records WHERE id = ?", (row.id,))
                continue
            left_out.pop(row.id, None)
            text = _encoded(row)
            before = self._execute("SELECT record FROM records WHERE id = ?", (row.id,)).fetchone()
            changed |= before != (text,)
            values = row.id, stamp(row).timestamp(), row.status == "open", round, text
            self._execute("REPLACE INTO records VALUES (?, ?, ?, ?, ?)", values)
        self.store.note(left_out=left_out)
        if changed:
            self.store.note(closers_current=False, revision=self.store.fact("revision", 0) + 1)

    def left_out(self) -> dict[str, str]:
        """The reason, by id, for each of the tracker's records that could not be read."""
        return {id: reason for id, (reason, _) in self.store.fact("left_out", {}).items()}

    def closers_of(self, id: str) -> tuple[str, ...]:
        row = self._execute("SELECT closed_by FROM closers WHERE id = ?", (id,)).fetchone()
        return tuple(row[0].split()) if row else ()

    def has_closers(self) -> bool:
        return self._execute("SELECT 1 FROM closers WHERE closed_by != ''").fetchone() is not None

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

    def record_counts(self) -> RecordCounts:
        is_pull = f"json_extract(record, '$[{Defect._fields.index('pull_request')}]')"
        records, open, pull_requests = self._execute(
            "SELECT count(*), total(open), "
            f"total(CASE WHEN json_valid(record) THEN {is_pull} END) FROM records"
        ).fetchone()
        return RecordCounts(records + len(self.left_out()), int(open), int(pull_requests))

    def unmarked(self) -> set[str]:
        """The ids of the records that an older version saved without saying which are confidential."""
        length = "CASE WHEN json_valid(record) THEN json_array_length(record) END"
        query = f"SELECT id FROM records WHERE {length} <= ?"
        return {id for (id,) in self._execute(query, (Defect._fields.index("confidential"),))}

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
        left_out = self.store.fact("left_out", {})
        self.store.note(left_out={id: (why, seen) for id, (why, seen) in left_out.items() if seen == round})


def has_copy(key: str) -> bool:
    """Whether the service has ever answered for `key`."""
    if not (path := store_path("trackers", key)).exists():
        return False
    with opened(path, *_TABLES) as store:
        return store.fact("identity") is not None


@contextmanager
def local_copy(key: str, progress: Progress, *tables: str) -> Iterator[Copy]:
    """Lock and open the copy for `key`. `tables` defines any extra tables that the service needs."""
    path = store_path("trackers", key)
    with locked(path, progress), opened(path, *_TABLES, *tables) as store:
        copy = Copy(store)
        try:
            yield copy
        except SourceError as error:  # a refusal may be because the token was withheld
            withheld = [notice.message for notice in copy.notices if notice.code == TOKEN_WITHHELD]
            error.args = (" ".join([str(error), *withheld]),)
            raise
        if copy.quirks != store.fact("manners", {}):
            store.note(manners=copy.quirks)


def _encoded(record: Defect) -> str:
    try:
        return msgspec.json.encode(record).decode()
    except UnicodeEncodeError:  # half of an emoji, where the tracker cut a text short
        title, body = (text.encode("utf-8", "replace").decode() for text in (record.title, record.body))
        return msgspec.json.encode(record._replace(title=title, body=body)).decode()
