"""The public functions explain themselves: examples that run, and keywords that can be completed."""

import doctest
import inspect
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib as mpl
import pytest

import secdef_miner as sm
from samples import RADICS, ROOT
from secdef_miner.options import declared, keywords
from secdef_miner.options.signatures import keywords_source

PUBLIC = [getattr(sm, name) for name in sm.__all__]
CLASSES = [one for one in PUBLIC if inspect.isclass(one) and not issubclass(one, Exception)]
FUNCTIONS = [one for one in PUBLIC if inspect.isfunction(one)] + [
    method
    for one in CLASSES
    for name, method in vars(one).items()
    if inspect.isfunction(method) and name[0] != "_"
]


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    """What an example may take as given."""
    make_project = runpy.run_path(ROOT / "examples/make_project.py")["make_project"]
    project = make_project(tmp_path_factory.mktemp("example") / "widget")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SECDEF_CACHE_DIR", str(project.with_name("cache")))
        proofs = sm.prove(project, "pytest")
    rates = {"hardware_failure_rate": 1e-4, "hardware_repair_rate": 0.5, "software_recovery_rate": 0.2}
    software = {"defects": 50, "secondary": 9, "rate_per_defect": 2e-4}
    return {
        "sm": sm,
        "project": project,
        "proofs": proofs,
        "counts": RADICS,
        "fit": sm.fit(RADICS),
        "analysis": sm.analyze(ROOT / "examples/synthetic-issues.jsonl"),
        "availability": sm.system_availability(**rates, **software, at=[100, 1000], runs=0),
    }


def test_every_public_function_has_an_example():
    assert [one.__qualname__ for one in FUNCTIONS if ">>>" not in (one.__doc__ or "")] == []


@pytest.mark.parametrize("public", [one for one in PUBLIC if callable(one)], ids=lambda one: one.__name__)
def test_the_examples_hold(public, names, monkeypatch):
    monkeypatch.chdir(ROOT)
    mpl.use("agg")
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(public, globs=dict(names)):
        assert runner.run(example).failed == 0


def test_editors_know_every_option():
    written = Path(keywords.__file__).read_text("utf-8")
    assert written == keywords_source(), "The options have changed. Run scripts/keywords."


@pytest.mark.parametrize("function", [sm.analyze, sm.study, sm.system_availability])
def test_notebooks_know_every_option(function):
    assert {one.name for one in declared()} < set(inspect.signature(function).parameters)


def test_the_import_loads_nothing_heavy():
    program = "import sys, secdef_miner; print(sorted({'numpy', 'pandas'} & set(sys.modules)))"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert loaded == "[]\n"
