"""Running a fix's tests on one version of the code, in a temporary checkout."""

from __future__ import annotations

import json
import os
import posixpath
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from secdef_miner.history import SUBMODULE, Blob, Repository
from secdef_miner.proving import project
from secdef_miner.proving.checkout import Checkout, Entry, Written
from secdef_miner.proving.command import TestCommand
from secdef_miner.proving.junit import Results, read_results
from secdef_miner.proving.selection import TestSelection, is_test_setup
from secdef_miner.storage.atomic import remove_folder
from secdef_miner.tracing.changes.paths import CODE, DOCS, TEST

_SUPERVISOR = Path(__file__).with_name("harness") / "supervisor.py"
_DOCS_FOLDERS = ("docs", "doc", "documentation", "website")
_DISTRIBUTION = re.compile(rb"""^\s*name\s*=\s*["']?([\w.-]+)["']?,?\s*$""", re.M)


class Stopped(Exception):
    """The workspace was closed, or its supervisor was killed, during a run."""


class Run(NamedTuple):
    results: Results | None  # None where the runner wrote none, or was stopped
    output: str  # its end
    stopped: str  # "time" or "output" where it passed that limit


class Workspace:
    """One worker's checkout, with the supervisor that runs commands in it."""

    def __init__(self, repository: Repository, command: TestCommand) -> None:
        self._repository, self._command = repository, command
        self._folder = Path(tempfile.mkdtemp(prefix="secdef-")).resolve()
        self._checkout = Checkout(self._folder / "checkout", repository.contents)
        self._users = None
        if repository.work_tree:
            named = (posixpath.normpath(posixpath.join(repository.folder, word)) for word in command.words)
            paths = [path for path in named if not path.startswith(("/", ".."))]
            tracked = repository.files(repository.head)
            self._users = project.UsersCheckout(repository.work_tree, tracked, self._checkout.folder, paths)
        self._supervisor = subprocess.Popen(
            [command.python or sys.executable, _SUPERVISOR, self._folder, *["pytest"] * bool(command.python)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
            env=command.environment,
            start_new_session=True,  # so that it outlives Ctrl-C, and can clean up
        )

    def stop(self) -> None:
        """Kill the run that is under way, if any. This may be called from another thread."""
        assert self._supervisor.stdin is not None
        with suppress(OSError):
            self._supervisor.stdin.close()

    def close(self) -> None:
        self.stop()
        self._supervisor.wait()
        assert self._supervisor.stdout is not None
        self._supervisor.stdout.close()
        remove_folder(self._folder)

    def run(
        self,
        tests: TestSelection,
        version: str,
        only: Sequence[str] = (),
        *,
        timeout: float | None = None,
        fresh: bool = False,
        emptied: bool = False,
    ) -> Run:
        """Run `tests` on the code of the commit `version`. Raises `UnreadableResults` and `Stopped`.

        `only` names the tests that matter, and `fresh` asks for a new interpreter; the pytest preset heeds
        both. With `emptied`, every file of code is empty, so a test that passes has not used that code.
        """
        files, scratch = self._files(tests, version, emptied), self._folder / "tmp"
        junit, top = scratch / "junit.xml", self._checkout.folder
        try:
            self._checkout.switch_to(files)
            remove_folder(scratch)
            scratch.mkdir()
        except FileNotFoundError:  # the supervisor has cleaned up
            raise Stopped from None
        folder = self._repository.folder
        shipped = [path for path in files if self._repository.role(path) not in (TEST, DOCS)]
        roots = [str(top / root) for root in project.import_roots(shipped)]
        answer = self._ask(
            {
                "command": self._arguments(
                    [posixpath.relpath(one, folder or ".") for one in tests.files], junit
                ),
                "folder": str(top / folder),
                "environment": {"TMPDIR": str(scratch), "PWD": str(top / folder), **self._python_path(roots)},
                "timeout": timeout or self._command.timeout,
                "fresh": fresh,
                "pytest": self._command.python and self._pytest_settings(tests, only, roots, junit),
            }
        )
        results = None
        if not answer["stopped"] and os.path.lexists(junit):
            results = read_results(junit, tests.files, tests.source, f"{self._folder}")
        return Run(results, answer["output"].replace(f"{top}/", ""), answer["stopped"])

    def _files(self, tests: TestSelection, version: str, emptied: bool) -> dict[str, Entry]:
        """The code of `version`, with the tests and their set-up as the fix has them."""
        repository = self._repository
        unused = tuple(f"{name}/" for name in _DOCS_FOLDERS if not re.search(rf"\b{name}\b", tests.source))

        def part(commit: str, of_tests: bool) -> dict[str, Blob]:
            return {
                path: blob
                for path, blob in repository.files(commit).items()
                if is_test_setup(path, role := repository.role(path)) == of_tests
                and blob.mode != SUBMODULE
                and not (role == DOCS and path.startswith(unused))
            }

        files: dict[str, Entry] = {**part(version, of_tests=False), **part(tests.fix, of_tests=True)}
        if emptied:
            files |= {path: Written(b"") for path in files if repository.role(path) == CODE}
        files |= {path: Written(content) for path, content in tests.rewritten.items()}
        if self._users:
            files |= self._users.additions(files, {"", *(path.rpartition("/")[0] for path in files)})
            files |= self._users.scripts
        return files

    def _arguments(self, tests: Sequence[str], junit: Path) -> list[str]:
        """A program that is named by a relative path and is not in the checkout is the user's own."""
        program, *rest = self._command.filled(tests, junit)
        ours = self._checkout.folder / self._repository.folder / program
        if "/" in program and not self._command.python and not ours.exists():
            project_folder = (self._repository.work_tree or Path()) / self._repository.folder
            program = os.path.abspath(program if os.path.exists(program) else project_folder / program)
        return [program, *rest]

    def _python_path(self, roots: Sequence[str]) -> dict[str, str]:
        """Our checkout goes before any installed copy of the project."""
        theirs = self._command.environment.get("PYTHONPATH", "")
        return {"PYTHONPATH": os.pathsep.join(filter(None, (*roots, theirs)))}

    def _pytest_settings(
        self, tests: TestSelection, only: Sequence[str], roots: Sequence[str], junit: Path
    ) -> dict[str, Any]:
        repository, files = self._repository, self._repository.files(tests.fix)
        own = project.own_modules([path for path in files if repository.role(path) not in (TEST, DOCS)])
        manifests = [
            files[name].hash for name in ("pyproject.toml", "setup.cfg", "setup.py") if name in files
        ]
        declared = _DISTRIBUTION.findall(b"\n".join(repository.contents(manifests).values()))
        return {
            "checkout": str(self._checkout.folder),
            "users_checkout": str(repository.work_tree or ""),
            "roots": roots,
            "own_modules": own,
            "distributions": [*own, *(name.decode() for name in declared[:1])],
            "only": list(only),
            "hints": list(tests.hints),
            "junit": str(junit),
            "compiled": str(self._folder / "compiled"),
        }

    def _ask(self, job: Mapping[str, Any]) -> dict[str, str]:
        assert self._supervisor.stdin is not None and self._supervisor.stdout is not None
        try:
            self._supervisor.stdin.write(json.dumps(job).encode() + b"\n")
            self._supervisor.stdin.flush()
            return json.loads(self._supervisor.stdout.readline())
        except (OSError, ValueError):
            raise Stopped from None
