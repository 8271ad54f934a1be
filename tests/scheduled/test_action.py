import os
import shutil
import subprocess
import sys
import sysconfig

import pytest
import yaml

from loopback.github_service import GitHub
from samples import EXAMPLES, RADICS, ROOT, monthly_issues

STEPS = [step for step in yaml.safe_load((ROOT / "action.yml").read_text())["runs"]["steps"] if "run" in step]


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
        "--until 2020-12-31 --interval month --max-secondary-share 0.1 --exclude 'a b' --exclude "
        "'$(touch ran)'"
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
