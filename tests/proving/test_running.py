"""How tests are run: in the user's environment, within limits, and with nothing lost or left behind."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import secdef_miner as sm
from command import secdef
from projects import PYTEST, Project, checks, module, with_regression, with_regressions

CODE = "calc/__init__.py"


def snapshot(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")
    }


def is_alive(pid):
    status = Path(f"/proc/{pid}/stat")
    return status.exists() and status.read_text().rpartition(") ")[2][0] != "Z"


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Puts the user's checkout first on every Python's path, as the most stubborn editable install does."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        f"import sys\nsys.path.insert(0, {str(tmp_path / 'calc')!r})\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))


def test_the_preset_is_not_misled_by_an_editable_install_and_touches_nothing(tmp_path, installed):
    made = with_regression(tmp_path, checks("double(4) == 8 and open('litter', 'x')"))
    hashes = made.check_out()
    (made.folder / CODE).write_text(module(double="2 * x") + "# work in progress\n")
    before = snapshot(made.folder)
    assert sm.prove(made.folder, f"{PYTEST} -Wignore")[0].cause == hashes[2]
    assert snapshot(made.folder) == before


def test_another_command_is_told_of_an_install_that_shadows_the_old_code(tmp_path, installed):
    made = with_regressions(tmp_path, 12)
    made.check_out()
    (made.folder / CODE).write_text(module(**{f"f{n}": "x" for n in range(13)}))
    with pytest.raises(sm.InputError, match="editable install"):
        sm.prove(made.folder, made.command().replace(" -S ", " "), workers=1)
    assert made.runs == 9


def test_an_installed_copy_does_not_stand_in_for_code_that_did_not_exist_yet(tmp_path):
    made = Project(tmp_path)
    made.commit("Start", {"other/__init__.py": "A = 1\n"})
    made.commit("Add halves", {CODE: module(half="x // 2")})
    made.commit("Fix odd halves", {CODE: module(half="x / 2"), "tests/test_a.py": checks("half(3) == 1.5")})
    made.check_out()
    assert sm.prove(made.folder, made.command(f"sys.path.append({str(made.folder)!r})"))[0].cause is None


def test_generated_modules_submodules_and_packages_are_borrowed(tmp_path):
    made = Project(tmp_path)
    start = {
        "package.json": "{}",
        "packages/part/index.js": "old",
        CODE: "from ._version import *\n" + module(f="x"),
    }
    made.commit("Start", start)
    made.commit("Turn it round", {CODE: "from ._version import *\n" + module(f="-x")})
    test = checks(
        "f(1) == 1 and VERSION and open('cases/a').read() and open('node_modules/left/index.js').read()"
        " and open('node_modules/@own/part/index.js').read() == 'old'"
    )
    made.commit("Fix the sign", {CODE: start[CODE], "tests/test_a.py": test})
    hashes = made.check_out()
    files = {"calc/_version.py": "VERSION = 1", "cases/a": "a", "node_modules/left/index.js": "l"}
    for path, text in (files | {"packages/part/index.js": "new"}).items():
        (made.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (made.folder / path).write_text(text)
    (made.folder / "node_modules/@own").mkdir()
    (made.folder / "node_modules/@own/part").symlink_to("../../packages/part")
    git = ["git", "-C", made.folder, "-c", "user.name=T", "-c", "user.email=t@example.org"]
    subprocess.run([*git, "update-index", "--add", "--cacheinfo", f"160000,{hashes[1]},cases"], check=True)
    subprocess.run([*git, "commit", "-qm", "Add the cases"], check=True)
    assert sm.prove(made.folder, made.command())[0].cause == hashes[2]


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("no-such-runner {tests} {junit}", "Cannot run no-such-runner"),
        (PYTEST + " -p no_such_plugin", "no_such_plugin"),
        ("pytest tests && echo {junit}", "without a shell"),
        ("sh -c 'run {tests} {junit}'", "an argument of its own"),
        ("run {tests}", "lacks {junit}"),
        ("make test", "preset pytest or vitest"),
        ("run 'a", "Check its quotes"),
        ("no/python -m pytest", "pytest is not installed"),
    ],
)
def test_a_command_that_does_not_work_is_explained(tmp_path, command, said):
    made = with_regression(tmp_path)
    made.check_out()
    done = secdef("prove", made.folder, "--test", command)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_a_missing_dependency_stops_the_run_early_and_stores_nothing(tmp_path):
    made = with_regressions(tmp_path, 12)
    made.check_out()
    command = made.command("import needed")
    with pytest.raises(sm.InputError, match="No module named 'needed'"):
        sm.prove(made.folder, command, workers=2)
    assert made.runs <= 8
    assert made.command() == command
    assert [proof.outcome for proof in sm.prove(made.folder, command, since="2020-01-14")] == [
        "regression"
    ] * 2


def test_fixes_that_are_too_old_to_run_are_not_blamed_on_the_set_up(tmp_path):
    made = with_regressions(tmp_path, 5)
    hashes = made.check_out()
    command = made.command("assert '5' in files[0]")
    sm.prove(made.folder, command, fix=hashes[7])
    assert [proof.outcome for proof in sm.prove(made.folder, command)] == ["regression", *["untestable"] * 4]


def test_secrets_stay_out_and_names_stay_arguments(tmp_path, monkeypatch):
    secrets = dict.fromkeys(("GITHUB_TOKEN", "JIRA_API_TOKEN", "JIRA_EMAIL", "BUGZILLA_API_KEY"), "s3cret")
    for name, value in (secrets | {"WHERE": "mailtos://a:s3cret@example.org", "PLAIN": "kept"}).items():
        monkeypatch.setenv(name, value)
    made = Project(tmp_path)
    made.commit("Start", {CODE: module(f="x")})
    made.commit("Turn it round", {CODE: module(f="-x")})
    name = f"tests/test_$(touch {tmp_path.name}); `id` 'a' {{junit}}.py"
    test = checks("f(1) == 1 and 's3cret' not in str(os.environ) and os.environ['PLAIN']")
    made.commit("Fix the sign", {CODE: module(f="x"), name: f"import os\n{test}"})
    hashes = made.check_out()
    assert sm.prove(made.folder, made.command())[0].cause == hashes[2]
    assert set(made.log.read_text().splitlines()) == {str([name])}


@pytest.mark.parametrize(
    ("hook", "reason"),
    [
        ("import time; time.sleep(60)", "limit of time"),
        ("while True: print('x' * 99_999)", "limit of output"),
        ("open(junit, 'w').write('<testsuite><testcase'); sys.exit()", "is broken"),
        ("open(junit, 'w').write('<!DOCTYPE a [<!ENTITY e \"e\">]><testsuite/>'); sys.exit()", "is broken"),
        ("open(junit, 'w').truncate(10**9); sys.exit()", "over 16 MB"),
        ("os.mkfifo(junit); sys.exit()", "is no file"),
    ],
)
def test_a_run_past_a_limit_makes_its_fix_untestable(tmp_path, hook, reason):
    made = with_regression(tmp_path)
    made.check_out()
    result = sm.prove(made.folder, made.command(hook), timeout=1 if "sleep" in hook else 60)
    assert (result[0].outcome, reason in result[0].reason) == ("untestable", True)
    assert [warning.code for warning in result.warnings] == ["tests-do-not-run"]


def test_no_process_is_left_behind_even_if_it_detaches_itself(tmp_path):
    made, pids = with_regression(tmp_path), tmp_path / "pids"
    made.check_out()
    start = "subprocess.Popen(['sleep', '600'], start_new_session=detached).pid"
    hook = f"import subprocess\nfor detached in (0, 1): print({start}, file=open({str(pids)!r}, 'a'))"
    assert sm.prove(made.folder, made.command(hook))[0].outcome == "regression"
    assert [is_alive(pid) for pid in pids.read_text().split()] == [False] * 2 * made.runs


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_loses_only_the_fix_under_way(tmp_path, stop):
    made, hang, temporary = with_regressions(tmp_path, 3), tmp_path / "hang", tmp_path / "tmp"
    hashes = made.check_out()
    temporary.mkdir()
    hook = f"if '2' in files[0] and not os.path.exists({str(hang)!r}):\n"
    hook += f"    print(os.getpid(), file=open({str(hang)!r}, 'w'), flush=True); import time; time.sleep(600)"
    command = [sys.executable, "-m", "secdef_miner", "prove", made.folder, "--test", made.command(hook)]
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(
        [*command, "--workers=1"], stderr=subprocess.PIPE, text=True, env=environment
    ) as run:
        wait_for(lambda: hang.exists() and hang.read_text())
        run.send_signal(stop)
        assert "Traceback" not in run.communicate()[1]
    wait_for(lambda: not is_alive(hang.read_text().strip()) and not any(temporary.glob("*/checkout")))
    made.log.write_text("")
    result = sm.prove(made.folder, made.command(hook))
    assert ([proof.cause for proof in result], result.replayed) == ([hashes[4], hashes[3], hashes[2]], 2)
    assert "test_3" not in made.log.read_text()


def test_a_second_run_runs_no_test_and_another_command_retries_the_untestable(tmp_path):
    made = with_regressions(tmp_path, 3)
    made.check_out()
    command = made.command("assert '1' not in files[0]")
    first = json.loads(secdef("prove", made.folder, "--test", command, "--format", "json").stdout)
    assert [proof["outcome"] for proof in first["proofs"]] == ["regression", "regression", "untestable"]
    assert first["proofs"][0].keys() >= {"fix", "outcome", "cause", "tests", "reason"}
    made.log.write_text("")
    assert (sm.prove(made.folder, made.command()).to_dict()["proofs"], made.runs) == (first["proofs"], 0)
    assert sm.prove(made.folder, f"MORE=1 {command}")[2].outcome == "regression"
    assert set(made.log.read_text().splitlines()) == {"['tests/test_1.py']"}
