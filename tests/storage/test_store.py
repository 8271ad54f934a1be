import json
import os
import random
import resource
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import secdef_miner as sm
from command import secdef
from loopback.server import Reply
from loopback.trackers import TOKEN, TRACKERS
from samples import codes, day, github_time


@pytest.fixture(params=["github", "cloud", "data center", "gitlab", "stock bugzilla"])
def tracker(request, serve):
    return TRACKERS[request.param](serve)


@pytest.fixture
def github(serve):
    return TRACKERS["github"](serve)


def store_file():
    (path,) = Path(os.environ["SECDEF_CACHE_DIR"]).glob("trackers/*.sqlite")
    return path


@pytest.mark.parametrize("signed_in", [False, True])
def test_an_unchanged_project_costs_three_requests(tracker, monkeypatch, signed_in):
    if signed_in:
        monkeypatch.setenv(tracker.token_variable, TOKEN)
    first = tracker.read()
    assert tracker.read(label=["other"]).records == first.records
    assert len(tracker.server.requests) <= 3


def test_so_does_one_whose_issues_were_all_edited_at_once(github):
    for issue in github.server.issues.values():
        issue["updated_at"] = github_time(day(400))
    assert github.read().records == github.read().records
    assert len(github.server.requests) <= 3


def test_after_any_changes_an_update_equals_a_fresh_reading(tracker, monkeypatch, tmp_path):
    chance, cache = random.Random(7), os.environ["SECDEF_CACHE_DIR"]
    tracker.read()
    for turn in range(10):
        for _ in range(chance.choice([1, 2, 6, 120])):
            key, action = chance.choice(list(tracker.server.issues)), chance.random()
            if action < 0.5:
                tracker.reclassify(key, chance.choice(["Bug", "Task"]))
            elif action < 0.8:
                tracker.add()
            else:
                tracker.move_away(key)
        monkeypatch.setenv("SECDEF_CACHE_DIR", cache)
        updated = tracker.read()
        monkeypatch.setenv("SECDEF_CACHE_DIR", str(tmp_path / str(turn)))
        assert (updated.records, updated.notices) == (tracker.read().records, ())


def test_the_periodic_check_catches_what_no_update_shows(github):
    github.read()
    github.server.issues[9]["labels"] = [{"name": "renamed"}]
    assert github.read().records[8].labels == ("bug",)
    assert github.read(full_check_days=0).records[8].labels == ("renamed",)
    github.server.issues[9]["labels"] = []
    assert github.read(refresh=True).records[8].labels == ()


def test_a_move_in_a_repository_too_deep_to_count(github, monkeypatch):
    monkeypatch.setattr("secdef_connectors.github.listing.DEEPEST_PAGE", 2)
    github.read()
    github.move_away(10)
    assert len(github.read().records) == 249


def test_an_interrupted_reading_is_never_shown_and_resumes(tracker, slept):
    tracker.server.on_listing(3, Reply({}, 429, {"Retry-After": 9999}))
    with pytest.raises(sm.SourceError, match=r"Run again after .* next run goes on"):
        tracker.read()
    with pytest.raises(sm.SourceError, match="only in part"):
        tracker.read(offline=True)
    assert len(tracker.read().records) == 250
    first = next(r.query for r in tracker.server.requests if r.query.keys() & {"state", "jql", "product"})
    assert first.keys() & {"since", "updated_after", "v1"} or "updated >=" in first["jql"]


def test_an_edit_between_interruption_and_resumption_skips_nothing(github, slept):
    for issue in github.server.issues.values():
        issue["updated_at"] = github_time(day(400))
    github.server.on_listing(2, Reply({}, 429, {"Retry-After": 9999}))
    with pytest.raises(sm.SourceError):
        github.read()
    github.reclassify(5, "other")
    assert len(github.read().records) == 250


def test_an_unfinished_check_is_a_warning(github, slept):
    github.read()
    github.server.on_listing(3, Reply({}, 429, {"Retry-After": 9999}))
    dataset = github.read(full_check_days=0)
    assert (len(dataset.records), [notice.code for notice in dataset.notices]) == (250, ["check-unfinished"])
    assert github.read().notices == ()


def test_offline_says_how_old_the_data_is(tracker):
    with pytest.raises(sm.SourceError, match="not in the cache"):
        tracker.read(offline=True)
    tracker.read()
    tracker.server.requests.clear()
    analysis = sm.analyze(tracker.source, api_url=tracker.api, offline=True)
    assert (analysis.source.defects, codes(analysis), tracker.server.requests) == (250, ["stale-data"], [])


@pytest.mark.parametrize("midway", [False, True])
def test_an_expired_token_empties_nothing(serve, monkeypatch, midway):
    jira = TRACKERS["cloud"](serve)
    jira.server.marks_failed_login = False
    monkeypatch.setenv("JIRA_TOKEN", TOKEN)
    jira.read()
    jira.server.on_listing(2 if midway else 1, lambda: setattr(jira.server, "token", "other"))
    with pytest.raises(sm.SourceError, match="token"):
        jira.read(refresh=True)
    assert len(jira.read(offline=True).records) == 250


def test_a_list_shorter_than_the_trackers_count_is_named(serve):
    jira = TRACKERS["cloud"](serve)
    jira.server.intercept = lambda request: Reply({"count": 900}) if request.method == "POST" else None
    assert [notice.code for notice in jira.read().notices] == ["incomplete-list"]


def test_two_runs_at_once_and_a_killed_one(github):
    command = [sys.executable, "-m", "secdef_miner", *github.command()]
    victim = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    github.server.on_listing(2, lambda: (victim.kill(), time.sleep(0.2)))
    assert victim.wait() < 0
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: secdef(*github.command()), range(2)))
    assert [len(json.loads(run.stdout)) for run in runs] == [250, 250]


def test_a_full_disk_loses_nothing(github):
    github.read()
    for _ in range(400):
        github.add()
    size = store_file().stat().st_size
    done = secdef(
        *github.command(), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    )
    assert (done.returncode, done.stdout, "Make room" in done.stderr) == (1, "", True)
    assert len(github.read(offline=True).records) >= 250
    assert len(github.read().records) == 650


def test_a_newer_or_damaged_store_is_left_alone(github):
    github.read()
    database = sqlite3.connect(store_file())
    database.execute("PRAGMA user_version = 99")
    database.close()
    before = store_file().read_bytes()
    with pytest.raises(sm.SourceError, match="newer version"):
        github.read(refresh=True)
    assert store_file().read_bytes() == before
    store_file().write_bytes(b"nonsense" * 100)
    with pytest.raises(sm.SourceError, match="cache clear"):
        github.read()
    assert secdef("cache", "clear").returncode == 0
    assert len(github.read().records) == 250


def test_format_1_opens(github):
    """The rows as format 1 spells them. A later format must still read these."""
    github.read()
    record = '["7","2020-01-08T12:00:00Z",null,null,"T","u","Bug",["l"],"","open",false,"P1",'
    record += '["c"],["1.0"],["1.1"],[["is broken by","W-1","Bug","k"]],"b",[]]'
    with sqlite3.connect(store_file()) as database:
        database.executescript(
            "DELETE FROM records; PRAGMA user_version = 1; INSERT INTO closers VALUES ('7', '12')"
        )
        database.execute("INSERT INTO records VALUES ('7', 0, 1, 1, ?)", [record])
    (read,) = github.read(offline=True).records
    assert (read.created, read.fix_versions, read.links[0].target, read.body, read.closed_by) == (
        day(7),
        ("1.1",),
        "W-1",
        "b",
        ("12",),
    )


def test_the_store_holds_no_person_and_no_token(github, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    people = {
        "user": {"login": "octocat"},
        "body": "I am octocat. Caused by #1, says @octocat.",
        "title": "Half \ud83d",
    }
    github.server.issues[5].update(people)
    assert "Caused by #1" in github.read().records[4].body
    assert not any(secret in store_file().read_bytes() for secret in (b"octocat", TOKEN.encode(), b"Bearer"))


def test_listing_and_clearing(github):
    github.read()
    assert "250 records" in secdef("cache", "list").stdout
    assert secdef("cache", "clear", "acme/other").returncode == 2
    assert "acme/widget" in secdef("cache", "clear", "acme/widget").stdout
    assert json.loads(secdef("cache", "list", "--format", "json").stdout) == []
