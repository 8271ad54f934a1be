"""The time to read a message grows in line with its length."""

import importlib
import pkgutil
import re

import pytest

import secdef_miner.tracing
from patterns import grows_too_fast, patterns_of, slow_text
from samples import day
from secdef_miner.history import Commit
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes import messages, pulls, references, statements
from secdef_miner.tracing.fix_rule import legibility, signs
from secdef_miner.tracing.fix_rule.classifier import TrackerMarks
from secdef_miner.tracing.fix_rule.signs_rule import classify_by_title

MODULES = [
    "secdef_miner.analysis.advice",
    *(one.name for one in pkgutil.walk_packages(secdef_miner.tracing.__path__, "secdef_miner.tracing.")),
]


@pytest.mark.parametrize("pattern", [r"\s*x$", r"(?m)^\s*x", r"a\(\s*.{1,9}?\s*\)", r"<.*?>", r"fix[\w-]*#"])
def test_a_slow_pattern_is_found(pattern):
    assert slow_text(re.compile(pattern).findall) is not None


def test_every_pattern_is_linear():
    found = [(name, *one) for name in MODULES for one in patterns_of(importlib.import_module(name))]
    assert len(found) > 50
    assert [(module, name, text) for module, name, method in found if (text := slow_text(method))] == []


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
