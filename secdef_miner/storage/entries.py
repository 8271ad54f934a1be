"""Listing and clearing the cache."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from secdef_miner.errors import InputError, SourceError
from secdef_miner.storage.atomic import remove_folder
from secdef_miner.storage.cache import cache_root
from secdef_miner.storage.store import locked, opened

_KINDS = {
    "trackers": "tracker",
    "clones": "clone",
    "blame": "blame",
    "organisations": "organisation",
    "runs": "run history",
    "proofs": "proofs",
}


@dataclass(frozen=True)
class Entry:
    name: str
    kind: str
    bytes: int
    state: str
    path: Path = field(metadata={"json": False})


def entries() -> list[Entry]:
    paths = [(kind, path) for folder, kind in _KINDS.items() for path in _within(folder)]
    return [_entry(kind, path) for kind, path in paths if path.suffix in (".sqlite", ".git")]


def _within(folder: str) -> list[Path]:
    return sorted([*cache_root().glob(f"{folder}/*"), *cache_root().glob(f"machines/*/{folder}/*")])


def _entry(kind: str, path: Path) -> Entry:
    if path.is_dir():
        return Entry(
            path.stem, kind, sum(one.stat().st_size for one in path.rglob("*") if one.is_file()), "", path
        )
    name, state = path.stem, ""
    try:
        with opened(path) as store:
            name = store.fact("name", name)
            if kind == "tracker":
                (count,) = store.database.execute("SELECT count(*) FROM records").fetchone()
                synced = store.fact("synced")
                when = (
                    f"read {datetime.fromtimestamp(synced, UTC):%Y-%m-%d %H:%M} UTC"
                    if synced
                    else "incomplete"
                )
                state = f"{count:,} records from {store.fact('site')}, {when}"
            elif kind == _KINDS["proofs"]:
                (count,) = store.database.execute("SELECT count(*) FROM proofs").fetchone()
                state = f"{count:,} fixes replayed"
    except SourceError:
        state = "damaged, or from a newer version"
    return Entry(name, kind, path.stat().st_size, state, path)


def clear(name: str | None, proofs: bool = False) -> list[Entry]:
    """Delete the entries of this name, or all but the run histories. Proofs go only with `proofs`."""
    wanted = name and re.sub(r"^(?:jira|github|gitlab|bugzilla):", "", name.lower())
    named = [one for one in entries() if (one.name.lower() == wanted if name else one.kind != _KINDS["runs"])]
    if name and not named:
        raise InputError(f"The cache has no entry '{name}'. See 'secdef cache list'.")
    chosen = [one for one in named if proofs or one.kind != _KINDS["proofs"]]
    for one in chosen:
        with locked(one.path):
            try:
                if one.path.is_dir():
                    remove_folder(one.path)
                else:
                    Path(f"{one.path}-journal").unlink(missing_ok=True)
                    one.path.unlink(missing_ok=True)
            except OSError as error:
                raise SourceError(
                    f"Cannot delete {one.path}: {error.strerror}. Check its permissions."
                ) from None
    return chosen
