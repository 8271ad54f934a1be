"""The one pass over a history: against git blame, across runs, and on what git cannot read."""

import gc
import itertools
import random
import shutil
import signal
import subprocess
import sys

import pytest

import secdef_miner as sm
from repositories import Import, Repository, code, links
from samples import codes
from secdef_connectors.git import diff_reader, edit_cache, edits, file_changes
from secdef_connectors.git.history import GitHistory
from secdef_connectors.git.owners import replay
from secdef_miner.progress import silent
from secdef_miner.storage.cache import cache_root


def generated(path, seed, size=45):
    """Edits, renames, deletions and merges, some with two branches or lines of their own. No line repeats."""
    chance, made, fresh = random.Random(seed), Import(path), itertools.count()

    def lines(count):
        return [f"call_{next(fresh)}(value_{chance.randrange(9)});" for _ in range(count)]

    def edited(text):
        text = list(text)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.randint(0, 2)] = lines(chance.randint(0, 2))
        return [f"  {line}" if chance.random() < 0.05 else line for line in text]

    def commit(message, tree, parents):
        before = trees[parents[0]] if parents else {}
        files = {name: None for name, _ in before.values()}
        files |= {name: "".join(f"{line}\n" for line in text) for name, text in tree.values()}
        trees[number := made.commit(message, files, parents)] = tree
        return number

    def merged(parents):
        tree = dict(trees[parents[0]])
        for parent in parents[1:]:
            for key, (name, theirs) in trees[parent].items():
                if key not in tree or chance.random() < 0.3:
                    tree[key] = name, theirs
                elif chance.random() < 0.8:
                    ours = tree[key][1]
                    head = ours[: len(ours) // 2]
                    taken = {line.strip() for line in head}
                    tail = [line for line in theirs[len(theirs) // 2 :] if line.strip() not in taken]
                    tree[key] = tree[key][0], head + lines(chance.randint(0, 1)) + tail
        return commit("Merge branches", tree, parents)

    trees = {}
    tips = [commit("Start", {key: (f"src/f{key}.c", lines(30)) for key in range(3)}, [])]
    for step in range(size):
        action, tip = chance.random(), chance.choice(tips)
        if action < 0.25 and len(tips) > 1:
            parents = chance.sample(tips, min(len(tips), chance.choice([2, 2, 3])))
            tips = [one for one in tips if one not in parents] + [merged(parents)]
            continue
        tree = dict(trees[tip])
        key = chance.choice(list(tree))
        name = f"src/g{step}.c" if action > 0.92 else tree[key][0]
        tree[key] = name, edited(tree[key][1])
        if 0.88 < action <= 0.92:
            tree[f"new{step}"] = f"src/n{step}.c", lines(25)
        if chance.random() < 0.6:
            tips.remove(tip)
        tips.append(commit(f"Fix the crash in step {step}", tree, [tip]))
    last = merged(tips) if len(tips) > 1 else tips[0]
    commit("Fix it all", {key: (name, lines(1) + text) for key, (name, text) in trees[last].items()}, [last])
    return made


@pytest.mark.parametrize("seed", range(12))
def test_the_owners_of_lines_are_those_of_git_blame(tmp_path, seed):
    generated(tmp_path / "r.git", seed).finish()
    history = GitHistory(tmp_path / "r.git", silent)
    commits = history.commits[::-1]
    wanted = {commit.hash for commit in (commits[-1], *commits[5::6])}
    compared = 0
    for commit, files in replay(commits, history._read(silent).edits, wanted, ()):
        for edit, past in files:
            owners = past.owners
            if edit.old:
                command = ["blame", "-w", "-l", "-s", "--root", commit.parents[0], "--", edit.old_path]
                blamed = subprocess.check_output(["git", "-C", tmp_path / "r.git", *command], text=True)
                assert [commits[n - 1].hash for n in owners] == [line[:40] for line in blamed.splitlines()]
                compared += len(owners)
    assert compared > 60


@pytest.fixture
def read(monkeypatch):
    """The commits that git is asked to diff."""
    seen = []

    def recording(git, commits, *rest):
        seen.extend(commit.hash for commit in commits)
        return edits.read_edits(git, commits, *rest)

    monkeypatch.setattr(edit_cache, "read_edits", recording)
    return seen


def afresh(path):
    shutil.rmtree(cache_root() / "blame")
    return sm.analyze(path).to_dict()


def test_a_later_run_reads_only_new_commits_also_after_a_force_push(tmp_path, read):
    made = generated(tmp_path / "r.git", seed=1, size=20)
    made.finish()
    sm.analyze(made.path)
    for parents in (None, [9]):
        read.clear()
        new = made.commit("Fix the leak", {"src/f0.c": "other(1);\n", "src/f1.c": "other(2);\n"}, parents)
        hashes = made.finish()
        later = sm.analyze(made.path).to_dict()
        assert read == [hashes[new]]
        assert later == afresh(made.path)


@pytest.mark.parametrize("seed", range(3))
def test_the_report_is_the_same_however_the_history_is_cut_into_chunks(tmp_path, monkeypatch, seed):
    made = generated(tmp_path / "r.git", seed)
    made.finish()
    at_once = sm.analyze(made.path).to_dict()
    assert at_once["secondary"]["traced"]["known_cause"] > 10
    monkeypatch.setattr(edit_cache, "CHUNK", 17)
    monkeypatch.setattr(file_changes, "_STEPS", 4)
    assert afresh(made.path) == at_once


def test_a_run_that_is_interrupted_leaves_the_garbage_collector_running(tmp_path):
    made = generated(tmp_path / "r.git", seed=2, size=5)
    made.finish()

    def interrupt(task, done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        GitHistory(made.path, silent).patches(interrupt)
    assert gc.isenabled()


def test_a_killed_run_keeps_what_it_had_saved(tmp_path, read):
    made = generated(tmp_path / "r.git", seed=2, size=30)
    total = len(made.finish())
    program = f"""
import os, pathlib, signal
from secdef_connectors.git import history
from secdef_connectors.git import edit_cache
edit_cache.CHUNK = 5
def progress(task, done, total):
    if done >= 10:
        os.kill(os.getpid(), signal.SIGKILL)
history.GitHistory(pathlib.Path({str(made.path)!r}), progress).patches(progress)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGKILL
    resumed = sm.analyze(made.path).to_dict()
    assert len(read) == total - 10
    assert resumed == afresh(made.path)


def test_a_damaged_cache_only_costs_time(tmp_path):
    made = generated(tmp_path / "r.git", seed=3, size=10)
    made.finish()
    first = sm.analyze(made.path).to_dict()
    (file,) = cache_root().glob("blame/*.sqlite")
    file.write_bytes(b"not a database" * 100)
    assert sm.analyze(made.path).to_dict() == first


def test_what_cannot_be_read_costs_that_file_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(diff_reader, "MAX_FILE_BYTES", 5000)
    repo = Repository(tmp_path / "r")
    odd = "src/caf\udce9.c"
    for name, text in (
        ("src/lost.c", "lost(1);\n"),
        ("src/table.c", "1,\n" * 3000),
        ("src/blob.dat", "\0a"),
        (odd, "a(1);\n"),
    ):
        (repo.path / "src").mkdir(exist_ok=True)
        (repo.path / name).write_text(text)
    repo.commit("Start", code())
    cause = repo.commit("Add a call", code(l10="call(one);"))
    lost = repo.git("rev-parse", "HEAD:src/lost.c")
    repo.git("mv", "src/a.c", "src/b.c")
    (repo.path / "src/lost.c").unlink()
    repo.commit("Move", code(l10="call(one);", l19="last();"), "src/b.c")
    (repo.path / "src/table.c").write_text("2,\n" * 3000)
    (repo.path / "src/blob.dat").write_text("\0b")
    fix = repo.commit("Fix the call", code(l10="call(two);", l19="last();"), "src/b.c")
    other = repo.commit("Fix the other", "a(2);\n", odd)
    blob = repo.path / ".git/objects" / lost[:2] / lost[2:]
    aside = blob.rename(tmp_path / "aside")

    analysis = sm.analyze(repo.path)
    assert {(defect, found) for defect, found, *_ in links(analysis)} == {
        (fix, cause),
        (other, repo.git("rev-parse", "HEAD~4")),
    }
    (warning,) = (one.message for one in analysis.warnings if one.code == "blame-incomplete")
    assert "src/blob.dat (binary), src/lost.c (missing), src/table.c (huge)" in warning
    aside.rename(blob)
    assert "missing" not in " ".join(one.message for one in sm.analyze(repo.path).warnings)


@pytest.mark.parametrize("left_out", ["blob:none", "tree:0"])
def test_a_partial_clone_fetches_nothing(tmp_path, left_out):
    made = generated(tmp_path / "r.git", seed=4, size=8)
    made.finish()
    subprocess.run(["git", "-C", made.path, "config", "uploadpack.allowFilter", "true"], check=True)
    clone = tmp_path / "partial.git"
    subprocess.run(
        ["git", "clone", "-q", "--bare", f"--filter={left_out}", made.path.as_uri(), clone], check=True
    )
    before = set(clone.rglob("*"))
    analysis = sm.analyze(clone)
    assert (codes(analysis).count("blame-incomplete"), analysis.traced.known_cause) == (1, 0)
    assert analysis.source.defects >= 5
    assert set(clone.rglob("*")) == before


@pytest.mark.parametrize(
    "name", ["CHANGELOG.md", "package-lock.json", "tests/fixtures/input.c", "Cargo.lock"]
)
def test_a_cause_wrote_something_that_ships(tmp_path, name):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"src/a.c": code()})
    made.commit("Fix the sum", {name: code(), "src/b.c": "sum();\n"})
    made.commit("Fix the call", {name: code(l1="a;", l5="b;", l9="c;"), "src/a.c": code(l4="call();")})
    hashes = made.finish()
    assert links(sm.analyze(made.path)) == {(hashes[3], hashes[1], "blame", "update")}


def test_in_python_indentation_is_code(tmp_path):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"a.py": "def f():\n    for x in y:\n        use(x)\n"})
    made.commit("Add a result", {"a.py": "def f():\n    for x in y:\n        use(x)\n        return done\n"})
    made.commit(
        "Fix the early return", {"a.py": "def f():\n    for x in y:\n        use(x)\n    return done\n"}
    )
    hashes = made.finish()
    assert links(sm.analyze(made.path)) == {(hashes[3], hashes[2], "blame", "update")}


@pytest.mark.parametrize("moved", ["new/part{}/index.ts", "new/other_{}.js"])
def test_blame_follows_more_edited_renames_than_git_looks_for(tmp_path, moved):
    def text(number, first, last="end();"):
        return "\n".join([first, *(f"call_{number}_{line}({number});" for line in range(8)), last, ""])

    made, old = Import(tmp_path / "r.git"), "old/part{}/index.js"
    made.commit("Start", {old.format(n): text(n, "old();") for n in range(1200)})
    made.commit("Add a call", {old.format(7): text(7, "old();", "end(1);")})
    files = {moved.format(n): text(n, "new();", "end(1);" if n == 7 else "end();") for n in range(1200)}
    made.commit("Move", {old.format(n): None for n in range(1200)} | files)
    made.commit("Fix the call", {moved.format(7): text(7, "new();", "end(2);")})
    hashes = made.finish()
    assert links(sm.analyze(made.path)) == {(hashes[4], hashes[2], "blame", "update")}


@pytest.mark.parametrize("moved", ["lib/f3.c", "src/f3_new.c"])
def test_a_fix_that_is_merged_forward_into_a_moved_file_keeps_its_lines(tmp_path, moved):
    made = Import(tmp_path / "r.git")
    others = {f"src/f{n}.c": f"other_{n}();\n" for n in range(10, 40)}
    start = made.commit("Start", {"src/f3.c": code()} | others)
    main = made.commit("Move", dict.fromkeys([*others, "src/f3.c"]) | {moved: code(l1="main();")}, [start])
    fix = made.commit("Fix the sum", {"src/f3.c": code(l12="sum(1);")}, [start])
    made.commit("Merge branch '1.0'", {moved: code(l1="main();", l12="sum(1);")}, [main, fix])
    again = made.commit("Fix the sum again", {moved: code(l1="main();", l12="sum(2);")})
    hashes = made.finish()
    assert (hashes[again], hashes[fix], "blame", "fix") in links(sm.analyze(made.path))


def test_a_repository_with_sha256_hashes(tmp_path):
    repo = Repository(tmp_path / "r", "--object-format=sha256")
    repo.commit("Start", code())
    cause = repo.commit("Add a sum", code(l5="sum(1);"))
    fix = repo.commit("Fix the crash in the sum", code(l5="sum(2);"))
    assert len(fix) == 64 and links(sm.analyze(repo.path)) == {(fix, cause, "blame", "update")}
