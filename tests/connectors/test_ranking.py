"""The signs of suspects, and the history of a function, against values worked out by hand or by git."""

import math
import random

import pytest

from repositories import Import
from secdef_connectors.git import GitConnector
from secdef_connectors.git.functions import function_around
from secdef_connectors.git.line_counts import LineCounts
from secdef_connectors.git.ranking import line_signs
from secdef_miner.options import Options
from secdef_miner.progress import silent


def test_the_signs_of_counted_lines():
    one, other = LineCounts(True, changed=4, near=9, rare_names=6), LineCounts(False, changed=12, near=16)
    assert line_signs({1: one, 2: other}, [])[1] == pytest.approx(
        {"at_change": 1, "changed": 0.5, "near": 0.6, "rare_names": math.log(7)}
    )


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
