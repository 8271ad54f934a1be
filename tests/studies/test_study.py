import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest

import secdef_miner as sm
from command import secdef
from loopback.github_service import GitHub
from loopback.server import Reply
from repositories import Repository, code
from samples import EXAMPLES, RADICS, ROOT, monthly_issues
from secdef_miner.studies.columns import TABLES

FILES = [f"{table}.csv" for table in TABLES]


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def same_tables(one, other, files=FILES):
    return all((one / name).read_text() == (other / name).read_text() for name in files)


def counts_files(folder, number):
    for n in range(number):
        (folder / f"p{n}.csv").write_text(
            "interval,count\n" + "".join(f"{i},{4 + (i * n) % 3}\n" for i in range(1, 6))
        )
    return [f"p{n}.csv" for n in range(number)]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A study of every kind of source, whose sources are gone afterwards."""
    folder = tmp_path_factory.mktemp("study")
    (inputs := folder / "inputs").mkdir()
    shutil.copy(EXAMPLES / "radics.csv", inputs / "=a_b&<i>.csv")
    shutil.copy(EXAMPLES / "synthetic-issues.jsonl", inputs)
    repository = Repository(inputs / "repo")
    for number in range(7):
        repository.commit(
            f"Fix {number}\n\nSigned-off-by: Someone <s@example.org>", code(l9=f"step({number});")
        )
    lines = [
        "# sources",
        "=a_b&<i>.csv",
        "",
        "synthetic-issues.jsonl  # made up",
        "repo",
        "github-org:acme",
        "gone.csv",
        "repo",
    ]
    (inputs / "list.txt").write_text("\r\n".join(lines), encoding="utf-8-sig")
    with GitHub(monthly_issues(RADICS)) as github:
        github.siblings = ["acme/private"]
        clean = {
            name: value
            for name, value in os.environ.items()
            if "TOKEN" not in name and "PROXY" not in name.upper()
        }
        done = secdef(
            "study",
            inputs / "list.txt",
            "-o",
            folder / "out",
            "--api-url",
            github.api,
            env=clean | {"SECDEF_CACHE_DIR": str(inputs / "cache"), "GH_CONFIG_DIR": str(inputs)},
        )
    assert (done.returncode, "2 failed" in done.stderr) == (0, True)
    shutil.rmtree(inputs)
    return folder / "out"


def test_the_tables(mixed):
    summary = pd.read_parquet(mixed / "summary.parquet").set_index("source")
    assert list(summary.index) == [
        "=a_b&<i>.csv",
        "synthetic-issues.jsonl",
        "repo",
        "github:acme/private",
        "github:acme/widget",
        "gone.csv",
    ]
    assert list(summary.status == "ok") == [True, True, True, False, True, False]
    assert list(summary.basis[:3]) == ["curve", "recorded", "inferred"]
    assert (summary.secondary.iloc[0], summary.size_class.iloc[0]) == (9, "small")
    fits = pd.read_csv(mixed / "fits.csv")
    assert fits[fits.model == "goel-okumoto"].total.iloc[0] == pytest.approx(49.8837, abs=1e-4)
    for fit in fits.to_dict("records"):
        tidy = {name.removeprefix("parameter_"): value for name, value in fit.items()}
        assert all(
            tidy[name] == pytest.approx(value) for name, value in json.loads(fit["parameters"]).items()
        )
    radics = summary.iloc[0]
    assert (radics.direction, radics.recent, radics.before) == (
        "better",
        pytest.approx(10 / 6),
        pytest.approx(35 / 6),
    )
    assert (
        radics.intensity_low <= radics.intensity_without_secondary < radics.intensity < radics.intensity_high
    )
    dictionary = pd.read_csv(mixed / "dictionary.csv")
    for table in TABLES:
        text, binary = pd.read_csv(mixed / f"{table}.csv"), pd.read_parquet(mixed / f"{table}.parquet")
        assert list(text) == list(binary) == list(dictionary[dictionary.table == table].column)
        assert len(text) == len(binary) > 0
        assert binary.notna().any().all() or table in ("summary", "links", "fixes")
    assert pd.read_csv(mixed / "summary.csv").source[0] == "'=a_b&<i>.csv"
    shares = (mixed / "summary.tex").read_text()
    assert r"=a\_b\&\textless{}i\textgreater{}.csv & 45 & curve & 9 & 45 & 20.0\%" in shares
    assert r"120 & recorded & 5 & 51 & 9.8\% (3.4--19)" in shares
    assert "& falling & defects: fell, from 5.83 to 1.67 per interval" in (mixed / "trends.tex").read_text()
    assert sorted(path.read_bytes()[:4] for path in mixed.glob("figures/*")) == [b"%PDF"] * 6 + [b"<?xm"] * 6
    assert "synthetic-issues.jsonl" in (mixed / "figures/forest-recorded.svg").read_text()


def test_the_overview_in_a_browser(mixed, browser):
    page = browser.new_page(offline=True)
    page.goto((mixed / "index.html").as_uri())
    assert (page.locator("figure svg").count(), page.locator("main i").count()) == (6, 0)
    for order in (["7", "45", "45", "120"], ["120", "45", "45", "7"]):
        page.click("th:has-text('Defects')")
        assert page.locator(".sortable").first.locator("td:nth-child(2)").all_inner_texts() == order
    page.click(".sortable a")
    assert "synthetic-issues.jsonl" in page.title()


def test_the_manifest_repeats_the_study_offline(mixed, tmp_path):
    manifest = json.loads((mixed / "manifest.json").read_text())
    assert (
        manifest["projects"][0]["input_sha256"]
        == hashlib.sha256((EXAMPLES / "radics.csv").read_bytes()).hexdigest()
    )
    assert (manifest["seed"], manifest["versions"]["secdef-miner"]) == (0, sm.__version__)
    again = sm.study(mixed / "manifest.json", tmp_path / "again")
    assert same_tables(mixed, tmp_path / "again")
    assert (tmp_path / "again/manifest.json").read_text() == (mixed / "manifest.json").read_text()
    assert again.links.secondary.sum() == pd.read_csv(mixed / "links.csv").secondary.sum() > 0

    manifest["projects"] = manifest["projects"][:1]
    (tmp_path / "again/manifest.json").write_text(json.dumps(manifest))
    (tmp_path / "again" / manifest["projects"][0]["snapshot"]).write_bytes(b"other")
    assert "differs from its hash" in sm.study(tmp_path / "again/manifest.json").summary.status[0]


def test_an_interrupted_study_repeats_no_finished_project(tmp_path):
    (tmp_path / "list").write_text("\n".join(counts_files(tmp_path, 6)))
    arguments = ["study", tmp_path / "list", "-o", tmp_path / "out", "--workers", "2"]
    victim = subprocess.Popen(
        [sys.executable, "-m", "secdef_miner", *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    until(lambda: len(list(tmp_path.glob("out/.parts/*.json"))) >= 2)
    victim.kill()
    victim.communicate(timeout=60)  # its workers end too, or the pipes would stay open

    def finished():
        return {path.name[:2]: path.stat().st_mtime_ns for path in tmp_path.glob("out/.parts/*.json")}

    before = finished()
    changed = min(before)
    (tmp_path / f"{changed}.csv").write_text((EXAMPLES / "radics.csv").read_text())
    assert secdef(*arguments).returncode == 0
    after = finished()
    assert (len(before) < 6, len(after)) == (True, 6)
    assert [name for name in before if before[name] != after[name]] == [changed]


def limited(github, quota):
    """Allows `quota` requests in each two seconds, and gives the list of those that it had to refuse."""
    window, refused = [0, 0], []

    def intercept(request):
        if time.time() >= window[0]:
            window[:] = int(time.time()) + 2, quota
        window[1] -= 1
        headers = {"X-RateLimit-Remaining": max(window[1], 0), "X-RateLimit-Reset": window[0]}
        if window[1] < 0:
            refused.append(request)
            return Reply({"message": "API rate limit exceeded"}, 403, headers)
        request.path = re.sub(r"acme/w\d", "acme/widget", request.path)
        reply = github.answer(request)
        return Reply(reply.body, reply.status, reply.headers | headers)

    github.intercept = intercept
    return refused


def test_on_dask_with_a_worker_killed(serve, tmp_path):
    github = serve(GitHub(monthly_issues([60] * 5)))
    refused = limited(github, 6)
    (inputs := tmp_path / "inputs").mkdir()
    repository = Repository(inputs / "repo")
    for number in range(3):
        repository.commit(f"Fix {number}", code(l9=f"step({number});"))
    sources = [*(f"acme/w{n}" for n in range(3)), *counts_files(inputs, 3), "repo"]
    (inputs / "list").write_text("\n".join(sources))
    arguments = [
        "study",
        inputs / "list",
        "--api-url",
        github.api,
    ]
    assert secdef(*arguments, "-o", tmp_path / "local", "--workers", 2).returncode == 0

    with ExitStack() as stack:

        def start(*command, **environment):
            process = subprocess.Popen(
                [sys.executable, "-m", *map(str, command)],
                stderr=subprocess.DEVNULL,
                env=os.environ | environment,
                cwd=tmp_path,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        start(
            "dask",
            "scheduler",
            *loopback,
            "--port",
            0,
            "--scheduler-file",
            file := tmp_path / "scheduler.json",
        )
        address = json.loads(
            until(lambda: file.exists() and file.read_text().endswith("}") and file.read_text())
        )["address"]
        workers = [
            start(
                "dask",
                "worker",
                address,
                *loopback,
                "--nthreads",
                1,
                "--no-nanny",
                SECDEF_CACHE_DIR=str(tmp_path / f"cache{n}"),
            )
            for n in range(2)
        ]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        study = start("secdef_miner", *arguments, "-o", tmp_path / "dask", "--scheduler", address)
        until(lambda: len(list(tmp_path.glob("dask/.parts/*.json"))) >= 3)
        workers[0].send_signal(signal.SIGKILL)
        assert study.wait(200) == 0
    assert same_tables(tmp_path / "local", tmp_path / "dask", set(FILES) - {"fixes.csv"})
    # A live tracker is observed up to the moment when it is read.
    local, on_dask = (pd.read_csv(tmp_path / name / "fixes.csv") for name in ("local", "dask"))
    pd.testing.assert_frame_equal(local, on_dask, atol=0.1)
    assert set(pd.read_csv(tmp_path / "dask/summary.csv").status) == {"ok"}
    assert refused == []
    assert [bool(list(tmp_path.glob(f"cache{n}/machines/*/trackers/*.sqlite"))) for n in range(2)] == [
        True,
        True,
    ]


def test_a_job_for_another_machine_carries_its_files(tmp_path):
    from secdef_miner.options import Options
    from secdef_miner.studies import jobs, pools

    (folder := tmp_path / "parts").mkdir()
    shutil.copy(EXAMPLES / "radics.csv", folder)
    sent = pools._to_carry(jobs.Job("parts", str(folder), Options()))
    shutil.rmtree(folder)
    assert jobs.work(sent, None).rows["summary"][0]["secondary"] == 9


def test_a_repository_is_analysed_only_by_a_worker_with_the_same_machine_and_cache(tmp_path):
    from secdef_miner.options import Options
    from secdef_miner.studies import jobs, pools

    repository = Repository(tmp_path / "repo")
    for number in range(3):
        repository.commit(f"Fix {number}", code(l9=f"step({number});"))
    job, (machine, cache) = jobs.Job("repo", str(tmp_path / "repo"), Options()), pools._home()
    assert pools._at_home(job, (machine, cache)).rows["summary"][0]["status"] == "ok"
    assert pools._at_home(job, ("another", cache)) is pools._at_home(job, (machine, "another")) is None


def test_one_interval_for_a_mixed_list_and_nothing_stale_after_a_resumed_run(tmp_path):
    repository = Repository(tmp_path / "repo")
    for number in range(3):
        repository.commit(f"Fix {number}", code(l9=f"step({number});"))
    (tmp_path / "times.csv").write_text("time_between_failures\n" + "\n".join(map(str, range(1, 12))))
    sources = [tmp_path / name for name in ("repo", "times.csv", *counts_files(tmp_path, 2))]
    first = sm.study(sources, out := tmp_path / "out", interval="month", workers=1).summary
    assert list(first.status) == ["ok"] * 4
    assert list(first.interval) == ["month", "interval", "interval", "interval"]
    assert all("option-unused" in codes for codes in first.warnings[1:])

    (out / "reports/mine.html").write_text("Not the study's.")
    repository.commit("Fix another", code(l9="step(9);"))
    sources[2].write_text("nothing to count")
    second = sm.study([sources[0], sources[2]], out, interval="month", workers=1).summary
    assert (second.defects[0], second.commit[0] != first.commit[0]) == (first.defects[0] + 1, True)
    assert {f"reports/{path.name}" for path in out.glob("reports/*")} == {
        second.report[0],
        "reports/mine.html",
    }
    assert len(list(out.glob("inputs/*"))) == 2
    assert json.loads((out / "manifest.json").read_text())["projects"][0]["commit"] == second.commit[0]


def test_bad_input(tmp_path):
    (empty := tmp_path / "empty").write_text("# nothing\n")
    (one := tmp_path / "one").write_text("gone.csv\n")
    for arguments, code_, message in (
        ([tmp_path / "none"], 2, "Cannot read"),
        ([empty], 2, "names no source"),
        ([one, "--workers", 0], 2, "--workers"),
        ([one, "--review-sample", 0], 2, "--review-sample"),
        ([one], 1, "1 failed"),
    ):
        done = secdef("study", *arguments, "-o", tmp_path / "out")
        assert (done.returncode, message in done.stderr) == (code_, True)


def test_the_example_script():
    printed = subprocess.check_output([sys.executable, EXAMPLES / "research.py"], text=True)
    assert re.search(r"radics.csv +growth +NaN +0.27 +0.20 +0.27", printed)
    assert "applicable estimates are no more than noise" in printed


def test_the_connector_in_the_manual_installs_and_works(tmp_path):
    (package := tmp_path / "package").mkdir()
    for name, content in re.findall(
        r"`(\S+)`:\n\n```\w+\n(.*?)```", (ROOT / "connectors/README.md").read_text(), re.S
    ):
        (package / name).write_text(content)
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-index",
        "--no-build-isolation",
        "-t",
        tmp_path / "site",
        package,
    ]
    subprocess.run(install, check=True)
    for name in ("bugs.txt", "bugs.buglog"):
        (tmp_path / name).write_text(
            "".join(f"{issue['created_at'][:10]} It fails\n" for issue in monthly_issues(RADICS))
        )
    for source in ("buglog:bugs.txt", "bugs.buglog"):
        done = secdef(
            "report",
            source,
            "--interval=month",
            "--observed-until=2020-12-31",
            "--format=json",
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        )
        assert json.loads(done.stdout)["series"]["counts"] == RADICS


def test_a_project_that_kills_its_worker_is_a_row(tmp_path):
    from secdef_miner.options import Options
    from secdef_miner.studies import jobs, pools

    class Fatal(str):
        def __reduce__(self):
            return os._exit, (1,)

    planned = [
        jobs.Job("fatal", Fatal(), Options()),
        *(jobs.Job(name, "gone.csv", Options()) for name in "abcd"),
    ]
    statuses = {job.label: result.rows["summary"][0]["status"] for job, result in pools.locally(planned, 2)}
    assert ["worker died" in statuses[name] for name in ("fatal", *"abcd")] == [
        True,
        False,
        False,
        False,
        False,
    ]
