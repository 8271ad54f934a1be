"""Confidential issues are counted and traced, and their text goes nowhere unless it is asked for."""

import gzip
import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import secdef_miner as sm
from command import secdef
from loopback.trackers import TOKEN, TRACKERS
from samples import day, notice_codes
from secdef_miner.analysis.confidential import withheld, without_text
from secdef_miner.analysis.loading import load
from secdef_miner.defects import Defect
from secdef_miner.options import Options
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.runner import run
from secdef_miner.tracing.changes.statements import stated_causes

SECRET = "zeroday"
#: For each service, the fields of a confidential issue that was caused by the third.
MARKS = {
    "gitlab": {"confidential": True, "description": f"The {SECRET} is a regression from #3."},
    "mozilla": {"groups": ["core-security"], "regressed_by": [3]},
    "data center": {"security": {"name": "Staff"}, "description": f"The {SECRET} was caused by WID-3."},
}


@pytest.fixture(params=MARKS)
def tracker(request, serve, monkeypatch):
    """Issue 8 and its cause, issue 3, are confidential."""
    tracker, marks = TRACKERS[request.param](serve, 9), MARKS[request.param]
    tracker.fields(tracker.key(3)).update([next(iter(marks.items()))])
    tracker.fields(tracker.key(8)).update(marks)
    for number in (3, 8):
        tracker.fields(tracker.key(number))[tracker.title_field] = f"A {SECRET}"
    monkeypatch.setenv(tracker.token_variable, TOKEN)
    return tracker


def read(tracker, **options):
    return withheld(tracker.read(**options), Options.of(**options))


def titles(dataset):
    return [record.title for record in dataset.records]


def test_the_figures_are_the_same_and_the_text_is_gone(tracker, tmp_path):
    saved = tmp_path / "issues.jsonl"
    saved.write_text("\n".join(map(json.dumps, tracker.server.issues.values())))
    tracker.read()
    for source, options in ((tracker.source, {"api_url": tracker.api, "offline": True}), (saved, {})):
        hidden, shown = (sm.analyze(source, show_confidential=show, **options) for show in (False, True))
        assert [link.secondary for link in hidden.traced.links] == [True]
        report = hidden.render("json")
        assert SECRET not in report + hidden.render("md") + repr(hidden.defects)
        assert "2 confidential issues is withheld" in report
        assert "confidential-shown" in [notice.code for notice in shown.warnings]
        opened = json.loads(shown.render("json").replace(f"A {SECRET}", "(title withheld)"))
        assert opened | {"warnings": 0, "options": 0} == json.loads(report) | {"warnings": 0, "options": 0}


@pytest.mark.parametrize("tracker", ["gitlab"], indirect=True)
def test_the_list_the_digest_and_a_study(tracker, tmp_path):
    assert SECRET not in secdef(*tracker.command()).stdout
    assert SECRET in secdef(*tracker.command("--show-confidential")).stdout
    project = f'[[projects]]\nsource = "{tracker.source}"\napi_url = "{tracker.api}"\n'
    (tmp_path / "secdef.toml").write_text(project)
    outcome = run(read_config(tmp_path / "secdef.toml"), dry=True)
    assert (outcome.failures, SECRET in outcome.digest) == ([], False)

    first = sm.study([tracker.source], output=tmp_path / "study", api_url=tracker.api, workers=1)
    files = [file for file in (tmp_path / "study").rglob("*") if file.is_file()]
    assert ".gz" in {file.suffix for file in files}
    for file in files:
        content = file.read_bytes()
        assert SECRET.encode() not in (gzip.decompress(content) if file.suffix == ".gz" else content)
    again = sm.study(tmp_path / "study" / "manifest.json", workers=1)
    assert list(again.links["cause"]) == list(first.links["cause"]) == ["3"]


def as_released():
    """Takes out of the cache what the releases did not store."""
    (path,) = Path(os.environ["SECDEF_CACHE_DIR"], "trackers").glob("*.sqlite")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE records SET record = json_remove(record, '$[18]')")
        database.execute("DROP TABLE IF EXISTS types")
        database.execute("DELETE FROM facts WHERE name LIKE 'types%'")


def test_an_older_cache_shows_no_title_until_it_is_read_again(tracker):
    current, whole = read(tracker), read(tracker, show_confidential=True)
    as_released()
    offline = read(tracker, offline=True)
    assert (titles(offline), "confidential-unknown" in notice_codes(offline)) == (
        ["(title withheld)"] * 9,
        True,
    )
    assert titles(read(tracker, offline=True, show_confidential=True)) == titles(whole)
    again = read(tracker)
    assert (again.records, again.notices) == (current.records, current.notices)
    read(tracker)
    assert len(tracker.server.requests) <= 3


def test_an_older_cache_that_no_token_filled_shows_its_titles(tracker, monkeypatch):
    monkeypatch.delenv(tracker.token_variable)
    for number in (3, 8):
        tracker.move_away(tracker.key(number))
    before = read(tracker)
    as_released()
    assert read(tracker, offline=True).records == before.records


@pytest.mark.parametrize(
    "text",
    [
        "<bugzilla><bug><bug_id>1</bug_id><creation_ts>2024-01-15 10:00:00 +0000</creation_ts>"
        f"<short_desc>{SECRET}</short_desc><group id='2'>security</group></bug></bugzilla>",
        "<rss><channel><item><key>WID-1</key><created>Mon, 15 Jan 2024 10:00:00 +0000</created>"
        f"<summary>{SECRET}</summary><security id='1'>Staff</security></item></channel></rss>",
    ],
    ids=["bugzilla", "jira"],
)
def test_saved_xml(tmp_path, text):
    (tmp_path / "issues.xml").write_text(text)
    dataset = load(str(tmp_path / "issues.xml"), Options())
    assert (titles(dataset), withheld(dataset, Options())) == (["(title withheld)"], dataset)


@pytest.mark.parametrize(
    "cause",
    [
        *("#3", "!30", "WID-3", "1a2b3c4d", "other/repo#3", "a/b/c!4", "other/repo@1a2b3c4d", "#3 and #4"),
        *("https://git.example/a/b/c/-/issues/5", "https://jira.example/browse/WID-3"),
    ],
)
def test_the_bug_tag_and_the_causes_outlast_the_text(cause):
    title = f"Bug: {SECRET} is a regression from {cause}"
    record = without_text(Defect("9", day(9), title=title))
    assert stated_causes(record.body) == stated_causes(title) != []
    assert (record.title, SECRET in record.body) == ("[BUG] (title withheld)", False)
    assert without_text(record) == record
