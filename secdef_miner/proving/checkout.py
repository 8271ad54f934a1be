"""A temporary checkout that can be switched quickly from one set of files to another."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from secdef_miner.history import EXECUTABLE, SYMLINK, Blob
from secdef_miner.storage.atomic import remove_folder

#: Blobs are fetched this many at a time, which bounds the memory.
_BATCH = 500


class Written(NamedTuple):
    """A file whose content is not a blob of the repository."""

    content: bytes
    mode: str = ""


class Borrowed(NamedTuple):
    """A file or folder that the user's checkout has and git does not. `place` puts it into ours."""

    source: Path
    place: Callable[[Path, Path], object]


Entry = Blob | Written | Borrowed


class Checkout:
    def __init__(self, folder: Path, contents: Callable[[Collection[str]], Mapping[str, bytes]]) -> None:
        """`contents` gives the content of blobs by their hashes."""
        folder.mkdir()
        self.folder, self._contents = folder, contents
        self._placed: dict[str, tuple[Entry, tuple[int, int]]] = {}
        self._last_written: dict[str, int] = {}

    def switch_to(self, files: Mapping[str, Entry]) -> None:
        """Hold just these files. Whatever an earlier run added or changed is undone."""
        files = {path: entry for path, entry in files.items() if _is_inside(path)}
        folders = {path[:end] for path in files for end in _slashes(path)}
        files = {path: entry for path, entry in files.items() if path not in folders}
        placed, self._placed = self._placed, {}
        self._sweep("", files, folders, placed)
        missing = [path for path in files if path not in self._placed]
        for start in range(0, len(missing), _BATCH):
            batch = {path: files[path] for path in missing[start : start + _BATCH]}
            contents = self._contents({entry.hash for entry in batch.values() if isinstance(entry, Blob)})
            for path, entry in batch.items():
                with suppress(OSError):  # a name that this system refuses; a test that needs it will fail
                    self._place(path, entry, contents)

    def _sweep(
        self,
        prefix: str,
        files: Mapping[str, Entry],
        folders: Collection[str],
        placed: Mapping[str, tuple[Entry, tuple[int, int]]],
    ) -> None:
        """Delete all below `prefix` that is not as wanted, apart from Python's cache of compiled files."""
        for found in list(os.scandir(self.folder / prefix)):
            path, is_folder = prefix + found.name, found.is_dir(follow_symlinks=False)
            if is_folder and path in folders:
                self._sweep(f"{path}/", files, folders, placed)
            elif path in files and placed.get(path) == (files[path], _stamp(found.path, is_folder)):
                self._placed[path] = placed[path]
            elif not is_folder:
                os.unlink(found.path)
            elif found.name != "__pycache__":
                remove_folder(found.path)

    def _place(self, path: str, entry: Entry, contents: Mapping[str, bytes]) -> None:
        target = self.folder / path
        target.parent.mkdir(parents=True, exist_ok=True)
        if os.path.realpath(target) != str(target):  # names that differ in case could lead through a link
            return
        if isinstance(entry, Borrowed):
            entry.place(entry.source, target)
        elif (content := entry.content if isinstance(entry, Written) else contents.get(entry.hash)) is None:
            return  # a partial clone lacks this blob
        elif entry.mode == SYMLINK:
            target.symlink_to(os.fsdecode(content))
        else:
            target.write_bytes(content)
            target.chmod(0o755 if entry.mode == EXECUTABLE else 0o644)
            # Python takes a file of the same size and the same second for the one that it compiled before.
            second = self._last_written[path] = max(int(time.time()), self._last_written.get(path, 0) + 1)
            os.utime(target, (second, second))
        self._placed[path] = entry, _stamp(target, target.is_dir() and not target.is_symlink())


def _stamp(path: str | Path, is_folder: bool) -> tuple[int, int]:
    """Differs once a file has changed. A borrowed folder is kept as the runs leave it."""
    status = os.lstat(path)
    return (0, 0) if is_folder else (status.st_mtime_ns, status.st_size)


def _is_inside(path: str) -> bool:
    return not path.startswith("/") and ".." not in path.split("/") and PurePosixPath(path).name != ""


def _slashes(path: str) -> list[int]:
    return [at for at, character in enumerate(path) if character == "/"]
