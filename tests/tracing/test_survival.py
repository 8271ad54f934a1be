"""The bad-fix rate, against SciPy and against cases that are worked out by hand."""

import warnings

import numpy as np
import pytest
from scipy import stats

from samples import day
from secdef_miner.defects import Defect
from secdef_miner.tracing.causes.lookup import Cause, Finding
from secdef_miner.tracing.statistics.survival import Failure, bad_fix_rates, first_failures, follow_up


@pytest.mark.parametrize("seed", range(5))
def test_the_rates_are_scipys_kaplan_meier(seed):
    chance = np.random.default_rng(seed)
    lives, watched = chance.exponential(900, 300).round(), chance.uniform(0, 700, 300).round()
    days, failed = np.minimum(lives, watched), lives <= watched
    theirs = stats.ecdf(stats.CensoredData.right_censored(days, ~failed)).cdf
    with warnings.catch_warnings(action="ignore"):  # its interval is undefined before the first failure
        bounds = theirs.confidence_interval(0.9, method="log-log")
    for rate in bad_fix_rates(days, failed):
        expected = [float(curve.evaluate(rate.days)) for curve in (theirs, bounds.low, bounds.high)]
        assert [rate.rate, rate.low, rate.high] == pytest.approx(expected, abs=1e-5)


def test_no_rate_is_given_beyond_the_time_watched():
    rates = bad_fix_rates(np.array([10.0, 100, 200]), np.zeros(3, dtype=bool))
    assert [(one.days, one.rate) for one in rates] == [(30, 0), (90, 0)]


def rates(days, failed):
    found = bad_fix_rates(np.array(days, dtype=float), np.array(failed, dtype=bool))
    return [(one.days, one.rate, one.low, one.high, one.failed) for one in found]


def test_a_failure_on_the_last_day_counts():
    """One of four fails on day 30. By day 90 one has left, and one of the other two fails: 1 − 3/4 · 1/2."""
    found = rates([30, 50, 90, 365], [1, 0, 1, 0])
    assert [(days, rate, failed) for days, rate, _, _, failed in found] == [
        (30, 0.25, 1),
        (90, 0.625, 2),
        (365, 0.625, 2),
    ]


def test_with_no_failure_the_bound_rests_on_the_fixes_that_reached_the_horizon():
    high = stats.binomtest(0, 2).proportion_ci(0.9, "wilson").high
    assert rates([10, 30, 40], [0, 0, 0]) == [(30, 0, 0, pytest.approx(high, abs=1e-4), 0)]


def test_where_all_fail_the_rate_is_one():
    low = stats.binomtest(3, 3).proportion_ci(0.9, "wilson").low
    assert rates([1, 2, 30], [1, 1, 1]) == [(30, 1, pytest.approx(low, abs=1e-4), 1, 3)]
    assert rates([], []) == []


def test_a_fix_fails_with_the_first_bug_that_it_causes():
    fix, update = Cause("f", "fix", fixed=frozenset("AB")), Cause("u", "update", fixed=frozenset("C"))
    findings = [
        Finding(Defect(str(n), day(n)), cause, "link") for n, cause in ((3, update), (5, fix), (80, fix))
    ]
    assert first_failures(findings) == {"A": Failure(day(5)), "B": Failure(day(5))}


def test_each_fix_is_followed_to_its_failure_or_to_the_end():
    closed = {"sound": 10, "failed": 20, "closed late": 50, "last day": 100, "after the end": 101}
    fixed = [Defect(id, day(0), day(when)) for id, when in closed.items()]
    days, failed = follow_up(fixed, {"failed": Failure(day(27)), "closed late": Failure(day(40))}, day(100))
    assert (days.tolist(), failed.tolist()) == ([90, 7, 0, 0], [False, True, True, False])


def test_a_failure_from_a_sample_counts_by_its_weight():
    """Of 1,000 fixes, ten failures are on record, and four more stand for five each."""
    (rate,) = bad_fix_rates(np.array([5.0] * 14 + [30] * 986), np.array([1.0] * 10 + [5] * 4 + [0] * 986))
    factor = np.exp(1.6449 * np.sqrt(10 + 4 * 25) / 30)
    assert (rate.rate, rate.low, rate.high) == pytest.approx((0.03, 0.03 / factor, 0.03 * factor))
