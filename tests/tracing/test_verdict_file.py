"""Reading and writing the verdicts file, however it was saved."""

import csv
import random

import pytest

from secdef_miner.errors import InputError
from secdef_miner.tracing.verdicts import HEADER, VERDICTS, line, parse

ROWS = [("1a2b3c4d", "fix", ""), ("#12", "caused-by", "WID-3"), ("!7", "not-caused-by", "0123456")]
CLEAN = f"{HEADER}\n1a2b3c4d,fix,,Größe\n#12,caused-by,WID-3,\n!7,not-caused-by,'0123456,\n"


def read(content):
    file = parse("v.csv", content.encode() if isinstance(content, str) else content)
    return [row[1:] for row in file.rows], dict(file.faults)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n,,,\n\n", ",,\n")),
        CLEAN.replace("caused-by", "Caused By").replace(HEADER, HEADER.upper()),
        CLEAN.removeprefix(HEADER),
        f"sep=,\nOur verdicts,,,\n{CLEAN}# a comment\n{HEADER}\n",
        CLEAN.replace(",", ";", 6),  # lines pasted below a spreadsheet's own
        "".join(f'"{row}";;\n' for row in CLEAN.splitlines()),  # opened with the wrong separator
        CLEAN.replace("Größe", '"two\nlines, and ""quotes"""'),
        CLEAN.replace("Größe", '"never closed').replace("WID-3,", 'WID-3,a 5"'),
        "note,cause,verdict,change\n,,fix,1a2b3c4d\n,WID-3,caused-by,#12\n!7,not-caused-by,0123456,\n",
    ],
)
def test_every_way_of_saving_gives_the_same_rows(content):
    assert read(content) == (ROWS, {})


def test_a_bad_row_has_its_line_and_costs_no_other():
    bad = ["abc1234,fixed", "1.23E+11,fix", "12,caused-by", ",fix", "12,fix,13", "abc1234"]
    rows, faults = read(CLEAN.replace("Größe", '"a\nb"') + "\n".join(bad))
    assert rows == ROWS
    words = ["'fixed' is no verdict", "spreadsheet", "needs a cause", "no change", "takes no", "no verdict"]
    assert list(faults) == [6, 7, 8, 9, 10, 11]
    assert all(word in fault for word, fault in zip(words, faults.values(), strict=True))


def test_a_workbook_is_refused():
    with pytest.raises(InputError, match="Save it as CSV"):
        read(b"PK\3\4\0\0")


def test_a_written_line_is_read_back_and_stays_text():
    draw = random.Random(1)
    names = ["1234e56", "0012345", "1" * 40, "MAR-12", "#12", "!12", "https://example.org/a/b/pull/1"]
    for _ in range(300):
        verdict, change = draw.choice(VERDICTS), draw.choice(names)
        cause = draw.choice(names) if "caused" in verdict else ""
        written = line(change, verdict, cause, "".join(draw.choices("=+-@,;\"'\n\r\t aä\0", k=6)))
        assert read(written) == ([(change, verdict, cause)], {})
        (cells,) = csv.reader(written.splitlines())
        assert len(cells) == 4
        assert not any(cell.startswith(("=", "+", "-", "@", "0", "1", "MAR")) for cell in cells)


def test_no_content_raises():
    draw = random.Random(2)
    for _ in range(500):
        content = bytes(draw.choices(b'fix,;"\n\r\0\xff\xfe\t 1', k=40))
        rows, faults = read(content)
        assert all(verdict in VERDICTS for _, verdict, _ in rows) and all(faults.values())
