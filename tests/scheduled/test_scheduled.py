import json
import os
import re
import ssl
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import trustme

import secdef_miner as sm
from command import secdef
from loopback.github_service import GitHub
from loopback.jira_service import Jira
from loopback.receivers import Hook, Mailbox
from loopback.server import Reply
from samples import EXAMPLES, RADICS, day, github_issue, jira_time, read_lines
from secdef_miner.scheduled import digest as words
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.records import Digest, Figures, News
from secdef_miner.scheduled.runner import run

HOSTILE = "<!channel> @here <at>B</at> *b* [a](http://x.ex)\r\nBcc: <script>"


def configure(folder, projects, **top):
    def lines(table):
        return "".join(f"{key} = {json.dumps(value, default=str)}\n" for key, value in table.items())

    path = folder / "secdef.toml"
    path.write_text(lines(top) + "".join(f"[[projects]]\n{lines(project)}" for project in projects))
    return path


@pytest.fixture
def at(monkeypatch):
    """Sets the clock, and leaves out the charts, which other tests draw."""
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")
    return lambda time: monkeypatch.setattr("secdef_miner.storage.clock.now", time.timestamp)


@pytest.fixture
def github(serve):
    return serve(GitHub([github_issue(n) for n in range(1, 120)]))


def tracker(server, **more):
    return {"name": "Widget", "source": "acme/widget", "api_url": server.api, **more}


def text_of(mail):
    return " ".join(mail.get_body(("plain",)).get_content().split())


def as_it_stood(issue, time):
    """A Jira issue at `time`. Only its links to causes are kept, which are taken to date from its report."""
    fields = dict(issue["fields"], description=None)
    if not fields["resolutiondate"] or datetime.fromisoformat(fields["resolutiondate"]) > time:
        fields.update(resolution=None, resolutiondate=None)
    fields["issuelinks"] = [one for one in fields["issuelinks"] if "inwardIssue" in one]
    return issue | {"fields": fields | {"updated": fields["resolutiondate"] or fields["created"]}}


def test_eight_weeks_of_hadoop(data, serve, tmp_path, at, slept):
    history = [
        one for one in read_lines(data / "jira/apache-hadoop.jsonl.gz") if one["fields"]["created"] > "2013"
    ]
    jira, mailbox, hook = serve(Jira()), serve(Mailbox()), serve(Hook())
    project = {
        "name": "Hadoop",
        "source": f"{jira.site}/browse/HADOOP",
        "keep_duplicates": True,
        "keep_invalid": True,
    }
    config = read_config(
        configure(tmp_path, [project], notify=[mailbox.url("team@example.org"), hook.apprise_url])
    )
    told = (start := datetime(2015, 4, 6, 7, tzinfo=UTC)) - timedelta(days=7)
    expected = []
    for week in range(8):
        at(now := start + timedelta(days=7 * week))
        jira.issues = {
            i["id"]: as_it_stood(i, now) for i in history if i["fields"]["created"] <= jira_time(now)
        }
        jira.intercept = lambda request, week=week: Reply({}, 503) if week == 2 else None
        hook.down = week == 5
        assert run(config).exit_code == (week in (2, 5))
        if week == 2:
            expected.append(["Failed:", "stale: 7 days old"])
            continue
        fields = {issue["key"]: issue["fields"] for issue in jira.issues.values()}
        new = [key for key, one in fields.items() if one["created"] > jira_time(told)]
        unfixed = ("Won't Fix", "Later", "Incomplete", "Auto Closed", "Won't Do", "Workaround")
        fixed = sum(
            (f["resolutiondate"] or "") > jira_time(told) and f["resolution"]["name"] not in unfixed
            for f in fields.values()
        )
        secondary = [
            key
            for key in new
            for link in fields[key]["issuelinks"]
            if link["type"]["inward"] == "is broken by"
            and link["inwardIssue"]["fields"]["issuetype"]["name"] == "Bug"
        ]
        expected.append(
            [f"Hadoop: {len(new)} new bugs (", f"and {fixed} fixed in {(now - told).days} days", *secondary]
        )
        told = now
        if week == 3:
            at(now + timedelta(days=1))
            assert run(config).told == []

    assert sum(len(one) > 2 for one in expected) >= 2
    for bodies in ([text_of(mail) for mail in mailbox.messages], [one["message"] for one in hook.received]):
        assert len(bodies) == 8
        for body, phrases in zip(bodies, expected, strict=True):
            assert all(phrase in body for phrase in phrases), (body, phrases)
    assert len(list((tmp_path / "reports/hadoop").glob("*.json"))) == 9


def test_a_week_with_news_and_a_quiet_one(github, serve, tmp_path, at):
    hook = serve(Hook())
    config = read_config(
        configure(tmp_path, [tracker(github, alert_above_forecast=True)], notify=hook.apprise_url)
    )
    at(day(119.5))
    assert run(config).exit_code == 0
    github.issues |= {n: github_issue(n, day(121)) for n in range(200, 240)}
    github.issues[200]["body"] = "Regression from #3"
    for days, code in ((7, 3), (8, 3), (14, 0), (21, 0)):
        at(day(119.5 + days))
        assert run(config).exit_code == code
    first, busy, ended, quiet = (one["message"] for one in hook.received)
    assert "7 new bugs (within the forecast" in first
    assert "Alert: With 40 new bugs, this period is above the forecast" in busy
    assert "Alert ended: the number of bugs is no longer above the forecast." in ended
    assert "/issues/200) “Issue 200” was caused by the fix #3" in busy
    assert "Warning: 40 defects were created on" in busy
    assert quiet == "A quiet week: nothing new in Widget."


def test_one_mailbox_that_fails_is_retried_alone(github, serve, tmp_path, at):
    mailbox = serve(Mailbox())
    mailbox.refused = {"b@example.org"}
    config = read_config(
        configure(tmp_path, [tracker(github)], notify=mailbox.url("a@example.org", "b@example.org"))
    )
    at(day(120))
    (failure,) = run(config).failures
    assert failure.startswith("Delivery to recipient 1 (E-Mail), address 2 failed: ")
    assert failure.endswith("(SMTP 450). Check its URL and its service; the next run tries again.")
    mailbox.refused = set()
    assert [run(config).exit_code for _ in range(2)] == [0, 0]
    assert [mail["To"] for mail in mailbox.messages] == ["a@example.org", "b@example.org"]
    run(config, force=True)
    assert len(mailbox.messages) == 4


def test_a_title_is_only_text_in_mail_slack_and_teams(github, serve, tmp_path, at, monkeypatch):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    mailbox, slack, teams = serve(Mailbox()), serve(Hook()), serve(Hook(context))
    monkeypatch.setattr("apprise.plugins.slack.NotifySlack.webhook_url", slack.url)
    monkeypatch.setenv("SLACK", "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ")
    urls = [
        mailbox.url("a@example.org"),
        "${SLACK}",
        teams.url.replace("https", "workflows") + "/flow/signature?verify=no",
    ]
    for number in range(113, 120):
        github.issues[number].update(title=HOSTILE, body="Regression from #3")
    at(day(119.5))
    assert run(read_config(configure(tmp_path, [tracker(github)], notify=urls))).failures == []

    (mail,) = mailbox.messages
    page = mail.get_body(("html",)).get_content()
    assert (mail["Bcc"], "<script" in page, "&lt;script" in page, 'href="http://x' in page) == (
        None,
        False,
        True,
        False,
    )
    assert [part.get_filename() for part in mail.iter_attachments()] == ["widget-2020-04-30.html"]
    assert "was caused by the fix" in text_of(mail)
    card = teams.received[0]["attachments"][0]["content"]
    for text, limit in (
        (slack.received[0]["attachments"][0]["text"], 35_000),
        (card["body"][-1]["text"], 1000),
    ):
        assert "was caused by the fix" in text
        assert len(text) <= limit
        assert not re.search(r"<!|!channel|@here|<at>|\*b\*|\]\(|http://x|\nBcc", text)
    assert "entities" not in card["msteams"]
    assert not any(
        b"TIiajk" in path.read_bytes() for path in Path(os.environ["SECDEF_CACHE_DIR"]).rglob("*.sqlite")
    )


def test_many_projects_fit_one_screen_and_a_size_limit():
    news = [
        News(f"Project {n}", figures=Figures(0, 9, 5, 1, 1, 8, None, None, "none"), warnings=["Odd. " * 30])
        for n in range(60)
    ]
    news[59].failure = "It broke."
    digest = Digest("Title", "2020-W01", "2020-01-01", "week", news)
    assert len(words.lines(digest, "")) == words.SCREEN
    short = words.as_chat(words.lines(digest, "", lambda found: len(words.as_chat(found)) <= 300))
    assert (
        len(short) <= 300,
        short.startswith("Project 59: Failed: It broke."),
        "other projects" in short,
    ) == (True,) * 3


def test_under_cron(serve, tmp_path, browser):
    everyone, team = serve(Hook()), serve(Hook())
    (tmp_path / "counts.csv").write_text((EXAMPLES / "radics.csv").read_text())
    path = configure(
        tmp_path,
        [{"name": "Counts", "source": "counts.csv", "notify": [team.apprise_url]}],
        output="out",
        notify=[everyone.apprise_url],
    )
    rehearsal = secdef("run", path, "--dry-run")
    assert ("To recipient 1 (JSON)" in rehearsal.stdout, (tmp_path / "out").exists(), everyone.received) == (
        True,
        False,
        [],
    )
    with ThreadPoolExecutor() as pool:
        overlapping = list(pool.map(lambda _: secdef("run", path, cwd="/"), range(2)))
    assert [(one.returncode, one.stdout, one.stderr) for one in overlapping] == [(0, "", "")] * 2
    assert (len(everyone.received), len(team.received)) == (1, 1)

    path.write_text(
        path.read_text() + '[[projects]]\nname = "Gone"\nsource = "gone.csv"\nnotify = "${UNSET_HOOK}"\n'
    )
    broken = secdef("run", path, "--force")
    assert (
        broken.returncode,
        "Gone: There is no file" in broken.stderr,
        "UNSET_HOOK is not set" in broken.stderr,
    ) == (1, True, True)
    assert ["Gone: Failed" in hook.received[1]["message"] for hook in (everyone, team)] == [True, False]
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "out/index.html").as_uri())
    assert page.locator("figure svg").count() == 2
    page.click("text=Counts")
    assert "9 of 45" in page.inner_text(".answers")


def test_init_writes_a_configuration_that_runs(tmp_path):
    assert secdef("init", "--source", EXAMPLES / "radics.csv", cwd=tmp_path).returncode == 0
    assert "45 bugs in all" in secdef("run", "secdef.toml", "--dry-run", cwd=tmp_path).stdout
    assert secdef("init", cwd=tmp_path).returncode == 2
    path = tmp_path / "secdef.toml"
    path.write_text(re.sub(r"(?m)^# (?=\w+ = )", "", path.read_text()), encoding="utf-16")
    assert read_config(path).projects[0].options.alerts.max_secondary_share == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('outptu = "x"', "Unknown key 'outptu'. Did you mean 'output'"),
        ('[[projects]]\nsource = "a/b"\nlable = "x"', "project 1: Unknown key 'lable'. Did you mean 'label'"),
        ('[[projects]]\nsource = "a/b"\noutput = "x"', "belongs above"),
        ('[[projects]]\nsource = "a/b"\nintervals = "many"', "whole number"),
        ('[[projects]]\nname = "x"', "source is missing"),
        ('[[projects]]\nsource = "a/b"\n[[projects]]\nsource = "A/b"', "different names"),
        ('notify = "nonsense://secret"\n[[projects]]\nsource = "a.csv"', "recipient 1 in 'notify' is no URL"),
        ("output = reports", "not valid TOML"),
        ("", "no project"),
    ],
)
def test_mistakes_in_the_configuration(tmp_path, text, message):
    (path := tmp_path / "secdef.toml").write_text(text)
    with pytest.raises(sm.InputError, match=message):
        run(read_config(path))


def test_jira_credentials_go_to_one_site(serve, tmp_path, monkeypatch):
    monkeypatch.setenv("JIRA_TOKEN", "token")
    sites = [serve(Jira()) for _ in range(2)]
    with pytest.raises(sm.InputError, match="Set JIRA_URL"):
        run(read_config(configure(tmp_path, [{"source": f"{site.site}/browse/WID"} for site in sites])))
    assert not any(site.requests for site in sites)


@pytest.mark.parametrize(
    ("counts", "options", "alerts"),
    [
        (RADICS, {"max_secondary_share": 0.1}, ["secondary-share"]),
        (RADICS, {"max_secondary_share": 0.3, "alert_on_worsening": True, "alert_above_forecast": True}, []),
        (RADICS[::-1], {"alert_on_worsening": True}, ["worsening"]),
        ([5] * 11 + [30], {"alert_above_forecast": True}, ["above-forecast"]),
    ],
)
def test_thresholds(counts, options, alerts):
    assert [alert.code for alert in sm.analyze(counts, **options).alerts] == alerts


def test_a_report_gates_a_pipeline():
    done = secdef("report", EXAMPLES / "radics.csv", "--max-secondary-share", "0.1")
    assert (done.returncode, "may be noise" in done.stderr, "Alert:" in done.stdout) == (3, True, True)
    assert sm.analyze([5] * 8, max_secondary_share=0.1).warnings[0].code == "threshold-unchecked"
