"""Replaying generated histories whose answers are known."""

import random

import pytest

import secdef_miner as sm
from projects import PYTEST, Project, checks, module, with_regression

CODE, TEST = "calc/__init__.py", "tests/test_calc.py"


@pytest.fixture
def made(tmp_path):
    return Project(tmp_path)


def latest(made, command=None):
    """The hashes, and the proof of the last commit."""
    hashes = made.check_out()
    return hashes, sm.prove(made.folder, command or made.command(), fix=hashes[max(hashes)])[0]


@pytest.mark.parametrize("runner", ["preset", "command"])
def test_a_regression_is_found_with_pytest(tmp_path, runner):
    made = with_regression(tmp_path)
    hashes, proof = latest(made, PYTEST + " {tests} --junitxml={junit}" * (runner == "command"))
    assert (proof.fix, proof.outcome, proof.cause) == (hashes[3], "regression", hashes[2])
    assert [name.rpartition("::")[2] for name in proof.tests] == ["test_0"]
    assert "assert 5 == 8" in proof.failure


@pytest.mark.parametrize("seed", range(4))
def test_the_cause_is_found_where_blame_cannot_see_it(made, seed):
    generator = random.Random(seed)
    made.commit(
        "Start", {CODE: "from .unit import UNIT\n" + module(size="x * UNIT"), "calc/unit.py": "UNIT = 1\n"}
    )
    made.filler(generator.randrange(40))
    cause = made.commit("Count in bytes", {"calc/unit.py": "UNIT = 8\n"})
    made.commit("Explain it", {"README.md": "Sizes."})
    made.filler(generator.randrange(40))
    made.commit("Fix the size", {CODE: module(size="x"), TEST: checks("size(3) == 3")})
    hashes, proof = latest(made)
    assert (proof.outcome, proof.cause, proof.runs) == ("regression", hashes[cause], made.runs)
    assert proof.runs <= 16


def test_a_bug_that_was_always_there_never_worked(made):
    made.commit("Start", {CODE: module(other="x")})
    start = made.commit("Add half", {CODE: module(other="x", half="x // 2")})
    made.commit("Fix the sign", {CODE: module(other="x", half="abs(x) // 2")})
    made.commit(
        "Fix odd halves", {CODE: module(other="x", half="abs(x) / 2"), TEST: checks("half(3) == 1.5")}
    )
    hashes, proof = latest(made)
    assert (proof.outcome, proof.cause, proof.failing_since) == ("never-worked", None, hashes[start])
    assert proof.first_shows == hashes[start]


def test_a_bug_that_came_back_is_caused_by_the_change_that_brought_it_back(made):
    made.commit("Start", {CODE: module(half="x // 2")})
    made.filler(10)
    made.commit("Fix odd halves", {CODE: module(half="x / 2")})
    made.filler(3)
    cause = made.commit("Use integers", {CODE: module(half="int(x / 2)")})
    made.filler(3)
    made.commit("Fix odd halves again", {CODE: module(half="x / 2.0"), TEST: checks("half(3) == 1.5")})
    hashes, proof = latest(made)
    assert proof.cause == hashes[cause]


def test_code_that_cannot_run_is_no_cause_and_hides_none(made):
    made.commit("Start", {CODE: module(half="x / 2")})
    cause = made.commit("Use integers", {CODE: module(half="x // 2")})
    made.commit("Start a rewrite", {CODE: "def half(x:\n"})
    made.commit("Finish the rewrite", {CODE: module(half="x >> 1")})
    made.commit("Fix odd halves", {CODE: module(half="x / 2"), TEST: checks("half(3) == 1.5")})
    hashes, proof = latest(made)
    assert proof.cause == hashes[cause]


def test_a_test_that_first_failed_in_another_way_proves_no_cause(made):
    made.commit("Start", {CODE: module(half="x / 2")})
    made.commit("Take lists", {CODE: module(half="x[0] / 2")})
    made.filler(2)
    made.commit("Take numbers", {CODE: module(half="x // 2")})
    made.commit("Fix odd halves", {CODE: module(half="x / 2"), TEST: checks("half(3) == 1.5")})
    _, proof = latest(made)
    assert (proof.outcome, "failed in another way" in proof.reason) == ("untestable", True)


def test_a_cause_is_followed_into_a_release_branch(made):
    start = made.commit("Start", {CODE: module(half="x / 2")})
    on_main = made.commit("Add more", {"calc/more.py": "A = 1\n"})
    made.commit("Add a constant", {"calc/other.py": "B = 1\n"}, [start])
    cause = made.commit("Fix the type", {CODE: module(half="x // 2")})
    stable = made.commit("Change a constant", {"calc/other.py": "B = 2\n"})
    merged = {CODE: module(half="x // 2"), "calc/other.py": "B = 2\n"}
    made.commit("Merge branch 'stable'", merged, [on_main, stable])
    made.commit("Fix odd halves", {CODE: module(half="x / 2"), TEST: checks("half(3) == 1.5")})
    hashes, proof = latest(made)
    assert proof.cause == hashes[cause]


def test_a_pull_request_is_one_change_as_a_cause_and_as_a_fix(made):
    start = made.commit("Start", {CODE: module(half="x / 2")})
    made.commit("Try something", {CODE: "broken(\n"})
    tip = made.commit("Use integers", {CODE: module(half="x // 2")})
    cause = made.commit("Merge pull request #1 from a/ints", {CODE: module(half="x // 2")}, [start, tip])
    first = made.commit("Test odd halves (#2)", {TEST: checks("half(3) == 1.5")})
    made.commit("Fix odd halves (#2)", {CODE: module(half="x / 2")})
    hashes = made.check_out()
    (proof,) = sm.prove(made.folder, made.command(), fix="#2")
    assert (proof.fix, proof.cause) == (hashes[first], hashes[cause])


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({}, "brings no test"),
        ({TEST: checks("half(4) == 2")}, "pass before the fix too"),
        ({TEST: checks("half(4) == 2", "half(3) == 7")}, "fail on the fix itself"),
        ({TEST: checks("third(3) == 1", imports="from calc import third")}, "'third', which is new"),
    ],
)
def test_what_is_untestable_says_why(made, files, reason):
    made.commit("Start", {CODE: module(half="x // 2")})
    made.commit("Fix odd halves", {CODE: module(half="x / 2", third="x / 3")} | files)
    _, proof = latest(made)
    assert (proof.outcome, proof.cause) == ("untestable", None)
    assert reason in proof.reason


def test_old_code_is_reached_past_new_names_a_move_and_a_long_test(made):
    """The package asks for its installed version, and the test file and its conftest.py import new names."""
    version = "from importlib.metadata import version\nVERSION = version('calc')\n"
    made.commit("Start", {CODE: version + module(half="x / 2")})
    cause = made.commit("Use integers", {CODE: version + module(half="x // 2")})
    test = "from calc import half, third\n\ndef test_all():\n    assert third(3) == 1\n"
    moved = {CODE: None, f"src/{CODE}": version + module(half="x // 2", third="x / 3")}
    made.commit("Move to src", moved | {TEST: test, "tests/conftest.py": "from calc import third\n"})
    fixed = version + module(half="x / 2", third="x / 3")
    made.commit("Fix odd halves", {f"src/{CODE}": fixed, TEST: f"{test}    assert half(3) == 1.5\n"})
    hashes, proof = latest(made, PYTEST)
    assert (proof.cause, proof.tests) == (hashes[cause], (f"{TEST}::test_all",))


def test_a_case_may_be_a_line_of_a_data_file(made):
    test = (
        "import pathlib, unittest, calc\n\nclass TestAll(unittest.TestCase):\n"
        "    def helper(self, x: calc.third): pass\n    def test_cases(self):\n"
        "        for line in pathlib.Path('tests/cases.txt').read_text().splitlines():\n"
        "            with self.subTest(line):\n                self.assertTrue(eval(line, vars(calc)))\n"
    )
    made.commit("Start", {CODE: module(half="x / 2")})
    cause = made.commit("Use integers", {CODE: module(half="x // 2")})
    files = {TEST: test, "tests/cases.txt": "third(3) == 1\n"}
    made.commit("Add thirds", files | {CODE: module(half="x // 2", third="x / 3")})
    files = {"tests/cases.txt": "third(3) == 1\nhalf(3) == 1.5\n"}
    made.commit("Fix odd halves", files | {CODE: module(half="x / 2", third="x / 3")})
    hashes, proof = latest(made, PYTEST)
    assert (proof.cause, proof.tests) == (hashes[cause], (f"{TEST}::TestAll::test_cases (half(3) == 1.5)",))


def test_old_code_that_gives_no_output_does_not_pass_a_test_of_absence(made):
    test = "from calc import show\n\ndef test_hidden():\n    text = show('pw')\n    assert 'pw' not in text\n"
    made.commit("Start", {CODE: module(show="''")})
    made.commit("Show the login", {CODE: module(show="'login ' + x")})
    made.commit("Fix the leak", {CODE: module(show="'login ***'"), TEST: test})
    assert latest(made)[1].outcome == "never-worked"


@pytest.mark.parametrize("passes", ["runs % 2 == 1", "runs == 1", "runs in (1, 3, 4)"])
def test_a_flaky_test_proves_nothing(tmp_path, passes):
    log = str(tmp_path / "runs.log")
    made = with_regression(tmp_path, checks(passes, imports=f"runs = len(open({log!r}).readlines())"))
    assert latest(made)[1].outcome == "untestable"


@pytest.mark.parametrize(("others", "outcome"), [(3, "regression"), (4, "never-worked")])
def test_a_side_effect_does_not_make_an_old_bug_a_regression(made, others, outcome):
    made.commit("Start", {CODE: module(half="x // 2", double="2 * x")})
    made.commit("Bound it", {CODE: module(half="x // 2", double="min(2 * x, 5)")})
    test = checks("double(4) == 8", *(f"half({2 * n + 1}) == {n}.5" for n in range(others)))
    made.commit("Fix odd halves", {CODE: module(half="x / 2", double="2 * x"), TEST: test})
    assert latest(made)[1].outcome == outcome
