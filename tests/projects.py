"""Made-up projects with tests, whose regressions are known."""

import shlex
import subprocess
import sys

from repositories import Import

PYTEST = f"{shlex.quote(sys.executable)} -m pytest"
#: A test runner of a few lines, which starts far more quickly than pytest. HOOK is replaced by more code.
RUNNER = """
import os, runpy, sys, traceback
from xml.sax.saxutils import escape, quoteattr
junit, *files = sys.argv[1:]
with open(LOG, "a") as log:
    print(files, file=log)
HOOK
cases = ""
for file in files:
    for name, test in runpy.run_path(file).items():
        if name.startswith("test"):
            try:
                test()
                result = ""
            except Exception as error:
                kind, text = quoteattr(type(error).__name__), escape(traceback.format_exc())
                result = f"<failure type={kind} message={quoteattr(str(error))}>{text}</failure>"
            cases += f"<testcase classname={quoteattr(file)} name='{name}'>{result}</testcase>"
with open(junit, "w") as out:
    out.write(f"<testsuite>{cases}</testsuite>")
"""


def module(**functions):
    """The text of a module in which each function returns an expression of x."""
    return "".join(f"def {name}(x):\n    return {body}\n\n\n" for name, body in functions.items())


def checks(*assertions, imports="from calc import *"):
    tests = "".join(f"\n\ndef test_{n}():\n    assert {one}\n" for n, one in enumerate(assertions))
    return f"{imports}\n{tests}"


class Project(Import):
    """A history, with a checkout of it in `folder`."""

    def __init__(self, tmp_path):
        super().__init__(tmp_path / "origin.git")
        self.folder, self.log = tmp_path / "calc", tmp_path / "runs.log"
        self.log.touch()

    def filler(self, count):
        for _ in range(count):
            self.commit("Add a constant", {"calc/other.py": f"VALUE = {self._count}\n"})

    def check_out(self):
        """Gives the hashes by number."""
        hashes = self.finish()
        clone = ["clone", "-q", self.path, self.folder]
        subprocess.run(
            ["git", *(["-C", self.folder, "pull", "-q"] if self.folder.exists() else clone)], check=True
        )
        return hashes

    def command(self, hook=""):
        """A command for the small runner, which counts its runs."""
        script = self.log.with_name("runner.py")
        script.write_text(RUNNER.replace("LOG", repr(str(self.log))).replace("HOOK", hook))
        return shlex.join([sys.executable, "-S", str(script), "{junit}", "{tests}"])

    @property
    def runs(self):
        return len(self.log.read_text().splitlines())


def with_regression(tmp_path, test=None):
    """Commit 2 is a fix that breaks `double`, and commit 3 mends that."""
    made = Project(tmp_path)
    made.commit("Start", {"calc/__init__.py": module(double="2 * x")})
    made.commit("Fix the overflow", {"calc/__init__.py": module(double="min(2 * x, 5)")})
    files = {"calc/__init__.py": module(double="min(2 * x, 500)")}
    made.commit("Fix the wrong double", files | {"tests/test_calc.py": test or checks("double(4) == 8")})
    return made


def with_regressions(tmp_path, count, subject="Fix the wrong sum"):
    """Each fix mends one function and breaks the next. Fix n is commit n + 2."""
    made = Project(tmp_path)
    made.commit("Start", {"calc/__init__.py": module(**{f"f{n}": "x" for n in range(count + 1)})})
    for broken in range(count + 1):
        files = {
            "calc/__init__.py": module(**{f"f{n}": "-x" if n == broken else "x" for n in range(count + 1)})
        }
        if broken:
            files[f"tests/test_{broken}.py"] = checks(f"f{broken - 1}(1) == 1")
        made.commit(subject.format(broken) if broken else "Speed up the sums", files)
    return made
