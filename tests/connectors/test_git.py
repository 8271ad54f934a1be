import subprocess

import pytest

import secdef_miner as sm
from command import secdef
from repositories import Repository, code, links
from samples import codes, day, github_issue, jira_issue, write_lines


@pytest.fixture
def repo(tmp_path):
    made = Repository(tmp_path / "my widget")
    made.first = made.commit("Start", code())
    return made


def blamed(repo, **options):
    return {
        (defect, cause) for defect, cause, *_ in links(sm.analyze(repo.path, evidence="blame", **options))
    }


def test_trailers_by_hash_and_by_subject(repo):
    one = repo.commit(f'Check the input\n\nFixes: {repo.first[:12]} ("Start")', code(l3="a(1);"))
    two = repo.commit('Check it again\n\nFixes: 0123456789ab ("Check the\n input")', code(l3="a(2);"))
    three = repo.commit(f"Fix the leak\n\nThis was introduced in {two[:8]}.", code(l3="a(3);"))
    repo.commit('Fix more\n\nFixes: fedcba987654 ("Nothing of ours")')
    repo.commit(f'Revert "Fix the leak"\n\nThis reverts commit {three}.', code(l3="a(2);"))
    analysis = sm.analyze(repo.path, evidence="recorded")
    assert links(analysis) == {
        (one, repo.first, "trailer", "update"),
        (two, one, "trailer", "fix"),
        (three, two, "statement", "fix"),
    }
    traced = analysis.traced
    assert (analysis.source.defects, traced.unresolved, traced.signals["reverts"], traced.paths) == (
        4,
        1,
        1,
        {"src": 2},
    )
    assert "dated by the fix" in " ".join(str(analysis).split())
    assert sm.analyze(repo.path, fix_rule="trailer").source.defects == 3


def test_blame_ignores_what_the_message_says(repo):
    cause = repo.commit("Add a feature", code(l10="free(pointer);"))
    fix = repo.commit(f"Repair\n\nFixes: {repo.first}", code(l10="release(pointer);"))
    assert blamed(repo) == {(fix, cause)}
    assert sm.analyze(repo.path, evidence="blame").to_dict()["headline"]["basis"] == "inferred"
    assert links(sm.analyze(repo.path)) == {(fix, repo.first, "trailer", "update")}


def test_a_fix_that_only_adds_lines(repo):
    cause = repo.commit("Fix the buffer", code(l10="buffer = allocate();\nuse(buffer);"))
    fix = repo.commit("Fix the crash", code(l10="buffer = allocate();\nif (!buffer) return;\nuse(buffer);"))
    assert (fix, cause, "blame", "fix") in links(sm.analyze(repo.path))


@pytest.mark.parametrize(
    "look", ["\tcall( one,two );", "call(\n  one,\n  two,\n);", "call(one, two); /* why */"]
)
def test_blame_sees_through_cosmetic_changes_and_renames(repo, look):
    cause = repo.commit("Add a call", code(l10="call(one, two);"))
    repo.commit("Tidy", code(l10=look))
    repo.git("mv", "src/a.c", 'src/ü "b".c')
    repo.commit("Move")
    fix = repo.commit("Fix the call", code(l10=look.replace("one", "three")), 'src/ü "b".c')
    assert blamed(repo) == {(fix, cause)}


def test_a_commit_that_also_changed_real_code_is_seen_through(repo):
    cause = repo.commit("Add a call", code(l10="call(one, two);"))
    repo.commit("Work", code(l4="other();", l10="call(one,\n  two);"))
    fix = repo.commit("Fix the call", code(l4="other();", l10="call(three,\n  two);"))
    assert blamed(repo) == {(fix, cause)}


def test_a_cosmetic_fix_blames_nothing(repo):
    repo.commit("Fix the look", code(l3="  int value_3 = compute_3( input );\n// a note"))
    assert blamed(repo, fix_rule="wide") == set()


def test_the_ignore_file_is_honoured(repo):
    cause = repo.commit("Add a call", code(l10="call(one, two);"))
    renamed = repo.commit("Other names", code(l10="call(first, two);"))
    fix = repo.commit("Fix the call", code(l10="call(first, three);"))
    assert blamed(repo) == {(fix, renamed)}
    repo.commit("Ignore it", f"# names\n{renamed}\n{'1' * 40}\nnonsense\n", ".git-blame-ignore-revs")
    assert blamed(repo) == {(fix, cause)}


def test_a_cherry_pick_counts_once(repo):
    repo.git("checkout", "-qb", "release")
    fix = repo.commit("Fix the sum", code(l3="sum(1);"))
    repo.git("checkout", "-q", "main")
    repo.commit("Other work", "other();\n", "b.c")
    repo.git("cherry-pick", "-x", fix)
    pick = repo.git("rev-parse", "HEAD")
    again = repo.commit(f"Correct the sum\n\nFixes: {fix[:12]}", code(l3="sum(2);"))
    assert (again, pick, "trailer", "fix") in links(sm.analyze(repo.path))
    repo.git("merge", "-q", "-s", "ours", "-m", "Merge branch 'release'", "release")
    merged = sm.analyze(repo.path)
    assert merged.source.defects == 2
    assert (again, fix, "trailer", "fix") in links(merged)


def test_a_tracker_joined_through_merges_and_squashes(repo, tmp_path):
    repo.git("checkout", "-qb", "work")
    cause = repo.commit("First try", code(l10="guard(x);"))
    repo.merge("work", "Merge pull request #50 from acme/work\n\nGuard it, closes #1")
    squash = repo.commit("Guard better (#51)\n\n* Fixes #2", code(l10="guard(y);"))
    repo.commit("Guard at last\n\nResolves acme/widget#3. See #4.", code(l10="guard(z);"))
    issues = [github_issue(1, day(5)), github_issue(2, day(13)), github_issue(3, day(16))]
    issues.append(github_issue(4, day(30), body="Regression from #51"))
    analysis = sm.analyze(write_lines(tmp_path / "i.jsonl", issues), git=repo.path)
    assert links(analysis) == {
        ("1", repo.first, "blame", "update"),
        ("2", cause, "blame", "fix"),
        ("3", squash, "blame", "fix"),
        ("4", squash, "statement", "fix"),
    }
    assert analysis.traced.chains == (("1", "2", "3"), ("1", "2", "4"))
    headline = analysis.headline
    assert (headline.total, headline.judged, headline.recorded, headline.inferred) == (3, 4, 1, 3)


def test_jira_keys_and_causes_later_than_the_report(repo, tmp_path):
    task = repo.commit("WID-1. Fix up a feature", code(l10="feature(one);"))
    repo.commit("[WID-2] Mend it", code(l10="feature(two);"))
    repo.commit("WID-3: Mend that", code(l10="feature(three);"))
    issues = [jira_issue(1, kind="Task"), jira_issue(2, day(7)), jira_issue(3, day(4))]
    found = links(sm.analyze(write_lines(tmp_path / "i.jsonl", issues), git=repo.path / "src"))
    assert ("WID-2", task, "blame", "update") in found
    assert {cause for defect, cause, *_ in found if defect == "WID-3"} <= {repo.first}


def test_the_repository_is_not_written_and_its_programs_do_not_run(repo, tmp_path):
    repo.commit("Attributes", "* diff=evil filter=evil\n", ".gitattributes")
    for number in range(12):
        repo.commit(f"Fix number {number}", code(l10=f"step({number});"))
    program = tmp_path / "program"
    program.write_text(f"#!/bin/sh\ntouch '{tmp_path}/ran'\n")
    program.chmod(0o755)
    for hook in ("reference-transaction", "post-index-change"):
        (repo.path / ".git/hooks" / hook).symlink_to(program)
    for key in (
        "core.fsmonitor",
        "core.pager",
        "diff.external",
        "diff.evil.textconv",
        "filter.evil.clean",
        "gpg.program",
    ):
        repo.git("config", key, program)

    def state():
        return {path: path.stat().st_mtime_ns for path in repo.path.rglob("*")}

    before = state()
    assert len(blamed(repo)) == 12
    assert state() == before
    assert not (tmp_path / "ran").exists()


def test_a_seeded_sample_and_the_cache(repo, monkeypatch):
    for number in range(8):
        repo.commit(f"Fix number {number}", code(l10=f"step({number});"))
    sample = sm.analyze(repo.path, blame_limit=3)
    assert (sample.traced.known_cause, "blame-sampled" in codes(sample)) == (3, True)
    assert blamed(repo, blame_limit=3, seed=1) != blamed(repo, blame_limit=3)
    monkeypatch.delattr("secdef_connectors.git.blame.Blamer.suspects")
    assert links(sm.analyze(repo.path, blame_limit=3)) == links(sample)


def test_shallow_and_bare_clones(repo, tmp_path):
    cause = repo.commit("Add", code(l10="a();"))
    fix = repo.commit("Fix it", code(l10="b();"))
    repo.git("clone", "-q", "--bare", repo.path, tmp_path / "bare.git")
    repo.git("clone", "-q", "--depth=2", repo.path.as_uri(), tmp_path / "shallow")
    assert links(sm.analyze(tmp_path / "bare.git")) == {(fix, cause, "blame", "update")}
    shallow = sm.analyze(tmp_path / "shallow")
    assert ("shallow-clone" in codes(shallow), links(shallow)) == (True, set())


def test_bad_input(repo, tmp_path):
    subprocess.run(["git", "init", "-q", tmp_path / "empty"], check=True)
    issues = write_lines(tmp_path / "i.jsonl", [jira_issue(1)])
    for arguments, message in (
        ([repo.path], "is marked as a fix"),
        ([tmp_path / "empty"], "no commits"),
        ([issues, "--git", tmp_path / "nothing"], "no git repository"),
        ([issues, "--git"], "--git PATH"),
        ([issues, "--evidence", "blame"], "Add --git"),
    ):
        done = secdef("report", *arguments)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr
