"""Where downloads and other results that can be made again are kept."""

from __future__ import annotations

import os
from contextvars import ContextVar
from pathlib import Path

from secdef_miner.errors import SourceError

#: A folder within the cache to which this thread keeps.
CACHE_PART = ContextVar("cache_part", default="")


def cache_root() -> Path:
    if given := os.environ.get("SECDEF_CACHE_DIR"):
        return Path(given).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("secdef-miner", appauthor=False)


def cache_folder(name: str) -> Path:
    """A folder of the cache that only its owner can read, since a tracker may be private."""
    folder = cache_root() / CACHE_PART.get() / name
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SourceError(
            f"Cannot use the cache {folder}: {error.strerror}. Set SECDEF_CACHE_DIR to a writable folder."
        ) from None
    return folder
