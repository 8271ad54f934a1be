"""Reading a run's results from JUnit XML, and telling in what way a test failed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree
from junitparser import Skipped, TestCase

MAX_BYTES = 16 * 2**20
_LONGEST_MESSAGE = 1000
_KIND = re.compile(r"(?:[\w.]+\.)?([A-Z]\w*)(?::|$| \[)")
_KIND_IN_TRACEBACK = re.compile(r"^(?:E +)?((?:[\w.]+\.)?[A-Z]\w*(?:Error|Exception)\b.*)", re.M)
#: What differs from run to run: addresses, temporary files, times and ports.
_VOLATILE = re.compile(r"0x[0-9a-fA-F.]+|\.\.\.[0-9a-f]+>|\d{4,}|\d+:\d\d(?::\d\d)?|\d\.\d{3,}")
#: The ways in which Python and JavaScript say that code lacks a name. Each group is that name.
_LACKS_NAME = re.compile(
    r"cannot import name '(\w+)'|No module named '(?:[\w.]*\.)?(\w+)'|name '(\w+)' is not defined"
    r"|(?<!'NoneType' object) has no attribute '(\w+)'|unexpected keyword argument '(\w+)'"
    r"|\b(\w+)\(\) takes [\w ]{1,30} positional|\b(\w+)\)? is not (?:a function|a constructor|defined)"
    r"|does not provide an export named '(\w+)'"
    r"|(?:Cannot find module|Failed to (?:load url|resolve import)) ['\"]?(?:[^\s'\"]{0,200}/)?(\w+)"
)


class UnreadableResults(Exception):
    """The results cannot be trusted. The message is a sentence that says why."""


class Failure(NamedTuple):
    kind: str  # such as "AssertionError"
    lines: tuple[int, ...]  # those of the test files that the traceback passes through
    lacking: str  # the name that the test uses and the code lacks, or ""
    message: str

    @property
    def way(self) -> tuple[object, ...]:
        """Two failures are of the same way if this is equal, though the wrong values may differ."""
        return self.kind, self.lines, self.lacking

    @property
    def fingerprint(self) -> tuple[object, ...]:
        """Two failures are the very same if this is equal."""
        return *self.way, _VOLATILE.sub("", self.message)


class Results(NamedTuple):
    """The tests of one run, by name. A skipped test is in neither part."""

    passed: frozenset[str]
    failed: dict[str, Failure]


def read_results(path: Path, files: Sequence[str], source: str, folder: str) -> Results:
    """The results in `path`. The test `files` ran in `folder`, and `source` is their text."""
    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        raise UnreadableResults(f"The runner's JUnit XML is over {MAX_BYTES // 2**20} MB, or is no file.")
    try:
        root = ElementTree.parse(path).getroot()
    except (ParseError, DefusedXmlException, LookupError, ValueError, OSError) as error:
        raise UnreadableResults(f"The runner's JUnit XML is broken ({str(error)[:100]}).") from None
    if root is None or root.tag not in ("testsuites", "testsuite"):
        raise UnreadableResults("The runner's JUnit XML is broken (it holds no test suite).")
    names = "|".join(re.escape(PurePosixPath(file).name) for file in files)
    line_of_test = re.compile(rf'(?<![\w-])(?:{names})(?:", line |:)(\d{{1,9}})')
    passed, failed = set(), {}
    for case in map(TestCase.fromelem, root.iter("testcase")):
        name = "::".join(filter(None, (case.classname, case.name))).replace(folder, "")
        faults = [result for result in case.result if not isinstance(result, Skipped)]
        if faults and name not in failed:
            text, message = ((part or "").replace(folder, "") for part in (faults[0].text, faults[0].message))
            lines = tuple(dict.fromkeys(map(int, line_of_test.findall(text))))
            failed[name] = _failure(faults[0].type or "", message, text, lines, source)
        elif not case.result:
            passed.add(name)
    return Results(frozenset(passed - failed.keys()), failed)


def _failure(kind: str, message: str, text: str, lines: tuple[int, ...], source: str) -> Failure:
    message = message.strip()[:_LONGEST_MESSAGE]
    if message.startswith("assert "):  # pytest leaves out the kind of a plain assertion
        message = f"AssertionError: {message}"
    if not (kind and message) and not _KIND.match(message):
        in_traceback = _KIND_IN_TRACEBACK.findall(text)
        message = (in_traceback[-1] if in_traceback else message or text.strip())[:_LONGEST_MESSAGE]
    if named := _KIND.match(message):
        kind = named[1]
    # With neither a kind nor a line, the message is all that tells one failure from another.
    kind = kind.rpartition(".")[2] or ("" if lines else re.sub(r"[-\d.]+", "", message))
    names = (found[found.lastindex or 0] for found in _LACKS_NAME.finditer(message))
    return Failure(kind, lines, next((name for name in names if name in source), ""), message)
