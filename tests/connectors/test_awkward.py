"""Small files in the shapes of real ones, each of which is easy to misread."""

import json
import sys
from pathlib import Path

import pytest

import secdef_miner as sm
from command import secdef
from repositories import links
from secdef_miner.analysis.loading import load
from secdef_miner.counting.selection import select
from secdef_miner.options import Options

FOLDER = Path(__file__).parent / "awkward"
#: Defects and records with a closing date, of 12 records; and the warnings.
LISTS = {
    "sheets-differ.xlsx": (12, 0, []),
    "ids-restart-per-module.csv": (12, 0, ["ids-repeated"]),
    "qa-type-is-category.csv": (12, 0, []),
    "template-row.xlsx": (12, 0, ["rows-skipped"]),
    "gitlab-export.csv": (9, 9, []),
    "gitlab-api.json": (9, 9, []),
    "bughub-resolved-time.csv": (10, 12, []),
    "bugzilla-regressed-by.csv": (9, 12, []),
    "bugzilla-severity-enhancement.csv": (8, 12, []),
    "bugzilla-rest.json": (9, 12, []),
    "bugzilla.xml": (10, 12, []),
    "redmine-rejected.csv": (9, 12, []),
    "jira-zh-month-names.csv": (9, 0, []),
    "jira-pl-type-name.csv": (9, 0, []),
    "graphql-first-page.json": (11, 12, ["row-cap"]),
    "issues.parquet": (12, 12, []),
    "half-emoji.jsonl": (12, 12, []),
    "escape-in-title.csv": (12, 0, []),
    "folder-with-notes": (12, 10, ["files-skipped"]),
    "mantis-pt.csv": (9, 0, ["columns-inferred"]),
    "state-dates-new-doing-done.csv": (10, 12, ["columns-inferred"]),
    "redmine-ja-completed.csv": (12, 9, []),
}


def read(name, **options):
    return load(FOLDER / name, Options.of(**options))


@pytest.mark.parametrize("name", LISTS)
def test_lists_of_bugs(name):
    dataset = read(name)
    records, days = dataset.records, sorted(str(record.created.date()) for record in dataset.records)
    assert len({record.id for record in records}) == len(records) == 12
    assert (days[0], days[-1]) == ("2024-01-15", "2024-07-21" if "bughub" in name else "2024-07-20")
    assert (
        len(select(dataset, Options()).defects),
        sum(record.resolved is not None for record in records),
        [notice.code for notice in dataset.notices],
    ) == LISTS[name]


@pytest.mark.parametrize(
    ("name", "interval"),
    [("dated-counts.csv", "week"), ("month-opened-closed.csv", "month"), ("sfrat-counts.csv", "interval")],
)
def test_counts(name, interval):
    counts = read(name).counts
    assert (counts.values, counts.interval) == ((14, 12, 13, 9, 7, 8, 4, 5, 3, 2, 2, 1), interval)


def test_a_running_total_under_a_plain_name_gets_a_warning():
    (notice,) = read("count-is-running-total.csv").notices
    assert notice.code == "counts-doubtful"
    assert "682 in all. If they are a running total of 80" in notice.message


def test_mantis_ids():
    assert read("mantis-pt.csv").records[0].id == "0000101"


def test_times():
    assert read("sfrat-times.csv").times_between_failures == (4, 9, 7, 15, 22, 18, 31, 40, 36, 58, 71, 95)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("dates-without-year.csv", "line 2: '15-Jan' has no year. Give --year"),
        ("bugzilla-changeddate-only.csv", "no Created column.*'changeddate' is the last change"),
    ],
)
def test_no_date_is_invented(name, message):
    with pytest.raises(sm.InputError, match=message):
        read(name)


def test_the_year_can_be_given():
    assert [record.created for record in read("dates-without-year.csv", year=2024).records] == [
        record.created for record in read("qa-type-is-category.csv").records
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gitlab-export.csv", {("5", "1", "statement", "fix")}),
        ("gitlab-api.json", {("5", "1", "statement", "fix")}),
        (
            "bugzilla-regressed-by.csv",
            {
                ("700005", "700001", "link", "fix"),
                ("700009", "700002", "link", "fix"),
                ("700011", "700004", "link", "update"),
            },
        ),
    ],
)
def test_causes(name, expected):
    assert links(sm.analyze(FOLDER / name)) == expected


def test_gitlabs_csv_is_in_utc_wherever_its_reader_is():
    def essence(record):
        return record.id, record.created, record.resolved, record.url, record.status, record.type

    saved, sent = read("gitlab-export.csv", timezone="Asia/Tokyo"), read("gitlab-api.json")
    assert list(map(essence, saved.records)) == list(map(essence, sent.records))
    assert saved.clone_url == sent.clone_url == "https://gitlab.example/lamp/app.git"


@pytest.mark.parametrize("form", ["list", "lines", "json-rpc"])
def test_bugzillas_json_in_any_wrapping(tmp_path, form):
    bugs = json.loads((FOLDER / "bugzilla-rest.json").read_text())["bugs"]
    texts = {
        "list": json.dumps(bugs),
        "lines": "\n".join(map(json.dumps, bugs)),
        "json-rpc": json.dumps({"error": None, "result": {"bugs": bugs}}),
    }
    (tmp_path / "bugs").write_text(texts[form])
    assert read(tmp_path / "bugs").records == read("bugzilla-rest.json").records


def test_bugzillas_xml_with_causes_and_a_withheld_bug(tmp_path):
    xml = (FOLDER / "bugzilla.xml").read_text()
    for old, new in {
        'SYSTEM "bugzilla.dtd"': "[<!ELEMENT bugzilla (bug+)>\n<!ATTLIST bug error (NotFound) #IMPLIED>]",
        'version="5.0.4">': 'urlbase="https://bugs.example/"><bug error="NotPermitted"/>',
        "5</bug_id>": "5</bug_id><regressed_by>1</regressed_by><regressed_by>2</regressed_by>",
        "Lamp flickers": "Lamp &#55357;&#x1b;flickers",
    }.items():
        xml = xml.replace(old, new)
    (tmp_path / "bugs").write_text(xml)
    dataset = read(tmp_path / "bugs")
    assert [link.target for link in dataset.records[4].links] == ["1", "2"]
    assert dataset.records[4].url == "https://bugs.example/show_bug.cgi?id=5"
    assert [notice.code for notice in dataset.notices] == ["rows-skipped"]


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a SYSTEM "secret">]', '[<!ENTITY a "b">]', 'SYSTEM "own.dtd"']
)
def test_no_entity_is_resolved(tmp_path, monkeypatch, doctype):
    monkeypatch.chdir(tmp_path)
    Path("secret").write_text("b")
    Path("own.dtd").write_text('<!ENTITY a "b">')
    xml = (FOLDER / "bugzilla.xml").read_text().replace('SYSTEM "bugzilla.dtd"', doctype)
    Path("bugs").write_text(xml.replace("Lamp flickers", "&a;"))
    with pytest.raises(sm.InputError, match="entities"):
        read(tmp_path / "bugs")


def test_parquet_without_pyarrow_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(sm.InputError, match=r"pip install 'secdef-miner\[study\]'"):
        read("issues.parquet")


def test_the_listing_says_how_the_file_was_read():
    account = secdef("defects", FOLDER / "sheets-differ.xlsx", "--format", "csv").stderr
    for words in (
        "'Date Opened' as created",
        "Sheets read: 'Login', 'Cart', 'Search'",
        "not used: 'Comments'",
    ):
        assert words in account


def test_a_title_sends_no_codes_to_the_terminal():
    listing = secdef("defects", FOLDER / "escape-in-title.csv", "--format", "csv").stdout
    assert "Timer drifts overnight" in listing
    assert listing.replace("\n", "").isprintable()


def test_half_an_emoji_stops_no_study(tmp_path):
    (tmp_path / "list").write_text(f"{FOLDER / 'half-emoji.jsonl'}\n")
    assert secdef("study", tmp_path / "list", "-o", tmp_path / "study").returncode == 0
    assert ",ok," in (tmp_path / "study/summary.csv").read_text()
