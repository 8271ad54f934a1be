"""What was released keeps working: its names, and the files that it stored.

`format-1/` holds a tracker's cache, a delivery record and a study, all as commit 1633d18 wrote them from
made-up data. `format-1/160ebe0/` holds the git cache, the JSON report, the study and the delivery record
that commit 160ebe0 wrote for `made_up_repository`. None of these files may be written again by a later
version.
"""

import json
import os
import shutil
from importlib import import_module

import pandas as pd
import pytest

import secdef_miner as sm
from command import secdef
from loopback.receivers import Hook
from repositories import Import, code
from samples import RADICS, ROOT, day, github_issue
from secdef_miner import moved
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.journal import journal_of
from secdef_miner.scheduled.runner import run
from secdef_miner.storage.store import store_path

STORED = ROOT / "tests" / "format-1"
SECOND_RELEASE = STORED / "160ebe0"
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


def made_up_repository(path):
    """Writes a history of 36 features with a fix each. Every third fix is fixed again. Gives its head.

    Every fourth of the first fixes names its feature in a trailer. The other causes are left to blame.
    """
    history = Import(path)
    for n in range(36):
        file = f"src/{'net' if n % 2 else 'disk'}/part_{n}.c"
        history.commit(f"Add part {n}", {file: code(l0=f"int part_{n} = 0;")}, when=10 * n)
        lines = {"l0": f"int part_{n} = 0;", "l15": f"int option_{n} = 1;"}
        history.commit(f"Add an option to part {n}", {file: code(**lines)}, when=10 * n + 1)
        trailer = f'\n\nFixes: {n + 1:012x} ("Add part {n}")' if n % 4 == 0 else ""
        lines["l5"] = f"int size_{n} = checked(input);"
        history.commit(f"Fix a crash in part {n}{trailer}", {file: code(**lines)}, when=10 * n + 3)
        if n % 3 == 0:
            lines["l5"] = f"int size_{n} = checked(input) - 1;"
            history.commit(f"Fix an overflow in part {n}", {file: code(**lines)}, when=10 * n + 8)
    hashes = history.finish()
    return hashes[max(hashes)]


def links_and_figures(report):
    """What tracing found, from a JSON report. Wording, and keys that came later, are left out."""
    traced, headline = report["secondary"]["traced"], report["headline"]
    keys = ("defect", "cause", "basis", "secondary", "evidence")
    links = [[link[key] for key in keys] for link in traced["links"]]
    figures = [
        headline[key] for key in ("total", "judged", "share", "baseline")
    ]  # the interval allows for more errors
    return links, [*figures, *(rate["rate"] for rate in traced["bad_fix_rates"]), *report["series"]["counts"]]


def test_a_released_git_cache_is_listed_and_gives_the_released_results(tmp_path):
    """Its rows may be used or worked out again."""
    head = made_up_repository(tmp_path / "widget")
    assert head == "8a2d49b45c159509b45fa6033af6bf2000f99388", "the cache was written for another history"
    shutil.copytree(SECOND_RELEASE / "cache", os.environ["SECDEF_CACHE_DIR"], dirs_exist_ok=True)

    def cache_entries():
        listed = json.loads(secdef("cache", "list", "--format", "json").stdout)
        return [(entry["name"], entry["kind"], entry["state"]) for entry in listed]

    assert cache_entries() == [("widget", "blame", "")]
    released_links, released_figures = links_and_figures(
        json.loads((SECOND_RELEASE / "report.json").read_text("utf-8"))
    )
    links, figures = links_and_figures(sm.analyze(tmp_path / "widget").to_dict())
    assert links == released_links
    assert figures == pytest.approx(released_figures)
    assert figures[:2] == [12, 48]
    assert ("widget", "blame", "") in cache_entries()


def test_a_released_delivery_record_of_a_repository_goes_on_without_false_news(serve, tmp_path, monkeypatch):
    """Its one digest, which raised an alert, was not delivered. The repository has not changed since."""
    hook = serve(Hook())
    made_up_repository(tmp_path / "widget")
    (path := tmp_path / "secdef.toml").write_text(
        'notify = "${HOOK}"\nevery = "month"\n'
        '[[projects]]\nname = "Widget"\nsource = "widget"\nmax_secondary_share = 0.1\n'
    )
    monkeypatch.setenv("HOOK", hook.apprise_url)
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")
    monkeypatch.setattr("secdef_miner.storage.clock.now", day(390).timestamp)
    config = read_config(path)
    shutil.copy(SECOND_RELEASE / "runs.sqlite", store_path("runs", str(config.path)))
    assert run(config).exit_code == 3
    missed, latest = (one["message"] for one in hook.received)
    told = ("Alert: The secondary share is 25%", "1 bug was possibly caused", "25% (12 of 48 judged)")
    assert [phrase for phrase in told if phrase not in missed] == []
    assert latest == "A quiet month: nothing new in Widget (still on alert for the secondary share)."
    with journal_of(config.path) as journal:
        assert [(one.defects, one.secondary) for one in journal.figures("Widget")] == [(48, 12)] * 2


def test_a_released_study_of_a_repository_is_repeated_without_it(tmp_path):
    shutil.copytree(SECOND_RELEASE / "study", tmp_path / "study")
    again = sm.study(tmp_path / "study" / "manifest.json", workers=1)
    before = pd.read_csv(SECOND_RELEASE / "study" / "summary.csv")
    columns = ["source", "status", "defects", "intervals", "verdict", "direction", "basis"]
    assert again.summary[columns].to_numpy().tolist() == before[columns].to_numpy().tolist()
    assert list(again.summary["share"]) == pytest.approx(list(before["share"]))
    links = pd.read_csv(SECOND_RELEASE / "study" / "links.csv", dtype=str)
    columns = ["defect", "cause", "cause_kind", "basis", "evidence"]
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
