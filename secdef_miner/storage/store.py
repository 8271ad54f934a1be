"""The SQLite files of the cache. Each has a format version, and is changed only in transactions."""

from __future__ import annotations

import hashlib
import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from secdef_miner.errors import SourceError
from secdef_miner.progress import Progress, silent
from secdef_miner.storage.cache import cache_folder

#: Kept in SQLite's user_version. Raising it takes a migration in `Store._prepare`, and a test of it.
FORMAT_VERSION = 1


def cache_name(name: str) -> str:
    """A file name that a person can recognise, and that no other `name` has."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower().rpartition("://")[2]).strip("-")[:60]
    return f"{readable}-{hashlib.sha256(name.encode('utf-8', 'replace')).hexdigest()[:10]}"


class Store:
    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path, self.database = path, database

    def _prepare(self, tables: tuple[str, ...], create: bool) -> None:
        (version,) = self.database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise SourceError(
                f"{self.path} was written by a newer version of secdef-miner (format {version}), and is left "
                "as it is. Upgrade, or set SECDEF_CACHE_DIR to another folder."
            )
        if not version and create:
            with self.transaction():
                for table in ("facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)", *tables):
                    self.database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                self.database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self.database:
            self.database.execute("BEGIN IMMEDIATE")
            yield

    def fact(self, name: str, default: Any = None) -> Any:
        row = self.database.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return default if row is None else json.loads(row[0])

    def note(self, **facts: Any) -> None:
        self.database.executemany(
            "REPLACE INTO facts VALUES (?, ?)", [(k, json.dumps(v)) for k, v in facts.items()]
        )


@contextmanager
def opened(path: Path, *tables: str, create: bool = False) -> Iterator[Store]:
    """The store at `path`, made where it is new and there are `tables`, or with `create`."""
    try:
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as database:
            store = Store(path, database)
            store._prepare(tables, create or bool(tables))
            yield store
    except sqlite3.Error as error:
        broken = getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))
        remedy = (
            "It is damaged: delete it, or run 'secdef cache clear'."
            if broken
            else "What it held is kept. Make room on the disk, or set SECDEF_CACHE_DIR."
        )
        raise SourceError(f"Cannot use the cache file {path} ({error}). {remedy}") from None


def store_path(folder: str, name: str) -> Path:
    return cache_folder(folder) / f"{cache_name(name)}.sqlite"


@contextmanager
def locked(path: Path, progress: Progress = silent, *, wait: bool = True) -> Iterator[None]:
    """One process at a time. The system frees the lock of one that is killed."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{path}.lock")
    while not lock.is_locked:
        try:
            lock.acquire(timeout=1 if wait else 0)
        except Timeout:
            if not wait:
                raise SourceError(
                    f"Another run is using {path.name}. Try again when it has finished."
                ) from None
            progress("Another run is using the cache", 0, None)
        except OSError as error:
            raise SourceError(
                f"Cannot use the cache {path.parent}: {error.strerror}. Make room there, or set "
                "SECDEF_CACHE_DIR."
            ) from None
    try:
        yield
    finally:
        lock.release()
