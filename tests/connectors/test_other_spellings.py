"""The awkward kinds of file, as other people keep them."""

import io
import json
import struct
import zipfile
from datetime import date, timedelta

import pytest

import secdef_miner as sm
from samples import github_issue, notice_codes
from saving import save, table, workbook
from secdef_connectors.files.formats import json_values
from secdef_miner.analysis.loading import load
from secdef_miner.counting.selection import select
from secdef_miner.options import Options

DAYS = [date(2024, 1, 15) + timedelta(17 * n) for n in range(8)]
WEEKS = [date(2024, 1, 1) + timedelta(7 * n) for n in range(8)]
COUNTS = [14, 12, 13, 9, 7, 8, 4, 5]
UNDATED = {"ID": range(1, 9), "Title": [f"Fault {n}" for n in range(8)]}
LOG = UNDATED | {"Date Reported": DAYS}


def rows(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        content = table(rows(content)) if isinstance(content, dict) else content
        return load(save(tmp_path / "log", content), Options.of(**options))

    return read


def created(dataset):
    return [record.created.date() for record in dataset.records]


@pytest.mark.parametrize("spelling", ["%y/%m/%d", "%y-%m-%d", "%y. %m. %d."])
def test_a_short_year_in_front_is_not_taken_for_the_day(read, spelling):
    log = UNDATED | {"Created": [day.strftime(spelling) for day in DAYS]}
    with pytest.raises(sm.InputError, match=r"ambiguous.*--date-order ymd"):
        read(log)
    assert created(read(log, date_order="ymd")) == DAYS


def test_the_ends_of_many_years_are_read_day_first(read):
    log = UNDATED | {"Created": [f"31/12/{year}" for year in range(10, 18)]}
    assert created(read(log))[0] == date(2010, 12, 31)


@pytest.mark.parametrize("spelling", ["%Y%m%d093000", "%Y%m%dT093000Z", "%d-%b-%y 09.30.00.000000 AM"])
def test_dates_from_databases(read, spelling):
    assert created(read(UNDATED | {"Created": [day.strftime(spelling) for day in DAYS]})) == DAYS


@pytest.mark.parametrize(
    "never", ["0001-01-01T00:00:00Z", "0000-00-00", "1970-01-01", "1/0/1900", "9999-12-31"]
)
def test_a_stand_in_is_no_closing_date(read, never):
    dataset = read(LOG | {"Closed": [*DAYS[:3], *[never] * 5]})
    assert (sum(bool(record.resolved) for record in dataset.records), notice_codes(dataset)) == (3, [])


@pytest.mark.parametrize(
    "name",
    ["Zuletzt geändert", "Mis à jour le", "Изменён", "更新日時", "lastmodified", "Behoben am", "Finish Date"],
)
def test_a_change_or_a_closing_is_no_creation(read, name):
    with pytest.raises(sm.InputError, match="no Created column"):
        read(UNDATED | {name: DAYS})


@pytest.mark.parametrize("name", ["Date Fixed/Closed", "Date de correction", "fields.resolutiondate"])
def test_closing_dates_under_other_names(read, name):
    assert all(record.resolved for record in read(LOG | {name: DAYS}).records)


@pytest.mark.parametrize(
    ("name", "cells", "defects"),
    [
        ("Type", ["Functional", "UI", "Error", "Regression"], 8),
        ("Type", ["Bug", "UI Bug", "Feature", "Documentation"], 4),
        ("Category", ["Bug", "Feature", "", "Question"], 2),
        ("Severity", ["Major", "Enhancement", "Minor", "feature"], 4),
    ],
)
def test_what_counts(read, name, cells, defects):
    assert len(select(read(LOG | {name: cells * 2}), Options()).defects) == defects


def test_a_flag_is_named_with_its_remedy(read):
    log = LOG | {"is_bug": [1, 0] * 4}
    assert notice_codes(read(log)) == ["flag-unused"]
    dataset = read(log, type_column="is_bug")
    assert (len(select(dataset, Options.of(type=["1"])).defects), notice_codes(dataset)) == (4, [])


@pytest.mark.parametrize(
    ("name", "cells", "links"),
    [
        ("Introduced By Bug ID", [""] * 6 + [1, 2], 2),
        ("Caused by ticket #", [""] * 6 + [1, 2], 2),
        ("Introduced in", [""] * 6 + [1, 2], 0),
        ("Root Cause", [3, 1] * 4, 0),
    ],
)
def test_which_numbers_are_causes(read, name, cells, links):
    assert sum(len(record.links) for record in read(LOG | {name: cells}).records) == links


@pytest.mark.parametrize(
    "row",
    [
        ["A unique number", "Describe the defect", "2024-01-01"],
        ["Beispiel", "Anmeldung", "2024-01-01"],
        ["0", "Sample defect", "2024-01-01"],
        ["000", "Example: login fails", "2024-01-01"],
        ["Required", "Required", "Required"],
    ],
)
def test_help_rows_in_other_words(read, row):
    header, *bugs = rows(LOG)
    dataset = read(table([header, row, *bugs]))
    assert (created(dataset), notice_codes(dataset)) == (DAYS, ["rows-skipped"])


def test_a_bug_may_still_lack_its_id(read):
    assert created(read(LOG | {"ID": ["TBD", *range(7)]})) == DAYS


def test_a_signature_is_no_bug(read):
    assert created(read(table([*rows(LOG), ["Prepared by", "QA", "2024-08-01"]]))) == DAYS


def test_a_date_far_from_all_others(read):
    assert notice_codes(read(LOG | {"Date Reported": ["2009-03-14", *DAYS[1:]]})) == ["dates-doubtful"]


def test_rows_with_one_key_and_other_titles(read):
    log = {"Issue key": ["A-1", "A-1"], "Summary": ["Dim", "Dark"], "Created": DAYS[:1] * 2}
    assert notice_codes(read(log)) == ["ids-repeated"]
    assert notice_codes(read(log | {"Updated": DAYS[1:3]})) == []


def test_tables_side_by_side(read):
    assert notice_codes(read(table([[*row, "", *row] for row in rows(LOG)]))) == ["dates-unused"]


@pytest.mark.parametrize("name", ["Enhancements", "Example"])
def test_a_like_sheet_of_something_else(read, name):
    other = [list(LOG), [20, "Dark mode", date(2024, 3, 3)]]
    dataset = read(workbook(**{name: other, "Login": rows(LOG)}))
    assert (created(dataset), notice_codes(dataset)) == (DAYS, ["sheets-skipped"])


@pytest.mark.parametrize(
    "others",
    [
        {"Type": ["UI"] * 8, "Count": COUNTS},
        {"Status": ["Open", "Closed"] * 4, "Count": COUNTS},
        {"No": range(1, 9), "Fehler": COUNTS},
        {"Tester": ["QA"] * 8, "Найдено": COUNTS},
        UNDATED | {"Defects Found": COUNTS},
    ],
)
def test_tallies_are_no_bugs(read, others):
    with pytest.raises(sm.InputError, match="--count-column"):
        read({"Date": DAYS} | others)


def test_counts_that_never_fall(read):
    assert notice_codes(read({"Date": WEEKS, "Bugs": sorted(COUNTS)})) == ["counts-doubtful"]
    assert notice_codes(read({"Date": WEEKS, "Bugs": COUNTS})) == []


@pytest.mark.parametrize(
    "names",
    [
        ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May"],
        [f"Beta {n}" for n in range(8)],
        [f"2024-W{n:02}" for n in range(1, 9)],
    ],
)
def test_named_intervals_with_the_newest_first(read, names):
    for step in (1, -1):
        assert list(read({"Period": names[::step], "Bugs": COUNTS[::step]}).counts.values) == COUNTS


def test_sfrats_times_with_a_type(read):
    assert list(read({"FN": range(1, 9), "IF": COUNTS, "Type": "abababab"}).times_between_failures) == COUNTS


def test_parquet_with_nanoseconds_and_hollow_objects(read):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    times = [(day - date(1970, 1, 1)).days * 86_400 * 10**9 for day in DAYS]
    columns = {"number": range(8), "created_at": times, "pull_request": [{"url": None}, {"url": "u"}] * 4}
    parquet.write_table(pyarrow.table(columns), output := io.BytesIO())
    dataset = read(output.getvalue())
    assert (created(dataset), [record.pull_request for record in dataset.records]) == (
        DAYS,
        [False, True] * 4,
    )


NODES = {"nodes": [{"number": 1, "title": "Dim", "createdAt": "2024-01-15T09:30:00Z"}]}
BUGS = [{"id": 1, "summary": "Dim", "creation_time": "2024-01-15T09:30:00Z"}]


@pytest.mark.parametrize(
    ("page", "codes"),
    [
        ({"data": {"repository": {"issues": NODES, "closed": NODES}}}, ["rows-skipped"]),
        ({"data": {"organization": {"repository": {"issues": NODES, "pullRequests": NODES}}}}, []),
        ({"issues": NODES | {"pageInfo": {"hasPreviousPage": True}}}, ["row-cap"]),
        ({"bugs": BUGS, "total_matches": "250"}, ["row-cap"]),
        ({"bugs": BUGS, "faults": [{"id": 2}]}, ["rows-skipped"]),
    ],
)
def test_what_a_page_leaves_out(read, page, codes):
    assert notice_codes(read(json.dumps(page))) == codes


def test_a_backups_other_lists_are_no_record_that_is_too_large(read, monkeypatch):
    monkeypatch.setattr(json_values, "MAX_RECORD", 50_000)
    monkeypatch.setattr(json_values, "_CHUNK", 1_000)
    monkeypatch.setattr(json_values, "_LONG", 5_000)
    backup = {"issues": [github_issue(1)], "comments": [{"body": "Me too"}] * 10_000}
    assert len(read(json.dumps(backup, indent=1, sort_keys=True)).records) == 1


def ods(rows_between, last_cell):
    """LibreOffice fills a sheet up with repeated empty cells."""
    filled = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    gap = '<table:table-cell table:number-columns-repeated="1000"/>'
    lines = [
        f"<table:table-row>{''.join(map(filled.format, row))}{gap}</table:table-row>" for row in rows(LOG)
    ]
    lines.append(f'<table:table-row table:number-rows-repeated="{rows_between}">{gap}</table:table-row>')
    if last_cell:
        lines.append(f"<table:table-row>{gap}{filled.format(last_cell)}</table:table-row>")
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Bugs">{"".join(lines)}</table:table>')
    return output.getvalue()


def test_a_stray_cell_in_ods(read):
    assert created(read(ods(1_000_000, ""))) == DAYS
    with pytest.raises(sm.InputError, match="6,010 rows and 1,001 columns"):
        read(ods(6_000, "x"))


def test_a_stray_cell_in_xls(read):
    number_in_last_cell = struct.pack("<HHHHHd", 0x203, 14, 65_535, 255, 0, 1.0)
    with pytest.raises(sm.InputError, match="65,536 rows and 256 columns"):
        read(b"\xd0\xcf\x11\xe0" + bytes(508) + number_in_last_cell)
