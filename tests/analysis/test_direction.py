import re
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import secdef_miner as sm
from samples import RADICS
from secdef_miner.analysis.direction import compare, decide_direction
from secdef_miner.counting.series import from_counts
from secdef_miner.defects import Counts
from secdef_miner.options import Options
from secdef_miner.report.direction import verdict_in_words


def direction(counts, lengths=None, days=None):
    starts = days and tuple(date(2020, 1, 6) + timedelta(days=days * i) for i in range(len(counts)))
    given = Counts(tuple(counts), lengths, starts, f"{days}d" if days else "interval")
    return decide_direction(from_counts(given, Options().series), False)


def test_a_short_series_compares_its_halves():
    report = sm.analyze(RADICS).to_dict()
    found = report["direction"]
    assert (found["verdict"], found["recent"], found["before"]) == pytest.approx(("better", 10 / 6, 35 / 6))
    assert "1.67 per interval in the last 6 intervals, against 5.83" in report["headline"]["text"]


@pytest.mark.parametrize(
    "fall",
    [
        np.geomspace(100, 10, 48),
        np.linspace(60, 5, 36),
        np.geomspace(40, 8, 15),
        np.linspace(100, 5, 33),
        np.linspace(500, 25, 57),
        np.geomspace(200, 5, 21),
    ],
    ids=len,
)
def test_a_jump_after_a_long_fall_is_worse(fall):
    counts = [*np.round(fall).astype(int).tolist(), *[4 * round(fall[-1])] * 3]
    assert direction(counts[:-3]).verdict == "better"
    found = direction(counts)
    assert (found.verdict, found.recent) == ("worse", counts[-1])


def test_a_jump_that_may_be_noise_is_still_no_fall():
    found = direction([90, 170, 140] * 4 + [20, 60, 40] * 2 + [6, 20, 10] + [30] * 3)
    assert (found.verdict, found.ground, found.recent, found.before) == ("unclear", "rebound", 30, 12)


@pytest.mark.parametrize("level", [30, 100, 1000])
@pytest.mark.parametrize(
    ("course", "verdict"),
    [
        ([1] * 54 + [2] * 6, "worse"),
        ([1] * 42 + [2] * 18, "worse"),
        ([1] * 54 + [0.25] * 6, "better"),
        ([*np.geomspace(0.25, 2, 36), *np.geomspace(2, 0.5, 12)], "better"),
        ([*np.geomspace(4, 0.5, 36), *np.geomspace(0.5, 2, 12)], "worse"),
    ],
)
def test_a_step_or_a_turn_within_a_year_is_no_noise(course, verdict, level):
    assert direction([round(level * factor) for factor in course]).verdict == verdict


def test_earlier_years_back_a_change_only_in_its_own_direction():
    def verdict(earlier):
        return direction([earlier] * 24 + [10] * 12 + [8, 7] * 6).verdict

    assert [verdict(14), verdict(5)] == ["better", "unclear"]


def test_direction_and_present_have_short_reprs():
    analysis = sm.analyze(RADICS)
    assert repr(analysis.direction).startswith("<Direction: better; 1.67 per interval")
    assert repr(analysis.present).startswith("<Present: 0.8")


def test_the_alert_quotes_the_comparison():
    (alert,) = sm.analyze([10] * 21 + [40] * 3, alert_on_worsening=True).alerts
    assert "40.0 per interval in the last 3 intervals, against 10.0" in alert.message


@pytest.mark.parametrize(("days", "year"), [(1, 365), (7, 52), (14, 26), (91, 4), (365, 1)])
def test_a_year_is_a_year_at_any_interval(days, year):
    found = direction([2 * days] * 4 * year + [days] * year, days=days)
    assert (found.verdict, found.recent_intervals, found.recent, found.before) == (
        "better",
        year,
        days,
        2 * days,
    )


def test_longer_intervals_are_no_rise():
    found = direction([10] * 6 + [30] * 6, lengths=(1.0,) * 6 + (3.0,) * 6)
    assert (found.verdict, found.recent, found.before) == ("unclear", 20, 20)


@given(st.lists(st.integers(0, 30) | st.integers(0, 3000), min_size=4, max_size=60).filter(any))
def test_the_sentence_never_contradicts_its_figures(counts):
    found = direction(counts)
    quoted = re.search(r": ([\d.,]+) per .* against ([\d.,]+) ", verdict_in_words(found))
    recent, before = (float(figure.replace(",", "")) for figure in quoted.groups())
    assert (recent, before) == pytest.approx((found.recent, found.before), rel=0.01)
    assert {"better": recent < before, "worse": recent > before, "unclear": True}[found.verdict]


def test_runs_in_a_steady_series_seldom_give_a_verdict():
    random = np.random.default_rng(1)
    levels = np.zeros((300, 48))
    for month in range(1, 48):
        levels[:, month] = 0.5 * levels[:, month - 1] + random.normal(0, 0.26, 300)
    series = random.poisson(20 * np.exp(levels)).astype(float)
    assert np.mean([compare(counts, np.ones(48), 12).verdict != "unclear" for counts in series]) <= 0.1


def test_an_import_long_ago_does_not_hide_the_present(data):
    analysis = sm.analyze(data / "monthly" / "tidev-timob.csv")
    assert analysis.distorted
    assert analysis.direction.ground == "years"
    assert analysis.present.low < analysis.present.intensity < analysis.present.high < 100
