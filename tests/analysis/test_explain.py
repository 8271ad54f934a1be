"""`secdef explain`, on histories whose past is known."""

import json
import pickle
import random
import re
import subprocess
import sys

import pytest

import secdef_miner as sm
from command import secdef
from repositories import Repository, code
from samples import day
from secdef_connectors.git.program import Sandbox
from secdef_miner.analysis import evidence
from secdef_miner.analysis.evidence import link_excerpts
from secdef_miner.analysis.loading import load
from secdef_miner.counting.selection import select
from secdef_miner.defects import Dataset, Defect, Link
from secdef_miner.history import Commit
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.storage import proofs
from secdef_miner.tracing.tracer import cause_lookup, find_causes

WRONG, RIGHT = "int limit = size_of(buffer) + 1;", "int limit = size_of(buffer) - 1;"


@pytest.fixture
def repo(tmp_path):
    """A fix breaks a line, the line moves, and a second fix mends it."""
    repo = Repository(tmp_path / "widget")
    repo.first = repo.commit("Add the parser", code())
    repo.git("tag", "v0.9")
    repo.cause = repo.commit("WID-1: Fix a crash on empty input (#11)", code(l9=WRONG))
    repo.git("tag", "v1.0rc1")
    repo.feature = repo.commit("Add an option (#12)", code(l0="int a = 1;\nint b = 2;", l9=WRONG))
    repo.git("tag", "-a", "-m", "Release", "v1.0")
    message = "WID-2: Fix an overflow (#14)\n\nThe limit was too high.\n\nThanks to Somebody.\n\nCloses #13"
    repo.fix = repo.commit(message, code(l0="int a = 1;\nint b = 2;", l9=RIGHT))
    return repo


def lines(hunks, marked=False):
    return [
        (one.sign, one.number, one.text) for hunk in hunks for one in hunk.lines if one.marked or not marked
    ]


def tracker(**second):
    records = [
        Defect("WID-1", day(1), day(9), title="Crash", type="Bug"),
        Defect("WID-2", day(13), day(20), title="Overflow", type="Bug")._replace(**second),
        Defect("WID-3", day(14), title="A wish", type="Story"),
    ]
    return Dataset("WID", "jira", records)


def test_a_link_shows_both_sides_at_the_same_line(repo):
    repo.git("tag", "v1.1")
    result = sm.explain(repo.path, repo.fix[:8])
    (link,) = result.links
    assert (link.cause.id, link.kind, link.cause.pull) == (repo.cause, "fix", "11")
    assert lines(link.excerpt.fix, marked=True) == [("-", 11, WRONG)]
    assert lines(link.excerpt.cause, marked=True) == [("+", 10, WRONG)]
    assert ("-", 10, "int value_9 = compute_9(input);") in lines(link.excerpt.cause)
    assert (link.cause.release.tag, result.fixed_in.tag) == ("v1.0", "v1.1")
    text = result.render()
    assert re.search("(Likely|Possibly) caused by", text) and "Caused by" not in text
    assert repo.fix[:12] in text.splitlines()[-2] and ",not-caused-by," in text.splitlines()[-2]
    assert "The limit was too high." in text and "Somebody" not in text + result.render("json")
    assert len(text.splitlines()) <= 42
    assert pickle.loads(pickle.dumps(result)) == result


def test_every_name_of_a_fix_gives_the_same(repo):
    names = [repo.fix.upper(), 14, "#14", "13", "wid-2", "https://github.com/acme/widget/pull/14"]
    assert {sm.explain(repo.path, name).defect.id for name in names} == {repo.fix}


def test_the_command(repo):
    found = json.loads(secdef("explain", repo.path, "14", "--format", "json").stdout)
    assert (found["counts"], found["links"][0]["cause"]["id"], found["fixed_in"]) == (True, repo.cause, None)
    for name in ("beef123", "", "--"):
        done = secdef("explain", repo.path, "--", name)
        assert done.returncode == 2 and "a hash, an issue or a pull request" in done.stderr


def test_a_change_that_is_no_fix_says_why(repo):
    result = sm.explain(repo.path, repo.feature)
    assert result.excluded == "no sign of a fix" and not result.links
    assert ("+", 2, "int b = 2;") in lines(result.excerpt.fix)
    assert result.render().endswith(",fix,,\n")
    assert sm.explain(repo.path, repo.first).fixed_in.tag == "v0.9"
    assert sm.explain(repo.path, repo.fix, until=day(8)).excluded == "after --until"


def test_a_restored_line_is_marked_across_a_rename(tmp_path):
    repo, guard = Repository(tmp_path / "widget"), "check_bounds(buffer, size);"
    repo.commit("Add the parser", code(l9=guard))
    cause = repo.commit("Simplify the parser", code(l9=None))
    repo.git("mv", "src/a.c", "src/parser.c")
    repo.commit("Rename the parser")
    fix = repo.commit(f'Fix a crash\n\nFixes: {cause[:12]} ("Simplify")', code(l9=guard), "src/parser.c")
    result = sm.explain(repo.path, fix)
    excerpt = result.links[0].excerpt
    assert lines(excerpt.fix, marked=True) == [("+", 10, guard)]
    assert lines(excerpt.cause, marked=True) == [("-", 10, guard)]
    assert excerpt.same_file and "Caused by" in result.render()


def test_a_file_that_was_moved_and_rewritten_is_the_same_file(tmp_path):
    def rewritten(count, line):
        return "".join(
            f"{line}\n" if n == 9 else f"{'new' if n < count else 'old'}_{n}();\n" for n in range(20)
        )

    repo = Repository(tmp_path / "widget")
    repo.commit("Add the parser", rewritten(0, "start();"))
    cause = repo.commit("Limit the size", rewritten(0, WRONG))
    repo.git("mv", "src/a.c", "src/parser.c")
    repo.commit("Rename the parser")
    repo.commit("Rewrite the parser", rewritten(20, WRONG), "src/parser.c")
    fix = repo.commit(f"Fix a crash\n\nFixes: {cause[:12]}", rewritten(20, RIGHT), "src/parser.c")
    excerpt = sm.explain(repo.path, fix).links[0].excerpt
    assert excerpt.same_file and lines(excerpt.cause, marked=True) == [("+", 10, WRONG)]


def test_a_fix_of_the_indentation_is_shown(tmp_path):
    repo, loop = Repository(tmp_path / "widget"), "def total(rows):\n    for row in rows:\n        add(row)\n"
    repo.commit("Add the total", f"{loop}        return result\n", "src/a.py")
    result = sm.explain(
        repo.path, repo.commit("Fix the wrong total", f"{loop}    return result\n", "src/a.py")
    )
    excerpt = result.excerpt or result.links[0].excerpt
    assert lines(excerpt.fix)[-2:] == [("-", 4, "        return result"), ("+", 4, "    return result")]


def test_reasons_and_other_suspects_are_shown(repo, monkeypatch):
    def with_reasons(dataset, defects, lookup, *rest):
        found = find_causes(dataset, defects, lookup, *rest)
        (first,) = found.findings
        other = first._replace(cause=lookup.of_hash(repo.feature, "", defects[0]), probability=0.12)
        reasons = (("it is recent", 0.8), ("it is large", -0.3))
        return found._replace(findings=[first._replace(probability=0.6, reasons=reasons, others=(other,))])

    monkeypatch.setattr(evidence, "find_causes", with_reasons)
    result = sm.explain(repo.path, repo.fix)
    text = " ".join(result.render().split())
    assert "Likely caused by" in text and "For: it is recent. Against: it is large." in text
    assert re.search(rf"Other suspects {repo.feature[:12]} Add an option .*?12%", text)
    assert result.to_dict()["others"][0]["certainty"] == "possibly caused by"


def test_a_proof_is_shown(repo):
    proof = proofs.Proof(repo.fix, "regression", repo.feature, ("test_limit",), landed=repo.fix)
    proofs.save(proof, [Commit(repo.first, (), day(0), day(0), "", "")], "widget")
    result = sm.explain(repo.path, repo.fix)
    assert [(link.cause.id, link.basis) for link in result.links] == [(repo.feature, "proven")]
    assert f"test_limit passes just before {repo.feature[:12]}" in result.render()


def test_a_backport_is_the_first_release_and_another_package_is_none(repo):
    repo.git("tag", "v1.1-beta.1")
    repo.git("tag", "plugin@3.0.0")
    repo.git("tag", "a-tree", "HEAD^{tree}")
    repo.git("checkout", "-q", "-b", "stable", "v1.0")
    repo.commit("Note the version", "1.0.1", "VERSION")
    repo.git("cherry-pick", repo.fix)
    repo.git("tag", "v1.0.1")
    repo.git("checkout", "-q", "main")
    assert sm.explain(repo.path, repo.fix).fixed_in.tag == "v1.0.1"
    repo.git("tag", "-d", "v1.0.1", "plugin@3.0.0")
    assert "in no final release, but in v1.1-beta.1" in " ".join(sm.explain(repo.path, 14).render().split())


@pytest.mark.parametrize("is_tracker", [False, True])
def test_the_lines_to_paste_work_as_verdicts(repo, is_tracker):
    source, options = (tracker(), {"git": repo.path}) if is_tracker else (repo.path, {})
    found = sm.explain(source, repo.fix, **options).to_dict()

    def after(line):
        (repo.path / found["verdicts"]["file"]).write_text(f"{found['verdicts']['header']}\n{line}\n")
        result = sm.explain(source, repo.fix, **options)
        assert not result.warnings
        return result

    assert [link.basis for link in after(found["links"][0]["agree"]).links] == ["confirmed"]
    rejected = after(found["links"][0]["disagree"])
    assert repo.cause not in [link.cause.id for link in rejected.links]
    assert rejected.links or "verdict" in rejected.no_cause
    no_fix = after(f"{found['defect']['id']},not-fix,,")
    assert no_fix.excluded and "verdict" in no_fix.why


def test_it_agrees_with_the_report_and_loads_no_models(repo):
    links = sm.analyze(repo.path).traced.links
    assert repo.fix in {link.defect for link in links}
    for link in links:
        result = sm.explain(repo.path, link.defect)
        assert [(one.cause.id, one.confidence) for one in result.links] == [(link.cause, link.confidence)]
    program = (
        "import sys, secdef_miner as sm; sm.explain(sys.argv[1], 14).render(); "
        "print(sorted({'scipy', 'pandas', 'matplotlib', 'secdef_miner.models.fit'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, repo.path], text=True) == "[]\n"


def test_a_tracker_with_git(repo):
    for name in ("WID-2", repo.fix[:9], "14"):
        result = sm.explain(tracker(), name, git=repo.path)
        assert (result.defect.id, result.fixes[0].id) == ("WID-2", repo.fix)
        assert lines(result.links[0].excerpt.fix, marked=True) == [("-", 11, WRONG)]
    assert sm.explain(tracker(), repo.feature, git=repo.path).excluded == "no sign of a fix"


def test_a_tracker_without_git():
    linked = tracker(links=(Link("is broken by", "WID-1"),), confidential=True, title="A secret")
    result = sm.explain(linked, "WID-2")
    assert [(link.cause.title, link.kind) for link in result.links] == [("Crash", "fix")]
    assert not any("secret" in result.render(format) for format in ("text", "md", "json"))
    assert "add --git PATH" in sm.explain(tracker(), "WID-2").no_cause
    assert "It is marked 'Story'" in sm.explain(tracker(), "WID-3").why
    with pytest.raises(sm.InputError, match="add --git"):
        sm.explain(tracker(), "abc1234")


def test_code_and_titles_stay_text(tmp_path):
    repo, markup = Repository(tmp_path / "widget"), 'show("```` <b>\x1b[2J\u202e");'
    repo.commit("Add the parser", code())
    repo.commit("Add <script> [a](http://x.example)", code(l9=markup))
    result = sm.explain(repo.path, repo.commit("Fix a crash \x1b[31m", code(l9=RIGHT)))
    text, page = result.render(), result.render("md")
    assert not re.search("[\x1b\u202e]", text + page + result.render("json"))
    prose = re.sub(r"(?ms)^(`{3,})\w+\n.*?^\1$", "", page)
    assert "`````diff" in page and not re.search(r"<|`|[^\\]\]\(", prose)


def test_many_links_in_one_pass_show_the_true_lines(tmp_path, monkeypatch):
    """Each line that is shown stands at its number in git's own copy of the file."""
    repo, rng = Repository(tmp_path / "widget"), random.Random(1)
    text = [f"int value_{i} = start_{i}();" for i in range(120)]
    versions = {}
    for step in range(12):
        before = list(text)
        for place in range(rng.randint(1, 5)):
            at, new = rng.randrange(len(text)), range(rng.choice([0, 1, 3, 30]))
            text[at : at + rng.choice([0, 1, 2, 25])] = [f"int v_{step}_{place}_{i} = get();" for i in new]
        versions[repo.commit(f"Fix crash {step}", "\n".join(text))] = before, list(text)
    dataset = load(repo.path, Options())
    lookup = cause_lookup(dataset, select(dataset, Options()).rule, Options(), silent)
    hashes = list(versions)[1:]
    links = [(fix, cause) for at, fix in enumerate(hashes) for cause in hashes[:at]]
    calls, output = [], Sandbox.output
    monkeypatch.setattr(Sandbox, "output", lambda *a, **k: calls.append(a) or output(*a, **k))
    found = link_excerpts(dataset, lookup, links)
    assert len(found) == len(links) == 55 and len(calls) <= 12
    for (_, cause), excerpt in found.items():
        assert excerpt.fix and len(lines(excerpt.fix) + lines(excerpt.cause)) <= 34
        for hunk in (*excerpt.fix, *excerpt.cause):
            for line in (line for line in hunk.lines if line.number):
                assert versions[hunk.commit][line.sign == "+"][line.number - 1] == line.text
        for sign, _, line in lines(excerpt.fix, marked=True):
            assert sign == "+" or (line in versions[cause][1] and line not in versions[cause][0])


def test_a_confidence_that_was_not_measured_says_so(repo):
    message = f'Fix a leak\n\nFixes: {repo.first[:12]} ("Add the parser")'
    recorded = repo.commit(message, code(l0="int a = 1;\nint b = 2;", l9=RIGHT, l15="release(buffer);"))
    said = {fix: " ".join(sm.explain(repo.path, fix).render().split()) for fix in (recorded, repo.fix)}
    assert "80%, recorded (Fixes trailer). This figure is assumed" in said[recorded]
    assert "inferred with git blame" in said[repo.fix] and "assumed" not in said[repo.fix]
