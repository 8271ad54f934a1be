"""Reading blobs and their diffs in batches."""

import random

import pytest

from repositories import Repository
from secdef_connectors.git import objects
from secdef_connectors.git.program import GitFailed, Sandbox, ahead


@pytest.fixture
def git(tmp_path):
    Repository(tmp_path / "a").commit("Start", "int a;\n")
    return Sandbox(tmp_path / "a/.git")


def stored(git, text):
    return git("hash-object", "-w", "--stdin", stdin=text).strip()


def test_a_new_file_has_the_hunks_that_git_gives_it_against_an_empty_one(git):
    chance = random.Random(1)
    bits = ["a", " ", "\n", "\r\n", "+", "\\", "\n@@ -1 +1 @@", "\ndiff --git a/"]
    texts = ["", "\n", "a", "a\n\n", "a" * 7999 + "\0", "a" * 8000 + "\0"]
    texts += ["".join(chance.choices(bits, k=8)) for _ in range(12)]
    empty, blobs = stored(git, ""), [stored(git, text) for text in texts]
    size = objects.sizes(git, [empty, *blobs])
    ours, theirs = (
        [hunks for _, hunks in objects.diffs(git, [(old, blob) for blob in blobs], size)]
        for old in ("", empty)
    )
    assert ours == theirs
    assert ours[3:5] == [[objects.Hunk(0, 0, 2, b"", b"\n+a\n+")], None]


def test_texts_come_whole_and_a_missing_one_is_left_out(git):
    texts = {stored(git, text): text.encode() for text in ("", "12\n", "7\n" * 1_000_000, "end")}
    assert objects.contents(git, ["1" * 40, *texts, "2" * 40]) == texts


def test_a_stream_that_fails_gives_the_reason(git):
    with pytest.raises(GitFailed, match="1111"), git.stream("cat-file", "blob", "1" * 40) as output:
        output.read()


def test_diffs_come_in_order_however_many_calls_of_git_make_them(git, monkeypatch):
    blobs = [stored(git, "same\n" * number + "last") for number in range(1, 13)]
    pairs = [("" if number % 3 == 2 else blobs[0], blob) for number, blob in enumerate(blobs)]
    size = objects.sizes(git, blobs)
    at_once = list(objects.diffs(git, pairs, size))
    added = [sum(hunk.added for hunk in hunks) for _, hunks in at_once]
    assert added == [number + 2 * (number % 3 == 2) for number in range(12)]
    monkeypatch.setattr(objects, "_BATCH_BYTES", 30)
    assert list(objects.diffs(git, pairs, size)) == at_once


def test_a_call_that_fails_while_git_works_ahead_gives_the_reason(git):
    blobs = [stored(git, "first"), "1" * 40, *[stored(git, "later")] * 8]
    answers = ahead(lambda blob: git.output("cat-file", "blob", blob), blobs)
    assert next(answers) == b"first"
    with pytest.raises(GitFailed, match="1111"):
        next(answers)
