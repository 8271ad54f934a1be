"""Finding the tests that a fix brought."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from secdef_miner.history import SUBMODULE, Repository
from secdef_miner.proving import slicing
from secdef_miner.tracing.changes.paths import TEST

#: A fix that changes more test files than this is tried with the first of them.
MAX_FILES = 20
#: A data file that more test files mention than this is not tied to any of them.
_MAX_READERS = 5
_CODE = (
    r"\.(?:py|[cm]?[jt]sx?|rb|php|pl|t|go|rs|java|kt|scala|cs|swift|dart|exs?|lua|sh|bash|bats|c|cc|cpp|r|jl)"
)
_TEST_MODULE = re.compile(
    rf"(?:(?:^|/)(?:test[^/]*|[^/]*[._-](?:test|spec)s?|(?-i:[^/]*(?:Tests?|Spec))|__tests__/[^/]+){_CODE}|\.t|\.bats)$",
    re.I,
)
_DATA_FOLDER = re.compile(r"(?:^|/)(?:data|test_?data|(?:__)?fixtures(?:__)?|__snapshots__|__mocks__)/")
#: The settings of test runners. They are held as the fix has them, so that only the code goes back in time.
_SETTINGS = re.compile(
    r"(?:^|/)(?:pyproject\.toml|setup\.cfg|tox\.ini|\.?pytest\.(?:ini|toml)|package\.json|tsconfig[\w.]*\.json"
    r"|(?:vitest|vite|jest|babel)\.(?:config|setup|workspace)\.\w+|\.babelrc|\.mocharc\.\w+)$"
)


@dataclass(frozen=True)
class TestSelection:
    """The test files to run for one fix."""

    __test__ = False  # pytest would take this class for a test

    fix: str  # the commit that the tests and their set-up are taken from
    files: tuple[str, ...]
    source: str  # the text of those files
    hints: tuple[str, ...] = ()  # the names of the data files that the fix changed, without their endings
    rewritten: Mapping[str, bytes] = field(default_factory=dict)  # files that are cut down to what matters


def is_test_setup(path: str, role: str) -> bool:
    return role == TEST or bool(_SETTINGS.search(path))


def selections(repository: Repository, fix: str, parent: str, only_python: bool) -> Iterator[TestSelection]:
    """The ways to run the tests that `fix` changed since `parent`: cut down if possible, and then whole."""
    after, before = repository.files(fix), repository.files(parent)
    inside = f"{repository.folder}/".lstrip("/")
    tests = {
        path: blob.hash
        for path, blob in after.items()
        if path.startswith(inside) and repository.role(path) == TEST and blob.mode != SUBMODULE
    }
    changed = [path for path in tests if before.get(path) != after[path]]
    modules = [path for path in tests if _is_module(path) and (path.endswith(".py") or not only_python)]
    files = [path for path in changed if path in modules]
    data = [path for path in changed if path not in modules and not path.endswith("/__init__.py")]
    mentions: dict[str, set[str]] = {}
    if data and (not files or any(not re.search(f"{_CODE}$", path) for path in data)):
        mentions = _readers(data, _texts(repository, {path: tests[path] for path in modules}))
    files = [*files, *(path for path in mentions if path not in files)][:MAX_FILES]
    if not files and not only_python:  # the tests have names of their own kind, and the command may know them
        files = [path for path in data if re.search(f"{_CODE}$", path)][:MAX_FILES] or data[:MAX_FILES]
    if not files:
        return
    texts = _texts(repository, {path: tests[path] for path in files})
    source = b"\n".join(texts.values()).decode(errors="replace")
    hints = tuple(dict.fromkeys(map(_stem, data)))
    old = _texts(repository, {path: before[path].hash for path in files if path in before})
    sliced = {
        path: slicing.changed_tests(text, old.get(path, b""), mentions.get(path, ()))
        for path, text in texts.items()
        if path.endswith(".py")
    }
    if rewritten := {path: text for path, text in sliced.items() if text}:
        kept = tuple(path for path in files if sliced.get(path) != b"")
        rewritten = _helpers(repository, tests, rewritten) | rewritten
        yield TestSelection(fix, kept, source, hints, rewritten)
    yield TestSelection(fix, tuple(files), source, hints)


def _is_module(path: str) -> bool:
    return bool(_TEST_MODULE.search(path)) and not _DATA_FOLDER.search(path)


def _texts(repository: Repository, blobs: Mapping[str, str]) -> dict[str, bytes]:
    contents = repository.contents(set(blobs.values()))
    return {path: contents[blob] for path, blob in blobs.items() if blob in contents}


def _stem(path: str) -> str:
    return posixpath.basename(path).partition(".")[0] or posixpath.basename(path)


def _readers(data: Sequence[str], modules: Mapping[str, bytes]) -> dict[str, set[str]]:
    """The test files that use each data file, with the word by which they name it or its folder.

    A snapshot belongs to the test file of its own name.
    """
    readers: dict[str, set[str]] = {}
    for path in data[:MAX_FILES]:
        *folders, name = path.split("/")
        for word in (name, _stem(path), *reversed(folders[1:])):
            quoted = re.compile(rb"""["'`/]%s(?:["'`/]|\.\w)""" % re.escape(word.encode(errors="replace")))
            found = [
                one
                for one, text in modules.items()
                if quoted.search(text) or name.startswith(posixpath.basename(one))
            ]
            if 0 < len(found) <= _MAX_READERS:
                for one in found:
                    readers.setdefault(one, set()).add(word)
                break
    return readers


def _helpers(
    repository: Repository, tests: Mapping[str, str], sliced: Mapping[str, bytes]
) -> dict[str, bytes]:
    """The conftest.py files and the test modules that `sliced` import, made to load on older code too."""
    imports = b" ".join(re.findall(rb"^\s*(?:from|import) .*", b"\n".join(sliced.values()), re.M))
    names = {name.decode() for name in re.findall(rb"\w+", imports)}
    wanted = {
        path: blob
        for path, blob in tests.items()
        if path.endswith(".py") and path not in sliced and _stem(path) in ("conftest", *names)
    }
    tolerant = {path: slicing.tolerant_helper(text) for path, text in _texts(repository, wanted).items()}
    return {path: text for path, text in tolerant.items() if text}
