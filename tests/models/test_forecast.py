import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import secdef_miner as sm
from samples import RADICS


def test_the_back_test_on_living_projects(data):
    ratios, held = [], []
    for path in (data / "monthly").glob("*.csv"):
        counts, errors = pd.read_csv(path)["count"].to_numpy(), []
        for origin in range(18, len(counts) - 2, 6):
            ahead, actual = sm.forecast(counts[:origin]), counts[origin : origin + 3].sum()
            errors.append((ahead.total - actual, counts[origin - 3 : origin].sum() - actual))
            held.append(ahead.low <= actual <= ahead.high)
        ratios.append(np.divide(*np.abs(errors).sum(axis=0)))
    assert np.exp(np.log(ratios).mean()) <= 0.9
    assert 0.85 <= np.mean(held) <= 0.95


@pytest.mark.parametrize("horizon", [1, 3, 6])
@pytest.mark.parametrize("fall", [0, 0.08])
def test_the_range_holds_on_poisson_counts(horizon, fall):
    rows = np.random.default_rng(1).poisson(40 * np.exp(-fall * np.arange(30 + horizon)), (120, 30 + horizon))
    forecasts = [(sm.forecast(row[:30], horizon), row[30:].sum()) for row in rows]
    assert np.mean([ahead.low <= actual <= ahead.high for ahead, actual in forecasts]) >= 0.85


def test_the_curve_gets_the_weight_that_it_earns():
    assert sm.forecast(RADICS).total == pytest.approx(4.8837 * (1 - np.exp(-3 * 0.19365)), rel=0.06)
    jump = sm.forecast([10] * 20 + [50] * 10)
    assert (jump.growth_weight, jump.total) == (pytest.approx(0, abs=0.01), pytest.approx(150, rel=0.03))


@given(st.lists(st.integers(0, 500), min_size=3, max_size=40), st.integers(1, 8))
def test_a_trial_sees_nothing_of_its_future(counts, horizon):
    ahead = sm.forecast(counts, horizon)
    assert 0 <= ahead.low <= ahead.total <= ahead.high
    assert sum(ahead.per_interval) == pytest.approx(ahead.total)
    for trial in ahead.backtest.trials[-2:]:
        then = sm.forecast(counts[: trial.origin], horizon)
        assert (then.total, then.low, then.high) == pytest.approx((trial.total, trial.low, trial.high))
        assert trial.actual == sum(counts[trial.origin : trial.origin + horizon])


@pytest.mark.parametrize("arguments", [([3, 1],), (RADICS, 0), (RADICS, 1.5), ([1, -1, 2],)])
def test_bad_arguments(arguments):
    with pytest.raises(sm.InputError):
        sm.forecast(*arguments)
