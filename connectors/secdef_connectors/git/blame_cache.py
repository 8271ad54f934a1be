"""What was read of a repository, kept between runs as plain data.

A commit's hash determines its whole past, so a row stays valid whatever becomes of the branch. Errors of the
cache are ignored, since they only cost time.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from secdef_miner.errors import SourceError
from secdef_miner.storage.store import Store, opened, store_path

#: `setting` stands for all else that a row depends on. `patch` and `edits` are MessagePack, and
#: `commits` is JSON.
_TABLES = (
    "commits (setting TEXT, hash TEXT, patch BLOB NOT NULL, edits BLOB NOT NULL, UNIQUE (setting, hash))",
    "suspects (setting TEXT, hash TEXT, commits TEXT NOT NULL, UNIQUE (setting, hash))",
)
#: The rows of older settings are deleted, or each edit of .git-blame-ignore-revs would add a copy.
KEPT_SETTINGS = 4


class BlameCache:
    def __init__(self, name: str, root: str, variant: str = "") -> None:
        """Clones of one project have the same `root` commit, and so share a file.

        `variant` stands for any way in which commits are read otherwise than git stores them.
        """
        self._name, self._root, self._variant = name, root, variant

    def rows(self, table: str, setting: str) -> list[Any]:
        """The rows that were stored under `setting`. Each starts with the hash of its commit."""
        with suppress(SourceError), self._store() as store:
            rows = store.database.execute(
                f"SELECT * FROM {table} WHERE setting = ?", (setting + self._variant,)
            )
            return [row[1:] for row in rows]
        return []

    def add(self, table: str, setting: str, rows: Sequence[tuple[Any, ...]]) -> None:
        if not rows:
            return
        setting += self._variant
        marks = ", ".join("?" for _ in rows[0])
        with suppress(SourceError, sqlite3.Error), self._store() as store, store.transaction():
            settings = [one for one in store.fact(table, []) if one != setting] + [setting]
            for outdated in settings[:-KEPT_SETTINGS]:
                store.database.execute(f"DELETE FROM {table} WHERE setting = ?", (outdated,))
            store.note(name=self._name, **{table: settings[-KEPT_SETTINGS:]})
            store.database.executemany(
                f"REPLACE INTO {table} VALUES (?, {marks})", [(setting, *row) for row in rows]
            )

    @contextmanager
    def _store(self) -> Iterator[Store]:
        with opened(store_path("blame", self._root), *_TABLES) as store:
            yield store
