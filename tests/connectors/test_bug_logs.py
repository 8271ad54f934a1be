"""Lists and counts as people keep them: nothing is dropped in silence, and nothing is invented."""

import json
from datetime import date

import pytest

import secdef_miner as sm
from repositories import links
from samples import github_issue, notice_codes
from saving import save, table, workbook
from secdef_miner.analysis.loading import load
from secdef_miner.counting.selection import select
from secdef_miner.options import Options

HEADER = ["Bug ID", "Title", "Status", "Date Opened"]
BUGS = [[f"BUG-{n}", f"Fault {n}", "Open", f"2024-0{n}-1{n}"] for n in range(1, 5)]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        return load(save(tmp_path / "log", content), Options.of(**options))

    return read


def with_column(name, cells, header=HEADER):
    return table([[*header, name], *([*bug, cell] for bug, cell in zip(BUGS, cells, strict=True))])


def counted(dataset):
    return [record.id for record in select(dataset, Options()).defects]


@pytest.mark.parametrize(
    ("id_header", "types", "defects"),
    [
        ("Bug ID", ["Bug", "UI", "Error", ""], 4),
        ("Bug ID", ["Wiring", "Paint", "Regression", "Paint"], 4),
        ("Bug ID", ["UI", "Enhancement", "Functional", "Bug"], 3),
        ("Bug ID", ["Bug", "Task", "Spike", "Bug"], 2),
        ("Key", ["Functional", "UI", "Regression", "UI"], 4),
        ("ID", ["Wiring", "Paint", "Regression", "Paint"], 4),
        ("Key", ["Regression", "Task", "Story", "Story"], 1),
    ],
)
def test_what_a_type_column_selects(read, id_header, types, defects):
    assert len(counted(read(with_column("Type", types, [id_header, *HEADER[1:]])))) == defects


def test_tags_select_nothing_in_a_bug_log(read):
    assert len(counted(read(with_column("Tags", ["login", "", "ui", "cart"])))) == 4


def test_a_name_alone_makes_no_closing_date(read):
    for name, cells in ("Fixed", ["yes", "no", "yes", ""]), ("Resolution Time", [45300, 45301, 3, 50000]):
        dataset = read(with_column(name, cells))
        assert not any(record.resolved for record in dataset.records)
        assert f"Columns not used: '{name}'." in dataset.reading


def test_words_may_stand_for_a_closing_date_to_come(read):
    dataset = read(with_column("Date Fixed", ["2024-05-01", "pending", "TBD", ""]))
    assert [record.resolved is None for record in dataset.records] == [False, True, True, True]
    assert "'Date Fixed' has words and no date in 2 rows." in dataset.reading


def test_unknown_dates_are_named(read):
    assert notice_codes(read(with_column("Signed off", ["2024-05-01", "", "", ""]))) == ["dates-unused"]
    dataset = read(with_column("Due", ["2024-05-01"] * 4))
    assert (notice_codes(dataset), dataset.reading[1]) == ([], "Dates not used: 'Due'.")


@pytest.mark.parametrize(
    "name",
    ["Letzte Änderung", "Last Modified", "last_change_time", "Date Changed", "Close Date", "Retest on"],
)
def test_no_other_date_is_the_creation_date(read, name):
    with pytest.raises(sm.InputError, match="no Created column"):
        read(table([[*HEADER[:3], name], *BUGS]))


@pytest.mark.parametrize("cell", ["Jan 15", "15/01", "Jan-15", "15 janv.", "Mon Jan 15 10:30"])
def test_a_date_with_no_year(read, cell):
    content = table([HEADER, [*BUGS[0][:3], cell]])
    with pytest.raises(sm.InputError, match="has no year"):
        read(content)
    assert read(content, year=2023).records[0].created.date() == date(2023, 1, 15)


@pytest.mark.parametrize(
    "row",
    [
        ["Unique number", "What went wrong", "Open or closed", "The day it was found"],
        ["e.g. BUG-1", "Button is dead", "Open", "2009-03-14"],
        ["Example", "Button is dead", "Open", "2009-03-14"],
        ["[bug id]", "[short text]", "Open", "2009-03-14"],
        ["", "", "", "dd/mm/yyyy"],
    ],
)
def test_a_help_row_is_no_defect(read, row):
    dataset = read(table([HEADER, row, *BUGS]))
    assert (len(dataset.records), notice_codes(dataset)) == (4, ["rows-skipped"])


def test_a_bug_may_look_like_help(read):
    lines = [
        ["BUG-8", "Example: <b> is not escaped", "Open", "2024-01-01"],
        ["BUG-9", "Total", "", "2024-01-01"],
    ]
    assert len(read(table([HEADER, *lines])).records) == 2


def test_steps_and_footers_are_no_bugs(read):
    header = ["Date", "Bug ID", "Title", "Description"]
    bug, step = ["2024-01-15", "B1", "Dim", "1. Switch on"], ["", "", "", "2. Wait"]
    dataset = read(table([header, bug, step, step]))
    assert (len(dataset.records), notice_codes(dataset)) == (1, [])
    assert dataset.reading[-1] == "Skipped: 2 rows of headings, notes or further steps."
    dataset = read(table([header, bug, ["Exported on 1 March 2024"]]))
    assert (len(dataset.records), notice_codes(dataset)) == (1, ["rows-skipped"])


def test_ids_that_were_taken_for_numbers(read):
    content = "id,title,created,caused by\n1.0,Dim,2024-01-15,\n2.0,Hums,2024-01-16,1.0\n"
    assert [(one.id, [link.target for link in one.links]) for one in read(content).records] == [
        ("1", []),
        ("2", ["1"]),
    ]


def test_two_tables_one_below_the_other(read):
    second = [
        ["Defect No", "Severity", "Summary", "State", "Found on"],
        ["D-1", "Low", "Dim", "Open", "2024-06-01"],
    ]
    assert counted(read(table([HEADER, *BUGS, [], *second]))) == ["BUG-1", "BUG-2", "BUG-3", "BUG-4", "D-1"]


def test_dates_that_a_spreadsheet_converted_by_halves(read):
    cells = [date(2024, 3, 1), "15/01/2024", date(2024, 7, 2), "20/02/2024"]
    content = workbook([HEADER, *([*bug[:3], cell] for bug, cell in zip(BUGS, cells, strict=True))])
    assert notice_codes(read(content)) == ["dates-doubtful"]


def test_a_cause_column(tmp_path):
    cells = ["", "bug 001", "the fix for BUG-2", "a typo"]
    analysis = sm.analyze(save(tmp_path / "log", with_column("Caused by", cells)))
    assert links(analysis) == {("BUG-2", "BUG-1", "link", "fix"), ("BUG-3", "BUG-2", "link", "fix")}
    assert analysis.warnings[0].code == "causes-unread"


def test_a_mention_is_no_cause(read):
    dataset = read(with_column("Root Cause", ["Race", "same as BUG-1", "", "BUG-3"]))
    assert [len(record.links) for record in dataset.records] == [0, 0, 0, 1]
    related = with_column("Related", ["", "BUG-1", "", ""])
    assert "--cause-column" in read(related).reading[-1]
    assert read(related, cause_column="related").records[1].links[0].target == "BUG-1"


def test_a_cause_is_in_its_own_sheet(read):
    def sheet(word):
        rows = [
            ["1", f"{word} is dim", "Open", "2024-01-01", ""],
            ["2", f"{word} hums", "Open", "2024-02-01", 1],
        ]
        return [[*HEADER, "Caused by"], *rows]

    records = read(workbook(Lamp=sheet("Lamp"), Fan=sheet("Fan"))).records
    assert {record.id: record.links[0].target for record in records if record.links} == {
        "2 (Lamp)": "1 (Lamp)",
        "2 (Fan)": "1 (Fan)",
    }


def test_sheets_of_other_things_are_named_and_not_counted(read):
    tests = [["ID", "Title", "Status", "Date", "Priority"], ["T1", "Logs in", "Pass", "2024-01-01", "High"]]
    content = workbook(
        Summary=[["Month", "Bugs"], ["2024-01", 1]],
        Tests=tests,
        All=[HEADER, *BUGS],
        Urgent=[HEADER, BUGS[1]],
        Later=[HEADER[:3], ["BUG-9", "Dim", "Open"]],
    )
    dataset = read(content)
    assert (len(dataset.records), notice_codes(dataset)) == (4, ["sheets-skipped"])
    assert "'Later'" in dataset.notices[0].message
    assert dataset.reading[1:] == (
        "Sheets read: 'All', 'Urgent'; skipped: 'Summary', 'Tests', 'Later'.",
        "Skipped: 1 repeat of an issue.",
    )
    assert counted(read(content, sheet="urgent")) == ["BUG-2"]
    with pytest.raises(sm.InputError, match="lists tests"):
        read(table(tests))


def test_a_revision_history_never_stands_in_for_undated_bugs(read):
    history = [["Version", "Date", "Description"], ["1.0", "2024-01-01", "First draft"]]
    with pytest.raises(sm.InputError, match="sheet 'Log': there is no Created column"):
        read(workbook(History=history, Log=[line[:3] for line in [HEADER, *BUGS]]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Week ending,Tester,New bugs,Closed bugs", "{day},Kim,{count},1"),
        ("Date,Status,Number of failures", "{day},green,{count}"),
        ("No,Date,Cumulative defects", "{n},{day},{total}"),
        ("T,CFC", "{n},{total}"),
        ("T,FC,E,F,C", "{n},{count},0.5,4,1"),
    ],
)
def test_counts_under_other_names(read, header, row):
    numbers = enumerate([(5, 5), (0, 5), (7, 12), (2, 14)], 1)
    lines = [
        row.format(n=n, day=f"2024-01-{7 * n:02}", count=count, total=total) for n, (count, total) in numbers
    ]
    assert read("\n".join([header, *lines])).counts.values == (5, 0, 7, 2)


@pytest.mark.parametrize("header", ["Date,Major,Minor", "Date,Gefunden,Behoben", "Date,UI bugs,API bugs"])
def test_counts_whose_column_is_unknown(read, header):
    content = "\n".join([header, *(f"2024-01-{7 * n:02},{n + 2},1" for n in range(1, 5))])
    with pytest.raises(sm.InputError, match="--count-column"):
        read(content)
    assert read(content, count_column=header.split(",")[1]).counts.values == (3, 4, 5, 6)


def test_sfrats_times_are_running_ones(read):
    assert read("FC,CFC,T\n15,15,2.45\n29,44,4.9\n22,66,6.86\n").counts.lengths == (2.45, 2.45, 1.96)
    assert read("FN,FT\n1,3\n2,33\n3,146\n").times_between_failures == (3, 30, 113)
    assert notice_codes(read("T,FC,CFC\n1,4,4\n2,3,8\n")) == ["counts-disagree"]
    with pytest.raises(sm.InputError, match=r"line 3.*less than the one before"):
        read("FN,FT\n1,30\n2,3\n")


def test_each_sheet_of_numbers_is_a_data_set(read):
    content = workbook(SYS1=[["FN", "IF"], [1, 3], [2, 30]], J1=[["T", "FC"], [1, 6], [2, 1]])
    with pytest.raises(sm.InputError, match=r"'SYS1', 'J1'.*--sheet"):
        read(content)
    assert read(content, sheet="J1").counts.values == (6, 1)


def test_years_and_months_in_two_columns(read):
    counts = read("Year,Month,Bugs\n2023,12,3\n2024,1,5\n2024,2,1\n").counts
    assert (counts.values, counts.starts[0]) == ((3, 5, 1), date(2023, 12, 1))


def test_dates_with_nothing_but_numbers_are_no_bugs(read):
    with pytest.raises(sm.InputError, match="--count-column"):
        read("Datum,Anzahl\n2024-01-01,3\n2024-01-05,2\n2024-01-19,1\n")


def test_one_bug_a_day_is_still_a_list(read):
    lines = [[n, f"2024-01-0{n}", f"Fault {n}", 9 - n] for n in range(1, 7)]
    assert len(read(table([["Row", "Date", "Description", "Hours"], *lines])).records) == 6


def test_counts_with_no_year(read):
    with pytest.raises(sm.InputError, match="has no year"):
        read("month,count\n15-Jan,4\n15-Feb,2\n15-Mar,1\n")


def test_redmine_in_german_and_as_json(read):
    saved = read(
        "#;Tracker;Status;Thema;Kategorie;Angelegt;Geschlossen am;Zugehörige Tickets\n"
        "1;Fehler;Neu;Flackert;Lampe;15.01.2024 09:30;16.01.2024 09:30;Dupliziert durch #2\n"
        "2;Fehler;Erledigt;Flackert;Lampe;17.01.2024 09:30;18.01.2024 09:30;Duplikat von #1\n".encode(
            "cp1252"
        )
    )
    relation = {"issue_id": 2, "issue_to_id": 1, "relation_type": "duplicates"}
    issues = [
        {"id": number, "tracker": {"name": "Fehler"}, "status": {"name": status}, "relations": [relation]}
        | {"category": {"name": "Lampe"}, "created_on": "2024-01-15T09:30:00Z", "closed_on": "2024-01-18"}
        for number, status in ((1, "Neu"), (2, "Erledigt"))
    ]
    for dataset in saved, read(json.dumps({"issues": issues, "total_count": 2})):
        assert (dataset.kind, counted(dataset), dataset.records[0].resolved) == ("redmine", ["1"], None)
        assert dataset.records[0].components == ("Lampe",)


def test_gitlabs_export_of_work_items(read):
    header = "ID,IID,Title,Type,State,Labels,Created At (UTC),Closed At (UTC)"
    dataset = read(f"{header}\n9001,1,Dim,Issue,Open,type::bug,2024-01-15 09:30:00,\n")
    assert (dataset.kind, counted(dataset)) == ("gitlab", ["1"])


def test_a_bare_first_page(read):
    page = [github_issue(number) for number in range(230, 200, -1)]
    assert notice_codes(read(json.dumps(page))) == ["row-cap"]
    assert notice_codes(read(json.dumps(page[1:]))) == []
