"""CI must not pass by skipping tests. These run pytest with our conftest.py on tests that skip."""

import os
import shutil
import subprocess
import sys

import pytest

from samples import ROOT

SKIPPING_TESTS = """
import pytest

def test_passes(): pass

def test_skips_itself(): pytest.skip("no such tool")

@pytest.mark.skipif(True, reason="no such tool")
def test_is_marked(): pass
"""


@pytest.mark.parametrize(
    ("options", "has_data", "exit_code", "summary"),
    [
        (["--fail-on-skip"], True, 1, "1 failed, 1 passed, 2 errors"),
        (["--fail-on-skip"], False, 0, "1 passed, 3 skipped"),
        ([], True, 0, "1 passed, 3 skipped"),
    ],
)
def test_a_skip_fails_only_on_request_and_with_the_data(tmp_path, options, has_data, exit_code, summary):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_functions.py").write_text(SKIPPING_TESTS)
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    if has_data:
        (tmp_path / "data").mkdir()
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors", *options],
        cwd=tmp_path,
        env=os.environ | {"SECDEF_TEST_DATA": str(tmp_path / "data"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert summary in done.stdout
    assert done.returncode == exit_code
    assert ("no such tool" in done.stdout) == bool(exit_code)
