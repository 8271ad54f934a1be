"""The covariate models, against published fits, their definition written out plainly, and simulations."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit
from scipy.stats import poisson

import secdef_miner as sm
from secdef_miner.errors import InputError

HAZARDS = {
    "geometric-covariate": lambda b, i: b + 0 * i,
    "negative-binomial-covariate": lambda b, i: i * b**2 / (1 + b * (i - 1)),
    "discrete-weibull-covariate": lambda b, i: 1 - b ** (i**2 - (i - 1) ** 2),
}
TRUE_B = dict(zip(HAZARDS, (0.04, 0.08, 0.998), strict=True))
#: The data set DS2 of C-SFRAT (Nagaraju, Jayasinghe and Fiondella, Journal of Systems and Software, 2020).
DS2 = pd.DataFrame(
    {
        "FC": [2, 11, 2, 4, 3, 1, 1, 2, 4, 0, 4, 1, 3, 0],
        "E": [0.05, 1, 0.19, 0.41, 0.32, 0.61, 0.32, 1.83, 3.01, 1.79, 3.17, 3.4, 4.2, 1.2],
        "F": [1.3, 17.8, 5, 1.5, 1.5, 3, 3, 8, 30, 9, 25, 15, 15, 2],
        "C": [0.5, 2.8, 1, 0.5, 0.5, 1, 0.5, 2.5, 3, 3, 6, 4, 4, 1],
    }
)


def means(model, total, b, betas, effort):
    outlasts = (1 - HAZARDS[model](b, np.arange(1, len(effort) + 1))) ** np.exp(effort @ betas)
    return total * (1 - outlasts) * np.cumprod([1, *outlasts[:-1]])


def simulated(model, seed, total=400):
    random = np.random.default_rng(seed)
    effort = random.uniform(0, [10, 2], (25, 2))
    return random.poisson(means(model, total, TRUE_B[model], np.array([0.15, -0.3]), effort)), effort


def fit_ds2(columns="F", **keywords):
    return sm.fit(DS2.FC, "geometric-covariate", covariates=DS2[list(columns)], **keywords)


@pytest.mark.parametrize(
    ("columns", "parameters", "log_likelihood"),
    [  # from the table of estimates that C-SFRAT is tested against
        ("E", [38.896516, 0.09361683, 0.49856936], -24.9318359),
        ("FC", [41.280131, 0.07032600, 0.04467209, 0.12881489], -23.0125087),
        ("EFC", [41.627008, 0.06936379, -0.03643947, 0.04664847, 0.13732605], -23.0067295),
    ],
)
def test_the_published_fits(columns, parameters, log_likelihood):
    fit = fit_ds2(columns)
    assert list(fit.parameters) == ["total", "b", *(f"beta_{name}" for name in columns)]
    assert list(fit.parameters.values()) == pytest.approx(parameters, rel=2e-3)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)
    assert fit.aic == pytest.approx(2 * len(parameters) - 2 * log_likelihood)


@pytest.mark.parametrize("model", HAZARDS)
def test_the_fit_and_its_intervals_follow_the_definition(model):
    counts, effort = simulated(model, 1)
    fit = sm.fit(counts, model, covariates=effort)
    total, b, *betas = fit.parameters.values()
    assert fit.fitted == pytest.approx(means(model, total, b, np.array(betas), effort))
    assert fit.log_likelihood == pytest.approx(poisson.logpmf(counts, fit.fitted).sum())

    def loss(free, index, value):
        x = np.insert(free, index, value)
        expected = np.maximum(means(model, math.exp(x[0]), expit(x[1]), x[2:], effort), 1e-300)
        return expected.sum() - counts @ np.log(expected)

    best = np.array([math.log(total), logit(b), *betas])
    for index, (ends, scaled) in enumerate(
        zip(fit.parameter_intervals.values(), (math.log, logit, float, float), strict=True)
    ):
        start = np.delete(best, index)
        for end in ends:
            fall = minimize(loss, start, (index, scaled(end))).fun - loss(start, index, best[index])
            assert fall == pytest.approx(fit._drop, abs=0.02)


@pytest.mark.parametrize("model", HAZARDS)
def test_a_large_simulation_gives_its_parameters_and_its_model_back(model):
    counts, effort = simulated(model, 2, total=200_000)
    fits = {name: sm.fit(counts, name, covariates=effort) for name in HAZARDS}
    assert list(fits[model].parameters.values()) == pytest.approx(
        [200_000, TRUE_B[model], 0.15, -0.3], rel=0.04
    )
    assert min(fits, key=lambda name: fits[name].aic) == model


@pytest.mark.parametrize("model", HAZARDS)
def test_the_units_of_effort_and_time_change_nothing(model):
    counts, effort = simulated(model, 3)
    fit = sm.fit(counts, model, covariates=effort)
    other = sm.fit(counts, model, covariates=effort * [1e7, 1e-7], lengths=[7] * 25)
    assert (other.log_likelihood, other.total) == pytest.approx((fit.log_likelihood, fit.total), rel=1e-5)
    assert other.predict(70) == pytest.approx(fit.predict(10), rel=1e-4)


def test_unequal_lengths_are_goel_okumoto_where_effort_has_no_effect():
    lengths = np.array([1, 3, 2, 1, 4, 2, 5])
    counts = np.round(-1e6 * np.diff(np.exp(-0.1 * np.cumsum([0, *lengths]))))
    fit = sm.fit(counts, "geometric-covariate", covariates=[3, 1, 4, 1, 5, 9, 2], lengths=lengths)
    assert fit.total == pytest.approx(1e6, rel=1e-4)
    assert fit.parameters["beta_x1"] == pytest.approx(0, abs=1e-4)


def test_defects_that_only_follow_effort_have_no_total():
    effort = np.array([5, 4, 5, 3, 4, 2, 3, 1, 2, 0])
    fit = sm.fit(3 * 2**effort, "geometric-covariate", covariates=effort)
    assert sm.fit(3 * 2**effort).total is not None
    assert (fit.status, fit.total, fit.parameters) == ("no-finite-optimum", None, {})
    assert fit.log_likelihood == pytest.approx(poisson.logpmf(3 * 2**effort, 3 * 2**effort).sum(), abs=1e-5)


def test_level_counts_have_a_total_where_they_took_ever_more_effort():
    hazards = -np.log1p(-50 / (600 - 50 * np.arange(10)))
    fit = sm.fit([50] * 10, "geometric-covariate", covariates=np.log(hazards))
    assert fit.status == "no-finite-optimum"  # a coefficient of 0 and no end to the defects fit as well
    hazards[4] = 0.3
    counts = np.round(-6000 * np.diff(np.exp(-np.cumsum([0, *hazards]))))
    assert sm.fit(counts, "geometric-covariate", covariates=np.log(hazards)).total == pytest.approx(
        6000, rel=0.01
    )


def test_an_effect_without_limit_gives_no_figures():
    fit = sm.fit([9, 0, 6, 0, 4, 2, 0, 1], "geometric-covariate", covariates=[1, 0, 1, 0, 1, 1, 0, 1])
    assert fit.status == "no-finite-optimum"
    assert "fewer covariates" in fit.advice


def test_it_answers_within_the_data_and_refuses_the_future():
    fit = fit_ds2()
    assert fit.predict(np.arange(15)) == pytest.approx(np.cumsum([0, *fit.fitted]))
    assert fit.predict(math.inf) == pytest.approx(fit.total)
    assert fit.intensity(2.5) == pytest.approx((fit.predict(2.5001) - fit.predict(2.4999)) / 0.0002)
    assert fit.plot().get_lines()[-1].get_xdata()[-1] == 14
    assert fit.to_dict()["metrics"] is None
    assert fit == fit_ds2() != fit_ds2("E")
    for question in (
        lambda: fit.predict(15),
        lambda: fit.intensity([1, 15]),
        lambda: fit.reliability(1),
        lambda: fit.plot(until=20),
        lambda: fit.release_at_reliability(0.9),
        lambda: fit.release_at_least_cost(test_fix_cost=1, field_fix_cost=9, testing_cost=1),
    ):
        with pytest.raises(InputError, match="effort that is still to come"):
            question()


def test_compare_has_them_only_with_covariates():
    table = sm.compare(DS2.FC, covariates=DS2[["F"]])
    assert table.index[0] == "geometric-covariate"
    assert set(table.index) - set(sm.compare(DS2.FC).index) == set(HAZARDS)
    assert sm.fit(DS2.FC, "geometric-covariate").status == "needs-covariates"
    with pytest.warns(UserWarning, match="no effect on goel-okumoto"):
        sm.fit(DS2.FC, covariates=DS2[["F"]])


def test_rows_are_matched_to_the_counts_by_their_dates():
    dated = DS2.set_axis(pd.period_range("2024-01", periods=14, freq="M"))
    shuffled = dated.sample(frac=1, random_state=0)
    assert sm.fit(dated.FC[::-1], "geometric-covariate", covariates=shuffled[["F"]]) == fit_ds2()
    with pytest.raises(InputError, match="has a value for 13"):
        sm.fit(dated.FC, "geometric-covariate", covariates=shuffled[["F"]][1:])


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (DS2[["F"]][:5], "14 intervals"),
        (DS2[[]], "no column"),
        (DS2, "'FC' is the counts themselves"),
        (DS2[["F", "F"]], "Two covariates"),
        ({"a": [2] * 14}, "same in every interval"),
        ({"a": DS2.F, "b": 2 * DS2.F + 1}, "'b' follows from the others"),
        ({"a": DS2.F.where(DS2.F < 30)}, "Value 9 of the covariate 'a' is nan"),
        ({"a": ["many"] * 14}, "no column of numbers"),
        ({"a": pd.date_range("2024", periods=14)}, "no column of numbers"),
        ("F", "no table"),
    ],
)
def test_bad_covariates_are_refused(covariates, message):
    with pytest.raises(InputError, match=message):
        sm.fit(DS2.FC, "geometric-covariate", covariates=covariates)
