"""Tells whether a source names a file or a git repository. Several connectors need this."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

DATA_ENDING = re.compile(
    r"\.(?:csv|tsv|json|jsonl|ndjson|xml|xlsx|xlsm|xls|ods|parquet|txt|html?)(?:\.gz)?$|\.gz$", re.I
)
_MANIFEST = re.compile(
    r"package\.json|composer\.json|pom\.xml|CMakeLists\.txt|Cargo\.toml|go\.mod|__init__\.py|setup\.py"
    r"|build\.gradle(?:\.kts)?|.*\.(?:gemspec|csproj)"
)
_PROSE = re.compile(r"\.(?:md|rst|log|pdf|png|zip)$|^[^.]*$", re.I)
#: Every tracker's JSON and XML has such a field. Tables need no such sign.
_CREATED = re.compile(rb"[\"<]creat(?:ed|ion)", re.I)
_TABLE = re.compile(r"\.(?:csv|tsv|xlsx|xlsm|xls|ods|parquet|gz)$", re.I)
#: So many other files may lie beside an export.
_MOST_SCRIPTS = 3
#: So many files of a folder, and so many bytes of a file, are looked at.
_MOST_FILES, _HEAD_BYTES = 500, 2**16


def looks_like_file(source: str) -> bool:
    """True if `source` is written like a path, even a missing one, which must not be sent to a service."""
    return "://" not in source and bool(DATA_ENDING.search(source) or re.match(r"[./~\\]|\w:[\\/]", source))


def git_dir(path: Path) -> Path | None:
    """Return the git directory if `path` is a repository or a folder of code in a checkout, or else None.

    A folder of exports is no folder of code, wherever it lies.
    """
    found = enclosing_repository(path) if os.path.isdir(path) else None
    return found[0] if found and not (found[1] and _holds_exports(path)) else None


def enclosing_repository(path: Path) -> tuple[Path, str] | None:
    """The git directory of the repository that `path` lies in, and the path from the top of its checkout."""
    if os.path.exists(path):
        path = path.resolve()
        for top in (path, *path.parents):
            if found := _own_git_dir(top):
                return found, "" if top in (found, path) else path.relative_to(top).as_posix()
    return None


def _own_git_dir(path: Path) -> Path | None:
    if os.path.exists(path / ".git"):
        return path / ".git"
    bare = os.path.isfile(path / "HEAD") and all(os.path.isdir(path / name) for name in ("objects", "refs"))
    return path if bare else None


def _holds_exports(folder: Path) -> bool:
    """Whether a folder is one of saved issues, perhaps with the scripts that fetched them."""
    files = list(islice(_files_below(folder), _MOST_FILES))
    if any(_MANIFEST.fullmatch(file.name) for file in files if file.parent == folder):
        return False
    data = [file for file in files if DATA_ENDING.search(file.name)]
    others = sum(not (DATA_ENDING.search(file.name) or _PROSE.search(file.name)) for file in files)
    if not others:
        return True
    exports = [file for file in data if _TABLE.search(file.name) or _has_issues(file)]
    if others <= _MOST_SCRIPTS and any(file.parent == folder for file in exports):
        return True
    return sum(not re.search("test|fixture", str(file.relative_to(folder))) for file in exports) >= others


def _files_below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "node_modules", "__")))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _has_issues(file: Path) -> bool:
    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            return bool(_CREATED.search(stream.read(_HEAD_BYTES)))
    except OSError:
        return False
