from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import secdef_miner as sm
from samples import RADICS, codes, day, github_issue, monthly_issues, write_lines
from secdef_miner.counting.period import observed_period
from secdef_miner.counting.series import from_defects
from secdef_miner.defects import Dataset, Defect
from secdef_miner.options.series import SeriesOptions


def dataset(times):
    return Dataset("test", "test", [Defect(str(i), time, type="Bug") for i, time in enumerate(times)])


def series(times, **options):
    data, chosen = dataset(sorted(times)), SeriesOptions(**options)
    return from_defects(data.records, observed_period(data, chosen), chosen)


def test_issues_give_the_radics_series(tmp_path):
    path = write_lines(tmp_path / "r.jsonl", monthly_issues(RADICS))
    report = sm.analyze(path, until="2020-12-31").to_dict()
    assert report["series"]["counts"] == RADICS
    assert report["series"]["starts"][:2] == ["2020-01-01", "2020-02-01"]
    assert report["secondary"]["estimates"]["hyperbolic"]["total"] == 9


def test_unfinished_intervals_are_shown_and_not_fitted():
    found = series([day(n) for n in range(10, 100)], interval="month")
    assert found.counts == (29, 31)
    assert [(part.position, part.count) for part in found.unfinished] == [("first", 21), ("last", 9)]


def test_a_saved_file_ends_with_its_data(tmp_path):
    issues = [github_issue(n) for n in range(1, 400)]
    issues[0]["updated_at"] = "2025-06-01T00:00:00Z"
    path = write_lines(tmp_path / "old.jsonl", issues)
    for options in ({}, {"until": "2024-01-01"}):
        analysis = sm.analyze(path, **options)
        assert analysis.whole.series.starts[-1] == "2021-01-01"
        assert "data-ends-early" in codes(analysis)
    assert sm.analyze(path, observed_until="2021-04-30").whole.series.counts[-2:] == (0, 0)


def test_the_time_zone_moves_the_bounds():
    times = [datetime(2020, 1, 31, 23, 30, tzinfo=UTC)]
    period = {"interval": "month", "since": "2020-01", "observed_until": "2020-02"}
    assert series(times, **period).counts == (1, 0)
    assert series(times, timezone="Europe/Kyiv", **period).counts == (0, 1)


def test_weeks_start_on_monday_also_across_a_clock_change():
    found = series([day(n) for n in range(60, 120)], interval="week", timezone="America/New_York")
    assert {datetime.fromisoformat(start).weekday() for start in found.starts} == {0}
    assert set(found.counts) == {7}


@pytest.mark.parametrize(
    ("days", "every", "interval"), [(30, 1, "1d"), (200, 1, "week"), (900, 1, "month"), (2000, 70, "quarter")]
)
def test_the_default_interval_suits_the_span(days, every, interval):
    assert series([day(n) for n in range(0, days, every)]).interval == interval


@given(
    st.lists(st.floats(0, 1500), min_size=1, max_size=60),
    st.sampled_from(
        [{"interval": name} for name in ("week", "month", "quarter", "14d")] + [{"intervals": 7}]
    ),
    st.sampled_from(["UTC", "Pacific/Auckland", "America/Sao_Paulo"]),
)
def test_every_defect_lands_in_one_interval(offsets, cut, zone):
    found = series([day(offset) for offset in offsets], timezone=zone, **cut)
    assert sum(found.counts) + sum(part.count for part in found.unfinished) == len(offsets)
    assert len(found.counts) == cut.get("intervals", len(found.starts))


def test_ready_made_months_are_merged_and_cut(tmp_path):
    path = tmp_path / "months.csv"
    path.write_text("month,count\n" + "".join(f"2020-{m:02},{m}\n" for m in range(2, 12)))
    assert sm.analyze(path, interval="quarter").whole.series.counts == (15, 24)
    assert sm.analyze(path, since="2020-04-01", until="2020-07-31").whole.series.counts == (4, 5, 6, 7)
    with pytest.raises(sm.InputError, match="cannot be cut"):
        sm.analyze(path, interval="week")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": "0d"}, "--interval"),
        ({"interval": "week", "intervals": 4}, "exclude each other"),
        ({"since": "yesterday"}, "YYYY-MM-DD"),
        ({"since": "2021-01-01", "until": "2020-01-01"}, "Swap"),
        ({"since": "2030-01-01"}, "Change --since"),
        ({"timezone": "Mars/Olympus"}, "time zone"),
        ({"intervals": 10**9}, "20,000"),
        ({"since": "1901-01-01", "interval": "1d"}, "limit"),
        ({"intervall": "week"}, "Did you mean 'interval"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sm.InputError, match=message):
        sm.analyze(dataset([day(n) for n in range(100)]), **options)
