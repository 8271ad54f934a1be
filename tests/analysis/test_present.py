import math
from datetime import UTC, datetime, timedelta

import pytest

import secdef_miner as sm
from samples import EXAMPLES, RADICS, codes
from secdef_miner.analysis.present import backlog_of
from secdef_miner.defects import Defect

ISSUES = EXAMPLES / "synthetic-issues.jsonl"
ENDED = [40, 33, 27, 21, 16, 12, 9, 7, 5, 3, 2, 1, 6, 14, 22, 30, 38, 45, 50, 55]
SYSTEM = {
    "hardware_failure_rate": 1e-4,
    "hardware_repair_rate": 0.5,
    "software_recovery_rate": 0.2,
    "interval_length": "1month",
    "runs": 0,
}


def test_a_plain_list_has_a_present():
    present, ahead = sm.analyze(RADICS).present, sm.forecast(RADICS, 1)
    assert (present.intensity, present.low, present.high) == (ahead.total, ahead.low, ahead.high)
    assert present.intensity_without_secondary == pytest.approx(ahead.total * (1 - 9 / 45))
    assert present.with_secondary.mean_time.value == pytest.approx(1 / ahead.total)
    assert present.open is None


def test_dated_defects_give_days_weeks_and_a_backlog():
    analysis = sm.analyze(ISSUES, interval="month")
    present = analysis.present
    per_day = present.intensity * (1 - analysis.headline.recent.share) / 30.4375
    assert present.without_secondary.clean_chance["week"].value == pytest.approx(math.exp(-7 * per_day))
    assert present.without_secondary.mean_time.value == pytest.approx(1 / per_day)
    assert present.open == sum(defect.resolved is None for defect in analysis.defects)


def test_the_backlog_counts_what_was_open_at_the_time():
    start = datetime(2020, 1, 1, tzinfo=UTC)
    days = [start + timedelta(days=day) for day in range(1000)]
    defects = [Defect(str(i), day, None if i % 10 == 0 else day) for i, day in enumerate(days)]
    defects.append(Defect("closed at an unknown time", days[-1], status="Closed"))
    backlog = backlog_of(defects, days[-1] + timedelta(days=1))
    assert (backlog.open, backlog.open_before, backlog.trend) == (100, 64, "growing")
    assert backlog_of([Defect("1", start)], days[-1]) is None


def test_s_is_the_share_of_all_defects_and_its_range_is_carried():
    analysis = sm.analyze(ISSUES, initial_defects=200, **SYSTEM)
    traced, found = analysis.traced, sum(analysis.whole.series.counts)
    forms = analysis.whole.modified["jelinski-moranda"]
    published, left = forms["published"], forms["plain"].remaining
    low, high = traced.total, round(traced.high * found)
    assert published.secondary == round(traced.share * found) > traced.total
    assert (published.secondary_interval.low, published.secondary_interval.high) == (low, high)
    reach = published.ranges["remaining"]
    assert (reach.low, reach.high) == pytest.approx((left + low, left + high))
    assert forms["refit"].ranges["B"].low < forms["refit"].B < forms["refit"].ranges["B"].high

    balance = analysis.balance
    assert balance.remaining_high - balance.remaining_low == round(traced.high * 120) - low
    system = analysis.availability
    alone = sm.system_availability(ISSUES, secondary=high, at=system.times[0], **SYSTEM)
    assert system.markov_low[0] == pytest.approx(alone.markov[0])
    assert system.markov_low[0] < system.markov[0] < system.markov_high[0]


def test_an_ended_phase_is_told_in_the_past():
    analysis = sm.analyze(ENDED, full=True)
    phase = analysis.to_dict()["phase"]
    fit = phase["models"]["goel-okumoto"]
    assert (phase["ended"], fit["remaining"]) == (True, None)
    assert fit["left_at_end"] == pytest.approx(fit["total"] - sum(phase["series"]["counts"]))
    text = analysis.render()
    assert "Left after interval 11" in text
    assert "Remaining" not in text


@pytest.mark.parametrize("asked", [{"start": "now"}, {"require": 0.5}])
def test_no_availability_from_now_and_no_verdict_rests_on_an_ended_phase(asked):
    with pytest.raises(sm.InputError, match=r"intervals 1 to 11, has ended.*--defects"):
        sm.system_availability(ENDED, **SYSTEM, **asked)
    analysis = sm.analyze(ENDED, **SYSTEM, **asked)
    assert "no-availability" in codes(analysis)
    assert len(analysis.alerts) == ("require" in asked)


def test_the_curve_of_an_ended_phase_names_its_dates():
    assert "did availability fall in intervals 1 to 11" in sm.system_availability(ENDED, **SYSTEM).render()


def test_a_named_hazard_model_is_shown_with_its_caveat(data):
    analysis = sm.analyze(data / "classic" / "ntds26_times.csv", model="jelinski-moranda")
    assert analysis.to_dict()["models"]["jelinski-moranda"]["total"] == pytest.approx(31.2159, abs=1e-4)
    text = analysis.render()
    assert "31.2" in text
    assert "Caution: the series shows no reliability growth" in text


def test_schick_wolverton_has_a_caveat_on_the_dates_of_reports():
    assert "dates of reports" in sm.analyze(ISSUES).whole.modified["schick-wolverton"]["plain"].reason


def test_a_hazard_model_that_misses_the_present_is_not_covered_by_a_curve_that_holds():
    long_tail = [round(300 / (1 + month / 2) ** 1.3) for month in range(36)]
    analysis = sm.analyze(long_tail)
    report, text = analysis.to_dict(), analysis.render("md")
    assert report["models_caveat"] == ""
    assert "had 21 defects where the jelinski-moranda curve expects 9" in report["modified_caveat"]
    assert report["modified_caveat"] in text
    assert "Remaining defects" not in text
    rates = {"hardware_failure_rate": 1e-4, "hardware_repair_rate": 0.5, "software_recovery_rate": 0.2}
    with pytest.raises(sm.InputError, match="no availability from now"):
        sm.system_availability(long_tail, start="now", interval_length="1month", **rates)


def test_periods_and_vanishing_chances_read_naturally():
    text = sm.analyze([1000, 950, 900, 860, 810, 770, 730, 700], period=3).render()
    assert "Probability of no failure in the next 3 intervals" in text
    (line,) = (line for line in text.splitlines() if "no defect remains  " in line)
    assert "< 0.1%" in line
    assert " 0%" not in line
