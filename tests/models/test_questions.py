"""What a fitted model can be asked, against textbook formulas and against its own other figures."""

import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import secdef_miner as sm
from samples import RADICS
from secdef_miner.models.catalogue import NAMES
from secdef_miner.models.hazard.definitions import HAZARD_MODELS

PUBLISHED_S = [2, 2, 1, 1, 0, 2, 0, 0, 1, 0, 0, 0]
#: Jelinski and Moranda's NTDS data, with the failures after the first 26.
GAPS = [9, 12, 11, 4, 7, 2, 5, 8, 5, 7, 1, 6, 1, 9, 4, 1, 3, 3, 6, 1, 11, 33, 7, 91, 2, 1, 87, 47, 12, 9, 135]
DATA = {"counts": {"counts": RADICS}, "times": {"times_between_failures": GAPS, "end": 560}}
SECONDARY = {"counts": PUBLISHED_S, "times": [0, 0, 0, 0, 1] * 6 + [0]}
CASES = [(name, basis, False) for name in NAMES for basis in DATA]
CASES += [(name, basis, True) for name in HAZARD_MODELS for basis in DATA]


def axes():
    return Figure().add_subplot()


def test_reference_values():
    fit = sm.fit(RADICS, "goel-okumoto")
    assert fit.predict(20) == pytest.approx(48.846, abs=5e-4)
    assert fit.intensity(12) == pytest.approx(0.9457, abs=5e-5)
    refit = sm.fit(RADICS, "jelinski-moranda", secondary=PUBLISHED_S)
    assert refit.parameters == pytest.approx({"B": 39.4674, "K": 0.210665}, rel=3e-6)
    assert refit.total == pytest.approx(refit.predict(np.inf)) == pytest.approx(39.4674 + 9, abs=1e-4)
    published = sm.fit(RADICS, "jelinski-moranda", secondary=PUBLISHED_S, form="published")
    assert published.intensity(np.arange(12)).mean() == pytest.approx(4.984052, abs=1e-6)


@pytest.mark.parametrize(("name", "basis", "modified"), CASES)
def test_every_model_answers_and_agrees_with_itself(name, basis, modified):
    fit = sm.fit(model=name, secondary=SECONDARY[basis] if modified else None, **DATA[basis])
    if fit.status != "ok":
        with pytest.raises(sm.InputError, match=f"{name} .*: .*[Tt]ry"):
            fit.predict(1)
        return
    edges, end = fit.data.edges, fit.data.end
    if name != "schneidewind-pool":  # which gives its early intervals as they were seen
        assert fit.predict(edges) == pytest.approx(np.cumsum([0, *fit.fitted]), abs=1e-6)
    times, step = end * np.array([0.031, 0.413, 0.97, 1.013, 2.5]), end * 1e-6
    slopes = (fit.predict(times + step) - fit.predict(times - step)) / (2 * step)
    assert fit.intensity(times) == pytest.approx(slopes, rel=1e-4, abs=1e-9)
    assert fit.intensity(end) == pytest.approx(fit.metrics.intensity, rel=1e-6)
    assert fit.reliability([0, fit.metric_settings.period]) == pytest.approx(
        [1, fit.metrics.failure_free_chance]
    )
    if fit.total:
        assert fit.predict(1e30) - fit.predict(end) == pytest.approx(fit.remaining, abs=1e-4)
    summary = fit.summary()
    assert set(summary.index) == set(fit.parameters) - {"start"}
    assert ((summary.low <= summary.estimate) & (summary.estimate <= summary.high)).all()
    assert (summary.low < summary.high).all()


@pytest.mark.parametrize(
    ("name", "distribution"),
    [
        ("goel-okumoto", lambda beta: stats.expon(scale=1 / beta)),
        ("gamma", lambda shape, beta: stats.gamma(shape, scale=1 / beta)),
        ("weibull", lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("log-normal", lambda location, scale: stats.lognorm(scale, scale=math.exp(location))),
        (
            "truncated-normal",
            lambda location, scale: stats.truncnorm(-location / scale, np.inf, location, scale),
        ),
    ],
)
def test_curves_and_intervals_are_those_of_the_textbook_formula(name, distribution):
    counts, times = [9, 17, 22, 19, 16, 12, 8, 6, 3, 2], np.array([0, 0.01, 3.3, 10, 25])
    counts = RADICS if name == "goel-okumoto" else counts
    fit = sm.fit(counts, name)
    total, *shape = fit.parameters.values()
    assert fit.predict(times) == pytest.approx(total * distribution(*shape).cdf(times), rel=1e-6)
    assert fit.intensity(times) == pytest.approx(total * distribution(*shape).pdf(times), rel=1e-4)

    def deviance(values):
        means = values[0] * np.diff(distribution(*values[1:]).cdf(np.arange(len(counts) + 1)))
        return 2 * (fit.log_likelihood - stats.poisson.logpmf(counts, means).sum())

    # At each end of the last parameter's interval, the profile likelihood has fallen by χ² at 90%.
    assert fit.variance_inflation == 1
    for bound in fit.summary().iloc[-1][["low", "high"]]:
        others = [total, *shape[:-1]]
        best = optimize.minimize(lambda x, last=bound: deviance([*x, last]), others, tol=1e-3)
        assert best.fun == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.05)


def test_an_interval_without_a_limit_says_so():
    summary = sm.fit(times_between_failures=GAPS[:26]).summary()
    assert (summary.high["total"], summary.low["beta"]) == (np.inf, 0)
    assert sm.fit(RADICS, "inflection-s").summary().low["location"] == -np.inf


@pytest.mark.parametrize("name", ["jelinski-moranda", "lipow", "musa-basic"])
@pytest.mark.parametrize("basis", DATA)
def test_no_secondary_defects_give_the_plain_fit(name, basis):
    plain = sm.fit(model=name, **DATA[basis])
    refit = sm.fit(model=name, secondary=np.zeros(len(SECONDARY[basis])), **DATA[basis])
    assert refit.summary().to_numpy() == pytest.approx(plain.summary().to_numpy(), rel=0.01)


def test_secondary_defects_on_times_follow_the_formula():
    gaps = np.array([*GAPS[:5], 0, *GAPS[5:]])  # with a tie
    secondary = np.arange(len(gaps)) % 6 == 5
    fit = sm.fit(model="jelinski-moranda", times_between_failures=gaps, secondary=secondary)

    def log_likelihood(B, K):
        hazards = K * (B - np.arange(len(gaps)) + np.cumsum(secondary))
        return (np.log(hazards) - hazards * gaps).sum()

    initial, rate = fit.parameters.values()
    assert fit.log_likelihood == pytest.approx(log_likelihood(initial, rate))
    assert all(log_likelihood(initial + step, rate) < fit.log_likelihood for step in (-0.05, 0.05))


@pytest.mark.parametrize("method", ["predict", "intensity", "reliability"])
def test_the_answer_has_the_shape_of_the_question(method):
    ask = getattr(sm.fit(pd.Series(RADICS), "jelinski-moranda"), method)
    one, two = ask(2), ask(np.float32(14))
    assert type(one) is type(two) is float
    assert ask([2, 14]).tolist() == ask(range(2, 15, 12)).tolist() == [one, two]
    assert ask(np.array([[2], [14]])).tolist() == [[one], [two]]
    assert ask(pd.Series([2, 14], index=["a", "b"])).to_dict() == {"a": one, "b": two}
    assert ask([]).shape == (0,)
    for bad in (-1, np.nan, None, "3", [1, [2]], pd.Timestamp("2024"), pd.Series(pd.to_datetime(["2024"]))):
        with pytest.raises(sm.InputError, match="Give a number"):
            ask(bad)


def test_a_fit_without_an_optimum_gives_advice_in_place_of_numbers():
    fit = sm.fit([1, 2, 4, 5, 9, 12])
    assert "no-finite-optimum" in repr(fit)
    for ask in (fit.summary, lambda: fit.intensity(1), lambda: fit.release_at_reliability(0.9)):
        with pytest.raises(sm.InputError, match=r"no finite optimum: .*thin out.*duane"):
            ask()
    drawn = fit.plot(axes())
    assert [len(line.get_xdata()) for line in drawn.lines] == [6, 0]
    assert "no finite optimum" in drawn.get_legend().get_texts()[1].get_text()
    assert sm.fit([1, 2, 4, 5, 9, 12], "duane").status == "ok"


def test_plots_share_axes_and_show_the_fit():
    shared, fits = axes(), [sm.fit(RADICS), sm.fit(RADICS, "musa-basic", secondary=PUBLISHED_S)]
    assert all(fit.plot(ax=shared, until=20) is shared for fit in fits)
    observed, *curves = shared.lines
    assert observed.get_ydata()[-1] == 45
    assert [line.get_ydata()[-1] for line in curves] == [fit.predict(20) for fit in fits]
    on_times = sm.fit(model="schick-wolverton", secondary=SECONDARY["times"], **DATA["times"])
    x, y = on_times.plot(axes(), kind="intensity").lines[1].get_data()
    assert y.tolist() == on_times.intensity(x).tolist()


@pytest.mark.parametrize("basis", DATA)
def test_compare_ranks_the_models_of_one_likelihood(basis):
    table = sm.compare(**DATA[basis])
    assert table["aic"].is_monotonic_increasing
    left_out = (
        {"schick-wolverton"} if basis == "counts" else {"lipow", "schneidewind-drop", "schneidewind-pool"}
    )
    assert set(NAMES) - set(table.index) == left_out
    assert table.loc["weibull", "aic"] == sm.fit(model="weibull", **DATA[basis]).aic
    assert table["total"][table["status"] != "ok"].isna().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "weibull", "secondary": PUBLISHED_S}, "no form with secondary defects.*musa-basic"),
        ({"model": "lipow", "secondary": 9}, "one number per count"),
        ({"model": "lipow", "secondary": [1, 2]}, "12 counts and 2 secondary"),
        ({"model": "lipow", "secondary": [-1] * 12}, "cannot be negative"),
        ({"model": "lipow", "form": "published"}, "Give secondary"),
    ],
)
def test_bad_secondary_defects_are_refused(arguments, message):
    with pytest.raises(sm.InputError, match=message):
        sm.fit(RADICS, **arguments)


def test_an_argument_without_effect_gives_a_warning():
    with pytest.warns(UserWarning, match="start has no effect"):
        sm.fit(RADICS, start=3)
    with pytest.warns(UserWarning, match="corrected has no effect"):
        sm.fit(RADICS, corrected=RADICS)
    with pytest.warns(UserWarning, match="last_share has no effect"):
        sm.estimate(RADICS, "quadratic", last_share=0.5)
    rates = {"hardware_failure_rate": 1e-4, "hardware_repair_rate": 0.5, "software_recovery_rate": 0.2}
    with pytest.warns(UserWarning, match="testing_cost has no effect"):
        sm.system_availability(defects=0, runs=0, testing_cost=3, **rates)
