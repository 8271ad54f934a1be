"""The suspects of each fix, kept between runs. A commit's hash fixes its whole past, so they never age."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from secdef_miner.errors import SourceError
from secdef_miner.storage.cache import cache_folder
from secdef_miner.storage.store import opened

_TABLE = "suspects (fix TEXT, setting TEXT, commits TEXT NOT NULL, PRIMARY KEY (fix, setting))"


@contextmanager
def remembered(
    setting: str, fixes: Sequence[str]
) -> Iterator[tuple[dict[str, list[str]], Callable[[str, list[str]], None]]]:
    """What is known of `fixes`, and a function that adds to it. A cache that fails only costs time."""
    known: dict[str, list[str]] = {}
    database = None

    def remember(fix: str, commits: list[str]) -> None:
        known[fix] = commits
        if database:
            with suppress(sqlite3.Error):
                database.execute("REPLACE INTO suspects VALUES (?, ?, ?)", (fix, setting, " ".join(commits)))

    with ExitStack() as stack:
        with suppress(sqlite3.Error, SourceError):
            database = stack.enter_context(opened(cache_folder("blame") / "suspects.sqlite", _TABLE)).database
            database.execute("PRAGMA synchronous = OFF")
            for fix in fixes:
                rows = database.execute(
                    "SELECT commits FROM suspects WHERE fix = ? AND setting = ?", (fix, setting)
                )
                known.update((fix, commits.split()) for (commits,) in rows)
        yield known, remember
