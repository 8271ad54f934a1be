import gzip
import json

import pandas as pd
import pytest

import secdef_miner as sm
from samples import RADICS, github_issue, jira_issue
from secdef_miner.defects import FileFacts
from secdef_miner.options import Options
from secdef_miner.sources import read_source

ISSUES = [github_issue(n, title="Größe ändern") for n in range(1, 6)]
LINES = "".join(json.dumps(issue, ensure_ascii=False) + "\n" for issue in ISSUES)


def read(tmp_path, content, name="saved", **options):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_source(str(path), Options.of(**options))


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(ISSUES),
        json.dumps(ISSUES, indent=2),
        json.dumps(ISSUES[:3]) + json.dumps(ISSUES[2:]),
        json.dumps([ISSUES[:2], ISSUES[2:]]),
        json.dumps({"total_count": 5, "items": ISSUES}),
        "".join(json.dumps(issue, indent=1) + "\n" for issue in ISSUES),
        gzip.compress(LINES.encode()),
        LINES.replace("\n", "\r\n\r\n"),
        LINES.replace("\n", "\r"),
        LINES.replace("null", "NaN"),
        *(LINES.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
    ],
    ids=range(15),
)
def test_json_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content).records == read(tmp_path, LINES).records


def test_a_long_array_is_streamed_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr("secdef_connectors.files.formats.json_values._CHUNK", 37)
    assert read(tmp_path, json.dumps(ISSUES, indent=1)).records == read(tmp_path, LINES).records


def test_jira_json(tmp_path):
    text = {
        "type": "doc",
        "content": [{"type": "paragraph", "content": [{"type": "text", "text": "Broken by WID-9"}]}],
    }
    issue = jira_issue(1, description=text) | {"self": "https://jira.example/j/rest/api/3/issue/1"}
    (record,) = read(tmp_path, json.dumps({"issues": [issue], "total": 1})).records
    assert (record.id, record.type, record.resolution) == ("WID-1", "Bug", "Fixed")
    assert (record.url, record.body.strip()) == ("https://jira.example/j/browse/WID-1", "Broken by WID-9")


@pytest.mark.parametrize(
    "content",
    [
        "month,count\n2020-11,8\n2020-12,0\n2021-01,1200\n",
        'Bugs per month\n\nMonth , Count\n2021-01,"1,200"\n2020-12, 0\n,\n2020-11,8.0\nTotal,1208',
        "sep=;\nmonth;count\n01.11.2020;8\n01.12.2020;0\n01.01.2021;1 200\n",
        "month,count\n11/1/2020,8\n12/1/2020,0\n1/1/2021,1200\n",
        "month\tcount\nNov-20\t8\nDec-20\t0\nJan-21\t1200\n".encode("utf-16"),
        "count;month\n8;nov. 2020\n0;déc. 2020\n1200;janv. 2021\n".encode("cp1252"),
        "month,count\n2020-11-30,8\n2020-12-31,0\n2021-01-31,1200\n",
        "month,count\n44136,8\n44166,0\n44197,1200\n",
    ],
    ids=range(8),
)
def test_monthly_counts_however_they_were_saved(tmp_path, content):
    counts = read(tmp_path, content).counts
    assert (counts.values, counts.interval, str(counts.starts[0])) == ((8, 0, 1200), "month", "2020-11-01")


def test_lengths_with_a_decimal_comma(tmp_path):
    assert read(tmp_path, "interval;count;length\n1;4;2,5\n2;3;0,75\n").counts.lengths == (2.5, 0.75)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("[]", "no issues"),
        ("interval,count\n", "no counts"),
        ("interval,count\n1,4\n2,-1\n", "line 3.*negative"),
        ("interval,count\n1,4\n2,1.5\n", "line 3.*whole number"),
        ("interval,count\n1,4\n2,\n", "line 3.*empty"),
        ("interval,count\n1,4\n2,nan\n", "line 3.*not a number"),
        ("interval;count\n1;1.200\n2;4\n", "ambiguous"),
        ("interval,count\n1,4\n1,5\n", "twice"),
        ("interval,count,length\n1,4,0\n", "length is 0"),
        ("month,count\n2020-01,4\n2020-02,4\n2020-04,5\n", "missing between '2020-02' and '2020-04'"),
        ("month,count\n2020-01,4\n2020-13,5\n", "line 3.*not a date"),
        ('interval,count\n1,"4\n2,5\n', "never closed"),
        ("a,b\n1,2\n", "header"),
        (LINES[:-30], "line 5.*broken or cut off"),
        (json.dumps(ISSUES)[:-1], "broken or cut off"),
        (LINES + '{"message": "API rate limit exceeded"}', "record 6"),
        (LINES.replace("2020-01-04T12:00:00Z", "soon"), "record 3"),
        (gzip.compress(LINES.encode())[:-20], "gzip"),
        ('{"a":' * 100_000, "levels deep"),
        (bytes(range(256)) * 4, "header"),
    ],
    ids=range(21),
)
def test_bad_files_get_a_message(tmp_path, content, message):
    with pytest.raises(sm.InputError, match=message):
        read(tmp_path, content)


def test_a_missing_file_is_never_taken_for_a_repository():
    with pytest.raises(sm.InputError, match="no file"):
        sm.analyze("data/missing.csv")


def test_data_frames_and_series_of_counts():
    frame = pd.DataFrame({"month": pd.date_range("2020-01-01", periods=12, freq="MS"), "count": RADICS})
    for source in (frame, frame[["count"]], frame["count"], iter(RADICS)):
        assert sm.analyze(source).to_frame()["secondary_hyperbolic"].sum() == 9


@pytest.mark.parametrize(
    "counts", [[], [1, -1], [1.5, 2], [1, float("nan")], ["a"], [[1, 2], [3, 4]], None, 5]
)
def test_bad_lists(counts):
    with pytest.raises(sm.InputError):
        sm.analyze(counts)


@pytest.mark.parametrize(
    "issue", [github_issue(1, milestone={"title": "v1"}, type={"name": "Bug"}), jira_issue(1, labels=["a"])]
)
def test_the_quick_and_the_tolerant_reader_give_the_same_whole_record(tmp_path, issue):
    for name, text in (("lines", json.dumps(issue)), ("array", json.dumps([issue]))):
        (tmp_path / name).write_text(text)
    (quick,), (tolerant,) = (
        read_source(str(tmp_path / name), Options()).records for name in ("lines", "array")
    )
    assert quick == tolerant
    assert len(quick) == len(quick._fields)


@pytest.mark.parametrize(
    ("content", "facts"),
    [
        (LINES, FileFacts(is_text=True, is_plain=True)),
        (LINES + LINES, FileFacts(is_text=True)),  # the repeats need explaining
        ("id,created\n1,2024-01-15\n", FileFacts(is_table=True, is_text=True)),
        ("id,created\n1,15-Jan\n", FileFacts(is_table=True, is_text=True, lacks_year=True)),
        ("week,count\n15-Jan,3\n22-Jan,2\n", FileFacts(is_table=True, is_text=True, lacks_year=True)),
        ("week,count\n1,3\n2,2\n", FileFacts(is_table=True, is_text=True)),
    ],
)
def test_the_facts_of_a_file_come_from_its_content(tmp_path, content, facts):
    assert read(tmp_path, content, "no year.xlsx", year=2024).file == facts


def test_an_error_names_a_file_that_is_called_like_its_first_word(tmp_path):
    with pytest.raises(sm.InputError, match=r"^line: line 2: the count"):
        read(tmp_path, "interval,count\n1,-3\n", "line")
