import os
import ssl
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest
import trustme

import secdef_miner as sm
from command import secdef
from loopback.jira_service import Jira
from loopback.server import Reply, Server
from samples import day, jira_issue, jira_time, notice_codes
from secdef_connectors.jira import address
from secdef_connectors.jira.address import parse
from secdef_miner.options import Options
from secdef_miner.options.live import LiveOptions
from secdef_miner.sources import find_connector, read_source

TOKEN = "not-a-real-token"


def pull(server, key="WID", **options):
    dataset = read_source(f"jira:{key}", Options.of(api_url=server.site, **options))
    return {record.id: record for record in dataset.records}


@pytest.fixture(params=["cloud", "data-center"])
def jira(serve, request):
    issues = [jira_issue(n) for n in range(1, 351)] + [jira_issue(900, project="IF")]
    server = serve(Jira(issues, cloud=request.param == "cloud", prefix="/jira", token=TOKEN))
    server.page_cap = 100
    return server


def sign_in(monkeypatch, server, token=TOKEN):
    variables = (
        {"JIRA_EMAIL": "bot@example.org", "JIRA_API_TOKEN": token} if server.cloud else {"JIRA_TOKEN": token}
    )
    for name, value in variables.items():
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize(
    ("url", "site"),
    [
        ("https://jira.example/jira/browse/WID-12?filter=1", "https://jira.example/jira"),
        ("https://jira.example/jira/projects/WID/issues", "https://jira.example/jira"),
        ("https://jira.example/jira/software/c/projects/WID/boards/3", "https://jira.example"),
        ("https://jira.example/secure/RapidBoard.jspa?rapidView=1&projectKey=WID", "https://jira.example"),
        ("https://jira.example/issues/?jql=project%20%3D%20WID%20ORDER%20BY%20key", "https://jira.example"),
    ],
)
def test_addresses_copied_from_the_browser(url, site):
    assert type(find_connector(url)).__name__ == "JiraConnector"
    found = parse(url, LiveOptions())
    assert (found.site, found.key) == (site, "WID")


@pytest.mark.parametrize("signed_in", [False, True])
def test_all_issues_of_the_project(jira, monkeypatch, signed_in):
    if signed_in:
        sign_in(monkeypatch, jira)
    records = pull(jira)
    assert len(records) == 350
    assert records["WID-1"].url == f"{jira.site}/browse/WID-1"
    assert {"authorization" in request.headers for request in jira.requests} == {signed_in}


def test_a_reserved_word_as_the_key(jira):
    assert list(pull(jira, "IF")) == ["IF-900"]


def test_extra_jql_narrows_and_cannot_escape(jira):
    jira.issues["10003"]["fields"]["priority"] = {"name": "Blocker"}
    assert list(pull(jira, jql="priority = Blocker order by created")) == ["WID-3"]
    with pytest.raises(sm.InputError, match="unmatched"):
        pull(jira, jql="priority = Major) OR (project = IF")
    with pytest.raises(sm.InputError, match="no Jira project"):
        pull(jira, 'WID" OR project = "IF')
    with pytest.raises(sm.SourceError, match="'colour' does not exist"):
        pull(jira, jql="colour = red")


def test_an_unknown_project(jira):
    with pytest.raises(sm.SourceError, match="'NOPE' does not exist"):
        pull(jira, "NOPE")


@pytest.mark.parametrize("marked", [True, False])
def test_an_expired_token_is_not_an_empty_project(jira, monkeypatch, marked):
    jira.marks_failed_login = marked
    sign_in(monkeypatch, jira, "expired-secret")
    with pytest.raises(sm.SourceError, match="refused the token") as caught:
        pull(jira)
    assert "expired-secret" not in str(caught.value)


def test_credentials_go_to_their_own_site_only(jira, serve, monkeypatch):
    sign_in(monkeypatch, jira)
    other = serve(Server())
    jira.on_listing(1, Reply({}, 302, {"Location": other.url.replace("127.0.0.1", "localhost")}))
    with pytest.raises(sm.SourceError):
        pull(jira)
    monkeypatch.setenv("JIRA_URL", "https://jira.example")
    jira.requests.clear()
    assert len(pull(jira)) == 350
    assert not any("authorization" in request.headers for request in jira.requests + other.requests)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_dates_in_jql_allow_for_the_accounts_zone(jira, zone):
    jira.takes_milliseconds, jira.account_zone = False, ZoneInfo(zone)
    for number, issue in enumerate(jira.issues.values()):
        issue["fields"]["updated"] = jira_time(day(400) + timedelta(minutes=20 * number))
    assert len(pull(jira)) == 350


def test_translated_types_and_resolutions(jira):
    jira.french = True
    jira.issues["10001"] = jira_issue(1, resolution="Duplicate")
    source = sm.analyze("jira:WID", api_url=jira.site).source
    assert (source.defects, source.excluded) == (349, {"duplicate": 1})


def test_no_deep_offsets(jira):
    jira.deepest_offset = 100
    assert len(pull(jira)) == 350


def test_a_list_that_ends_early_is_refused(jira):
    jira.on_listing(2, Reply({"issues": [], "total": 251, "isLast": False}))
    with pytest.raises(sm.SourceError, match="incomplete"):
        pull(jira)


def test_a_repeated_page_token_is_noticed(serve):
    server = serve(Jira([jira_issue(1)], cloud=True))
    server.on_listing(1, Reply({"issues": [jira_issue(1)], "nextPageToken": "same"}), times=99)
    with pytest.raises(sm.SourceError, match="same page"):
        pull(server)


@pytest.mark.parametrize("same_time", [False, True])
def test_edits_during_paging_lose_nothing(jira, same_time):
    if same_time:
        for issue in jira.issues.values():
            issue["fields"]["updated"] = jira_time(day(400))
    jira.on_listing(
        2, lambda: jira.issues["10005"]["fields"].update(updated=jira_time(day(500)), summary="New")
    )
    records = pull(jira)
    assert (len(records), records["WID-5"].title) == (350, "New")


def test_rate_limits_and_passing_faults(jira, slept):
    reset = (datetime.now(UTC) + timedelta(seconds=20)).isoformat()
    faults = [Reply({}, 429, {"X-RateLimit-Reset": reset}), Reply({}, 429, {"Retry-After": 90})]
    faults += [Reply({}, 502), Reply({"issues": []}, cut_off=True)]
    jira.on_listing(2, lambda: faults.pop(0), times=4)
    assert len(pull(jira)) == 350
    assert sum(slept) == pytest.approx(20 + 90 + 1.5, abs=3)


def test_a_company_certificate(serve, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "other.pem"))
    server = serve(Jira([jira_issue(1)], tls=context))
    with pytest.raises(sm.SourceError, match="--ca-bundle"):
        pull(server)
    assert len(pull(server, ca_bundle=tmp_path / "ca.pem")) == 1


@pytest.mark.parametrize(
    ("page", "jql", "name", "ids"),
    [
        ("projects/WID/issues", "priority = Blocker", "WID", "WID-2"),
        ("jira/software/c/projects/WID/issues", 'project = "WID" AND priority = Blocker', "WID", "WID-2"),
        ("issues/", "project in (WID, IF2) ORDER BY key", "WID, IF2", "IF2-3 WID-1 WID-2"),
        ("issues/", "project = IF2 OR priority = Blocker", "IF2", "IF2-3 WID-2"),
        ("issues/", 'project = "The Widget"', "The Widget", "WID-1 WID-2"),
        ("browse/WID-1", "project in (WID, IF2)", "WID, IF2", "IF2-3 WID-1 WID-2"),
        ("issues/", "priority = Blocker", "priority = Blocker", "WID-2"),
    ],
)
def test_the_jql_of_a_pasted_address_is_applied(serve, page, jql, name, ids):
    issues = [jira_issue(1), jira_issue(2, priority={"name": "Blocker"}), jira_issue(3, project="IF2")]
    server = serve(Jira(issues))
    server.project_names = {"The Widget": "WID"}
    dataset = read_source(f"{server.site}/{page}?jql={quote(jql)}", Options())
    assert (dataset.name, [record.id for record in dataset.records], dataset.notices) == (
        name,
        ids.split(),
        (),
    )


@pytest.mark.parametrize(
    ("page", "jql", "left_out"),
    [
        ("issues/?filter=123", "(filter = 123)", ""),
        (
            "issues/?jql=project=WID and (a=1 or b=2)",
            'project = "WID" AND (project=WID and (a=1 or b=2))',
            "",
        ),
        ("issues/?jql=not project = WID", "(not project = WID)", ""),
        ("issues/?jql=text ~ 'project = WID'", "(text ~ 'project = WID')", ""),
        ("projects/WID/issues/?filter=allopenissues", 'project = "WID"', "filter=allopenissues"),
        ("projects/WID/versions/12", 'project = "WID"', "versions=12"),
        ("projects/WID/boards/3?selectedIssue=WID-1&quickFilter=9", 'project = "WID"', "quickFilter=9"),
    ],
)
def test_what_an_address_says_is_applied_or_named(page, jql, left_out):
    url = f"https://jira.example/{page}"
    assert type(find_connector(url)).__name__ == "JiraConnector"
    found = parse(url, LiveOptions())
    named = [notice.message.partition(": ")[2].partition(". ")[0] for notice in found.notices]
    assert (found.jql, "".join(named)) == (jql, left_out)


@pytest.mark.parametrize("unsent", [[150], [350], [1, 100, 101, 349], range(321, 351), range(90, 330)])
def test_a_row_that_is_counted_and_never_sent(serve, monkeypatch, unsent):
    server = serve(Jira([jira_issue(n) for n in range(1, 351)], token=TOKEN))
    server.page_cap, server.unsent = 100, {str(10_000 + number) for number in unsent}
    sign_in(monkeypatch, server)
    for _ in range(2):
        server.requests.clear()
        dataset = read_source("jira:WID", Options.of(api_url=server.site))
        assert len(dataset.records) == 350 - len(unsent)
        assert f"counts {len(unsent)} more issue" in dataset.notices[0].message
    assert len(server.requests) <= 3
    server.unsent = set()
    dataset = read_source("jira:WID", Options.of(api_url=server.site))
    assert (len(dataset.records), dataset.notices) == (350, ())


def test_a_deletion_that_the_counts_would_hide(serve):
    server = serve(Jira([jira_issue(n, updated=jira_time(day(400))) for n in range(1, 251)]))
    server.page_cap = 100
    server.on_listing(2, lambda: server.issues.pop("10005"))
    assert set(pull(server)) == {issue["key"] for issue in server.issues.values()}


def test_the_token_stays_with_the_site_that_accepted_it(serve, monkeypatch):
    own, public = (serve(Jira([jira_issue(1)], token=TOKEN)) for _ in range(2))
    sign_in(monkeypatch, own)

    def said_and_sent(server, *arguments):
        server.requests.clear()
        done = secdef("defects", f"{server.site}/browse/WID", *arguments)
        assert done.returncode == 0
        return done.stderr, any("authorization" in request.headers for request in server.requests)

    said, sent = said_and_sent(own)
    assert (f"Sending the Jira token to {own.url[7:]}." in said, sent) == (True, True)
    assert "token" not in said_and_sent(own)[0]
    said, sent = said_and_sent(public)
    assert (f"was not sent to {public.url[7:]}, since it belongs to {own.url}" in said, sent) == (True, False)
    public.intercept = lambda request: Reply({}, 401)
    with pytest.raises(sm.SourceError, match=r"wants credentials.* was not sent"):
        read_source(f"{public.site}/browse/WID", Options())
    public.intercept = lambda request: None
    assert said_and_sent(public, "--api-url", public.site)[1]
    (stored,) = Path(os.environ["SECDEF_CACHE_DIR"]).glob("tokens/*.sqlite")
    assert TOKEN.encode() not in stored.read_bytes()


def test_a_site_that_refuses_the_token_does_not_get_to_keep_it(serve, monkeypatch):
    own, public = serve(Jira([jira_issue(1)], token=TOKEN)), serve(Jira([jira_issue(1)]))
    sign_in(monkeypatch, own)
    with pytest.raises(sm.SourceError, match="--anonymous"):
        read_source(f"{public.site}/browse/WID", Options())
    assert read_source(f"{own.site}/browse/WID", Options()).notices == ()


def test_atlassians_sites_count_as_one(monkeypatch):
    monkeypatch.setenv("JIRA_TOKEN", TOKEN)
    token = address.token(LiveOptions())
    token.accepted_by("https://one.atlassian.net")
    for site, allowed in {
        "https://two.atlassian.net": True,
        "https://api.atlassian.com/ex/jira/1": True,
        "http://two.atlassian.net": False,
        "https://two.atlassian.net.example": False,
        "https://jira.example/.atlassian.net": False,
    }.items():
        assert (not token.objection(site, LiveOptions())) == allowed


@pytest.mark.parametrize("told_by", ["the gateway", "JIRA_URL", "the source"])
def test_a_scoped_token_reaches_the_gateway_and_links_lead_to_the_site(serve, monkeypatch, told_by):
    gateway, site = serve(Jira([jira_issue(1)], True, "/ex/jira/1a-2b", TOKEN)), "https://jira.example"
    sign_in(monkeypatch, gateway)
    gateway.base_url = site if told_by == "the gateway" else None
    monkeypatch.setenv("JIRA_URL", site if told_by == "JIRA_URL" else "")
    source = f"{site}/browse/WID" if told_by == "the source" else "jira:WID"
    for offline in (False, True):
        dataset = read_source(source, Options.of(api_url=gateway.site, offline=offline))
        assert (dataset.url, dataset.records[0].url) == (f"{site}/browse/WID", f"{site}/browse/WID-1")
    assert all("authorization" in request.headers for request in gateway.requests)


def test_rows_that_cloud_counts_and_does_not_send_come_with_the_next_run(serve):
    server = serve(Jira([jira_issue(n) for n in range(1, 51)], cloud=True))
    server.unsent = {str(10_000 + number) for number in range(10, 20)}
    (notice,) = read_source("jira:WID", Options.of(api_url=server.site)).notices
    assert "counts 10 more issues" in notice.message
    server.unsent = set()
    assert len(pull(server)) == 50


def test_a_site_that_shows_nothing_but_its_search(jira, serve, monkeypatch):
    other = serve(Jira([jira_issue(1)]))
    jira.intercept = lambda request: None if "search" in request.path else Reply({}, 404)
    sign_in(monkeypatch, jira)
    assert len(read_source(f"{jira.site}/browse/WID", Options()).records) == 350
    read_source(f"{other.site}/browse/WID", Options())
    assert not any("authorization" in request.headers for request in other.requests)


def caused_by(key, phrase="is caused by"):
    other = {"key": key, "fields": {"issuetype": {"name": "Bug"}}}
    return [{"type": {"name": "Cause", "inward": phrase}, "inwardIssue": other}]


def key_searches(server):
    return [one.query["jql"] for one in server.requests if one.query.get("jql", "").startswith("key in")]


@pytest.mark.parametrize("cloud", [True, False])
@pytest.mark.parametrize("page_cap", [2, 100])
def test_a_cause_in_another_project_must_come_before_its_bug(serve, cloud, page_cap):
    links = {11: "LIB-1", 12: "LIB-90", 13: "LIB-91", 14: "LIB-404", 15: "WID-11"}
    issues = [jira_issue(number, issuelinks=caused_by(key)) for number, key in links.items()]
    issues.append(jira_issue(16, issuelinks=caused_by("LIB-92", "is triggered by")))
    server = serve(Jira(issues + [jira_issue(n, project="LIB") for n in (1, 90, 91, 92)], cloud=cloud))
    server.page_cap = page_cap

    def causes(**options):
        server.requests.clear()
        analysis = sm.analyze("jira:WID", api_url=server.site, **options)
        assert "causes-missing" not in [notice.code for notice in analysis.warnings]
        return {link.cause for link in analysis.traced.links}, len(key_searches(server))

    plausible = {"LIB-1", "LIB-404", "WID-11"}
    assert causes() == (plausible, 1 if page_cap == 100 else 2)
    assert causes() == causes(offline=True) == (plausible, 0)
    assert causes(cause_link="is triggered by") == (plausible, 1)


@pytest.mark.parametrize("reply", [Reply({"errorMessages": ["No"]}, 400), Reply({"issues": [], "total": 1})])
def test_a_cause_that_cannot_be_looked_up_gives_a_warning_and_is_asked_for_again(serve, monkeypatch, reply):
    server = serve(Jira([jira_issue(11, issuelinks=caused_by("LIB-1")), jira_issue(1, project="LIB")]))
    options, answer = Options.of(api_url=server.site), server.answer
    with monkeypatch.context() as patch:
        patch.setattr(server, "answer", lambda one: reply if "key in" in str(one.query) else answer(one))
        assert notice_codes(read_source("jira:WID", options)) == ["causes-missing"]
    dataset = read_source("jira:WID", options)
    assert (dataset.notices, dataset.records[0].links[0].target_created) == ((), day(1))
