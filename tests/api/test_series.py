"""Counts and times as pandas holds them give the figures of the same data as a plain list."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import secdef_miner as sm
from samples import RADICS
from secdef_miner.analysis.loading import load
from secdef_miner.options import Options

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STABLE = [9, 14, 7, 12, 10, 16, 6, 11, 13, 8, 15, 10]
SECONDARY = [2, 2, 1, 1, 0, 2, 0, 0, 1, 0, 0, 0]
CORRECTED = [5, 9, 7, 5, 3, 4, 4, 2, 1, 1, 1, 2]
HOURS = [1, 3, 2, 5, 4, 9, 7, 15, 12, 30]
MONTHS = pd.period_range("2023-01", periods=12, freq="M")
#: Each index, with the interval and the first day that a report should have.
INDEXES = {
    "periods": (MONTHS, "month", "2023-01-01"),
    "month starts": (MONTHS.to_timestamp(), "month", "2023-01-01"),
    "month ends": (pd.date_range("2023-01-31", periods=12, freq="ME"), "month", "2023-01-01"),
    "last working days": (pd.date_range("2023-01-31", periods=12, freq="BME"), "month", "2023-01-01"),
    "quarters": (pd.period_range("2021Q1", periods=12, freq="Q"), "quarter", "2021-01-01"),
    "quarter ends": (pd.date_range("2021-03-31", periods=12, freq="QE"), "quarter", "2021-01-01"),
    "weeks": (pd.period_range("2023-03-06", periods=12, freq="W"), "week", "2023-03-06"),
    "zoned": (pd.date_range("2023-03-06", periods=12, freq="7D", tz="Europe/Kyiv"), "week", "2023-03-06"),
    "dates": (pd.Index(pd.date_range("2023-01-02", periods=12, freq="14D").date), "14d", "2023-01-02"),
    "text": (MONTHS.strftime("%Y-%m"), "month", "2023-01-01"),
    "month names": (MONTHS.strftime("%b %Y"), "month", "2023-01-01"),
    "ISO weeks": (pd.Index([f"2023-W{week:02}" for week in range(1, 13)]), "week", "2023-01-02"),
    "categories": (pd.CategoricalIndex(MONTHS), "month", "2023-01-01"),
    "two levels": (
        pd.MultiIndex.from_product([[2023], range(1, 13)], names=["year", "month"]),
        "month",
        "2023-01-01",
    ),
    "years": (pd.period_range("2010", periods=12, freq="Y"), "interval", 1),
    "hours": (pd.date_range("2023-03-26", periods=12, freq="h", tz="Europe/Kyiv"), "interval", 1),
}


def shuffled(values, index=MONTHS, seed=0):
    return pd.Series(values, index).sample(frac=1, random_state=seed)


def test_value_counts_of_stable_months_show_no_growth():
    counts = pd.Series(MONTHS.repeat(STABLE)).value_counts()
    analysis = sm.analyze(counts)
    assert (list(analysis.whole.series.counts), analysis.whole.trend.verdict) == (STABLE, "stable")
    assert sm.fit(counts).remaining is None
    assert sm.forecast(counts) == sm.forecast(STABLE)
    assert sm.estimate(counts) == sm.estimate(STABLE)
    assert sm.compare(counts, "duane").equals(sm.compare(STABLE, "duane"))


@pytest.mark.parametrize("kind", INDEXES)
def test_any_index_of_dates_is_sorted_and_filled(kind):
    index, interval, first = INDEXES[kind]
    assert sm.fit(shuffled(RADICS, index)) == sm.fit(RADICS)
    dataset = load(shuffled(RADICS, index).drop(index[4]), Options())
    assert list(dataset.counts.values) == [*RADICS[:4], 0, *RADICS[5:]]
    assert (dataset.counts.interval, str(dataset.counts.starts[0]) if dataset.counts.starts else 1) == (
        interval,
        first,
    )
    assert [notice.code for notice in dataset.notices] == ["index-doubtful"]


def test_working_days_have_no_gaps():
    assert sm.fit(shuffled(RADICS, pd.bdate_range("2023-01-02", periods=12))) == sm.fit(RADICS)


def test_numbers_set_the_order_only_of_a_tally():
    years = pd.Series(np.repeat(np.arange(2010, 2022), RADICS), name="year")
    assert sm.fit(years.value_counts()) == sm.fit(RADICS)
    assert sm.fit(pd.cut(years, np.arange(2009, 2022)).value_counts()) == sm.fit(RADICS)
    assert sm.fit(pd.Series(RADICS, range(12, 0, -1), name="count")) == sm.fit(RADICS)
    with pytest.warns(UserWarning, match="sorted by size"):
        sm.fit(years.map("Sprint {}".format).value_counts())
    with pytest.warns(UserWarning, match="not evenly spaced"):
        sm.fit(years[years != 2014].value_counts())


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2023-01-01", "2023-02-01", "2023-02-01"], "2023-02 stands more than once"),
        (["2023-01-01", "2023-01-08", "2023-01-18"], "not evenly spaced"),
        (["2023-01-01", None, "2023-03-01"], "missing date"),
        (["2023-01-01 00:00:00", "2023-01-01 00:00:01", "2023-03-01 00:00:00"], "limit"),
    ],
)
def test_an_index_that_names_no_intervals_is_refused(dates, message):
    with pytest.raises(sm.InputError, match=message):
        sm.fit(pd.Series([5, 3, 1], pd.to_datetime(dates)))


def test_other_arguments_are_matched_by_their_index():
    lengths = [1, 2, 1, 1, 2, 1, 1, 2, 1, 1, 2, 1]
    secondary = shuffled(SECONDARY, MONTHS.to_timestamp(how="end"), 3)
    matched = sm.fit(
        shuffled(RADICS),
        "lipow",
        lengths=shuffled(lengths, seed=1),
        corrected=shuffled(CORRECTED, seed=2),
        secondary=secondary[secondary > 0],
    )
    assert matched == sm.fit(RADICS, "lipow", lengths=lengths, corrected=CORRECTED, secondary=SECONDARY)


@pytest.mark.parametrize(
    ("counts", "secondary", "message"),
    [
        (shuffled(RADICS), SECONDARY, "unclear"),
        (RADICS, shuffled(SECONDARY), "unclear"),
        (shuffled(RADICS), shuffled(SECONDARY, MONTHS + 1), "value for 2024-01"),
    ],
)
def test_arguments_that_cannot_be_matched_are_refused(counts, secondary, message):
    with pytest.raises(sm.InputError, match=message):
        sm.fit(counts, "lipow", secondary=secondary)


@pytest.mark.parametrize(
    "form",
    [
        pd.Series,
        list,
        lambda spans: spans.as_unit("s"),
        lambda spans: spans.to_numpy("timedelta64[m]"),
        lambda spans: list(spans.to_pytimedelta()),
        lambda spans: shuffled(spans, pd.Timestamp("2024") + pd.to_timedelta(np.cumsum(HOURS), "h")),
    ],
)
def test_timedeltas_are_hours(form):
    spans = form(pd.to_timedelta(HOURS, "h"))
    fit = sm.fit(times_between_failures=spans, end=timedelta(days=4), period=pd.Timedelta("1D"))
    plain = sm.fit(times_between_failures=HOURS, end=96, period=24)
    assert (fit.parameters, fit.metrics) == (plain.parameters, plain.metrics)
    assert "hours" in repr(fit)
    assert fit.reliability(timedelta(days=1)) == plain.reliability(24)
    assert fit.predict(pd.Series(pd.to_timedelta([1, 5], "D"))).tolist() == plain.predict([24, 120]).tolist()
    assert fit.release_at_reliability(0.9, np.timedelta64(1, "D")) == plain.release_at_reliability(0.9, 24)


def test_lengths_may_be_timedeltas():
    fit = sm.fit(RADICS, lengths=pd.Series(pd.to_timedelta([7] * 12, "D")))
    assert fit.parameters == sm.fit(RADICS, lengths=[168] * 12).parameters


def test_dates_and_timedeltas_are_never_taken_for_plain_numbers():
    dates = pd.Series(pd.date_range("1970-01-01", periods=5, unit="s"))
    for values in (dates, dates.dt.tz_localize("UTC"), dates - dates[0]):
        for function in (sm.fit, sm.compare, sm.estimate, sm.forecast, sm.analyze):
            with pytest.raises(sm.InputError, match="dates or timedeltas"):
                function(values)
    with pytest.raises(sm.InputError, match="dates or timedeltas"):
        sm.fit(times_between_failures=dates)
    with pytest.raises(sm.InputError, match="timedelta needs"):
        sm.fit(times_between_failures=HOURS, end=np.timedelta64(5, "D"))


@pytest.mark.parametrize("form", [list, np.array, shuffled])
def test_a_running_total_gets_a_warning(form):
    totals = form(np.cumsum(RADICS))
    for function in (sm.fit, lambda counts: sm.compare(counts, "duane"), sm.estimate, sm.forecast):
        with pytest.warns(UserWarning, match="388 in all.*running total of 45"):
            function(totals)
    assert "counts-doubtful" in [notice.code for notice in sm.analyze(totals).warnings]


def test_failure_times_from_the_start_get_a_warning():
    with pytest.warns(UserWarning, match="count from the start"):
        sm.fit(times_between_failures=np.cumsum(HOURS))
