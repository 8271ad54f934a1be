"""The suspects of each fix, kept between runs. A commit's hash fixes its whole past, so they never age."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from secdef_miner.cache import cache_folder
from secdef_miner.errors import SourceError


@contextmanager
def remembered(
    setting: str, fixes: Sequence[str]
) -> Iterator[tuple[dict[str, list[str]], Callable[[str, list[str]], None]]]:
    """What is known of `fixes`, and a function that adds to it. A cache that fails only costs time."""
    known: dict[str, list[str]] = {}
    database = sqlite3.connect(":memory:")
    with suppress(sqlite3.Error, SourceError):
        database = sqlite3.connect(
            cache_folder("blame") / "suspects.sqlite", timeout=10, isolation_level=None
        )
        database.execute("PRAGMA synchronous = OFF")
        database.execute(
            "CREATE TABLE IF NOT EXISTS suspects (fix, setting, commits, PRIMARY KEY (fix, setting))"
        )
        for fix in fixes:
            for (commits,) in database.execute(
                "SELECT commits FROM suspects WHERE fix = ? AND setting = ?", (fix, setting)
            ):
                known[fix] = commits.split()

    def remember(fix: str, commits: list[str]) -> None:
        known[fix] = commits
        with suppress(sqlite3.Error):
            database.execute("REPLACE INTO suspects VALUES (?, ?, ?)", (fix, setting, " ".join(commits)))

    try:
        yield known, remember
    finally:
        database.close()
