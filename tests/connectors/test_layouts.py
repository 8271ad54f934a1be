"""A known list, written in layouts drawn at random, is read back whole. A damaged file gets a clear error."""

import gzip
import io
import json
import os
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import secdef_miner as sm
from saving import save, table, workbook
from secdef_miner.analysis.loading import load
from secdef_miner.counting.selection import select
from secdef_miner.options import Options

#: Set SECDEF_TEST_ROUNDS to 100 or so for a long run.
ROUNDS = int(os.environ.get("SECDEF_TEST_ROUNDS", 1))
SAMPLES = sorted(filter(Path.is_file, (Path(__file__).parent / "awkward").iterdir()))
NAMES = {
    "id": ["Bug ID", "Defect #", "bug_id", "Defect No.", "BugID"],
    "title": ["Title", "Summary", "Bug Title", "DEFECT SUMMARY"],
    "created": ["Date Opened", "Reported On", "Created At (UTC)", "date_found", "Submit Date", "createdAt"],
    "resolved": ["Close Date", "Resolved_time", "Closed At (UTC)", "Date Fixed", "Resolution date"],
    "cause": ["Caused by", "Regressed by", "introduced_by"],
}
EXTRAS = {
    "Type": ["Functional", "UI", "Regression"],
    "Severity": ["High", "2"],
    "Due Date": ["2031-01-20", ""],
    "Reported By": ["Kim", "Zoë"],
    "Steps": ['1. Open "it"\n2. Wait; look, then | close', ""],
    "Fixed": ["Yes", "No"],
}
SPELLINGS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y/%m/%d 00:00"]


class Bug(NamedTuple):
    id: str
    title: str
    created: datetime
    resolved: datetime | None
    cause: str


def known_bugs(chance):
    prefix, bugs = chance.choice(["BUG-", "D_0", ""]), []
    for number in range(1, chance.randint(4, 25)):
        created = datetime(2023, 1, 13, tzinfo=UTC) + timedelta(days=(number - 1) * chance.randint(1, 20))
        resolved = chance.choice([None, created + timedelta(days=chance.randint(0, 40))])
        cause = chance.choice(bugs).id if bugs and chance.random() < 0.3 else ""
        bugs.append(Bug(f"{prefix}{number}", f"Größe {number}, again", created, resolved, cause))
    return bugs


def lines_of(bugs, chance, spell):
    columns = [(chance.choice(names), role) for role, names in NAMES.items()]
    columns += [(name, None) for name in chance.sample(sorted(EXTRAS), chance.randint(0, 3))]
    chance.shuffle(columns)
    lines = [[name for name, _ in columns]]
    for bug in bugs:
        cells = bug._asdict() | {
            "created": spell(bug.created),
            "resolved": bug.resolved and spell(bug.resolved),
        }
        lines.append([cells[role] if role else chance.choice(EXTRAS[name]) for name, role in columns])
    return lines


def written(bugs, chance, folder):
    spelling, cut = chance.choice(SPELLINGS), chance.randint(1, len(bugs) - 1)
    form = chance.choice(["csv", "joined", "folder", "sheets", "parquet"])

    def lines(part):
        above = chance.choice([[], [["Bug log"], []], [["Project", "Lamp"], ["Date", "2024-01-01"]]])
        return above + lines_of(part, chance, lambda time: time.strftime(spelling))

    def encoded(rows):
        text = table(rows, chance.choice(",;\t|"), chance.choice(["\n", "\r\n"]))
        content = text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        return chance.choice([content, gzip.compress(content)])

    if form == "folder":
        save(folder / "1.csv", encoded(lines(bugs[: cut + 1])))
        return save(folder / "2.csv", encoded(lines(bugs[cut:]))).parent
    if form == "sheets":
        dated = lines_of(bugs[cut:], chance, lambda time: time.replace(tzinfo=None))
        return save(folder / "log", workbook([["About"]], lines(bugs[:cut]), dated))
    if form == "parquet":
        (header, *rows), output = lines_of(bugs, chance, lambda time: time), io.BytesIO()
        pd.DataFrame(rows, columns=header).to_parquet(output)
        return save(folder / "log", output.getvalue())
    if form == "joined":
        more = lines_of(bugs[cut:], chance, lambda time: time.strftime(spelling))
        return save(folder / "log", encoded(lines(bugs[:cut]) + more))
    return save(folder / "log", encoded(lines(bugs)))


@pytest.mark.parametrize("seed", range(4))
def test_a_known_list_in_many_layouts(tmp_path, seed):
    for turn in range(25 * ROUNDS):
        chance = random.Random(f"{seed} {turn}")
        bugs = known_bugs(chance)
        path = written(bugs, chance, tmp_path / str(turn))
        dataset = load(path, Options())
        found = [
            Bug(one.id, one.title, one.created, one.resolved, "".join(link.target for link in one.links))
            for one in select(dataset, Options()).defects
        ]
        assert sorted(found) == sorted(bugs), path
        assert not dataset.notices, path


def test_known_counts_in_many_layouts(tmp_path):
    for seed in range(60 * ROUNDS):
        chance = random.Random(seed)
        counts = [chance.randint(0, 30) for _ in range(chance.randint(6, 20))]
        starts = pd.date_range("2023-01-13", periods=len(counts), freq=chance.choice(["D", "7D", "14D"]))
        columns = [
            [
                chance.choice(["Date", "Week", "Period", "Week of"]),
                *starts.strftime(chance.choice(SPELLINGS)),
            ],
            [chance.choice(["Defects Found", "Opened", "New bugs", "count", "No. of failures"]), *counts],
            [chance.choice(["Fixed", "Closed", "Open bugs", "Test hours"]), *reversed(counts)],
        ]
        chance.shuffle(columns)
        path = save(tmp_path / str(seed), table(zip(*columns, strict=True), chance.choice(",;\t")))
        found = load(path, Options()).counts
        assert (found.values, found.starts) == (tuple(counts), tuple(starts.date)), path


def test_json_is_the_same_wherever_its_pieces_end(tmp_path, monkeypatch):
    page = json.loads((SAMPLES[0].parent / "graphql-first-page.json").read_text())
    path = save(tmp_path / "pages", json.dumps([page, page], indent=1))
    whole = load(path, Options())
    for size in range(1, 200, 13):
        for name, value in ("_BLOCK", size), ("_CHUNK", size), ("_LONG", 600):
            monkeypatch.setattr(f"secdef_connectors.files.formats.json_values.{name}", value)
        assert load(path, Options()) == whole


SPLINTERS = [
    *(bytes([byte]) for byte in b'",;\n\r\0<>&[]{}:#\\-\xff'),
    *(b"null", b"[]", b"{}", b"true", b"1e999", b"9" * 30, b"\\ud83d", b"<![x", b"0000-00-00", b"Total"),
    *(text.encode() for text in ("²", "٣", "十月", "{1: [2]}", "31-Feb", "+99:99")),
]


def damaged(content, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(content) + 1)
        end = chance.choice([start, start + 1, start + chance.randrange(40), start + chance.randrange(400)])
        other = chance.randrange(len(content) + 1)
        content = (
            content[:start] + chance.choice([*SPLINTERS, b"", content[other : other + 60]]) + content[end:]
        )
    return content


def with_another_value(value, chance):
    """Sound JSON, in which one value has the wrong type."""
    if isinstance(value, dict | list) and value and chance.random() < 0.9:
        key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = with_another_value(value[key], chance)
        return value
    return chance.choice([None, True, -1, 1e30, "", "\ud83d", [], [[None]], {}, {"name": {}}, [{"id": []}]])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_a_damaged_file_gives_a_result_or_a_clear_error(tmp_path, sample):
    for seed in range(25 * ROUNDS):
        chance, content = random.Random(seed), sample.read_bytes()
        if sample.suffix == ".json" and seed % 2:
            content = json.dumps(with_another_value(json.loads(content), chance))
        else:
            content = damaged(content, chance)
        try:
            dataset = load(save(tmp_path / "damaged", content), Options())
        except sm.InputError as error:
            assert str(error).startswith("damaged"), seed
            continue
        assert dataset.records or dataset.counts or dataset.times_between_failures, seed
        assert all(
            record.created.tzinfo and f"{record.id}{record.title}".encode() for record in dataset.records
        )
        with suppress(sm.InputError):
            select(dataset, Options())
