"""The share's interval and its test against the baseline, against values worked out apart from the code."""

import math
import random

import pytest
from scipy import stats

from secdef_miner.tracing.statistics.share import against_baseline, baseline_of, interval, wilson


@pytest.mark.parametrize(
    ("judged", "defects", "low", "high"),
    [
        # Wilson's interval for 20 of 100 is 0.1425 to 0.2733, so its margins are 0.0575 and 0.0733.
        # By blame, 0.8 · 11% adds to the upper one in quadrature, and 0.2 · 56% to the lower one in full.
        ({"inferred": 100}, 100, 0.0305, 0.3145),
        ({"inferred": 100}, 400, 0.0305, 0.3145),
        # For recorded causes 0.2 · 10% and 0.8 · 2% add in quadrature. A mixture takes the weighted mean.
        ({"recorded": 100}, 100, 0.1391, 0.2750),
        ({"recorded": 50, "inferred": 50}, 400, 0.0856, 0.2899),
        # Among the three quarters with no recorded cause the share may be half: 0.1391 · (1 − 0.75 / 2).
        ({"recorded": 100}, 400, 0.0870, 0.2750),
        # Thirty inferred causes speak for those defects, and twenty-nine do so only for their own part.
        ({"recorded": 71, "inferred": 29}, 400, 0.0795, 0.2821),
        ({"recorded": 70, "inferred": 30}, 400, 0.1072, 0.2824),
    ],
)
def test_the_interval_of_twenty_in_a_hundred(judged, defects, low, high):
    assert interval(20, judged, defects) == pytest.approx((low, high), abs=1e-4)


def test_the_interval_stays_within_zero_and_one():
    assert (interval(0, {"inferred": 40}, 40)[0], interval(40, {"inferred": 40}, 40)[1]) == (0, 1)
    assert (wilson(0, 7)[0], wilson(7, 7)[1]) == (0, 1)


def test_the_baseline_takes_thirty_changes():
    baseline = baseline_of(6, 30)
    theirs = stats.binomtest(6, 30).proportion_ci(0.9, "wilson")
    assert (baseline.secondary, baseline.total, baseline.judged, baseline.share) == (6, 6, 30, 0.2)
    assert (baseline.low, baseline.high) == pytest.approx(theirs, abs=1e-4)
    assert baseline_of(6, 29) is None


def test_the_comparison_with_the_baseline_is_pearsons_test_at_five_percent():
    generator, seen = random.Random(2), set()
    for _ in range(300):
        judged, others = generator.randint(100, 400), generator.randint(100, 600)
        secondary, by_fixes = generator.randint(5, judged // 3), generator.randint(5, others // 3)
        table = [[secondary, judged - secondary], [by_fixes, others - by_fixes]]
        expected = "above" if secondary / judged > by_fixes / others else "below"
        if stats.chi2_contingency(table, correction=False).pvalue > 0.05:
            expected = "like"
        assert against_baseline(secondary, judged, baseline_of(by_fixes, others)) == expected
        seen.add(expected)
    assert seen == {"above", "below", "like"}


@pytest.mark.parametrize("secondary", range(0, 501, 25))
def test_the_interval_of_five_hundred_is_within_eighteen_points_and_narrows_with_proofs(secondary):
    widths = []
    for proven in (0, 250, 500):
        low, high = interval(secondary, {"inferred": 500 - proven, "proven": proven}, 500)
        widths.append(high - low)
    assert widths[0] <= 0.18
    assert widths[0] > widths[1] > widths[2] or secondary > 250


def test_the_limit_on_the_width_cuts_only_the_allowance_for_blame_and_only_with_many_defects():
    low, high = interval(400, {"inferred": 1000}, 1000)
    assert high - low == pytest.approx(0.179)
    assert high == pytest.approx(0.4 + math.hypot(wilson(400, 1000)[1] - 0.4, 0.6 * 0.11))
    assert interval(80, {"inferred": 200}, 200)[0] == pytest.approx(wilson(80, 200)[0] - 0.4 * 0.56)
