"""Reading a part of a text gives what reading all of it gives."""

import random

import pytest

from secdef_connectors.git.lines import Lines
from secdef_connectors.git.source_code import SourceCode, readable_part


def text_of(draw, pieces, most):
    return "".join(draw.choices(pieces, k=draw.randrange(most))).encode()


def test_lines_are_those_of_split():
    draw = random.Random(0)
    for _ in range(500):
        text = text_of(draw, ["a", "bc", "\n", "\r\n"], 12)
        lines, split = Lines(text), text.split(b"\n")
        start, stop = draw.randrange(10), draw.randrange(10)
        assert (lines.count, lines.between(start, stop)) == (len(split), split[start:stop])
        assert lines.joined(start, stop) == b"\n".join(split[start:stop])
        assert lines.numbers_at(range(len(text))) == [text.count(b"\n", 0, at) for at in range(len(text))]


def test_the_shared_ends_of_two_texts_are_equal_and_nearly_the_longest():
    def shared(one, other):
        return next((at for at, pair in enumerate(zip(one, other, strict=False)) if len(set(pair)) > 1), None)

    draw = random.Random(1)
    for _ in range(500):
        start, was, now, end = (text_of(draw, ["a", "b", "\n"], 8) for _ in range(4))
        old, new = start + was + end, start + now + end
        were, are = old.split(b"\n"), new.split(b"\n")
        for found, step in zip(Lines(old).shared_ends(Lines(new)), (1, -1), strict=True):
            longest = shared(were[::step], are[::step])
            assert 0 <= (min(len(were), len(are)) if longest is None else longest) - found <= 1


@pytest.mark.parametrize("path", ["a.c", "a.js", "A.java", "a.php", "a.py"])
def test_a_file_read_from_a_late_line_has_the_same_code(path):
    pieces = [
        "f(x);",
        "\n",
        "\n\n",
        "/*",
        "*/",
        "*/\n",
        "/",
        "// ",
        "# ",
        '"a"',
        '"*/"',
        '"""',
        "`",
        "\ndef g():\n    ",
    ]
    draw, skipped = random.Random(2), 0
    for _ in range(500):
        lines = Lines(text_of(draw, pieces, 40))
        start = draw.randrange(lines.count)
        first = readable_part(lines, path, start)
        part = SourceCode(lines.joined(first, lines.count), path)
        assert part.lines[start - first :] == SourceCode(lines.text, path).lines[start:], lines.text
        skipped += first
    assert skipped > 200
