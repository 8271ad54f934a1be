"""The user's test command, and the environment that it runs in."""

from __future__ import annotations

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from secdef_miner.errors import InputError

TESTS, JUNIT = "{tests}", "{junit}"
_VITEST = ("run", TESTS, "--reporter=junit", f"--outputFile={JUNIT}", "--coverage.enabled=false")
_SHELL_WORDS = {"&&", "||", "|", ";", "&", "<", ">", ">>", "2>&1"}
_IN_A_SHELL = """sh -c 'make && run-tests --junit "$0" "$@"' {junit} {tests}"""

#: Variables that hold credentials or delivery addresses, or that would point git or pytest elsewhere.
_WITHHELD_NAME = re.compile(
    r"^(?:GH|GITHUB|JIRA|GITLAB|BUGZILLA|APPRISE|SECDEF|INPUT|ACTIONS|GIT)_|^PYTEST_(?:CURRENT_TEST|XDIST_)"
    r"|TOKEN(?!IZ)|SECRET|PASSW|CREDENTIAL|(?:API|ACCESS|PRIVATE)_?KEY|WEBHOOK|(?:^|_)(?:HOOK|NOTIFY|NETRC)"
    r"|SLACK|TEAMS|DISCORD|SMTP|SSH_AUTH_SOCK",
    re.I,
)
_WITHHELD_VALUE = re.compile(
    r"://[^/\s]*:[^/\s]*@|^(?:mailtos?|slack|msteams|workflows?|discord|tgram|jsons?|forms?|xmls?|ntfys?)://"
    r"|://(?:hooks\.|[^/\s]*webhook|[^/\s]*/api/webhooks/)",
    re.I,
)


@dataclass(frozen=True)
class TestCommand:
    """A command that runs test files, and writes their results as JUnit XML."""

    __test__ = False  # pytest would take this class for a test

    words: tuple[str, ...]  # with `TESTS` and `JUNIT` among them; for the pytest preset, pytest's arguments
    environment: dict[str, str]
    python: str  # for the pytest preset, the interpreter that has pytest; else ""
    #: Stands for the command and its time limit. What one command cannot test, another may.
    key: str
    timeout: float

    def filled(self, tests: Sequence[str], junit: Path) -> list[str]:
        """The arguments for one run. Each file is one argument, and none can pass for an option."""
        files = [test if test[0].isalnum() else f"./{test}" for test in tests]
        filled = (files if word == TESTS else [word.replace(JUNIT, str(junit))] for word in self.words)
        return [word for words in filled for word in words]


def parse_command(
    text: str, project: Path | None, timeout: float, withheld: Collection[str] = ()
) -> TestCommand:
    """The command that `text` describes, for the user's checkout `project`.

    `withheld` names further environment variables that the tests must not see.
    """
    if not hasattr(os, "fork"):
        raise InputError("Proving needs Linux or macOS. On Windows, run it under WSL.")
    words = _split(text)
    environment = {
        name: value
        for name, value in os.environ.items()
        if not (name in withheld or _WITHHELD_NAME.search(name) or _WITHHELD_VALUE.search(value))
    }
    while words and re.match(r"[A-Za-z_]\w*=", words[0]):
        name, _, environment[name] = words.pop(0).partition("=")
    if not words:
        raise InputError("The test command is empty. Give --test pytest, --test vitest, or a command.")
    python, program = "", Path(words[0]).name
    if any(TESTS in word or JUNIT in word for word in words):
        _check_placeholders(words)
    elif program in ("pytest", "py.test") or words[1:3] == ["-m", "pytest"]:
        python = _python_with_pytest(words[0], project, environment)
        words = [*words[1 if program in ("pytest", "py.test") else 3 :], TESTS]
    elif program == "vitest":
        words = [_vitest(words[0], project), *_VITEST, *(word for word in words[1:] if word != "run")]
        environment["CI"] = "true"  # or a missing snapshot would be written, and its test would pass
    else:
        raise InputError(
            f"--test takes the preset pytest or vitest, or a command that holds {TESTS} and {JUNIT}, such as "
            f"'node --test --test-reporter=junit --test-reporter-destination={JUNIT} {TESTS}'."
        )
    key = hashlib.sha256(repr((_split(text), float(timeout))).encode()).hexdigest()[:16]
    return TestCommand(tuple(words), environment, python, key, timeout)


def _split(text: str) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"The test command cannot be read: {error}. Check its quotes.") from None
    if not _SHELL_WORDS.isdisjoint(words):
        raise InputError(f"The test command runs without a shell. For several steps, write: {_IN_A_SHELL}")
    return words


def _check_placeholders(words: Sequence[str]) -> None:
    if any(TESTS in word and word != TESTS for word in words):
        raise InputError(
            f"{TESTS} must be an argument of its own, so that no file name is read as shell text. In a "
            f"shell, write: {_IN_A_SHELL}"
        )
    if TESTS not in words:
        raise InputError(f"The test command lacks {TESTS}. Put it where the test files go.")
    if not any(JUNIT in word for word in words):
        raise InputError(f"The test command lacks {JUNIT}. Put it where the JUnit XML file is named.")


def _python_with_pytest(program: str, project: Path | None, environment: dict[str, str]) -> str:
    tried = [one for one in dict.fromkeys(_pythons(program, project, environment)) if os.access(one, os.X_OK)]
    for python in tried:
        check = [python, "-c", "import importlib.util as u, sys; sys.exit(not u.find_spec('pytest'))"]
        if not subprocess.run(check, env=environment, cwd=os.sep, capture_output=True).returncode:
            return python
    raise InputError(
        f"pytest is not installed for {' or '.join(tried) or program}. Activate the environment in which the "
        "project's tests run, or name it, as in --test 'path/to/venv/bin/python -m pytest'."
    )


def _pythons(program: str, project: Path | None, environment: dict[str, str]) -> Iterator[str]:
    """The interpreters that `program` may mean, likeliest first."""
    found = shutil.which(program, path=environment.get("PATH"))
    found = found or (shutil.which(str(project / program)) if project else None)
    if program == "pytest" and project and environment.keys().isdisjoint(("VIRTUAL_ENV", "CONDA_PREFIX")):
        yield from (str(project / name / "bin" / "python") for name in (".venv", "venv"))
    if found and Path(program).name not in ("pytest", "py.test"):
        yield os.path.abspath(found)
    elif found:
        with open(found, "rb") as script:
            if named := re.match(rb"#!(/\S*python[\d.]*)\s", script.read(1000)):
                yield os.fsdecode(named[1])
        yield os.path.abspath(Path(found).with_name("python"))
    if program == "pytest":
        yield from filter(
            None, (shutil.which(name, path=environment.get("PATH")) for name in ("python", "python3"))
        )
        yield sys.executable


def _vitest(program: str, project: Path | None) -> str:
    folders = (project, *project.parents) if project and program == "vitest" else ()
    installed = (shutil.which(folder / "node_modules" / ".bin" / program) for folder in folders)
    if found := next(filter(None, installed), None) or shutil.which(program):
        return os.path.abspath(found)
    raise InputError("Vitest is not installed. Install the project's packages first, as with 'npm ci'.")
