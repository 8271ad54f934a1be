"""What reports, digests, studies and the cache make of stored proofs."""

import json
import shutil
import subprocess

import pytest

import secdef_miner as sm
from command import secdef
from projects import Project, checks, module, with_regression, with_regressions
from samples import day, github_issue, write_lines
from secdef_miner.history import Commit
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.runner import run
from secdef_miner.storage.cache import cache_root
from secdef_miner.storage.proofs import Proof, save

CODE = "calc/__init__.py"


def links(analysis):
    return {link.defect: (link.cause, link.basis, link.secondary) for link in analysis.traced.links}


def test_a_proof_replaces_a_recorded_cause_and_drops_a_cleared_one(tmp_path):
    made = Project(tmp_path)
    made.commit("Start", {CODE: module(f="x", g="x // 2")})
    made.commit("Turn it round", {CODE: module(f="-x", g="x // 2")})
    made.commit("Fix the type", {CODE: module(f="int(-x)", g="int(x // 2)")})
    named = made.finish()[3]
    files = {CODE: module(f="int(x)", g="int(x // 2)"), "tests/test_f.py": checks("f(1) == 1")}
    made.commit(f"Fix the sign\n\nFixes: {named}", files)
    made.commit(
        "Fix odd halves", {CODE: module(f="int(x)", g="x / 2"), "tests/test_g.py": checks("g(3) == 1.5")}
    )
    hashes = made.check_out()
    before = links(sm.analyze(made.folder))
    assert (before[hashes[4]], before[hashes[5]]) == ((named, "recorded", True), (named, "inferred", True))

    sm.prove(made.folder, made.command())
    runs, analysis = made.runs, sm.analyze(made.path)  # another clone of the same history
    assert links(analysis)[hashes[4]] == (hashes[2], "proven", False)
    assert links(analysis)[hashes[5]] == (hashes[1], "inferred", False)
    assert named not in [link.cause for link in analysis.traced.links]
    proven = analysis.to_dict()["secondary"]["proven"]
    assert [proven[key] for key in ("tested", "regressions", "total", "share")] == [2, 1, 0, None]
    assert "0 of 2 tested bugs" in analysis.render()
    assert (links(sm.analyze(made.folder, evidence="blame"))[hashes[5]][0], made.runs) == (named, runs)


def test_the_first_screen_gives_the_proven_share_and_the_models_follow(tmp_path):
    made = with_regressions(tmp_path, 30)
    made.check_out()
    hashes = made.finish()
    commits = [Commit(hashes[1], (), day(1), day(1), "", "")]
    for fix in range(3, 33):  # replaying them all would only take time
        save(Proof(hashes[fix], "regression", hashes[fix - 1], landed=hashes[fix]), commits, "calc")
    analysis = sm.analyze(made.folder, interval="1d")
    found = analysis.to_dict()
    assert (found["headline"]["basis"], found["headline"]["proven"]) == ("proven", 30)
    assert found["secondary"]["proven"]["share"] == pytest.approx(29 / 30)
    assert "29 of 30 tested bugs came from a fix that broke what worked, or 97%" in found["headline"]["text"]
    assert found["secondary"]["fed"]["total"] == round(29 / 30 * sum(found["series"]["counts"]))


def test_with_a_tracker_a_proof_belongs_to_the_issue_that_its_fix_closed(tmp_path):
    made = with_regressions(tmp_path, 2, "Fix the wrong sum\n\nFixes #{}")
    hashes = made.check_out()
    sm.prove(made.folder, made.command())
    issues = write_lines(tmp_path / "issues.jsonl", [github_issue(n, day(n + 1.5)) for n in (1, 2)])
    found = links(sm.analyze(issues, git=made.folder))
    assert found == {"1": (hashes[2], "proven", False), "2": (hashes[3], "proven", True)}


def test_clearing_the_cache_keeps_proofs_unless_told_otherwise(tmp_path):
    made = with_regression(tmp_path)
    made.check_out()
    sm.prove(made.folder, made.command())
    assert "2 fixes replayed" in secdef("cache", "list").stdout
    for arguments, tested in (((), 1), (("calc",), 1), (("--proofs",), 0)):
        assert secdef("cache", "clear", *arguments).returncode == 0
        assert sm.analyze(made.folder).traced.proven.tested == tested


def test_a_shallow_clone_finds_the_proofs_and_a_damaged_file_is_named(tmp_path):
    made = with_regressions(tmp_path, 3)
    made.check_out()
    sm.prove(made.folder, made.command())
    subprocess.run(["git", "clone", "-q", "--depth=3", made.path.as_uri(), tmp_path / "cut"], check=True)
    assert sm.analyze(tmp_path / "cut").traced.by_basis["proven"].judged == 2
    (path,) = cache_root().glob("proofs/*.sqlite")
    path.write_bytes(b"damaged" * 100)
    assert "proofs-unreadable" in [warning.code for warning in sm.analyze(made.folder).warnings]
    with pytest.raises(sm.SourceError, match="damaged"):
        sm.prove(made.folder, made.command())


def test_a_study_keeps_the_proofs_that_it_used(tmp_path):
    made = with_regressions(tmp_path, 2)
    made.check_out()
    sm.prove(made.folder, made.command())
    first = sm.study([made.folder], tmp_path / "study", workers=1)
    shutil.rmtree(cache_root() / "proofs")
    again = sm.study(tmp_path / "study" / "manifest.json", tmp_path / "again", workers=1)
    assert list(first.links["basis"]) == list(again.links["basis"]) == ["proven", "proven"]


@pytest.fixture
def weekly(tmp_path, monkeypatch):
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")
    monkeypatch.setattr("secdef_miner.storage.clock.now", day(15.5).timestamp)

    def run_with(command, more="", **how):
        text = f'[[projects]]\nname = "Calc"\nsource = "calc"\ntest = {json.dumps(command)}\n{more}\n'
        (tmp_path / "secdef.toml").write_text(text)
        return run(read_config(tmp_path / "secdef.toml"), **how)

    return run_with


def test_the_weekly_run_proves_the_weeks_fixes(tmp_path, weekly, monkeypatch):
    made = with_regressions(tmp_path, 8)
    made.check_out()
    monkeypatch.setenv("WHERE", "nowhere")
    command = made.command("assert 'WHERE' not in os.environ")
    weekly(command, dry=True)
    assert made.runs == 0
    outcome = weekly(command, 'notify = "${WHERE}"')
    assert outcome.digest.count("(proven by a test)") == 2
    assert set(made.log.read_text().split()) == {"['tests/test_7.py']", "['tests/test_8.py']"}


def test_the_weekly_run_keeps_to_its_budget_and_reports_all_the_same(tmp_path, weekly):
    made = with_regressions(tmp_path, 8)
    made.check_out()
    outcome = weekly(made.command("import time; time.sleep(600)"), "test_minutes = 0.01")
    assert (outcome.exit_code, "ran out with 2 fixes left" in outcome.digest) == (0, True)
    outcome = weekly(made.command("import needed"), force=True)
    assert (outcome.exit_code, "No module named 'needed'" in outcome.failures[0]) == (1, True)
    assert ("No fix was proven" in outcome.digest, "needed" in outcome.digest) == (True, False)
