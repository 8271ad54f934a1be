"""When to release, against closed forms and plain search, in Python and in the report."""

import json
import math

import numpy as np
import pytest

import secdef_miner as sm
from command import secdef
from samples import RADICS, ROOT

COSTS = {"test_fix_cost": 1, "field_fix_cost": 10, "testing_cost": 3}
FALLING = [60, 48, 41, 30, 26, 19, 16, 11, 10, 7, 5, 4]


@pytest.mark.parametrize("seed", range(8))
def test_goel_okumoto_closed_forms(seed):
    chance = np.random.default_rng(seed)
    length = 10 ** chance.uniform(-2, 3)
    fit = sm.fit(chance.poisson(FALLING), lengths=[length] * 12)
    a, b, end = fit.total, fit.parameters["beta"], 12 * length
    target, x = chance.uniform(0.01, 0.999), length * chance.uniform(0.1, 3)
    reached = math.log(a * -math.expm1(-b * x) / -math.log(target)) / b
    assert fit.release_at_reliability(target, x).time == pytest.approx(max(reached, end), rel=1e-6)

    c1, c2, c3, life = (
        1,
        chance.uniform(2, 50),
        10 ** chance.uniform(-1, 2.5) / length,
        end * chance.uniform(1, 4),
    )
    best = float(np.clip(math.log(a * b * (c2 - c1) / c3) / b, end, life))
    release = fit.release_at_least_cost(test_fix_cost=c1, field_fix_cost=c2, testing_cost=c3, life=life)
    cost = c1 * a * -math.expm1(-b * best) + c2 * a * (math.exp(-b * best) - math.exp(-b * life)) + c3 * best
    assert (release.time, release.cost) == pytest.approx((best, cost), rel=1e-6)
    assert release.remaining == pytest.approx(a * math.exp(-b * best), rel=1e-5)
    assert release.wait_interval.low <= release.wait <= release.wait_interval.high


@pytest.mark.parametrize("form", [None, "refit", "published"])
def test_jelinski_moranda_closed_forms(form):
    fit = sm.fit(RADICS, "jelinski-moranda", secondary=form and sm.estimate(RADICS).per_interval, form=form)
    rate = fit.parameters["K"]
    now = rate * (fit.parameters["B"] + sum(fit.secondary) - 45)
    assert fit.release_at_reliability(0.9).wait == pytest.approx(math.log(now / -math.log(0.9)) / rate)
    assert fit.release_at_least_cost(**COSTS).wait == pytest.approx(math.log(now * 9 / 3) / rate)


@pytest.mark.parametrize("testing_cost", [20, 95, 130, 500])
def test_a_curve_that_has_yet_to_peak_gets_its_cheapest_time(testing_cost):
    fit = sm.fit([2, 5, 7, 9, 10], "delayed-s")
    times = np.linspace(5, 100, 20_000)
    costs = fit.predict(times) + 10 * (fit.total - fit.predict(times)) + testing_cost * times
    release = fit.release_at_least_cost(**COSTS | {"testing_cost": testing_cost})
    assert release.time == pytest.approx(times[costs.argmin()], abs=0.01)


def test_now_and_never():
    assert sm.fit(RADICS).release_at_least_cost(**COSTS | {"field_fix_cost": 0.5}).wait == 0
    rising = sm.fit([1, 2, 4, 5, 9, 12], "duane")
    assert rising.release_at_reliability(0.9).time is rising.release_at_least_cost(**COSTS).time is None
    assert rising.release_at_least_cost(**COSTS, life=20).time == 20
    assert sm.fit(RADICS, "musa-okumoto").release_at_least_cost(**COSTS).cost is None


def test_bad_goals_are_refused():
    fit = sm.fit(RADICS)
    for target in (0, 1, 90, "0.9", math.nan):
        with pytest.raises(sm.InputError, match="target"):
            fit.release_at_reliability(target)
    for bad in ({"testing_cost": 0}, {"test_fix_cost": -1}, {"life": 5}):
        with pytest.raises(sm.InputError, match=next(iter(bad))):
            fit.release_at_least_cost(**COSTS | bad)


def test_the_report_gives_the_times_with_and_without_secondary_defects():
    flags = ["--target-reliability", 0.8, "--test-fix-cost", 1, "--field-fix-cost", 10, "--testing-cost", 3]
    report = json.loads(secdef("report", ROOT / "examples/radics.csv", *flags, "--format", "json").stdout)
    plans = {plan["form"]: plan for plan in report["release_policy"]["plans"]}
    refit = sm.fit(RADICS, "musa-basic", secondary=sm.estimate(RADICS).per_interval)
    assert plans["plain"]["at_least_cost"]["time"] == pytest.approx(
        math.log(49.8837 * 0.19365 * 3) / 0.19365, 1e-5
    )
    assert plans["refit"]["at_reliability"]["wait"] == pytest.approx(refit.release_at_reliability(0.8).wait)
    assert plans["published"]["at_reliability"]["wait"] > plans["plain"]["at_reliability"]["wait"]
    assert report["warnings"] == []
    assert "5.4 (1.1 to 14)" in sm.analyze(RADICS, **COSTS).render("md")
    assert sm.analyze(RADICS).to_dict()["release_policy"] is None


@pytest.mark.parametrize(
    ("counts", "why"),
    [
        ([5, 6, 4, 5, 6, 5, 4, 6], "no reliability growth"),
        ([*FALLING, 20, 35, 50, 55, 60, 58, 62, 60, 61, 63], "has ended"),
        (
            [3 * count for count in FALLING] + [9, 7, 5, 4, 3, 3, 2, 1, 1, 1, 1, 6],
            "does not describe the present",
        ),
        ([1, 1], "too few intervals"),
    ],
)
def test_no_release_time_rests_on_a_fit_that_does_not_reach_the_present(counts, why):
    analysis = sm.analyze(counts, target_reliability=0.9)
    assert analysis.to_dict()["release_policy"]["plans"] == []
    (message,) = (one.message for one in analysis.warnings if one.code == "option-unused")
    assert message.startswith("--target-reliability had no effect")
    assert why in message
    assert "--target-reliability" not in sm.analyze(counts).render("md")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"testing_cost": 3}, "Give --test-fix-cost, --field-fix-cost too"),
        ({"schneidewind_start": 13}, "only 12 intervals"),
        ({"at": [100]}, "Give --hardware-failure-rate"),
    ],
)
def test_an_option_without_effect_gives_one_warning(options, remedy):
    (warning,) = sm.analyze(RADICS, **options).warnings
    assert remedy in warning.message
