import json

import pytest
from scipy import stats

import secdef_miner as sm
from loopback.github_service import GitHub
from loopback.server import Reply
from repositories import links
from samples import EXAMPLES, RADICS, codes, day, github_issue, jira_issue, monthly_issues, write_lines
from secdef_connectors.github.closers import QUERY

BROKEN = {"name": "Regression", "inward": "is broken by", "outward": "breaks"}
TRIGGERED = {"name": "Trigger", "inward": "is triggered by", "outward": "triggers"}


def link(kind, direction, key, type="Bug"):
    return {"type": kind, f"{direction}Issue": {"key": key, "fields": {"issuetype": {"name": type}}}}


def pull(number, **fields):
    return github_issue(number, labels=(), pull_request={"merged_at": "2020-01-01T00:00:00Z"}, **fields)


@pytest.fixture
def jira_file(tmp_path):
    extra = {
        3: {"issuelinks": [link(BROKEN, "inward", "WID-1")], "components": [{"name": "cache"}]},
        5: {"issuelinks": [link(BROKEN, "inward", "WID-3"), link(BROKEN, "outward", "WID-9")]},
        6: {"issuelinks": [link(BROKEN, "inward", "LIB-4", "Improvement")]},
        7: {"issuelinks": [link(TRIGGERED, "inward", "WID-1")], "labels": ["regression"]},
        8: {
            "description": "Caused by UTF-8 handling. This was introduced by LIB-77.",
            "status": {"name": "Reopened"},
        },
    }
    return write_lines(tmp_path / "wid.jsonl", [jira_issue(n, **extra.get(n, {})) for n in range(1, 12)])


def test_jira_links_in_the_right_direction(jira_file):
    analysis = sm.analyze(jira_file)
    assert links(analysis) == {
        ("WID-3", "WID-1", "link", "fix"),
        ("WID-5", "WID-3", "link", "fix"),
        ("WID-9", "WID-5", "link", "fix"),
        ("WID-6", "LIB-4", "link", "update"),
        ("WID-8", "LIB-77", "statement", "unknown"),
    }
    traced = analysis.to_dict()["secondary"]["traced"]
    assert [traced[key] for key in ("known_cause", "total", "share", "bad_fix_rate")] == [5, 3, 0.75, 0.5]
    by_chance = stats.binomtest(3, 4).proportion_ci(0.9, "wilson")
    assert traced["low"] < by_chance.low < by_chance.high < traced["high"]
    assert traced["chains"] == [["WID-1", "WID-3", "WID-5", "WID-9"]]
    assert traced["components"] == {"cache": 1}
    assert traced["signals"] == {"regression_label": 1, "reverts": 0, "reopened": 1}
    assert traced["delay_days"]["median"] == pytest.approx(2 - 1 / 24)
    text = " ".join(analysis.render("md").split())
    assert all(words in text for words in ("3 of 4 judged", "Too few for a percentage"))


@pytest.mark.parametrize("name", ["is triggered by", "trigger"])
def test_other_link_types(jira_file, name):
    assert ("WID-7", "WID-1", "link", "fix") in links(sm.analyze(jira_file, cause_link=name))


def test_the_balance_and_its_scenario(jira_file):
    balance = sm.analyze(jira_file).balance
    assert (balance.scenario, balance.also_scenario, balance.remaining) == (6, 4, None)
    given = sm.analyze(jira_file, initial_defects=30, unfixed_defects=0, interaction_defects=2).balance
    assert (given.scenario, given.remaining) == (7, 30 - 11 + 3 + 1 + 2)
    thesis = sm.analyze(RADICS, initial_defects=50).balance
    assert (thesis.scenario, thesis.formula, thesis.remaining) == (2, "N − N_i + K_i", 50 - 45 + 9)
    assert sm.analyze(RADICS).balance.remaining == pytest.approx(49.6015 - 45, abs=1e-4)


def test_pull_requests_as_causes(tmp_path):
    named = {11: 3, 12: 5, 13: 7, 14: 999, 15: 9, 16: 21}
    issues = [
        github_issue(1),
        pull(3, body="Closes #1"),
        pull(5, title="Add an export"),
        pull(7, title="fix: empty page"),
        github_issue(9, labels=(), pull_request={"merged_at": None}, title="Fix it"),
        *(github_issue(bug, body=f"Regression from #{cause}.") for bug, cause in named.items()),
        github_issue(17, body="Regression from other/project#3."),
        github_issue(21),
    ]
    kinds = {
        (defect, kind) for defect, _, _, kind in links(sm.analyze(write_lines(tmp_path / "i.jsonl", issues)))
    }
    assert kinds == {("11", "fix"), ("12", "update"), ("13", "fix"), ("14", "unknown"), ("15", "unknown")}


def test_causes_that_cannot_be_told_give_no_share(tmp_path):
    issues = monthly_issues([5] * 8)
    issues[-1]["body"] = "Bisected to abc1234"
    report = sm.analyze(write_lines(tmp_path / "i.jsonl", issues)).to_dict()
    assert (report["secondary"]["traced"]["share"], report["headline"]["basis"]) == (None, "none")


def test_traced_counts_lead_and_feed_the_models():
    path = EXAMPLES / "synthetic-issues.jsonl"
    records = {record["number"]: record for record in map(json.loads, path.read_text().splitlines())}
    causes = [int(r["body"].split("#")[1][:-1]) for r in records.values() if "introduced" in r["body"]]
    report = sm.analyze(path).to_dict()
    secondary = sum("Repair" in records[cause]["title"] for cause in causes)
    assert [report["headline"][key] for key in ("basis", "total", "judged", "share")] == [
        "recorded",
        secondary,
        len(causes),
        pytest.approx(secondary / len(causes)),
    ]
    assert "among the rest, the share is probably lower" in report["headline"]["text"]
    assert "hyperbolic" not in report["headline"]["text"]
    assert report["modified"]["jelinski-moranda"]["published"]["secondary"] == round(
        120 * secondary / len(causes)
    )
    assert sm.analyze(path, estimator="quadratic").whole.secondary_source == "quadratic"


@pytest.mark.parametrize(
    ("name", "known", "secondary", "later"),
    [("hadoop", 301, 113, "HADOOP-11859"), ("zookeeper", 25, 13, "ZOOKEEPER-2014")],
)
def test_the_reference_counts_of_links(data, name, known, secondary, later):
    """Less the one bug in each whose linked cause, a bug, was opened long after it."""
    traced = sm.analyze(data / f"jira/apache-{name}.jsonl.gz", keep_duplicates=True, keep_invalid=True).traced
    linked = [one for one in traced.links if one.evidence == "link"]
    assert len({one.defect for one in linked}) == known - 1
    assert len({one.defect for one in linked if one.secondary}) == secondary - 1
    assert later not in {one.defect for one in linked}


@pytest.fixture
def github(serve, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "token")
    issues = [github_issue(n) for n in range(1, 240) if n != 3] + [pull(3)]
    issues += [github_issue(n, body=f"Introduced in {cause}") for n, cause in ((301, "#3"), (302, "c0ffee1"))]
    server = serve(GitHub(issues, token="token"))
    home = {"nameWithOwner": "acme/widget"}
    server.closers = {
        1: {
            "__typename": "PullRequest",
            "number": 3,
            "merged": True,
            "mergeCommit": None,
            "repository": home,
        },
        235: {"__typename": "Commit", "oid": "c0ffee1" + "0" * 33, "repository": home},
    }
    return server


CLOSED_BY_FIXES = {("301", "3", "statement", "fix"), ("302", "c0ffee1" + "0" * 33, "statement", "fix")}


def test_closers_come_with_the_pages(github):
    assert links(sm.analyze("acme/widget", api_url=github.api)) == CLOSED_BY_FIXES
    assert sum(request.method == "POST" for request in github.requests) == 3


def test_the_query_runs_on_githubs_own_schema(github, data):
    import graphql

    schema = graphql.build_schema(
        (data.parent / "specs" / "github-schema.graphql").read_text(), assume_valid=True
    )
    assert graphql.validate(schema, graphql.parse(QUERY)) == []

    def issues(info, filterBy, after=None, **_):
        return github.graph(filterBy.get("since"), after)["issues"]

    def execute(request):
        if request.method == "POST":
            sent = request.json()
            done = graphql.execute(
                schema,
                graphql.parse(sent["query"]),
                {"repository": {"issues": issues}},
                variable_values=sent["variables"],
            )
            return Reply(done.formatted)
        return None

    github.intercept = execute
    assert links(sm.analyze("acme/widget", api_url=github.api)) == CLOSED_BY_FIXES


def test_graphql_errors_under_http_200(github, slept):
    answers = [{"errors": [{"type": "RATE_LIMITED", "message": "API rate limit exceeded"}]}]
    github.intercept = lambda r: (
        Reply(answers.pop(), 200, {"Retry-After": 3}) if r.method == "POST" and answers else None
    )
    assert links(sm.analyze("acme/widget", api_url=github.api)) == CLOSED_BY_FIXES
    assert sum(slept) == 3

    github.issues[5]["updated_at"] = f"{day(400):%Y-%m-%dT%H:%M:%SZ}"
    answers.append({"data": {"repository": None}, "errors": [{"type": "FORBIDDEN", "path": ["repository"]}]})
    assert "closers-missing" in codes(sm.analyze("acme/widget", api_url=github.api))
