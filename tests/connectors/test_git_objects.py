"""Reading blobs and their diffs in batches."""

import random

import pytest

from repositories import Repository
from secdef_connectors.git import objects
from secdef_connectors.git.program import GitFailed, Sandbox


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
