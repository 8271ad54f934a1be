"""Folders of monorepos, subtrees, grafts and shallow checkouts."""

import json
import subprocess
import time

import pytest

import secdef_miner as sm
from repositories import Import, Repository, code
from samples import codes, day, jira_issue, write_lines
from secdef_connectors.git import GitConnector
from secdef_connectors.git.location import is_remote
from secdef_miner.history import Commit
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.changes import layout, pulls
from secdef_miner.tracing.changes.branches import long_lived_merges
from secdef_miner.tracing.changes.paths import Layout, Roles, is_manifest

needs_subtree = pytest.mark.skipif(
    b"is not a git command" in subprocess.run(["git", "subtree", "-h"], capture_output=True).stderr,
    reason="git subtree is not installed",
)


def fixes(source, **options):
    return {defect.id for defect in sm.analyze(source, evidence="recorded", **options).defects}


def causes(analysis):
    return {link.defect: link.cause for link in analysis.traced.links}


@pytest.fixture
def repo(tmp_path):
    made = Repository(tmp_path / "mono")
    made.first = made.commit("Start", code(), "examples/app/a.c")
    made.commit("Add a server", code(), "server/b.c")
    made.app = made.commit("WID-1: Fix the crash", code(l3="a(1);"), "examples/app/a.c")
    made.server = made.commit("WID-2: Fix the leak", code(l3="b(1);"), "server/b.c")
    return made


def test_a_folder_gives_the_report_on_that_folder(repo):
    repo.commit("Add tests", "", "tests/test_a.py")
    repo.commit("Add a manifest", "{}", "server/package.json")
    repo.commit("Fix the crash in the tests", "a();", "examples/app/tests/a.c")
    head = repo.commit("Fix nothing at all")
    app = sm.analyze(repo.path / "examples/app")
    assert causes(app) == {repo.app: repo.first}
    source = app.to_dict()["source"]
    assert [source[key] for key in ("name", "branch", "head", "folder", "defects")] == [
        *("mono/examples/app", "main", head, "examples/app", 1)
    ]
    for format in ("text", "md", "html"):
        assert f"examples/app/ on main at {head[:12]}" in " ".join(app.render(format).split())
    assert fixes(repo.path / "server") == fixes(repo.path / "server", fix_rule="wide") == {repo.server}
    files = GitConnector().open_history(str(repo.path / "server"), Options(), silent).repository()
    assert [files.folder, *map(files.role, ["tests/test_a.py", "lib/a.c"])] == ["server", "test", "code"]


def test_a_trackers_bugs_are_narrowed_to_the_folder(repo, tmp_path):
    issues = write_lines(tmp_path / "i.jsonl", [jira_issue(n, day(7)) for n in (1, 2, 3)])
    analysis = sm.analyze(issues, git=repo.path / "server")
    assert {defect.id for defect in analysis.defects} == {"WID-2", "WID-3"}
    assert analysis.source.excluded == {"fixed outside the folder": 1}
    assert (analysis.source.branch, analysis.source.head) == ("main", repo.server)
    assert "folder-unknown" in codes(analysis)
    assert sm.analyze(issues).to_dict()["source"]["head"] is None


def test_a_detached_head_and_an_untracked_folder(repo):
    repo.git("checkout", "-q", "--detach")
    analysis = sm.analyze(repo.path, evidence="recorded")
    assert (analysis.source.branch, analysis.source.head) == (None, repo.server)
    (repo.path / "new").mkdir()
    (repo.path / "new/a.c").touch()
    with pytest.raises(sm.InputError, match="Give one that git tracks"):
        sm.analyze(repo.path / "new")


def test_exports_in_a_checkout_are_exports(repo):
    repo.commit("Add an export", json.dumps([jira_issue(1), jira_issue(2)]), "exports/page.json")
    assert fixes(repo.path / "exports") == {"WID-1", "WID-2"}
    for name in ("fetch.py", "tidy.sh"):
        repo.commit("Add a script", "", f"exports/{name}")
    assert fixes(repo.path / "exports") == {"WID-1", "WID-2"}
    (repo.path / "exports/page.json").unlink()
    (repo.path / "exports/bugs.csv").write_text("Key,Type,Created\nWID-5,Bug,2020-01-05\n")
    assert fixes(repo.path / "exports") == {"WID-5"}
    repo.commit("Add data", json.dumps([jira_issue(1)]), "server/testdata/issues.json")
    assert fixes(repo.path / "server") == {repo.server}


def test_a_folder_is_followed_through_its_moves(tmp_path):
    made, expected = Import(tmp_path / "r.git"), {}
    cause, before = made.commit("Start", {"a.c": code()}), None
    for step, path in enumerate(["a.c", "old/a.c", "packages/né w/a.c"]):
        if before:
            made.commit("Move", {before: None, path: code(l3=f"a({step - 1});")})
            made.commit("Add", {"other/b.c": f"b({step});"})
            made.commit("Fix the leak", {"other/b.c": f"c({step});"})
        expected[fix := made.commit("Fix the crash", {path: code(l3=f"a({step});")})] = cause
        cause, before = fix, path
    hashes = made.finish()
    subprocess.run(["git", "clone", "-q", made.path, tmp_path / "r"], check=True)
    found = causes(sm.analyze(tmp_path / "r/packages/né w"))
    assert found == {hashes[fix]: hashes[cause] for fix, cause in expected.items()}


def test_a_folder_that_was_split_off_says_so(repo):
    for name in "cd":
        repo.commit("Add", name, f"server/{name}.c")
    (repo.path / "part").mkdir()
    repo.git("mv", "server/b.c", "part")
    repo.commit("Split")
    repo.commit("Fix the crash", code(l3="b(2);"), "part/b.c")
    assert "folder-moved" in codes(sm.analyze(repo.path / "part"))


@pytest.mark.parametrize("message", ["Fix the crash", "Add a feature"])
def test_a_checkout_of_depth_one_says_so(repo, tmp_path, message):
    repo.commit(message, code(l3="b(2);"), "server/b.c")
    repo.git("clone", "-q", "--depth=1", repo.path.as_uri(), tmp_path / "shallow")
    try:
        said = sm.analyze(tmp_path / "shallow").render("md")
    except sm.InputError as error:
        said = str(error)
    assert said.count("is a shallow clone") == 1


@pytest.mark.parametrize("by_file", [False, True])
def test_grafts_are_followed(repo, by_file):
    repo.git("checkout", "-q", "--orphan", "new")
    root = repo.commit("Import")
    fix = repo.commit("Fix the crash", code(l3="b(2);"), "server/b.c")
    assert causes(sm.analyze(repo.path)) == {fix: root}
    if by_file:
        (repo.path / ".git/info").mkdir(exist_ok=True)
        (repo.path / ".git/info/grafts").write_text(f"{root} {repo.server}\n")
    else:
        repo.git("replace", "--graft", root, repo.server)
    found = causes(sm.analyze(repo.path))
    assert (found[fix], len(found)) == (repo.server, 2)


@pytest.fixture
def upstream(tmp_path):
    made = Repository(tmp_path / "upstream")
    made.first = made.commit("Start a library", code(l1="library();"), "z.c")
    made.one = made.commit("Fix the overflow", code(l1="library();", l3="z(1);"), "z.c")
    return made


def bring_in(repo, upstream, folder, how):
    """Add the library, pull one more fix of it, and then fix it in place. Gives those two fixes."""
    repo.git("fetch", "-q", upstream.path, "main")
    flags = ["--squash"] * (how == "squash")
    if how == "by hand":
        repo.git("merge", "-s", "ours", "--no-commit", "--allow-unrelated-histories", "FETCH_HEAD")
        repo.git("read-tree", f"--prefix={folder}/", "-u", "FETCH_HEAD")
        repo.commit("Bring in the library")
    else:
        repo.git("subtree", "add", "-P", folder, *flags, "FETCH_HEAD")
    two = upstream.commit("Fix the crash\n\nFixes #1", code(l1="library();", l3="z(2);"), "z.c")
    repo.git("fetch", "-q", upstream.path, "main")
    repo.git("subtree", "merge", "-P", folder, *flags, "FETCH_HEAD")
    return two, repo.commit("Fix the hang", code(l1="library();", l3="z(3);"), f"{folder}/z.c")


@needs_subtree
@pytest.mark.parametrize(
    ("how", "folder"), [("subtree", "vendor/z"), ("squash", "deps/z"), ("by hand", "external/z")]
)
def test_a_vendored_subtree_adds_no_fixes(repo, upstream, how, folder):
    bring_in(repo, upstream, folder, how)
    analysis = sm.analyze(repo.path)
    assert {defect.id for defect in analysis.defects} == {repo.server}
    assert not [one for one in codes(analysis) if one.startswith("subtree")]


@needs_subtree
@pytest.mark.parametrize("how", ["subtree", "by hand"])
def test_a_subtree_of_the_projects_own_keeps_its_fixes_and_their_causes(repo, upstream, how):
    two, three = bring_in(repo, upstream, "libs/z", how)
    expected = {upstream.one: upstream.first, two: upstream.one, three: two}
    whole = sm.analyze(repo.path)
    assert expected.items() < causes(whole).items()
    assert (whole.source.defects, "subtree-counted" in codes(whole)) == (4, True)
    assert causes(sm.analyze(repo.path / "libs/z")) == expected
    assert fixes(repo.path, ignore_path="libs/z") == fixes(repo.path / "server") == {repo.server}


@needs_subtree
def test_a_squashed_subtree_says_that_its_fixes_are_missing(repo, upstream):
    _, three = bring_in(repo, upstream, "libs/z", "squash")
    analysis = sm.analyze(repo.path)
    assert {defect.id for defect in analysis.defects} == {repo.server, three}
    assert "subtree-squashed" in codes(analysis)


@needs_subtree
def test_a_split_that_is_rejoined_counts_no_fix_twice(repo):
    repo.git("subtree", "split", "-P", "server", "--rejoin")
    assert fixes(repo.path) == {repo.server}


def test_an_unrelated_history_that_is_merged_at_the_top_keeps_its_fixes(repo, upstream):
    repo.git("fetch", "-q", upstream.path, "main")
    repo.git("merge", "--allow-unrelated-histories", "-m", "Bring in the library", "FETCH_HEAD")
    assert causes(sm.analyze(repo.path))[upstream.one] == upstream.first


@pytest.mark.parametrize(
    "piece", [" ", "a", "1", "@", "a/", ".test", "-", "_version", "from ", "#1", "com/", "A"]
)
def test_long_texts_do_not_make_patterns_hang(piece):
    """Time that grew with the square of the length would take minutes here."""
    text, start = piece * (100_000 // len(piece)), time.process_time()
    Roles(layout=Layout(("a/b",), maven=True))(f"{text}.java")
    is_manifest(text)
    is_remote(f"https://{text}")
    layout.layout_of([([f"{text.replace('/', '')}.py"], lambda paths: {})])
    for lead in ("", "Merge pull request #1 ", "Merge pull request #1 from ", "Merged in ", "Merge branch '"):
        merge = Commit("m", ("a", "b"), day(0), day(0), lead + text, f"Closes {text}\n/pull/")
        long_lived_merges({"m": merge})
        pulls.title(merge)
    assert time.process_time() - start < 20
