"""What a file holds beside its plain columns is read or named in a warning, and never lost in silence."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import secdef_miner as sm
from secdef_miner.analysis.loading import load
from secdef_miner.counting.selection import select
from secdef_miner.defects import Dataset
from secdef_miner.options import Options

AWKWARD = Path(__file__).parent / "awkward"
DAYS = [f"2024-03-{day}" for day in range(13, 19)]
LATER = [f"2024-04-{day}" for day in range(13, 19)]
BUGS = {"id": range(101, 107), "title": [f"Fault {letter}" for letter in "abcdef"], "created": DAYS}


def read(source, **options):
    return load(source, Options.of(**options))


def saved(folder, columns, name="bugs.csv", encoding="utf-8"):
    pd.DataFrame(BUGS | columns).to_csv(folder / name, index=False, encoding=encoding)
    return folder / name


@pytest.mark.parametrize(
    "note",
    [
        "",
        'He said,\n"never again\n',
        "{ see the log }\n",
        "[1] Lamp, 2020]\n",
        "<draft> notes",
        "count\n3\n4\n",
        "\0\1\2",
    ],
)
def test_no_note_makes_a_folder_unreadable(tmp_path, note):
    saved(tmp_path, {})
    (tmp_path / "a note.txt").write_text(note)
    dataset = read(tmp_path)
    assert (len(dataset.records), [notice.code for notice in dataset.notices]) == (6, ["files-skipped"])
    assert "a note.txt" in dataset.notices[0].message


def test_a_script_is_no_table_of_times(tmp_path):
    saved(tmp_path, {})
    shutil.copy(AWKWARD / "folder-with-notes/comments/LMP-2.txt", tmp_path / "script.csv")
    assert len(read(tmp_path).records) == 6


@pytest.mark.parametrize("ending", ["csv", "txt"])
def test_a_broken_part_is_still_an_error(tmp_path, ending):
    text = saved(tmp_path, {}, f"1.{ending}").read_text()
    (tmp_path / f"2.{ending}").write_text(text + '107,"Cut off')
    with pytest.raises(sm.InputError, match="never closed"):
        read(tmp_path)


@pytest.mark.parametrize(
    "columns",
    [
        {"対応完了日": LATER},
        {"Fecha real de cierre": LATER},
        {"Done in QA": LATER},
        {"Shipped": LATER},
        {"Shipped": LATER, "Resolved": ""},
        {"Fix delivered": [*LATER[:2], *["pending"] * 4]},
        {"Fix delivered": range(45400, 45406)},
        {"Finished work": LATER, "Doing": DAYS},
    ],
)
def test_unused_closing_dates_are_named_first(tmp_path, columns):
    (notice,) = read(saved(tmp_path, dict(reversed(columns.items())))).notices
    assert notice.code == "dates-unused"
    assert f"dates under '{next(iter(columns))}'" in notice.message


@pytest.mark.parametrize(
    "columns", [{"% Done": [0, 50, 100] * 2}, {"Done": ["yes", "no"] * 3}, {"Due": LATER}]
)
def test_other_columns_are_no_closing_dates(tmp_path, columns):
    dataset = read(saved(tmp_path, columns))
    assert (dataset.notices, {record.resolved for record in dataset.records}) == ((), {None})


def test_closing_dates_alone_may_lack_the_year(tmp_path):
    dataset = read(saved(tmp_path, {"closed": "20-Apr"}), year=2024)
    assert (dataset.file.lacks_year, str(dataset.records[0].resolved.date())) == (True, "2024-04-20")


@pytest.mark.parametrize(
    ("encoding", "titles"),
    [
        ("gbk", ["登录失败", "页面错误", "数据丢失"]),
        ("gbk", ["灯光闪烁", "定时器漂移", "按钮无效"]),
        ("cp949", ["로그인 실패", "화면 오류", "데이터 손실"]),
        ("cp950", ["登入失敗", "頁面錯誤", "資料遺失"]),
        ("cp932", ["ログイン失敗", "画面の不具合", "データが消える"]),
    ],
)
def test_a_few_east_asian_titles_under_english_headers(tmp_path, encoding, titles):
    records = read(saved(tmp_path, {"title": titles * 2}, encoding=encoding)).records
    assert [record.title for record in records] == titles * 2


def test_chinese_that_reads_as_korean_gets_a_warning(tmp_path):
    path = saved(tmp_path, {"title": "登录"}, encoding="gbk")
    assert [notice.code for notice in read(path).notices] == ["encoding-doubtful"]
    dataset = read(path, encoding="gbk")
    assert (dataset.records[0].title, dataset.notices) == ("登录", ())


@pytest.mark.parametrize("ids", [range(101, 107), range(60, 0, -10), [3, 5, 8, 13, 21, 34], list("uvwxyz")])
def test_ids_in_a_parquet_index(tmp_path, ids):
    pd.DataFrame(BUGS).drop(columns="id").set_axis(pd.Index(ids, name="number")).to_parquet(tmp_path / "bugs")
    assert [record.id for record in read(tmp_path / "bugs").records] == list(map(str, ids))


def days(records):
    return [one.resolved and f"{one.resolved:%Y-%m-%d}" for one in records]


@pytest.mark.parametrize(
    "dates", [{"Updated": LATER}, {"Changed": LATER}, {"Resolved": LATER, "Updated": DAYS}]
)
def test_bugzillas_short_states_are_bugzillas(tmp_path, dates):
    columns = {
        "Status": ["RESO", "RESO", "UNCO", "VERI", "CLOS", "REOP"],
        "Resolution": ["FIXE", "DUPL", "---", "FIXE", "INVA", "---"],
    }
    dataset = read(saved(tmp_path, columns | dates))
    defects = select(dataset, Options()).defects
    assert (dataset.kind, [one.id for one in defects]) == ("bugzilla", ["101", "103", "104", "106"])
    assert days(defects) == [LATER[0], None, LATER[3], None]


def test_a_closed_row_of_gitlab_with_no_closing_date_was_fixed_at_its_last_change(tmp_path):
    columns = {
        "URL": [f"https://git.example/a/b/-/issues/{id}" for id in BUGS["id"]],
        "State": ["Closed", "Closed", "Open"] * 2,
        "Updated At (UTC)": LATER,
        "Closed At (UTC)": ["2024-04-01", "", ""] * 2,
    }
    dataset = read(saved(tmp_path, columns))
    assert days(dataset.records) == ["2024-04-01", LATER[1], None, "2024-04-01", LATER[4], None]
    assert [(one.code, "2 closed issues" in one.message) for one in dataset.notices] == [
        ("closing-dates", True)
    ]


@pytest.mark.parametrize(
    "columns",
    [
        {"Confidential": ["Yes", "No"] * 3},
        {"confidential": [True, False] * 3},
        {"Security Level": ["Staff only", None] * 3},
        {"Niveau de sécurité": ["Interne", ""] * 3},
        {"fields.security": [{"name": "Staff"}, None] * 3},
        {"Private": [1, 0] * 3},
        {"Privat": ["Ja", "Nein"] * 3},
        {"groups": [["core-security"], []] * 3, "last_change_time": LATER},
    ],
)
def test_confidential_rows_count_and_lose_their_text(tmp_path, columns):
    path = saved(tmp_path, columns)
    shown = read(path, show_confidential=True)
    assert [record.title for record in shown.records] == BUGS["title"]
    for source in (path, [path, path], pd.DataFrame(BUGS | columns), Dataset("own", "table", shown.records)):
        dataset = read(source)
        assert ["Fault" in record.title for record in dataset.records] == [False, True] * 3
        assert [notice.code for notice in dataset.notices] == ["confidential-withheld"]


def test_a_group_in_a_list_of_ones_own_is_not_confidential(tmp_path):
    assert read(saved(tmp_path, {"Group": "Backend"})).notices == ()
