"""A constant rate has no total, whatever the model."""

import numpy as np
import pytest

import secdef_miner as sm
from secdef_miner.models.hazard.definitions import HAZARD_MODELS
from secdef_miner.models.trend.laplace import is_flat


@pytest.mark.parametrize(
    "data",
    [
        {"counts": [5] * 10},
        {"counts": [1] * 4},
        {"counts": [5, 5, 6, 5, 4, 5, 5, 5, 5, 4]},
        {"counts": [1003, 998, 1001, 995, 999, 990]},
        {"counts": [2, 14, 3, 12, 1, 15, 4, 11, 6]},
        {"counts": [10, 5, 15, 5, 10, 19], "lengths": [2, 1, 3, 1, 2, 4]},
        {"times_between_failures": [3] * 5},
        {"times_between_failures": [3, 4, 3, 2, 3, 4, 3, 3, 4, 3]},
    ],
)
def test_no_model_has_a_total(data):
    table = sm.compare(**data)
    assert table[["total", "remaining"]].isna().all(axis=None)
    assert table.loc["duane", "status"] == "ok"


@pytest.mark.parametrize("model", HAZARD_MODELS)
@pytest.mark.parametrize("form", ["refit", "published"])
def test_secondary_defects_give_none_either(model, form):
    assert sm.fit([6, 5, 5, 5, 5, 5], model, secondary=[1, 0, 1, 0, 0, 0], form=form).total is None
    assert (
        sm.fit(model=model, times_between_failures=[3, 3, 3, 4, 3, 4], secondary=[0] * 6, form=form).total
        is None
    )


def test_the_fit_says_why():
    with pytest.raises(sm.InputError, match=r"nearly constant rate.*forecast"):
        sm.fit([5] * 10, "simple-exponential").predict(20)


@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([3, 2, 1], "goel-okumoto"),
        ([2, 6, 11, 14, 11, 6, 2], "inflection-s"),
        ([990, 960, 930, 900], "lipow"),
    ],
)
def test_a_fall_or_a_hump_keeps_its_total(counts, model):
    assert sm.fit(counts, model).total >= sum(counts)


def test_the_share_of_flat_poisson_series_is_that_of_chi_square():
    series = np.random.default_rng(0).poisson(20, (1000, 12)).astype(float)
    share = np.mean([is_flat(counts, np.ones(12)) for counts in series])
    assert share == pytest.approx(1 - np.exp(-2.706 / 2), abs=0.04)


def test_steady_counts_that_rise_have_no_binomial_total():
    assert sm.fit([1, 1, 2, 2, 2, 3, 3, 2, 3, 3], "simple-exponential").total is None
