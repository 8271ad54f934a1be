"""What was released keeps working: its names, and the files that it stored.

`format-1/` holds a tracker's cache, a delivery record and a study, all as commit 1633d18 wrote them from
made-up data.
"""

import json
import shutil
from importlib import import_module

import pandas as pd
import pytest

import secdef_miner as sm
from loopback.receivers import Hook
from samples import RADICS, ROOT, day, github_issue
from secdef_miner import moved
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.journal import journal_of
from secdef_miner.scheduled.runner import run
from secdef_miner.storage.store import store_path

STORED = ROOT / "tests" / "format-1"
RELEASED_NAMES = json.loads((STORED / "names.json").read_text())


@pytest.mark.parametrize("module", RELEASED_NAMES)
def test_released_modules_keep_their_public_names(module):
    found = import_module(module)
    assert [name for name in RELEASED_NAMES[module].split() if not hasattr(found, name)] == []


def test_an_old_name_gives_the_very_module():
    for old, new in moved.MODULES.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__spec__.name == new
    assert sm.series.Series is import_module("secdef_miner.counting.series").Series
    with pytest.raises(ModuleNotFoundError):
        import_module("secdef_miner.never_there")


def test_results_keep_their_old_attributes_and_their_display():
    from secdef_miner.loading import load

    from secdef_miner.analysis import analyze_dataset
    from secdef_miner.options import Options

    analysis = analyze_dataset(load(RADICS, Options()), Options())
    span = analysis.focus
    assert (span.shortage, span.feed, span.questions.period) == ("", "hyperbolic", 1)
    assert span.models["goel-okumoto"].questions == span.questions
    assert span.models["goel-okumoto"].to_dict() == analysis.to_dict()["models"]["goel-okumoto"]
    assert "9 of 45" in analysis.render("md")
    assert analysis._repr_html_().startswith("<iframe")
    assert list(analysis.to_frame()["count"]) == RADICS


def test_moved_names_are_found_where_they_were():
    for module, names in moved.NAMES.items():
        assert [name for name in names if not hasattr(import_module(module), name)] == []


def test_released_calls_keep_their_arguments_and_results():
    from secdef_miner.models.catalogue import fit_named
    from secdef_miner.report import render
    from secdef_miner.report.headline import headline
    from secdef_miner.report.sections import build

    analysis = sm.analyze(RADICS)
    found, span = headline(analysis), analysis.whole
    assert (found.basis, found.total, found.answers) == ("curve", 9, build(analysis).answers)
    assert found.text == json.loads(render(analysis=analysis, format="json"))["headline"]["text"]
    assert fit_named("weibull", span.data, questions=span.questions) == span.models["weibull"]


def test_a_released_cache_opens_whole():
    api = "http://127.0.0.1:9/api/v3"
    shutil.copy(STORED / "tracker.sqlite", store_path("trackers", f"{api}/acme/widget"))
    analysis = sm.analyze("acme/widget", api_url=api, offline=True)
    assert [defect.id for defect in analysis.defects] == [str(number) for number in range(1, 41)]
    assert analysis.defects[6].resolved.isoformat() == "2020-01-08T13:00:00+00:00"
    assert [(link.defect, link.cause) for link in analysis.traced.links] == [("40", "3")]


def test_a_released_delivery_record_opens_whole(serve, tmp_path, monkeypatch):
    """Its first digest was delivered, and its second, with ten new bugs, was not."""
    hook = serve(Hook())
    issues = [github_issue(number) for number in range(1, 44)]
    issues[39]["body"] = "Regression from #3"
    (tmp_path / "issues.json").write_text(json.dumps(issues))
    path = tmp_path / "secdef.toml"
    path.write_text('notify = "${HOOK}"\n[[projects]]\nname = "Widget"\nsource = "issues.json"\n')
    monkeypatch.setenv("HOOK", hook.apprise_url)
    config = read_config(path)
    shutil.copy(STORED / "runs.sqlite", store_path("runs", str(config.path)))
    with journal_of(config.path) as journal:
        assert [(one.defects, one.new) for one in journal.figures("Widget")] == [(30, 7), (40, 10)]
        assert journal.snapshot("Widget").secondary == {"40"}

    monkeypatch.setattr("secdef_miner.storage.clock.now", day(48).timestamp)
    assert run(config).exit_code == 0
    missed, latest = (one["message"] for one in hook.received)
    assert "10 new bugs" in missed
    assert "#40" in missed
    assert "3 new bugs" in latest
    assert "#40" not in latest


def test_a_released_study_is_repeated_from_its_manifest(tmp_path):
    shutil.copytree(STORED / "study", tmp_path / "study")
    again = sm.study(tmp_path / "study" / "manifest.json", workers=1)
    columns = ["source", "status", "defects", "intervals", "verdict"]
    before = pd.read_csv(STORED / "study" / "summary.csv")
    assert again.summary[columns].to_numpy().tolist() == before[columns].to_numpy().tolist()
    links = pd.read_csv(STORED / "study" / "links.csv", dtype=str)
    columns = ["defect", "cause", "cause_kind"]
    assert again.links[columns].to_numpy().tolist() == links[columns].to_numpy().tolist()


@pytest.mark.parametrize(
    ("old", "new"),
    [("live.patience", "live.retrying"), ("github.feed", "github.listing"), ("jira.feed", "jira.listing")],
)
def test_a_connectors_old_name_gives_the_very_module(old, new):
    assert import_module(f"secdef_connectors.{old}") is import_module(f"secdef_connectors.{new}")


def test_the_list_of_decisions_takes_its_old_arguments():
    from secdef_miner.selection import select

    from secdef_miner.defects import Dataset, Defect
    from secdef_miner.options import Options
    from secdef_miner.report import decisions

    selection = select(
        Dataset("w", "github", [Defect("1", day(1), labels=("bug",)), Defect("2", day(2))]), Options()
    )
    assert decisions.summary(selection).startswith("1 of 2 records count as defects")
    assert [row["id"] for row in json.loads(decisions.render("w", selection, "json", bugs_only=False))] == [
        "1",
        "2",
    ]
