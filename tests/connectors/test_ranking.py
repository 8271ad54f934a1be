"""The signs of suspects, and the history of a function, against values worked out by hand or by git."""

import math
import random

import pytest

import secdef_miner as sm
from repositories import Import
from samples import day
from secdef_connectors.git import GitConnector, diff_store
from secdef_connectors.git.functions import function_around
from secdef_connectors.git.line_counts import LineCounts
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.overlap import overlap_signs, vocabulary
from secdef_connectors.git.ranking import line_signs
from secdef_miner.history import Commit
from secdef_miner.options import Options
from secdef_miner.progress import silent


def test_the_signs_of_counted_lines():
    counts = {1: LineCounts(True, near=9), 2: LineCounts(False, near=16)}
    assert line_signs(counts, [])[1] == pytest.approx({"at_change": 1, "near": 0.6})


@pytest.mark.parametrize(
    ("header", "end"),
    [
        ("    def read(self, path):", "    def other(self):"),
        ("static int read(const char *path,", "}"),
        ("    public int read(String path) throws IOException {", "    }"),
        ("  const read = async (path) => {", "  };"),
        ("    pub fn read(path: &str) -> Text {", "    }"),
    ],
)
def test_the_function_around_a_line(header, end):
    body = ["        if (path) {", "            call(path,", "                 more);", "", "        done();"]
    lines = [line.encode() for line in ["before();"] * 30 + [header, *body, end] + ["after();"] * 30]
    assert function_around(lines, range(33, 34), lambda number: bool(lines[number])) == range(30, 36)


def test_lines_in_no_function_get_a_margin():
    assert function_around([b"x = 1"] * 50, range(20, 22), lambda _: True) == range(8, 34)


def signs_of_last(tmp_path, *versions):
    """The signs of the last version's suspects, by the number of their version from 1."""
    made = Import(tmp_path / "repo.git")
    for number, lines in enumerate(versions):
        made.commit("Change", {"src/a.py": "\n".join([*lines, ""])}, when=100 * number)
    numbers = {hash: number for number, hash in made.finish().items()}
    history = GitConnector().open_history(str(made.path), Options(), silent)
    (suspects,) = history.suspect_signs(history.commits[:1], silent).values()
    (order,) = history.suspects(history.commits[:1], silent).values()
    return {numbers[hash]: signs for hash, signs in suspects.items()}, [numbers[hash] for hash in order]


def function(*body):
    return ["def total(items):", *(f"    {line}" for line in body)]


def test_whoever_deleted_a_restored_line_is_a_suspect(tmp_path):
    whole = function("result = 0", "items = list(items)", "result += count(items)", "return result")
    signs, order = signs_of_last(tmp_path, whole, whole[:2] + whole[3:], whole)
    assert (signs[2]["restored_line"], signs[2]["deleted"], "at_change" in signs[2]) == (1, 0.75, False)
    assert 2 in order


def test_whoever_only_touched_a_line_did_not_write_its_tokens(tmp_path):
    lines = ("return 0", "return count(items) + 2", "return tally(items) + 2", "return tally(items) + 1")
    signs, _ = signs_of_last(tmp_path, *map(function, lines))
    assert ("tokens" in signs[3], "only_touched" in signs[3]) == (False, True)
    assert ("tokens" in signs[2], "only_touched" in signs[2]) == (True, False)


@pytest.mark.parametrize("seed", range(4))
def test_a_function_is_followed_while_the_code_around_it_moves(tmp_path, seed):
    draw = random.Random(seed)
    bodies = {name: [f"{name}_{line}()" for line in range(6)] for name in "abc"}
    versions, altering = [], {1}
    for number in range(1, 13):
        name = "b" if number == 12 else draw.choice("abc")
        place = draw.randrange(1, len(bodies[name]) - 1)
        bodies[name][place : place + draw.randrange(2)] = [f"step_{number}_{n}()" for n in range(2)]
        versions.append(
            [line for key, body in bodies.items() for line in (f"def {key}():", *map("    ".__add__, body))]
        )
        altering |= {number} if name == "b" and number < 12 else set()
    signs, _ = signs_of_last(tmp_path, *versions)
    assert {number for number in signs if "altered" in signs[number]} - {1} == altering - {1}


def test_the_overlap_with_suspects_by_hand():
    def commit(message):
        return Commit("a" * 40, (), day(1), day(1), message, "")

    def diff(removed, added):
        return [vocabulary([Hunk(0, 1, 1, b"\n-" + removed, b"\n+" + added)])]

    signs = overlap_signs(
        commit("Mend read_header"),
        b"size = count(items) - 1",
        b"size = count(items) + margin",
        {
            1: (commit("Drop the margin"), diff(b"  size = count( items ) + margin", b"size = 0")),
            2: (commit("Other work"), diff(b"pass", b"def read_header(size):")),
        },
    )
    # Both have `size`, which so counts half for each. The whole is that half, four other names, and 1.
    assert signs[1] == pytest.approx(
        {
            "same_names": 3.5 / 5.5,
            "told_names": 1 / 2,
            "restored_line": 1,
            "restored_tokens": math.sqrt(2 / 3),
        }
    )
    assert signs[2] == pytest.approx({"same_names": 0.5 / 5.5, "mentioned_names": 1 / 3})


@pytest.mark.parametrize("kept_bytes", [0, 2000])
def test_the_signs_are_the_same_whichever_diffs_are_kept_and_whatever_is_blamed_with_them(
    tmp_path, monkeypatch, kept_bytes
):
    draw, made = random.Random(0), Import(tmp_path / "repo.git")
    files = {f"src/{name}.py": function(*(f"start_{n}(items)" for n in range(12))) for name in "ab"}
    for _ in range(25):
        lines = files[draw.choice(list(files))]
        place = draw.randrange(1, len(lines))
        lines[place : place + draw.randrange(2)] = [
            f"    step_{draw.randrange(5)}(value_{draw.randrange(5)})"
        ]
        made.commit("Change", {path: "\n".join([*lines, ""]) for path, lines in files.items()})
    made.finish()

    def signs(wanted):
        history = GitConnector().open_history(str(made.path), Options(), silent)
        return {
            hash: one
            for batch in history.blamer(silent).suspects(wanted(history))
            for hash, one in batch.items()
        }

    together = signs(lambda history: {commit.hash for commit in history.commits})
    assert sum("same_names" in one for suspects in together.values() for one in suspects.values()) > 25
    monkeypatch.setattr(diff_store, "MAX_BYTES", kept_bytes)
    some = list(together)[::4]
    assert signs(lambda _: some) == {hash: together[hash] for hash in some}


def test_a_file_that_two_branches_moved_has_a_past_of_its_own_under_each_name(tmp_path):
    def text(**changed):
        return "".join(f"{changed.get(f'at{n}', f'step_{n}(items)')};\n" for n in range(40))

    made = Import(tmp_path / "repo.git")
    start = made.commit("Start", {"src/old.c": text()})
    left = made.commit("Move it", {"src/old.c": None, "src/left.c": text()}, [start])
    right = made.commit("Move it too", {"src/old.c": None, "src/right.c": text()}, [start])
    made.commit("Merge", {"src/right.c": text()}, [left, right])
    cause = made.commit(
        "Change", {"src/left.c": text(at5="grow(buffer)"), "src/right.c": text(at5="other()")}
    )
    fix = made.commit("Fix the size", {"src/left.c": text(at5="grow(buffer, 1)")})
    other = made.commit("Fix the rest", {"src/right.c": text(at5="other(2)")})
    hashes = made.finish()
    blamer = GitConnector().open_history(str(made.path), Options(), silent).blamer(silent)
    (alone,), (together,) = (blamer.suspects({hashes[n] for n in some}) for some in ([fix], [fix, other]))
    assert alone[hashes[fix]][hashes[cause]]["same_names"] > 0.4
    assert together[hashes[fix]] == alone[hashes[fix]]


@pytest.mark.parametrize(
    ("length", "line"), [(1, "{verb}({number})"), (40, "x{place} = compute({place}, {number})")]
)
def test_among_like_changes_the_author_of_the_mended_line_is_the_cause(tmp_path, length, line):
    draw, made = random.Random(1), Import(tmp_path / "repo.git")
    lines, authors, causes = [f"start({place})" for place in range(length)], [1] * length, {}
    made.commit("Start", {"src/a.py": "\n".join(function(*lines))}, when=0)
    for number in range(2, 100):
        verb, place = draw.choice(["fix", "add"]), draw.randrange(length)
        lines[place] = line.format(verb=verb, place=place, number=number)
        made.commit(
            "Add a step" if verb == "add" else "Fix a crash",
            {"src/a.py": "\n".join(function(*lines))},
            when=7 * number,
        )
        causes |= {number: authors[place]} if verb == "fix" else {}
        authors[place] = number
    hashes = made.finish()
    found = {link.defect: link.cause for link in sm.analyze(made.path).traced.links}
    assert sum(found.get(hashes[fix]) == hashes[cause] for fix, cause in causes.items()) >= 0.9 * len(causes)
