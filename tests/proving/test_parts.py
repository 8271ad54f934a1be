"""The search, the slicing of tests, JUnit XML and the checkout, each on its own."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secdef_miner.history import SYMLINK
from secdef_miner.proving.checkout import Checkout, Written
from secdef_miner.proving.junit import read_results
from secdef_miner.proving.search import Line, Observation
from secdef_miner.proving.slicing import changed_tests

CASE = frozenset("a")
FAILS = Observation(failing_alike=CASE, is_identical=True, fingerprint="fails")


@given(st.lists(st.sampled_from([0, 0.01, 1, 30]), min_size=2, max_size=200), st.data())
def test_the_search_finds_the_cause_whatever_its_weight(weights, data):
    cause = data.draw(st.integers(0, len(weights) - 2))
    versions = [str(number) for number in range(len(weights))]
    line = Line(versions, weights, lambda version: FAILS if int(version) <= cause else Observation(CASE))
    line.first_change()
    assert line.breaking_change() == cause


def sliced(before, after):
    """The statements of each test that is left."""
    text = changed_tests(after.encode(), before.encode(), ()).decode()
    tests = (test.partition("except")[0] for test in text.split("def test")[1:])
    return [[line.strip() for line in test.splitlines()[1:] if line.strip()] for test in tests]


def test_a_changed_check_keeps_its_set_up_and_its_guards_and_no_other_check():
    old = "def test_a():\n    pass\n"
    old += "def test_b():\n    setup()\n    r = run(1)\n    assert r.text\n    r = run(2)\n"
    new = f"{old}    assert r.ok\n    assert 'x' not in r.text\n    check(3)\n"
    assert sliced(old, new) == [
        ["setup()", "r = run(2)", "assert r.ok", "assert 'x' not in r.text"],
        ["setup()", "check(3)"],
    ]


def test_a_changed_table_of_cases_keeps_the_tests_that_use_it():
    old = "CASES = [1]\n@each(CASES)\ndef test_a(x):\n    assert f(x)\ndef test_b():\n    assert g()\n"
    assert sliced(old, old.replace("[1]", "[1, 2]")) == [["assert f(x)"]]


@pytest.mark.parametrize("text", [b"print 'old'", b"\xff\0", b"assert f(1)\n"])
def test_a_file_that_cannot_be_cut_runs_whole(text):
    assert changed_tests(text, b"", ()) is None


@pytest.mark.parametrize(
    ("failure", "way"),
    [
        (
            '<failure message="expected 1 to be 2" type="AssertionError">AssertionError: expected 1 to be 2\n'
            " ❯ test/a.test.ts:12:5</failure>",
            ("AssertionError", (12,), ""),
        ),
        (
            '<failure message="(0 , __vite_ssr_import_1__.parse) is not a function" type="TypeError">'
            " ❯ test/a.test.ts:3:9</failure>",
            ("TypeError", (3,), "parse"),
        ),
        ('<error message="pkg.errors.BadValue: no">lib.py:4: in f</error>', ("BadValue", (), "")),
        ('<failure message="got 7, wanted 12"/>', ("got , wanted ", (), "")),
    ],
)
def test_the_way_of_a_failure_is_its_kind_and_the_tests_line(tmp_path, failure, way):
    cases = (
        f'<testcase name="a">{failure}</testcase><testcase name="b"/><testcase name="c"><skipped/></testcase>'
    )
    (tmp_path / "r.xml").write_text(f"<testsuites><testsuite>{cases}</testsuite></testsuites>")
    results = read_results(tmp_path / "r.xml", ["test/a.test.ts"], "import { parse }", "/checkout")
    assert (results.passed, results.failed["a"].way) == ({"b"}, way)


def test_a_checkout_undoes_a_run_and_writes_nothing_outside_itself(tmp_path):
    (tmp_path / "outside").mkdir()
    checkout = Checkout(tmp_path / "checkout", lambda blobs: {})
    checkout.switch_to({"link": Written(os.fsencode(tmp_path / "outside"), SYMLINK), "a/b.py": Written(b"1")})
    first = (checkout.folder / "a/b.py").stat().st_mtime
    (checkout.folder / "a/b.py").write_text("changed")
    (checkout.folder / "a/litter").touch()
    checkout.switch_to({"link/c": Written(b"c"), "a/b.py": Written(b"1"), "../outside/d": Written(b"d")})
    files = {
        str(path.relative_to(tmp_path)): path.read_text() for path in tmp_path.rglob("*") if path.is_file()
    }
    assert files == {"checkout/a/b.py": "1", "checkout/link/c": "c"}
    assert (checkout.folder / "a/b.py").stat().st_mtime > first
