"""The manual's commands and code run as printed, and the facts in its prose hold."""

import doctest
import json
import re
import shlex
import shutil
import subprocess
import sys

import matplotlib as mpl
import pytest
import yaml
from check_jsonschema import main as check_schema
from click.testing import CliRunner

import secdef_miner as sm
from command import secdef
from samples import EXAMPLES, ROOT


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")
    return tmp_path


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def commands(name):
    blocks = re.findall(r"```sh\n(.*?)```", page(name), re.S)
    return [shlex.split(line) for block in blocks for line in block.replace("\\\n", " ").splitlines()]


@pytest.mark.parametrize("name", ["tutorial", "api", "models", "estimators"])
def test_the_code_gives_what_is_printed(name, clone):
    examples = doctest.DocTestParser().get_doctest(page(name), {}, name, f"{name}.md", 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, tried > 2) == (0, True)
    assert (clone / "fits.png").exists() == (name == "tutorial")


def test_the_tutorials_commands_give_its_facts(clone):
    outputs = []
    for program, *arguments in commands("tutorial"):
        if program == "python":
            subprocess.run([sys.executable, *arguments], check=True)
            continue
        done = secdef(*arguments, cwd=clone)
        assert (program, done.returncode) == ("secdef", 0), done.stderr
        outputs.append(done.stdout)
    assert "<svg" in (clone / "report.html").read_text("utf-8")
    assert "When to release" in outputs[-3]
    assert "2 regressions, 1 of them caused by an earlier fix; 2 never worked" in outputs[-2]
    assert "1 of 4 tested bugs" in outputs[-1]

    issues, radics = (
        json.loads(secdef(*commands("tutorial")[i][1:], "--format", "json").stdout) for i in (0, 2)
    )
    traced, estimate = issues["secondary"]["traced"], radics["secondary"]["estimates"]["hyperbolic"]
    assert (issues["source"]["defects"], traced["known_cause"], traced["total"]) == (120, 51, 5)
    assert issues["trend"]["verdict"] == "growth"
    assert (estimate["total"], estimate["noise"]["low"], estimate["noise"]["high"]) == (9, 5, 18)


def test_the_reference_names_everything_public():
    public = [name for name in sm.__all__ if not name.startswith("_")]
    methods = [name for name, member in vars(sm.Fit).items() if callable(member) and not name.startswith("_")]
    assert [name for name in (*public, *methods) if not re.search(rf"[`.]{name}\b", page("api"))] == []


def test_the_citation_is_valid_and_of_this_version():
    path = ROOT / "CITATION.cff"
    arguments = ["--builtin-schema", "vendor.citation-file-format", "--force-filetype", "yaml", str(path)]
    checked = CliRunner().invoke(check_schema, arguments)
    assert checked.exit_code == 0, checked.output
    assert yaml.safe_load(path.read_text("utf-8"))["version"] == sm.__version__
