"""Running git so that it neither writes to the user's repository nor runs what is configured there.

Only `rev-parse` and `config` are run in that repository. All else runs in an empty one of our own, which
borrows the objects, and has no hooks, remotes, attributes or configuration.
"""

from __future__ import annotations

import copy
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from secdef_miner.errors import InputError, SourceError, without_credentials

T = TypeVar("T")

#: At most this many calls of git run at a time.
MAX_PROCESSES = 4

_ISOLATED = {
    "GIT_CONFIG_GLOBAL": os.devnull,
    "GIT_CONFIG_NOSYSTEM": "1",
    "GIT_ATTR_NOSYSTEM": "1",
    "GIT_ALLOW_PROTOCOL": "none",
    "GIT_NO_LAZY_FETCH": "1",
    "GIT_OPTIONAL_LOCKS": "0",
    "GIT_LITERAL_PATHSPECS": "1",
    # Otherwise glibc gives the memory of each diff back to the system, and asks for it again for the next.
    "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",  # large pages, where the system has them
}
_SETTINGS = (
    f"core.attributesFile={os.devnull}",
    "core.fsync=none",
    # The versions of a file are asked for together, so a small cache of them serves, and needs less memory.
    "core.deltaBaseCacheLimit=16m",
)


class GitFailed(SourceError):
    def __init__(self, said: str) -> None:
        super().__init__(
            f"git cannot read the repository ({said}). Check it with 'git fsck', or clone it again."
        )
        self.said = said


def failure(lines: Sequence[str]) -> GitFailed:
    """From what git wrote: its first fatal line, or else its last."""
    said = next((line for line in lines if line.startswith("fatal")), lines[-1])
    return GitFailed(without_credentials(said.removeprefix("fatal: "))[:300])


def not_installed(error: OSError) -> SourceError:
    return SourceError(f"The program git does not run ({error.strerror}). Install git.")


def _isolated() -> dict[str, str]:
    return {
        name: os.environ[name] for name in ("PATH", "LD_LIBRARY_PATH", "SYSTEMROOT") if name in os.environ
    } | _ISOLATED


def run_git(*arguments: str | Path, environment: Mapping[str, str] | None = None, stdin: str = "") -> str:
    """By default, git sees none of the user's settings."""
    return _output(arguments, environment, stdin).decode("utf-8", "surrogateescape")


def _output(arguments: Sequence[str | Path], environment: Mapping[str, str] | None, stdin: str) -> bytes:
    with _running(arguments, environment, stdin) as output:
        return output.read()


@contextmanager
def _running(
    arguments: Sequence[str | Path], environment: Mapping[str, str] | None, stdin: str
) -> Iterator[IO[bytes]]:
    """Gives git's output, to be read to its end. The other two streams are files, so they never block."""
    with tempfile.TemporaryFile() as asked, tempfile.TemporaryFile() as errors:
        asked.write(stdin.encode("utf-8", "surrogateescape"))
        asked.seek(0)
        try:
            process = subprocess.Popen(
                ["git", "--no-pager", *arguments],
                stdin=asked,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=_isolated() if environment is None else environment,
            )
        except OSError as error:
            raise not_installed(error) from None
        with process:
            assert process.stdout
            _widen(process.stdout)
            try:
                yield process.stdout
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip()
            raise failure(said.splitlines() or [f"exit code {process.returncode}"])


def ahead(ask: Callable[[T], bytes], questions: Sequence[T]) -> Iterator[bytes]:
    """git's answer to each question, in order. It works on the next few while the caller reads one."""
    if len(questions) < 2:
        yield from map(ask, questions)
        return
    processes = min(os.cpu_count() or 1, MAX_PROCESSES)
    with ThreadPoolExecutor(processes) as pool:
        running: deque[Future[bytes]] = deque()
        for question in questions:
            running.append(pool.submit(ask, question))
            if len(running) > processes:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _widen(pipe: IO[bytes]) -> None:
    """Lets git write on for longer before it waits for us, where the system allows it."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


class Sandbox:
    """Runs git on the objects of the repository in `git_dir`."""

    _flags: tuple[str, ...] = ()

    def __init__(self, git_dir: Path) -> None:
        theirs = f"--git-dir={git_dir}"
        common, algorithm = run_git(
            theirs, "rev-parse", "--git-common-dir", "--show-object-format"
        ).splitlines()
        try:
            self.head = run_git(theirs, "rev-parse", "--verify", "HEAD").strip()
        except GitFailed:
            raise InputError(f"{git_dir} has no commits on its current branch. Check out another.") from None
        name = run_git(theirs, "rev-parse", "--symbolic-full-name", "HEAD").strip()
        #: The branch that is checked out, or "" for a detached head.
        self.branch = name.removeprefix("refs/heads/") if name.startswith("refs/") else ""
        self.origin = run_git(theirs, "config", "--default=", "--get", "remote.origin.url").strip()

        self.folder = Path(tempfile.mkdtemp(prefix="secdef-git-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        run_git("init", "--quiet", "--bare", "--template=", f"--object-format={algorithm}", self.folder)
        self._algorithm = algorithm
        source = Path(common).resolve()
        (self.folder / "objects" / "info" / "alternates").write_bytes(os.fsencode(source / "objects") + b"\n")
        self.shallow: list[str] = []
        if (source / "shallow").is_file():
            self.shallow = (
                Path(shutil.copyfile(source / "shallow", self.folder / "shallow")).read_text().split()
            )
        self("update-ref", "HEAD", self.head)
        self._replaced: dict[str, str] = {}
        self._writing = threading.Lock()
        replaced = _replacements(theirs)
        self.replace(replaced)
        grafts = source / "info" / "grafts"
        grafted = grafts.read_bytes() if grafts.is_file() else b""
        if grafted:
            (self.folder / "info").mkdir(exist_ok=True)
            (self.folder / "info" / "grafts").write_bytes(grafted)
        #: How the user has rewritten the history, with `git replace` or a file of grafts.
        self.grafts = (*sorted(replaced.items()), *grafted.split())

    def __call__(self, *arguments: str, stdin: str = "") -> str:
        return self.output(*arguments, stdin=stdin).decode("utf-8", "surrogateescape")

    def output(self, *arguments: str, stdin: str = "") -> bytes:
        return _output(self._command(arguments), None, stdin)

    def stream(self, *arguments: str, stdin: str = "") -> AbstractContextManager[IO[bytes]]:
        """The output as git writes it. It must be read to its end."""
        return _running(self._command(arguments), None, stdin)

    def _command(self, arguments: Sequence[str]) -> tuple[str, ...]:
        settings = (word for setting in _SETTINGS for word in ("-c", setting))
        return f"--git-dir={self.folder}", *self._flags, *settings, *arguments

    def unplaced(self) -> Sandbox:
        """The same repository with no object replaced. It works as long as this one is kept."""
        plain = copy.copy(self)
        plain._flags = ("--no-replace-objects",)
        return plain

    def write_object(self, kind: bytes, content: bytes) -> str:
        """Stores an object in our own repository. git would first look up every object that it names."""
        whole = b"%b %d\0%b" % (kind, len(content), content)
        name = hashlib.new(self._algorithm, whole, usedforsecurity=False).hexdigest()
        path = self.folder / "objects" / name[:2] / name[2:]
        with self._writing:
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(zlib.compress(whole, 0))
        return name

    def read_as_empty(self, missing: Iterable[str]) -> None:
        """From now on these blobs are empty files, so that git does not stop at them."""
        self.replace(dict.fromkeys(missing, self.write_object(b"blob", b"")))

    def replace(self, replacements: Mapping[str, str]) -> None:
        """From now on git reads each of these objects as the one that is given for it."""
        with self._writing:
            self._replaced.update(replacements)
            lines = "".join(f"{new} refs/replace/{old}\n" for old, new in sorted(self._replaced.items()))
            draft = self.folder / "packed-refs.new"
            draft.write_bytes(lines.encode())  # git refuses the line ends that Windows gives to text
            draft.replace(self.folder / "packed-refs")


def _replacements(repository: str) -> dict[str, str]:
    """What `git replace` has put in the place of each object, unless the repository turns that off."""
    names = run_git(repository, "rev-parse", "--symbolic", "--glob=refs/replace/*").split()
    setting = "config", "--type=bool", "--default=true", "--get", "core.useReplaceRefs"
    if not names or run_git(repository, *setting).strip() == "false":
        return {}
    hashes = run_git(repository, "rev-parse", "--glob=refs/replace/*").split()
    return {name.rpartition("/")[2]: hash for name, hash in zip(names, hashes, strict=False)}
