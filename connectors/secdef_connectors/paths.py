"""Tells whether a source names a file or a git repository. Several connectors need this."""

from __future__ import annotations

import os
import re
from pathlib import Path

DATA_ENDING = re.compile(
    r"\.(?:csv|tsv|json|jsonl|ndjson|xml|xlsx|xlsm|xls|ods|parquet|txt|html?)(?:\.gz)?$|\.gz$", re.I
)


def looks_like_file(source: str) -> bool:
    """True if `source` is written like a path, even a missing one, which must not be sent to a service."""
    return "://" not in source and bool(DATA_ENDING.search(source) or re.match(r"[./~\\]|\w:[\\/]", source))


def git_dir(path: Path) -> Path | None:
    """Return the git directory if `path` is the top of a checkout or a bare repository, or else None."""
    if os.path.exists(path / ".git"):
        return path / ".git"
    bare = os.path.isfile(path / "HEAD") and all(os.path.isdir(path / name) for name in ("objects", "refs"))
    return path if bare else None
