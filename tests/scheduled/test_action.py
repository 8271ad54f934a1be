import os
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest
import yaml

from loopback.github_service import GitHub
from samples import EXAMPLES, RADICS, ROOT, monthly_issues

ALL_STEPS = yaml.safe_load((ROOT / "action.yml").read_text())["runs"]["steps"]
STEPS = [step for step in ALL_STEPS if "run" in step]


@pytest.mark.parametrize(
    ("schema", "path"), [("actions", ROOT / "action.yml"), ("workflows", EXAMPLES / "scheduled/workflow.yml")]
)
def test_the_files_match_githubs_schemas(schema, path):
    done = subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"github-{schema}", path],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="no shellcheck on PATH")
@pytest.mark.parametrize("step", STEPS, ids=lambda step: step["name"])
def test_the_shell_steps_lint_and_take_inputs_as_data(step):
    done = subprocess.run(
        ["shellcheck", "--shell=bash", "-"], input=step["run"], capture_output=True, text=True
    )
    assert (done.stdout, "${{" in step["run"]) == ("", False)


def test_the_shell_steps_run(serve, tmp_path):
    github, summary = serve(GitHub(monthly_issues(RADICS), token="token")), tmp_path / "summary.md"
    runner = {
        "RUNNER_TEMP": tmp_path,
        "GITHUB_ACTION_PATH": ROOT,
        "GITHUB_STEP_SUMMARY": summary,
        "GITHUB_API_URL": github.api,
    }
    # With no network, pip finds the dependencies that the tests have.
    offline = {
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PIP_NO_INDEX": 1,
        "PIP_NO_DEPS": 1,
        "PIP_NO_BUILD_ISOLATION": 0,
        "PIP_IGNORE_INSTALLED": 1,
    }

    def step(name, **inputs):
        (one,) = (one for one in STEPS if one["name"] == name)
        values = {
            "steps.python.outputs.python-path": sys.executable,
            "runner.temp": tmp_path,
            "inputs.token": "token",
        }
        values |= {f"inputs.{key}": inputs.get(key, "") for key in ("source", "options", "config")}
        own = {
            key: str(values[text[4:].partition(" }}")[0]]) + text.partition(" }}")[2]
            for key, text in one["env"].items()
        }
        environment = os.environ | {key: str(value) for key, value in (runner | offline | own).items()}
        return subprocess.run(
            ["bash", "-eo", "pipefail", "-c", one["run"]], env=environment, cwd=tmp_path
        ).returncode

    assert step("Install") == 0
    options = (
        "--until 2020-12-31 --interval month --exclude 'a b' --exclude '$(touch ran)' --require 0.99 "
        "--hardware-failure-rate 1 --hardware-repair-rate 1 --software-recovery-rate 1"
    )
    assert step("Report", source="acme/widget", options=options) == 3
    assert "9 of 45" in summary.read_text()
    assert (len(list(tmp_path.glob("secdef-cache/trackers/*.sqlite"))), (tmp_path / "ran").exists()) == (
        1,
        False,
    )
    (tmp_path / "secdef.toml").write_text('[[projects]]\nsource = "acme/widget"\n')
    assert step("Report", config="secdef.toml") == 0
    assert "first digest" in summary.read_text()


def test_the_callers_python_is_left_alone():
    (setup,) = (step for step in ALL_STEPS if step.get("uses", "").startswith("actions/setup-python"))
    assert setup["with"]["update-environment"] is False


@pytest.mark.parametrize("before", ["", "/opt/own"])
@pytest.mark.parametrize("step", STEPS, ids=lambda step: step["name"])
def test_python_finds_its_library_in_any_tool_cache(step, before, tmp_path):
    python, seen = tmp_path / "tool cache/x64/bin/python", tmp_path / "seen"
    for program in (python, tmp_path / "secdef/bin/pip", tmp_path / "secdef/bin/secdef"):
        program.parent.mkdir(parents=True, exist_ok=True)
        program.write_text(f'#!/bin/sh\necho "$LD_LIBRARY_PATH" >>"{seen}"\n')
        program.chmod(0o755)
    variables = {name: str(python) if "python-path" in text else "" for name, text in step["env"].items()}
    variables |= dict.fromkeys(("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY"), str(tmp_path / "output"))
    variables |= {"RUNNER_TEMP": str(tmp_path), "LD_LIBRARY_PATH": before}
    subprocess.run(["bash", "-ec", step["run"]], env=os.environ | variables, check=True)
    assert set(seen.read_text().splitlines()) == {f"{tmp_path}/tool cache/x64/lib:{before}".rstrip(":")}


def test_each_job_has_a_cache_of_its_own(tmp_path):
    (naming,) = (step for step in STEPS if step.get("id") == "cache")
    restore, save = (step["with"] for step in ALL_STEPS if step.get("uses", "").startswith("actions/cache"))
    assert restore["key"] == save["key"]

    def keys(changes):
        """The key under which a job saves, and the prefix by which it restores."""
        context = {
            "steps.python.outputs.python-path": sys.executable,
            "github.workflow_ref": "acme/widget/.github/workflows/a.yml@refs/heads/main",
            "github.job": "report",
            "github.run_id": "1",
            "github.run_attempt": "1",
            "toJSON(matrix)": "null",
        } | changes

        def filled(text):
            return re.sub(r"\$\{\{ (.*?) }}", lambda found: context.get(found[1], ""), text)

        (output := tmp_path / "output").write_text("")
        variables = {name: filled(text) for name, text in naming["env"].items()}
        variables |= {"GITHUB_OUTPUT": str(output)}
        subprocess.run(["bash", "-ec", naming["run"]], env=os.environ | variables, check=True)
        context["steps.cache.outputs.name"] = output.read_text().strip().removeprefix("name=")
        return filled(save["key"]), filled(restore["restore-keys"])

    _, prefix = keys({})
    assert keys({"github.run_id": "2"})[0].startswith(prefix)
    for other in (
        {"github.workflow_ref": "acme/widget/.github/workflows/b.yml@refs/heads/main"},
        {"github.job": "report-2"},
        {"toJSON(matrix)": '{"team": "b"}'},
        {"inputs.config": "b.toml"},
        {"inputs.source": "acme/other"},
    ):
        assert not keys(other)[0].startswith(prefix)
