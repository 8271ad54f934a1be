import json
from datetime import timedelta

import pytest

import secdef_miner as sm
from command import secdef
from loopback.bugzilla_service import Bugzilla
from loopback.gitlab_service import GitLab
from loopback.server import Reply
from loopback.trackers import TOKEN, MozillaTracker, StockTracker, bugzilla_bug, gitlab_issue
from repositories import Repository, code, links
from samples import day, notice_codes
from secdef_connectors.bugzilla.address import parse
from secdef_connectors.bugzilla.issue import FIELDS
from secdef_connectors.live.sync import rows_in_all
from secdef_miner.options import Options
from secdef_miner.options.live import LiveOptions
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.runner import run
from secdef_miner.sources import find_connector, read_source
from secdef_miner.tracing.statistics.summary import was_fixed

SITE = "https://bugs.example/zilla"


@pytest.fixture
def mozilla(serve):
    return MozillaTracker(serve, 9)


@pytest.mark.parametrize(
    ("page", "name", "bug"),
    [
        ("buglist.cgi?product=Dev%20Tools&list_id=7", "Dev Tools", ""),
        ("buglist.cgi?product=B&product=A&component=UI", "A, B :: UI", ""),
        ("describecomponents.cgi?product=Core", "Core", ""),
        ("rest/bug?product=Core", "Core", ""),
        ("show_bug.cgi?id=12#c3", "", "12"),
        ("rest.cgi/bug/12", "", "12"),
    ],
)
def test_addresses_copied_from_the_browser(page, name, bug):
    assert type(find_connector(f"{SITE}/{page}")).__name__ == "BugzillaConnector"
    found = parse(f"{SITE}/{page}", LiveOptions())
    assert (found.site, found.name, found.bug, found.notices) == (SITE, name, bug, ())


def test_no_message_quotes_a_key_in_the_address():
    (notice,) = parse(f"{SITE}/buglist.cgi?product=A&resolution=---&api_key={TOKEN}", LiveOptions()).notices
    assert "left out: resolution=---, api_key." in notice.message
    with pytest.raises(sm.InputError, match="names no Bugzilla product") as failure:
        parse(f"{SITE}/buglist.cgi?api_key={TOKEN}", LiveOptions())
    assert TOKEN not in str(failure.value)
    with pytest.raises(sm.InputError, match="--api-url"):
        parse("bugzilla:Core", LiveOptions())


def test_the_address_of_a_bug_stands_for_its_product(mozilla):
    mozilla.move_away(9)
    mozilla.server.root = "/rest.cgi"
    for offline in (False, True):
        dataset = read_source(f"{mozilla.api}/show_bug.cgi?id=3", Options.of(offline=offline))
        assert (dataset.name, len(dataset.records)) == ("Widget", 8)
    assert dataset.records[2].url == f"{mozilla.api}/show_bug.cgi?id=3"


def test_only_the_fields_that_we_keep_are_asked_for(mozilla):
    mozilla.read()
    asked = {field for one in mozilla.server.requests for field in one.query["include_fields"].split(",")}
    assert asked == set(FIELDS.split(","))


@pytest.mark.parametrize("flavour", ["mozilla", "stock", "red hat"])
def test_each_kind_of_site_gets_the_key_and_gives_the_same_bugs(serve, monkeypatch, flavour):
    server = serve(Bugzilla(map(bugzilla_bug, range(1, 46)), flavour, token=TOKEN))
    server.page_cap, server.hidden = 20, {7}
    server.issues[2].update(type="enhancement", severity="enhancement")
    monkeypatch.setenv("BUGZILLA_API_KEY", TOKEN)
    for _ in range(2):
        server.requests.clear()
        dataset = read_source("bugzilla:Widget", Options.of(api_url=f"{server.site}/rest"))
    assert (len(dataset.records), dataset.notices, len(server.requests)) == (45, (), 3)
    first, second = dataset.records[:2]
    assert (first.type, first.resolved) == ("defect", day(1) + timedelta(hours=1))
    assert (second.type, second.resolved, second.components) == ("enhancement", None, ("General",))


@pytest.mark.parametrize("under_200", [False, True])
def test_a_bad_key_is_refused_and_not_shown(serve, monkeypatch, under_200):
    stock = StockTracker(serve, 1)
    stock.server.errors_under_200 = under_200
    monkeypatch.setenv("BUGZILLA_API_KEY", "expired-secret")
    done = secdef(*stock.command())
    assert (done.returncode, "refused the token" in done.stderr, "secret" in done.stderr) == (1, True, False)


def test_the_key_stays_with_the_site_that_accepted_it(serve, monkeypatch):
    own, other = StockTracker(serve, 1), StockTracker(serve, 1)
    monkeypatch.setenv("BUGZILLA_API_KEY", TOKEN)
    own.read()
    assert notice_codes(read_source(f"{other.api}/buglist.cgi?product=Widget", Options())) == [
        "token-withheld"
    ]
    assert TOKEN not in str(other.server.requests)


def test_an_unknown_product_and_a_wrong_address(mozilla):
    with pytest.raises(sm.SourceError, match="shows no issues in Nope"):
        read_source("bugzilla:Nope", Options.of(api_url=mozilla.api))
    with pytest.raises(sm.SourceError, match="no such REST API"):
        read_source("bugzilla:Widget", Options.of(api_url=f"{mozilla.api}/wrong"))


def test_causes_in_other_products_are_looked_up_in_batches(serve):
    mozilla = MozillaTracker(serve, 300)
    server = mozilla.server
    for number in range(1, 301):
        kind = "defect" if number % 3 else "task"
        server.issues[1000 + number] = bugzilla_bug(1000 + number, day(0), product="Other", type=kind)
        server.issues[number]["regressed_by"] = [1000 + number]
    server.issues[5]["regressed_by"], server.hidden = [1], {1004}
    types = [record.links[0].target_type for record in mozilla.read().records]
    assert (types[:5], types.count("task")) == (["defect", "defect", "task", "", "defect"], 100)
    assert sum("id" in request.query for request in server.requests) == 3
    assert (mozilla.read().notices, len(server.requests)) == ((), 3)
    traced = links(sm.analyze(mozilla.source, api_url=mozilla.api, offline=True))
    assert {(defect, kind == "fix") for defect, _, _, kind in traced} >= {("1", True), ("3", False)}

    server.issues[1001]["type"] = "task"
    mozilla.add()
    assert mozilla.read().records[0].links[0].target_type == "task"


def test_a_lookup_that_fails_is_a_warning_and_is_tried_again(mozilla, slept):
    mozilla.server.issues[9]["regressed_by"] = [1]
    mozilla.move_away(1)
    mozilla.server.intercept = lambda request: Reply({}, 500) if "id" in request.query else None
    assert notice_codes(mozilla.read()) == ["causes-missing"]
    mozilla.server.intercept = lambda request: None
    dataset = mozilla.read()
    assert (dataset.records[-1].links[0].target_type, dataset.notices) == ("defect", ())


def test_with_no_history_the_last_change_stands_in_for_the_closing_date(serve):
    stock = StockTracker(serve, 9)
    stock.server.intercept = lambda request: Reply(b"", 404) if "history" in request.path else None
    stock.read()
    dataset = stock.read()
    assert (notice_codes(dataset), len(stock.server.requests)) == (["closing-dates"], 3)
    assert dataset.records[0].resolved == dataset.records[0].updated


def test_both_new_services_in_a_run_and_a_study(mozilla, serve, tmp_path):
    gitlab = serve(GitLab(map(gitlab_issue, range(1, 8))))
    sources = [f"{mozilla.api}/buglist.cgi?product=Widget", f"{gitlab.site}/{gitlab.name}/-/issues"]
    tables = (f"[[projects]]\nsource = {json.dumps(source)}\n" for source in sources)
    (tmp_path / "secdef.toml").write_text("".join(tables))
    outcome = run(read_config(tmp_path / "secdef.toml"), dry=True)
    assert (outcome.failures, "9 bugs in all" in outcome.digest) == ([], True)
    assert sorted(sm.study(sources, workers=1).summary["defects"]) == [7, 9]


def test_git_joins_through_the_subjects(serve, tmp_path):
    repo = Repository(tmp_path / "repo")
    repo.commit("Start", code())
    repo.commit("Bug 100001 - Rework the loop. r=someone", code(l10="first();"))
    repo.commit("Bug 100003 - Rework it again. r=someone", code(l10="second();"))
    server = serve(Bugzilla([bugzilla_bug(100_001, day(1)), bugzilla_bug(100_003, day(7))]))
    analysis = sm.analyze("bugzilla:Widget", api_url=server.site, git=repo.path)
    assert ("100003", "fix") in {(defect, kind) for defect, _, _, kind in links(analysis)}


def ignore(server, *parameters):
    def intercept(request):
        for name in parameters:
            request.query.pop(name, None)

    server.intercept = intercept


@pytest.mark.parametrize("unknown", [["f1"], ["f1", "order"]])
def test_a_server_that_cannot_page_by_id_is_read_by_offset(serve, unknown):
    mozilla = MozillaTracker(serve, 45)
    mozilla.server.page_cap = 20
    ignore(mozilla.server, *unknown)
    assert mozilla.numbers(mozilla.read()) == list(range(1, 46))
    assert (mozilla.read().notices, len(mozilla.server.requests)) == ((), 3)
    mozilla.edit(3, "New")
    mozilla.move_away(30)
    records = mozilla.read().records
    assert (len(records), records[2].title) == (44, "New")


def test_a_server_that_cannot_page_at_all_is_refused(mozilla):
    mozilla.server.page_cap = 4
    ignore(mozilla.server, "f1", "offset")
    with pytest.raises(sm.SourceError, match="same bugs at every offset"):
        mozilla.read()


def test_a_server_that_gives_one_history_at_a_time(serve):
    stock = StockTracker(serve, 9)
    ignore(stock.server, "ids")
    dataset = stock.read()
    assert (dataset.records[8].resolved, dataset.notices) == (day(9) + timedelta(hours=1), ())


def test_a_sites_own_resolutions(mozilla):
    for number, resolution in {1: "WILL_NOT_FIX", 3: "DOWNSTREAM", 5: "CODE_FIX", 7: "PARKED"}.items():
        mozilla.server.issues[number]["resolution"] = resolution
    analysis = sm.analyze(mozilla.source, api_url=mozilla.api)
    assert [one.id for one in analysis.defects if was_fixed(one)] == ["5", "7", "9"]
    (warning,) = (one.message for one in analysis.warnings if one.code == "unknown-resolution")
    assert "1 bug: 'PARKED' (1). If" in warning
    analysis = sm.analyze(mozilla.source, api_url=mozilla.api, exclude="parked")
    assert "unknown-resolution" not in [one.code for one in analysis.warnings]


def test_a_cause_in_another_product_must_come_before_its_bug(mozilla):
    for number, created in ((4, day(1)), (6, day(50))):
        mozilla.server.issues[100 + number] = bugzilla_bug(100 + number, created, product="Other")
        mozilla.server.issues[number]["regressed_by"] = [100 + number]
    for offline in (False, True):
        (link,) = sm.analyze(mozilla.source, api_url=mozilla.api, offline=offline).traced.links
        assert (link.defect, link.cause_url) == ("4", f"{mozilla.api}/show_bug.cgi?id=104")


def test_a_search_that_times_out_is_tried_again_with_a_smaller_page(mozilla, slept):
    mozilla.server.on_listing(1, mozilla.server.error(1001, "The search took too long.", 400), times=2)
    dataset = mozilla.read()
    assert (len(dataset.records), dataset.notices, len(slept)) == (9, (), 2)


@pytest.mark.parametrize("by_offset", [False, True])
@pytest.mark.parametrize("status", [500, 400])
def test_broken_bugs_are_named_and_come_back_when_repaired(serve, slept, status, by_offset):
    stock = StockTracker(serve, 30)
    server = stock.server
    server.broken, server.failure = {1, 11, 12, 30}, server.error(100, "Cannot load.", status)
    ignore(server, *["f1"] * by_offset)
    for _ in range(2):
        dataset = stock.read()
        assert stock.numbers(dataset) == sorted(server.issues.keys() - server.broken)
        assert notice_codes(dataset) == ["unreadable-issues"]
        assert "4 issues that cannot be read: 1 (the server fails on it); 11 " in dataset.notices[0].message
    server.broken = set()
    dataset = stock.read()
    assert (len(dataset.records), dataset.notices) == (30, ())


def test_a_broken_bug_that_does_not_even_give_its_id(mozilla, slept, monkeypatch):
    server, show = mozilla.server, mozilla.server._show
    monkeypatch.setattr(server, "_show", lambda bug, query: "broken" if bug["id"] == 4 else show(bug, query))
    server.intercept = lambda request: (
        server.failure if "broken" in server.answer(request).body["bugs"] else None
    )
    dataset = mozilla.read()
    assert mozilla.numbers(dataset) == [1, 2, 3, 5, 6, 7, 8, 9]
    assert "after bug 3" in dataset.notices[0].message


def test_a_server_that_fails_on_every_bug_is_an_error(mozilla, slept):
    mozilla.server.broken = set(mozilla.server.issues)
    with pytest.raises(sm.SourceError, match="keeps failing"):
        mozilla.read()


def test_one_broken_history_costs_one_closing_date(serve, slept):
    stock = StockTracker(serve, 9)
    stock.server.intercept = lambda request: Reply({}, 500) if request.path.endswith("/1/history") else None
    dataset = stock.read()
    assert dataset.records[8].resolved == day(9) + timedelta(hours=1)
    assert "for 1 closed issue." in dataset.notices[0].message


def test_an_incomplete_list_says_how_many_are_missing(serve):
    mozilla = MozillaTracker(serve, 500)
    later = {"v1", "last_change_time"}  # the server ends the list after its first page
    mozilla.server.intercept = lambda request: Reply({"bugs": []}) if later & request.query.keys() else None
    for _ in range(2):
        dataset = mozilla.read()
        assert (len(dataset.records), "counts 400 more issues" in dataset.notices[0].message) == (100, True)


def test_the_length_of_a_list_is_found_from_single_rows():
    for length in range(70):
        assert {rows_in_all(length.__gt__, known) for known in range(length + 1)} == {length}
