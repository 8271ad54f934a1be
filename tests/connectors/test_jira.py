import ssl
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import trustme

import secdef_miner as sm
from loopback.jira_service import Jira
from loopback.server import Reply, Server
from samples import day, jira_issue, jira_time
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
