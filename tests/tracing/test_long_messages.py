"""The time to read a message grows in line with its length."""

import importlib.util
import re
from pathlib import Path

import pytest

from patterns import grows_too_fast, patterns_of, slow_text
from samples import day
from secdef_miner.history import Commit
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes import messages, pulls, references, statements
from secdef_miner.tracing.fix_rule import legibility, signs
from secdef_miner.tracing.fix_rule.classifier import TrackerMarks
from secdef_miner.tracing.fix_rule.signs_rule import classify_by_title

#: Where users' text is read, and how many patterns the scan must find there at least.
PACKAGES = {
    "secdef_connectors": 60,
    "secdef_miner.analysis": 1,
    "secdef_miner.availability": 1,
    "secdef_miner.counting": 1,
    "secdef_miner.report": 1,
    "secdef_miner.scheduled": 1,
    "secdef_miner.tracing": 50,
}
#: These would be slow in a search through any text, but are not used so.
HARMLESS = (
    "secdef_connectors.files.formats.opening:PREAMBLE",  # matches at the start, always
    "secdef_connectors.files.tables.cells:JIRA_KEY",  # is only matched in full
    "secdef_connectors.git.objects:_HUNK_HEADER",  # reads the line numbers that git writes
    "secdef_miner.report.figures:",  # reads the SVG that Matplotlib writes
)


@pytest.mark.parametrize("pattern", [r"\s*x$", r"(?m)^\s*x", r"a\(\s*.{1,9}?\s*\)", r"<.*?>", r"fix[\w-]*#"])
def test_a_slow_pattern_is_found(pattern):
    assert slow_text(re.compile(pattern).findall) is not None


def modules_with_patterns(package):
    """Importing only these spares the time to load the other modules' libraries."""
    folder = Path(importlib.util.find_spec(package).origin).parent
    for file in sorted(folder.rglob("*.py")):
        if re.search(r"^import re$", file.read_text(encoding="utf-8"), re.M):
            parts = file.relative_to(folder).with_suffix("").parts
            yield importlib.import_module(".".join((package, *parts)).removesuffix(".__init__"))


@pytest.mark.parametrize(("package", "least"), PACKAGES.items())
def test_every_pattern_is_linear(package, least):
    found = [
        (f"{module.__name__}:{name}", method)
        for module in modules_with_patterns(package)
        for name, method in patterns_of(module)
    ]
    assert len(found) >= least
    suspects = [(name, method) for name, method in found if not name.startswith(HARMLESS)]
    assert [(name, text) for name, method in suspects if (text := slow_text(method))] == []


def read(text):
    commit = Commit("a" * 40, ("b", "c"), day(1), day(1), text, text)
    for reader in (messages.trailers, messages.picked_from, pulls.pull_request, pulls.title):
        reader(commit)
    for reader in (messages.says_fix, messages.plain_subject, legibility.is_legible):
        reader(text)
    list(references.closed(text))
    statements.excerpt(text, closing=True)
    statements.stated_causes(text, in_fix=True)
    classify_by_title(text, TrackerMarks(), TracingOptions())
    signs.signs_of(signs.Wording("Fix", text, [text, text], text), None)


@pytest.mark.parametrize(
    ("start", "unit"),
    [
        ("Fixes: 0123456789ab (", " "),
        ("Fixes: 0123456789ab (a", "\n"),
        ("Caused by #1:\n", " "),
        ("", "Fixes: 0123456789ab (\n"),
        ("", "fix:http://a/"),
        ("", "fix-"),
        ("", "a: "),
        ("Regression from #1", ", #2"),
        ("", "修复"),
        ("", "erro de "),
        ("e", "\u0301\u0316"),
    ],
)
def test_a_whole_reading_is_linear(start, unit):
    assert not grows_too_fast(lambda size: read(start + unit * (size // len(unit)) + "x"), 10_000)
