"""What the tests need besides the files in git: installed packages, generated files and import paths."""

from __future__ import annotations

import os
import posixpath
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path

from secdef_miner.history import EXECUTABLE, SUBMODULE, Blob
from secdef_miner.proving.checkout import Borrowed, Entry, Written

_PYTHON_MANIFESTS = ("pyproject.toml", "setup.py", "setup.cfg")
_SOURCE_FOLDERS = ("src", "lib", "python", "source")
_NOT_IMPORTED = ("setup", "conftest", "noxfile", "__init__", "__main__")
_GENERATED = re.compile(r"\w+\.(?:py|(?:[\w-]+\.)?so)")


class UsersCheckout:
    """The user's own checkout, which is only ever read."""

    def __init__(
        self, top: Path, tracked: Mapping[str, Blob], temporary: Path, command: Collection[str]
    ) -> None:
        """`tracked` holds the files of its HEAD. `command` has the paths that the test command may name."""
        self.top, self._temporary = top, temporary
        self._lent: dict[str, Entry] = {}
        for path, blob in tracked.items():
            folder, name = posixpath.split(path)
            packages = posixpath.join(folder, "node_modules")
            if name == "package.json" and (top / packages).is_dir():
                self._lent[packages] = Borrowed(top / packages, self._link_packages)
            elif blob.mode == SUBMODULE and (top / path).is_dir():
                self._lent[path] = Borrowed(top / path, _copy_submodule)
        packages_of_python = {posixpath.dirname(path) for path in tracked if path.endswith("/__init__.py")}
        for folder in packages_of_python.union(import_roots(tracked)):
            for path in _generated_files(top, folder, tracked):
                self._lent[path] = Borrowed(top / path, shutil.copyfile)
        #: A script that runs the tests is used as it is today, so that every version has it.
        self.scripts = {
            path: Written((top / path).read_bytes(), EXECUTABLE if os.access(top / path, os.X_OK) else "")
            for path in command
            if os.path.isfile(top / path) and not os.path.islink(top / path) and "node_modules/" not in path
        }

    def additions(self, files: Mapping[str, Entry], folders: Collection[str]) -> dict[str, Entry]:
        """What a version with these files lacks. A compiled module never stands in for old source."""
        return {
            path: entry
            for path, entry in self._lent.items()
            if posixpath.dirname(path) in folders and path not in files and _source_of(path) not in files
        }

    def _link_packages(self, theirs: Path, ours: Path) -> None:
        """Link each package, so that caches are written on our side. A workspace's link leads to our copy."""
        ours.mkdir()
        for package in theirs.iterdir():
            real = package.resolve()
            if package.name.startswith("@") and package.is_dir():
                self._link_packages(package, ours / package.name)
            elif real.is_relative_to(self.top) and "node_modules" not in real.relative_to(self.top).parts:
                (ours / package.name).symlink_to(self._temporary / real.relative_to(self.top))
            elif package.name == ".bin" or not package.name.startswith("."):
                (ours / package.name).symlink_to(package)


def _copy_submodule(theirs: Path, ours: Path) -> None:
    shutil.copytree(theirs, ours, symlinks=True, ignore=shutil.ignore_patterns(".git"))


def _generated_files(top: Path, folder: str, tracked: Collection[str]) -> Iterator[str]:
    """The modules that a build wrote into a package, such as `_version.py` or a compiled extension."""
    for name in os.listdir(top / folder) if (top / folder).is_dir() else ():
        path = posixpath.join(folder, name)
        if _GENERATED.fullmatch(name) and path not in tracked and not name.startswith(("test", "conftest")):
            yield path


@cache
def _source_of(path: str) -> str:
    folder, name = posixpath.split(path)
    return posixpath.join(folder, f"{name.partition('.')[0]}.py")


def import_roots(files: Collection[str]) -> list[str]:
    """The folders from which a version's Python packages are imported. The top, "", is always among them."""
    projects = {"", *(posixpath.dirname(path) for path in files if path.endswith(_PYTHON_MANIFESTS))}
    roots = [
        posixpath.join(one, name).rstrip("/") for one in sorted(projects) for name in (*_SOURCE_FOLDERS, "")
    ]
    with_python = {path.rpartition("/")[0] for path in files if path.endswith(".py")}
    return [
        root
        for root in roots
        if not root
        or (
            f"{root}/__init__.py" not in files
            and any(f"{one}/".startswith(f"{root}/") for one in with_python)
        )
    ]


def own_modules(code: Collection[str]) -> list[str]:
    """The names by which the project's top-level modules and packages are imported."""
    roots = set(import_roots(code))
    modules = (
        posixpath.split(path.removesuffix(".py").removesuffix("/__init__"))
        for path in code
        if path.endswith(".py")
    )
    return sorted({name for folder, name in modules if folder in roots and name not in _NOT_IMPORTED})
