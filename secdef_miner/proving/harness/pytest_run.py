"""Runs pytest on the code in a temporary checkout, and on no other copy of that code.

    python pytest_run.py SETTINGS [ARGUMENTS FOR PYTEST]

SETTINGS is JSON. The JUnit report that this writes has pytest's own names, and a case for each subtest.
"""

from __future__ import annotations

import contextlib
import gc
import hashlib
import importlib
import importlib.machinery
import importlib.util
import json
import marshal
import os
import re
import shutil
import sys
import tempfile
import warnings
from typing import Any
from xml.etree import ElementTree

#: Warnings about the test tools' own age say nothing about the code under test.
_ARGUMENTS = ["-q", "--tb=native", "--maxfail=0", "-p", "no:randomly", "-Wignore::pytest.PytestWarning"]
#: What turns off each plugin that would only cost time, or run the tests in other processes.
_TURNING_OFF = {"xdist": "-n0", "pytest_cov": "--no-cov"}
#: The cache of compiled modules is emptied when it holds more than this many.
_MAX_COMPILED = 2000
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd]")


def preload() -> None:
    """Import what every run needs, so that forked runs need not."""
    plugins = importlib.import_module("_pytest.config").default_plugins
    for name in (
        "pytest",
        "importlib.metadata",
        "pdb",
        "unittest.mock",
        "faulthandler",
        *(f"_pytest.{one}" for one in plugins),
    ):
        with contextlib.suppress(ImportError):
            importlib.import_module(name)
    gc.freeze()


def run(settings: dict[str, Any], arguments: list[str]) -> int:
    _import_from_checkout(settings)
    tempfile.tempdir = None  # TMPDIR has changed since the fork
    pytest = importlib.import_module("pytest")
    if not os.environ.get("PYTEST_DISABLE_PLUGIN_AUTOLOAD"):
        arguments = [
            flag for name, flag in _TURNING_OFF.items() if importlib.util.find_spec(name)
        ] + arguments
    sys.argv = ["pytest", *_ARGUMENTS, *arguments]
    recorder = _Recorder(settings["only"], settings["hints"])
    try:
        return int(pytest.main(sys.argv[1:], plugins=[recorder]))
    finally:
        if len(recorder.suite):
            ElementTree.ElementTree(recorder.suite).write(settings["junit"], encoding="utf-8")


def _import_from_checkout(settings: dict[str, Any]) -> None:
    """An editable install points at the user's checkout. Point it at ours, and put ours first."""
    theirs, ours = settings["users_checkout"], settings["checkout"]
    paths = []
    for path in sys.path:
        real = os.path.realpath(path) + os.sep
        is_theirs = theirs and real.startswith(theirs + os.sep) and "-packages" + os.sep not in real
        is_python = real.startswith(os.path.realpath(sys.base_prefix) + os.sep + "lib")
        paths.append(ours + real[len(theirs) : -1] if is_theirs and not is_python else path)
    sys.path[:] = [*settings["roots"], *paths, _made_up_metadata(settings["distributions"])]
    sys.meta_path.insert(
        0, _OwnModuleFinder(settings["own_modules"], settings["roots"], settings["compiled"])
    )


def _made_up_metadata(distributions: list[str]) -> str:
    """A folder for the end of the path, so that a package which is not installed can ask for its version."""
    folder = os.path.join(os.environ["TMPDIR"], "distributions")
    for name in distributions:
        info = os.path.join(folder, re.sub(r"\W+", "_", name) + "-0.0.0.dist-info")
        os.makedirs(info, exist_ok=True)
        with open(os.path.join(info, "METADATA"), "w", encoding="utf-8") as file:
            file.write(f"Metadata-Version: 2.1\nName: {name}\nVersion: 0.0.0\n")
    return folder


class _OwnModuleFinder:
    """Finds the project's modules in the checkout alone. Today's must not stand in for a missing one."""

    def __init__(self, names: list[str], roots: list[str], compiled: str) -> None:
        self.names, self.roots, self.compiled = set(names), roots, compiled
        if len(os.listdir(compiled) if os.path.isdir(compiled) else ()) > _MAX_COMPILED:
            shutil.rmtree(compiled)
        os.makedirs(compiled, exist_ok=True)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name.partition(".")[0] not in self.names:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, self.roots if path is None else path)
        # A package may make up modules of its own, but only an installer's finder leads to another copy.
        if spec is None and (path is None or self._is_installed(name, path)):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if spec and type(spec.loader) is importlib.machinery.SourceFileLoader:
            spec.loader = _CachingLoader(name, spec.loader.path, self.compiled)
        return spec

    def _is_installed(self, name: str, path: Any) -> bool:
        finders = (one for one in sys.meta_path if "editable" in getattr(one, "__module__", "").lower())
        return any(finder.find_spec(name, path) for finder in finders)


class _CachingLoader(importlib.machinery.SourceFileLoader):
    """Compiles each text of a module once, though the checkout goes back and forth between versions."""

    def __init__(self, name: str, path: str, folder: str) -> None:
        super().__init__(name, path)
        self.folder = folder

    def get_code(self, fullname: str) -> Any:
        source = self.get_data(self.path)
        cached = os.path.join(self.folder, hashlib.sha256(os.fsencode(self.path) + source).hexdigest())
        with contextlib.suppress(OSError, EOFError, ValueError), open(cached, "rb") as file:
            return marshal.loads(file.read())
        with warnings.catch_warnings():  # old code may use escapes that today's compiler warns of
            warnings.simplefilter("ignore")
            code = self.source_to_code(source, self.path)
        with contextlib.suppress(OSError), open(cached, "wb") as file:
            marshal.dump(code, file)
        return code


class _Recorder:
    """A pytest plugin that narrows the tests, and records their results."""

    def __init__(self, only: list[str], hints: list[str]) -> None:
        self.only, self.hints = only, hints
        self.suite = ElementTree.Element("testsuite")

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        """Keep the tests that `only` names, or else the parameters that a hint names, where one does."""
        if self.only:
            items[:] = [item for item in items if _is_named(item.nodeid, self.only)]
            return
        hinted = [item for item in items if any(hint in item.name.partition("[")[2] for hint in self.hints)]
        narrowed = {item.nodeid.partition("[")[0] for item in hinted}
        items[:] = [item for item in items if item in hinted or item.nodeid.partition("[")[0] not in narrowed]

    def pytest_collectreport(self, report: Any) -> None:
        if report.failed:
            self._record(report.nodeid, report)

    def pytest_runtest_logreport(self, report: Any) -> None:
        name = report.nodeid
        if (subtest := getattr(report, "context", None)) is not None:
            name += f" ({subtest.msg or subtest.kwargs})"
        only_sums_up_subtests = isinstance(report.longrepr, str) and report.longrepr.startswith("contains ")
        if (report.when == "call" or not report.passed) and not only_sums_up_subtests:
            self._record(name, report)

    def _record(self, name: str, report: Any) -> None:
        case = ElementTree.SubElement(self.suite, "testcase", name=_as_xml(name))
        if report.failed:
            text = str(report.longrepr)
            message = getattr(getattr(report.longrepr, "reprcrash", None), "message", "")
            ElementTree.SubElement(case, "failure", message=_as_xml(message[:1000])).text = _as_xml(
                text if len(text) < 12_000 else f"{text[:9000]}\n{text[-3000:]}"
            )
        elif report.skipped:
            ElementTree.SubElement(case, "skipped")


def _is_named(nodeid: str, names: list[str]) -> bool:
    nodeid = _as_xml(nodeid)
    return any(name == nodeid or name.startswith(f"{nodeid} (") for name in names)


def _as_xml(text: str) -> str:
    return _NOT_XML.sub("?", text)


if __name__ == "__main__":
    if sys.path[0] == os.path.dirname(os.path.abspath(__file__)):
        del sys.path[0]
    sys.exit(run(json.loads(sys.argv[1]), sys.argv[2:]))
