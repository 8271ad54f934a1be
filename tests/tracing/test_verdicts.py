"""Verdicts override every other evidence, with every kind of source and in every command."""

import csv
import io
from types import SimpleNamespace

import pytest

import secdef_miner as sm
from command import secdef
from repositories import Import, Repository, code, links
from samples import codes, day, github_issue, jira_issue, write_lines
from secdef_miner.analysis.loading import load
from secdef_miner.options import Options
from secdef_miner.proving.prover import Prover
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.runner import run
from secdef_miner.storage import proofs
from secdef_miner.tracing.verdicts import FILE_NAME, HEADER


def text(*rows):
    return "\n".join((HEADER, *rows)) + "\n"


def write(folder, *rows):
    (folder / FILE_NAME).write_text(text(*rows))
    return folder / FILE_NAME


def ids(analysis):
    return {defect.id for defect in analysis.defects}


def faults(analysis):
    return [(one.code, one.message) for one in analysis.warnings if one.code.startswith("verdict-")]


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")


@pytest.fixture
def r(tmp_path):
    repo = Repository(tmp_path / "widget")
    made = SimpleNamespace(repo=repo, path=repo.path, start=repo.commit("Start", code()))
    made.feature = repo.commit("Add a cache (#5)", code(l3="cache(a);"))
    made.first = repo.commit("Fix the sum\n\nCloses #1", code(l3="cache(a);", l9="sum(b);"))
    trailer = f"Fix the overflow\n\nCloses #3\nFixes: {made.feature[:12]}"
    made.second = repo.commit(trailer, code(l3="cache(a);", l9="sum(c);"))
    repo.git("checkout", "-q", "-b", "topic")
    made.part = repo.commit("Add a section", "Words\n", "docs/a.md")
    repo.commit("Add more (#6)", "More words\n", "docs/a.md")
    made.merge = repo.merge("topic", "Merge pull request #8 from acme/topic\n\nExtend the manual")
    return made


@pytest.mark.parametrize("rule", ["signs", "wide", "trailer"])
def test_a_verdict_overrides_trailers_patterns_and_what_ships(r, rule):
    write(r.path, f"{r.second[:7].upper()},not-fix", f"{r.part[:9]},fix", "#5,fix")
    analysis = sm.analyze(r.path, fix_rule=rule, fix_subject="overflow", not_fix_subject="cache|section")
    assert ids(analysis) - {r.first} == {r.feature, r.merge if rule == "signs" else r.part}
    assert analysis.to_dict()["secondary"]["traced"]["verdicts"] == {
        "file": FILE_NAME,
        "used": 3,
        "ignored": 0,
        "by_verdict": {"fix": 2, "not-fix": 1},
    }
    assert "uses 3 verdicts" in analysis.render("md")


@pytest.mark.parametrize("evidence", ["all", "recorded", "blame"])
def test_a_confirmed_cause_replaces_the_others(r, evidence):
    write(r.path, f"#3,caused-by,{r.start}", "https://example.org/a/b/pull/8,caused-by,1")
    analysis = sm.analyze(r.path, evidence=evidence)
    assert {one for one in links(analysis) if one[0] != r.first} == {
        (r.second, r.start, "verdict", "update"),
        (r.merge, r.first, "verdict", "fix"),
    }
    confirmed = [one for one in analysis.traced.links if one.evidence == "verdict"]
    assert {(one.basis, one.confidence) for one in confirmed} == {("confirmed", 1)}


def test_a_rejected_cause_gives_way_and_the_fix_stays(r):
    def causes():
        analysis = sm.analyze(r.path)
        assert r.second in ids(analysis)
        return {one[1:] for one in links(analysis) if one[0] == r.second}

    assert causes() == {(r.feature, "trailer", "update")}
    write(r.path, f"{r.second},not-caused-by,#5")
    assert causes() == {(r.first, "blame", "fix")}
    write(r.path, f"{r.second},not-caused-by,#5", f"{r.first},not-fix")
    assert causes() == {(r.first, "blame", "update")}
    write(r.path, f"{r.second},not-caused-by,#5", f"{r.second},not-caused-by,{r.first}")
    assert causes() <= {(r.start, "blame", "update")}


def test_rows_that_cannot_be_used_are_named(r):
    rows = ["#8,fix", f"{r.part},not-fix", "deadbeef,fix", "#77,fix", f"{r.first},caused-by,{r.second}"]
    rows += [f"{r.first},caused-by,#1", "3,caused-by,5", f"3,not-caused-by,{r.feature}", "5,maybe", "5,fix"]
    write(r.path, *rows)
    analysis = sm.analyze(r.path)
    assert ids(analysis) == {r.feature, r.first, r.second}
    kinds = ["conflict"] * 2 + ["unmatched"] * 4 + ["conflict"] * 2 + ["malformed"]
    assert [(code, message.split(" is not")[0]) for code, message in faults(analysis)] == [
        (f"verdict-{kind}", f"{FILE_NAME}, line {line}") for line, kind in enumerate(kinds, 2)
    ]
    assert (analysis.traced.verdicts.used, analysis.traced.verdicts.ignored) == (1, 9)
    listed = secdef("defects", r.path, "--format", "csv")
    assert "line 4" in listed.stderr
    rows = {row["id"]: row["excluded"] for row in csv.DictReader(io.StringIO(listed.stdout))}
    assert rows[r.feature] == ""


def test_which_file_counts(r, tmp_path):
    write(r.path, "5,fix")
    r.repo.commit("Add verdicts")
    r.repo.git("clone", "-q", "--bare", ".", tmp_path / "bare.git")
    file = write(r.path, "8,fix")
    assert ids(sm.analyze(tmp_path / "bare.git")) == {r.first, r.second, r.feature}
    assert ids(sm.analyze(r.path)) == {r.first, r.second, r.merge}
    assert ids(sm.analyze(r.path, verdicts=write(tmp_path, "1,not-fix"))) == {r.second}
    with pytest.raises(sm.InputError, match="Cannot read"):
        sm.analyze(r.path, verdicts=tmp_path / "gone.csv")
    file.unlink()
    file.symlink_to(tmp_path / FILE_NAME)
    linked = sm.analyze(r.path)
    assert ids(linked) == {r.first, r.second}
    assert "is a link" in faults(linked)[0][1]


def test_a_pull_request_that_landed_inside_another(r):
    write(r.path, "#6,fix")
    assert ids(sm.analyze(r.path)) == {r.first, r.second, r.merge}


def test_a_tracker_with_its_code(r, tmp_path):
    issues = [github_issue(1, day(3)), github_issue(3, day(9)), github_issue(7, day(20))]
    source = write_lines(tmp_path / "i.jsonl", issues)
    write(r.path, f"{r.second},caused-by,{r.first}", "1,not-fix", "#7,caused-by,#3", "#8,caused-by,#5")
    analysis = sm.analyze(source, git=r.path)
    assert ids(analysis) == {"3", "7"}
    assert links(analysis) == {("3", r.first, "verdict", "update"), ("7", "3", "verdict", "fix")}
    assert ["closes none" in message for _, message in faults(analysis)] == [True]


def test_github_without_git(tmp_path):
    merged = {"labels": (), "pull_request": {"merged_at": "2020-01-01T00:00:00Z"}}
    issues = [
        github_issue(1),
        github_issue(3, body="Closes #1", **merged),
        github_issue(5, title="Add a cache", **merged),
        github_issue(7, labels=()),
        github_issue(9, body="Regression from #3"),
        github_issue(11, body="Regression from #5"),
        github_issue(13, body="Regression from #3"),
        github_issue(15, body="Closes #13", **merged),
        github_issue(17, body="Regression from 1a2b3c4d5e"),
    ]
    rows = ["#5,fix", "https://git.example/acme/widget/issues/7,fix", "9,not-caused-by,1", "15,caused-by,5"]
    rows += ["1a2b3c4,fix", "999,fix", "https://git.example/other/thing/issues/1,not-fix", "9,caused-by,998"]
    analysis = sm.analyze(write_lines(tmp_path / "i.jsonl", issues), verdicts=write(tmp_path, *rows))
    assert ids(analysis) == {"1", "7", "9", "11", "13", "17"}
    assert links(analysis) == {
        ("11", "5", "statement", "fix"),
        ("13", "5", "verdict", "fix"),
        ("17", "1a2b3c4d5e", "statement", "fix"),
    }
    assert codes(analysis).count("verdict-unmatched") == 3


def test_jira_without_git(tmp_path):
    issues = [jira_issue(n, kind="Task" if n == 1 else "Bug") for n in range(1, 10)]
    rows = ["wid-1,fix", "WID-3,not-fix", "WID-5,caused-by,WID-1", "WID-7,caused-by,WID-3"]
    rows += ["https://jira.example/browse/WID-9,caused-by,LIB-4", "LIB-4,fix", "WID-3,caused-by,WID-1"]
    source, file = write_lines(tmp_path / "i.jsonl", issues), write(tmp_path, *rows)
    analysis = sm.analyze(source, verdicts=file)
    assert links(analysis) == {
        ("WID-5", "WID-1", "verdict", "fix"),
        ("WID-7", "WID-3", "verdict", "update"),
        ("WID-9", "LIB-4", "verdict", "fix"),
    }
    assert (analysis.source.defects, analysis.source.excluded) == (8, {"no fix by a verdict": 1})
    assert [code for code, _ in faults(analysis)] == ["verdict-conflict"]
    assert "WID-1" not in ids(sm.analyze(source, verdicts=file, since="2020-01-04"))


def test_verdicts_override_proofs(r, monkeypatch):
    commits = load(r.path, Options()).history.commits
    for fix, cause in ((r.first, r.feature), (r.second, r.first)):
        proofs.save(proofs.Proof(fix, "regression", cause, ("t",), landed=fix), commits, "widget")
    monkeypatch.setattr(Prover, "prove", lambda self, fixes: None)  # every fix has its proof already

    def outcome():
        proven = sm.analyze(r.path).traced.proven
        result = sm.prove(r.path, test="pytest")
        assert proven.secondary == sum(one["secondary"] for one in result.to_dict()["proofs"])
        return proven.tested, proven.regressions, proven.secondary, [one.cause for one in result]

    assert outcome() == (2, 2, 1, [r.first, r.feature])
    write(r.path, f"{r.second},caused-by,{r.start}")
    assert outcome() == (2, 2, 0, [r.start, r.feature])
    write(r.path, f"{r.second},not-caused-by,{r.first}")
    assert outcome() == (2, 1, 0, [None, r.feature])
    write(r.path, f"{r.first},not-fix")
    assert outcome() == (1, 1, 0, [r.first])
    write(r.path)
    assert outcome() == (2, 2, 1, [r.first, r.feature])


@pytest.mark.parametrize("is_given", [False, True])
def test_a_study_follows_the_file_and_replays_without_it(r, tmp_path, is_given):
    folder = tmp_path if is_given else r.path
    options = {"verdicts": folder / FILE_NAME} if is_given else {}
    write(folder, "5,fix")
    assert sm.study([r.path], tmp_path / "a", workers=1, **options).summary["defects"].tolist() == [3]
    file = write(folder, "5,fix", "8,caused-by,1", "nonsense")
    first = sm.study([r.path], tmp_path / "a", workers=1, **options)
    assert first.summary["defects"].tolist() == [4]
    assert "confirmed" in first.links["basis"].tolist()
    file.unlink()
    sm.study(tmp_path / "a" / "manifest.json", tmp_path / "b", workers=1)
    for table in ("summary.csv", "links.csv"):
        assert (tmp_path / "a" / table).read_text() == (tmp_path / "b" / table).read_text()


@pytest.fixture
def digest_on(tmp_path, monkeypatch):
    def digest(number, source, setting=""):
        monkeypatch.setattr("secdef_miner.storage.clock.now", day(number).timestamp)
        (tmp_path / "secdef.toml").write_text(f'[[projects]]\nname = "W"\nsource = "{source}"\n{setting}\n')
        return run(read_config(tmp_path / "secdef.toml")).digest

    return digest


def test_a_verdict_makes_no_old_fix_new(tmp_path, digest_on):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"src/a.c": code()})
    for step in range(8):
        made.commit("Add a step" if step % 2 else "Fix the sum", {"src/a.c": code(l9=f"step({step});")})
    old = made.finish()
    digest_on(10, "r.git")
    made.commit("Add verdicts", {FILE_NAME: text(f"{old[3]},fix", f"{old[9]},fix", "oops,fix")}, when=12)
    new = made.commit(f"Fix the overflow\n\nFixes: {old[9]}", {"src/a.c": code(l9="last();")}, when=13)
    new = made.finish()[new]
    digest = digest_on(17, "r.git")
    assert digest.splitlines()[0].endswith("1 new secondary defect, 1 fix")
    assert new[:12] in digest and "line 4" in digest


def test_a_verdict_makes_no_old_issue_new(tmp_path, digest_on):
    write_lines(tmp_path / "i.jsonl", [jira_issue(n, kind="Task" if n == 1 else "Bug") for n in range(1, 30)])
    digest_on(30, "i.jsonl")
    write(tmp_path, "WID-1,fix", "WID-5,caused-by,WID-3")
    digest = digest_on(37, "i.jsonl", f'verdicts = "{FILE_NAME}"')
    assert digest.splitlines()[0].endswith("no new bugs")
    assert "WID-5" not in digest
