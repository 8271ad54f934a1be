import os
import shutil
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).resolve().parent.parent
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
AMBIENT = (
    "GITHUB_",
    "GH_",
    "JIRA_",
    "GITLAB_",
    "BUGZILLA_",
    "NETRC",
    "HTTP_PROXY",
    "HTTPS_PROXY",
    "ALL_PROXY",
)


def data_folder():
    return Path(os.environ.get("SECDEF_TEST_DATA", ROOT.parent / "shared" / "data"))


def pytest_addoption(parser):
    parser.addoption(
        "--fail-on-skip",
        action="store_true",
        help="fail any test that is skipped while the test data is present",
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return fail_if_skipped((yield), collector.config)


def fail_if_skipped(report, config):
    """Under --fail-on-skip, turns the report of a skipped test or module into a failure with its reason."""
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and config.getoption("fail_on_skip") and data_folder().is_dir():
        _, _, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped while the test data is present. {reason}"
    return report


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """No test sees the user's credentials, proxies or cache."""
    for name in list(os.environ):
        if name.upper().startswith(AMBIENT):
            monkeypatch.delenv(name)
    monkeypatch.setattr("secdef_connectors.live.forges._LOGINS", {})
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("GH_CONFIG_DIR", str(tmp_path_factory.mktemp("gh")))
    monkeypatch.setenv("SECDEF_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def data():
    """The folder of real tracker data, which is not part of the project."""
    folder = data_folder()
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set SECDEF_TEST_DATA")
    return folder


@pytest.fixture
def slept(monkeypatch):
    """The pauses that the connectors take, which pass at once."""
    pauses = []
    clock = SimpleNamespace(sleep=pauses.append, time=lambda: time.time() + sum(pauses))
    monkeypatch.setattr("secdef_connectors.live.retrying.time", clock)
    return pauses


@pytest.fixture
def serve():
    """Starts a loopback server, and stops it after the test."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("SECDEF_TEST_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("no Chromium on PATH; install it or set SECDEF_TEST_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)
