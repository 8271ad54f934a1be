"""Every service, under the same faults. A result is complete or says what it lacks; the next run mends it."""

import logging
import os
import random
from datetime import timedelta
from functools import partial
from pathlib import Path

import pytest

import secdef_miner as sm
from loopback.server import Reply, Server, certified
from loopback.trackers import TOKEN, TRACKERS
from samples import day

ALL = list(range(1, 251))
TOO_BUSY = Reply({}, 429, {"Retry-After": 9999})


@pytest.fixture(params=["github", "data center", "gitlab", "stock bugzilla"])
def tracker(request, serve):
    return TRACKERS[request.param](serve, len(ALL))


with_every_way_of_paging = pytest.mark.parametrize(
    "tracker", ["github", "enterprise", "cloud", "data center", "gitlab", "mozilla"], indirect=True
)


def whole(tracker, **options):
    dataset = tracker.read(**options)
    assert dataset.notices == ()
    return tracker.numbers(dataset)


def edit_all_at_once(tracker):
    for key in tracker.server.issues:
        tracker.set_updated(key, day(400))


def carries(request, secret):
    return secret in str((request.headers, request.query))


@with_every_way_of_paging
@pytest.mark.parametrize(("count", "shown"), [(1, 900), (7, 140)])
def test_rows_that_a_stale_index_keeps_at_the_end_of_a_page(tracker, count, shown):
    for number in range(101 - count, 101):
        tracker.make_stale(tracker.key(number), day(shown))
    assert whole(tracker) == ALL


@with_every_way_of_paging
@pytest.mark.parametrize("count", [1, 7])
def test_an_index_that_catches_up_between_two_pages(tracker, count):
    for number in range(101 - count, 101):
        tracker.make_stale(tracker.key(number), day(900))
    tracker.server.on_listing(2, tracker.server.indexed.clear)
    assert whole(tracker) == ALL


def test_a_stale_index_and_an_interruption(tracker, slept):
    for number in range(90, 101):
        tracker.make_stale(tracker.key(number), day(140))
    tracker.server.on_listing(2, TOO_BUSY)
    with pytest.raises(sm.SourceError):
        tracker.read()
    assert whole(tracker) == ALL


@with_every_way_of_paging
@pytest.mark.parametrize("deleted", [[5], range(1, 131)], ids=["one", "many"])
def test_deletions_while_paging_through_one_timestamp(tracker, deleted):
    tracker.server.true_cursors = True
    edit_all_at_once(tracker)
    tracker.server.on_listing(2, lambda: [tracker.move_away(tracker.key(number)) for number in deleted])
    left = [number for number in ALL if number not in deleted]
    assert set(whole(tracker)) >= set(left)
    assert whole(tracker) == left


@with_every_way_of_paging
def test_pages_that_time_out_are_halved(tracker, slept):
    for number in range(100, 200):
        tracker.set_updated(tracker.key(number), day(400))

    def too_slow(request):
        is_heavy = int(request.query.get(tracker.size_parameter, 0)) > 30
        return Reply(b"<html>", 504) if is_heavy else None

    tracker.server.intercept = too_slow
    assert whole(tracker) == ALL
    assert sum(too_slow(request) is not None for request in tracker.server.requests) <= 8
    tracker.move_away(tracker.key(7))
    assert len(whole(tracker)) == 249


def test_a_page_grows_back(tracker, slept):
    tracker.server.on_listing(1, Reply(b"", 502))
    assert whole(tracker) == ALL
    sizes = [
        one.query[tracker.size_parameter]
        for one in filter(tracker.server.is_listing, tracker.server.requests)
    ]
    assert [int(size) / int(sizes[0]) for size in sizes[:3]] == [1, 0.5, 1]


@with_every_way_of_paging
def test_a_server_that_sends_fewer_rows_than_asked_for(serve, tracker):
    tracker = type(tracker)(serve, 45)
    tracker.server.page_cap = 20
    edit_all_at_once(tracker)
    assert whole(tracker) == ALL[:45]


def test_a_row_that_cannot_be_read_is_named_and_comes_back(tracker):
    fields = tracker.fields(tracker.key(100))
    right = fields[tracker.created_field]
    fields[tracker.created_field] = "0019" + right[4:]
    for _ in range(2):
        dataset = tracker.read()
        (notice,) = dataset.notices
        assert (len(dataset.records), notice.code) == (249, "unreadable-issues")
        assert "100 (0019-" in notice.message
    assert len(tracker.server.requests) <= 3
    fields[tracker.created_field] = right
    tracker.edit(tracker.key(100), "Corrected")
    assert whole(tracker) == ALL


@pytest.mark.parametrize(
    "fault",
    [Reply({}, 500), Reply(b"<html>Down"), Reply({"bugs": [], "issues": []}, cut_off=True)],
    ids=["500", "a page under 200", "dropped"],
)
def test_passing_faults_are_retried_and_lasting_ones_reported(tracker, slept, fault):
    tracker.server.on_listing(2, fault, times=99)
    with pytest.raises(sm.SourceError, match=r"keeps failing.*next run goes on"):
        tracker.read()
    tracker.server.on_listing(1, fault, times=2)
    assert whole(tracker) == ALL


def test_a_rate_limit_is_waited_out(tracker, slept):
    tracker.server.on_listing(2, Reply({}, 429, {"Retry-After": 7}))
    assert (whole(tracker), sum(slept)) == (ALL, 7)


def test_an_edit_behind_an_interrupted_reading(tracker, slept, monkeypatch):
    monkeypatch.setattr("secdef_miner.storage.clock.now", day(1000).timestamp)
    tracker.server.on_listing(2, TOO_BUSY)
    with pytest.raises(sm.SourceError):
        tracker.read()
    tracker.edit(tracker.key(5), "New")
    tracker.edit(tracker.key(240), "Newer")
    monkeypatch.setattr("secdef_miner.storage.clock.now", day(1003).timestamp)
    assert tracker.read().records[4].title == "New"


@with_every_way_of_paging
@pytest.mark.parametrize("seed", range(int(os.environ.get("SECDEF_TEST_SEEDS", 1))))
def test_random_edits_during_a_reading_are_mended_by_the_next(tracker, seed, monkeypatch, tmp_path):
    chance, server = random.Random(seed), tracker.server
    server.true_cursors, server.page_cap = True, 40
    for key in server.issues:
        tracker.set_updated(key, day(300) + timedelta(hours=chance.choice([0, 0, 1, chance.randrange(999)])))

    def meddle():
        for _ in range(chance.randrange(4)):
            key = chance.choice(list(server.issues))
            chance.choice([partial(tracker.edit, key, "New"), partial(tracker.move_away, key), tracker.add])()

    server.on_listing(2, meddle, times=5)
    tracker.read()
    server.on_listing(1, None)
    mended = tracker.read()
    monkeypatch.setenv("SECDEF_CACHE_DIR", str(tmp_path))
    assert (mended.records, mended.notices) == (tracker.read().records, ())


def test_a_refused_token_is_never_shown_or_stored(tracker, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv(tracker.token_variable, TOKEN)
    assert whole(tracker) == ALL
    assert all(carries(request, TOKEN) for request in tracker.server.requests)
    tracker.server.token = "renewed"
    with pytest.raises(sm.SourceError, match="refused the token") as failure:
        tracker.read()
    assert TOKEN not in str(failure.value) + caplog.text
    stored = [path for path in Path(os.environ["SECDEF_CACHE_DIR"]).rglob("*") if path.is_file()]
    assert not any(TOKEN.encode() in path.read_bytes() or b"someone" in path.read_bytes() for path in stored)
    assert len(tracker.read(offline=True).records) == 250


def test_no_login_comes_from_netrc_and_none_follows_a_redirect(tracker, serve, monkeypatch, tmp_path, slept):
    (tmp_path / "netrc").write_text("default login me password private\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv(tracker.token_variable, TOKEN)
    assert whole(tracker, anonymous=True) == ALL
    requests, other = list(tracker.server.requests), serve(Server())
    tracker.server.on_listing(1, Reply({}, 302, {"Location": f"{other.url}/issues"}), times=99)
    with pytest.raises(sm.SourceError):
        tracker.read()
    assert not any("authorization" in one.headers or carries(one, TOKEN) for one in requests + other.requests)


def test_a_company_certificate(tracker, serve, tmp_path, monkeypatch):
    tracker = type(tracker)(serve, 1, certified(tmp_path / "ca.pem"))
    certified(tmp_path / "other.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "other.pem"))
    with pytest.raises(sm.SourceError, match="--ca-bundle"):
        tracker.read()
    assert whole(tracker, ca_bundle=tmp_path / "ca.pem") == [1]
