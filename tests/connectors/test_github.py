import os
import ssl
import time

import pytest
import trustme

import secdef_miner as sm
from command import secdef
from loopback.github_service import GitHub
from loopback.server import Reply, Server
from samples import codes, day, github_issue, github_time
from secdef_connectors.github.address import Address, parse, token_for
from secdef_connectors.github.listing import COUNT_QUERY
from secdef_miner.options import Options
from secdef_miner.options.live import LiveOptions
from secdef_miner.sources import expand, find_connector, read_source
from secdef_miner.storage.store import opened, store_path

TOKEN = "ghp_not-a-real-token"


def pull(server, source="acme/widget", progress=lambda *args: None, **options):
    dataset = read_source(source, Options.of(api_url=server.api, **options), progress)
    return {int(record.id): record for record in dataset.records}


@pytest.fixture
def github(serve):
    return serve(GitHub([github_issue(n) for n in range(1, 351)], token=TOKEN))


@pytest.mark.parametrize(
    "source",
    [
        "acme/widget.js",
        "github:acme/widget.js",
        "github.com/acme/widget.js",
        "https://github.com/acme/widget.js/issues?q=is%3Aopen#top",
        "https://www.github.com/acme/widget.js.git",
        "git@github.com:acme/widget.js.git",
        "https://api.github.com/repos/acme/widget.js",
    ],
)
def test_ways_to_name_a_repository(source):
    assert type(find_connector(source)).__name__ == "GitHubConnector"
    assert parse(source, LiveOptions()) == Address("https://api.github.com", "acme/widget.js")


def test_one_request_per_page_and_none_per_issue(github):
    github.issues[7]["pull_request"] = {"url": "x"}
    records = pull(github)
    assert sorted(records) == list(range(1, 351))
    assert [number for number, record in records.items() if record.pull_request] == [7]
    assert len(github.requests) == 1 + 4
    assert not any("authorization" in request.headers for request in github.requests)


def test_a_pasted_enterprise_address_gets_the_token_only_when_vouched_for(serve, monkeypatch):
    server = serve(GitHub([github_issue(1)], prefix="/api/v3", token=TOKEN))
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    assert len(read_source(f"{server.url}/acme/widget/issues/1", Options()).records) == 1
    assert not any("authorization" in request.headers for request in server.requests)
    server.private = True
    assert len(pull(server)) == 1


def test_the_token_of_the_gh_program(tmp_path, monkeypatch):
    program = tmp_path / "gh"
    program.write_text('#!/bin/sh\n[ "$3" = --hostname=github.com ] && echo from-gh\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert token_for("https://api.github.com", LiveOptions()) == "from-gh"
    assert token_for("https://git.example/api/v3", LiveOptions()) is None


def test_a_renamed_repository(github):
    github.former_names.append("acme/old")
    assert len(pull(github, "acme/old")) == 350


def test_cursors_are_followed_where_all_issues_share_one_update_time(github):
    github.deepest_page = 1
    for issue in github.issues.values():
        issue["updated_at"] = github_time(day(400))
    assert len(pull(github)) == 350
    assert len(github.requests) == 1 + 4


@pytest.mark.parametrize("same_time", [False, True])
def test_edits_during_paging_lose_nothing(github, same_time):
    if same_time:
        for issue in github.issues.values():
            issue["updated_at"] = github_time(day(400))

    def edit():
        github.issues[5].update(updated_at=github_time(day(500)), labels=[])
        github.issues[351] = github_issue(351, day(501))
        del github.issues[6]

    github.on_listing(2, edit)
    records = pull(github)
    assert set(records) >= set(github.issues)
    assert records[5].labels == ()


@pytest.mark.parametrize(
    "fault",
    [Reply({}, 502), Reply(b"<html>", 503), Reply([github_issue(1)], cut_off=True), Reply(b"[{")],
    ids=["502", "503", "dropped", "garbled"],
)
def test_passing_faults_are_retried_and_lasting_ones_reported(github, slept, fault):
    github.on_listing(2, fault, times=100)
    with pytest.raises(sm.SourceError, match="keeps failing"):
        pull(github)
    github.on_listing(2, fault, times=2)
    assert len(pull(github)) == 350
    assert slept == [0.5, 1, 2, 4, 0.5, 1]


def test_a_timeout_is_retried(github, slept):
    github.on_listing(1, lambda: time.sleep(1.3))
    assert len(pull(github, timeout=1)) == 350
    assert slept == [0.5]


@pytest.mark.parametrize(
    ("status", "headers", "message", "seconds"),
    [
        (403, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": 30}, "API rate limit exceeded", 30),
        (429, {"Retry-After": 7}, "", 7),
        (403, {"Retry-After": 7}, "You have exceeded a secondary rate limit", 7),
        (403, {}, "You have exceeded a secondary rate limit", 60),
        (429, {}, "", 60),
    ],
)
def test_rate_limits_are_waited_out_with_a_countdown(github, slept, status, headers, message, seconds):
    if "X-RateLimit-Reset" in headers:
        headers = headers | {"X-RateLimit-Reset": int(time.time()) + seconds}
    github.on_listing(2, Reply({"message": message}, status, headers))
    shown = []
    assert len(pull(github, progress=lambda *state: shown.append(state))) == 350
    assert seconds - 2 <= sum(slept) <= seconds + 1
    assert [done for task, done, _ in shown if task.startswith("Waiting")] == list(range(len(slept)))


def test_a_long_rate_limit_says_when_to_return(github, slept):
    github.on_listing(2, Reply({}, 429, {"Retry-After": 3000}))
    with pytest.raises(sm.SourceError, match=r"Run again after \d{4}-.* UTC.*GITHUB_TOKEN"):
        pull(github)
    assert not slept


def test_refusals_are_short_and_keep_the_token_secret(github, monkeypatch):
    unknown = secdef("report", "acme/nothing", "--api-url", github.api)
    assert (unknown.returncode, unknown.stdout) == (1, "")
    assert "acme/nothing was not found" in unknown.stderr
    monkeypatch.setenv("GITHUB_TOKEN", "expired-secret")
    refused = secdef("report", "acme/widget", "--api-url", github.api)
    assert refused.returncode == 1
    assert "refused the token" in refused.stderr
    assert "expired-secret" not in refused.stderr


def test_no_network(slept):
    with GitHub() as closed:
        pass
    with pytest.raises(sm.SourceError, match="Cannot reach"):
        pull(closed)


def test_disabled_issues(github):
    github.on_listing(1, Reply({"message": "Issues are disabled for this repo"}, 410))
    with pytest.raises(sm.SourceError, match="disabled"):
        pull(github)
    github.has_issues = False
    with pytest.raises(sm.SourceError, match="disabled"):
        pull(github)


def test_a_redirect_or_link_takes_the_token_to_no_other_host(github, serve, monkeypatch):
    other = serve(Server())
    elsewhere = other.url.replace("127.0.0.1", "localhost")
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    for reply in (
        Reply({}, 301, {"Location": f"{elsewhere}/x"}),
        Reply([], headers={"Link": f'<{elsewhere}/x>; rel="next"'}),
    ):
        github.on_listing(1, reply)
        with pytest.raises(sm.SourceError):
            pull(github)
    assert other.requests == []


def test_a_proxy_is_used(serve, monkeypatch):
    proxy, target = serve(GitHub([github_issue(1)])), serve(GitHub())
    monkeypatch.setenv("HTTP_PROXY", proxy.url)
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    assert (len(pull(target)), target.requests) == (1, [])


def test_a_company_certificate(serve, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = serve(GitHub([github_issue(1)], tls=context))
    with pytest.raises(sm.SourceError, match="--ca-bundle"):
        pull(server)
    assert len(pull(server, ca_bundle=tmp_path / "ca.pem")) == 1


def read(server):
    server.requests.clear()
    return read_source("acme/widget", Options.of(api_url=server.api))


def closed_and_warned(server):
    dataset = read(server)
    return sum(bool(one.closed_by) for one in dataset.records), [notice.code for notice in dataset.notices]


@pytest.fixture
def closing(serve, monkeypatch):
    """A pull request closed 37 of its issues."""
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    server = serve(GitHub([github_issue(n) for n in range(1, 151)], token=TOKEN))
    server.closers = {number: {"number": 900 + number, "merged": True} for number in range(1, 149, 4)}
    return server


def blank_closers(server, kind, when):
    """GraphQL answers 200, with null and an error for each closer where `when(issue, page size)`."""

    def intercept(request):
        if request.method != "POST":
            return None
        variables, errors = request.json()["variables"], []
        repository = server.graph(**variables)
        for row, issue in enumerate(repository["issues"]["nodes"]):
            if when(issue["number"], variables["first"]):
                issue["timelineItems"]["nodes"][0]["closer"] = None
                path = ["repository", "issues", "nodes", row, "timelineItems", "nodes", 0, "closer"]
                errors.append({"type": kind, "path": path, "message": "Not given."})
        return Reply({"data": {"repository": repository}, "errors": errors})

    server.intercept = intercept


def test_a_query_that_is_too_heavy_is_made_smaller(closing, slept):
    blank_closers(closing, "RESOURCE_LIMITS_EXCEEDED", lambda number, size: size > 25)
    assert (closed_and_warned(closing), slept) == ((37, []), [])


def test_so_is_one_that_times_out(closing, slept):
    closing.intercept = lambda r: Reply({}, 502) if r.body and r.json()["variables"]["first"] > 25 else None
    assert closed_and_warned(closing) == (37, [])


@pytest.mark.parametrize(
    ("kind", "issues", "known"),
    [
        ("RESOURCE_LIMITS_EXCEEDED", range(999), 0),
        ("RESOURCE_LIMITS_EXCEEDED", [5], 36),
        ("FORBIDDEN", range(999), 0),
    ],
)
def test_closers_that_stay_away_are_a_warning_and_are_asked_for_again(closing, kind, issues, known):
    blank_closers(closing, kind, lambda number, size: number in issues)
    assert closed_and_warned(closing) == (known, ["closers-missing"])
    assert len(closing.requests) < 40
    closing.intercept = lambda request: None
    assert closed_and_warned(closing) == closed_and_warned(closing) == (37, [])
    assert len(closing.requests) == 3


def test_a_closer_in_a_repository_that_the_token_cannot_see_is_no_fault(closing):
    blank_closers(closing, "FORBIDDEN", lambda number, size: number == 2)
    assert closed_and_warned(closing) == (37, [])


def test_giving_the_token_access_mends_the_closers(closing):
    closing.intercept = lambda request: Reply({"message": "No access"}, 403) if request.body else None
    assert closed_and_warned(closing) == (0, ["closers-missing"])
    closing.intercept = lambda request: None
    assert closed_and_warned(closing) == (37, [])


def test_an_enterprise_server_that_knows_only_the_closing_event(closing, data):
    import graphql

    field = "closedByPullRequestsReferences"
    error = {"message": f"Field '{field}' doesn't exist on type 'Issue'"}
    closing.intercept = lambda request: Reply({"errors": [error]}) if field.encode() in request.body else None
    assert closed_and_warned(closing) == (37, [])
    text = (data.parent / "specs" / "github-schema.graphql").read_text()
    schema = graphql.build_schema(text, assume_valid=True, assume_valid_sdl=True, no_location=True)
    for query in (closing.requests[-1].json()["query"], COUNT_QUERY):
        assert graphql.validate(schema, graphql.parse(query)) == []


@pytest.mark.parametrize("signed_in", [False, True])
def test_a_deletion_where_page_11_is_refused(serve, monkeypatch, signed_in):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN if signed_in else "")
    server = serve(GitHub([github_issue(n) for n in range(1, 1051)], token=TOKEN))
    server.deepest_page, server.issues[8]["pull_request"] = 10, {}
    assert read(server).records == read(server).records
    assert len(server.requests) == 3
    del server.issues[7]  # a closed one
    dataset = read(server)
    assert (len(dataset.records), dataset.notices) == (1049, ())


def test_with_no_count_at_all_the_report_says_so(github):
    github.deepest_page, github.counts = 2, False
    read(github)
    assert codes(sm.analyze("acme/widget", api_url=github.api))[0] == "check-unfinished"
    assert (len(read(github).notices), len(github.requests)) == (1, 2)
    del github.issues[8]  # an open one
    assert len(read(github).records) == 349


def test_an_organisations_pages_are_halved_too(github, slept):
    github.siblings = [f"acme/r{number}" for number in range(130)]
    github.intercept = lambda request: Reply({}, 504) if int(request.query["per_page"]) > 50 else None
    assert len(expand("github-org:acme", Options.of(api_url=github.api))) == 131


def test_a_filter_in_the_address_is_said_to_be_left_out(github):
    options = Options.of(api_url=github.api)
    for page, part in (("issues?q=label%3Aui&page=2", "q=label:ui."), ("labels/ui", "labels=ui.")):
        (notice,) = read_source(f"{github.url}/acme/widget/{page}", options).notices
        assert f"left out: {part}" in notice.message


def test_closers_that_an_older_version_lost_are_read_again(closing):
    read(closing)
    with opened(store_path("trackers", f"{closing.api}/acme/widget")) as older:
        older.database.executescript(
            "UPDATE closers SET closed_by = ''; DELETE FROM facts WHERE name = 'closers_vetted'"
        )
    assert closed_and_warned(closing) == (37, [])


def test_a_server_without_graphql_is_asked_again_when_an_issue_changes(closing):
    closing.intercept = lambda request: Reply({"message": "Not Found"}, 404) if request.body else None
    assert closed_and_warned(closing) == closed_and_warned(closing) == (0, ["closers-missing"])
    assert len(closing.requests) == 3
    closing.intercept = lambda request: None
    closing.issues[999] = github_issue(999)
    assert closed_and_warned(closing) == (37, [])
