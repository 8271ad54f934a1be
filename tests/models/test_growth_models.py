import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import secdef_miner as sm
from samples import RADICS
from secdef_miner.models.catalogue import NAMES
from secdef_miner.models.trend.laplace import trend

#: Each model's G in SciPy's own terms, from the parameters that we report.
DISTRIBUTIONS = {
    "goel-okumoto": lambda p: stats.expon(scale=1 / p["beta"]),
    "delayed-s": lambda p: stats.gamma(2, scale=1 / p["beta"]),
    "generalized-3": lambda p: stats.gamma(4, scale=1 / p["beta"]),
    "size-index": lambda p: stats.gamma(p["s"] + 1, scale=1 / p["beta"]),
    "gamma": lambda p: stats.gamma(p["shape"], scale=1 / p["beta"]),
    "weibull": lambda p: stats.weibull_min(p["shape"], scale=p["scale"]),
    "pareto": lambda p: stats.lomax(p["shape"], scale=p["scale"]),
    "log-normal": lambda p: stats.lognorm(p["scale"], scale=np.exp(p["location"])),
    "log-logistic": lambda p: stats.fisk(1 / p["scale"], scale=np.exp(p["location"])),
    "log-gumbel-max": lambda p: stats.invweibull(1 / p["scale"], scale=np.exp(p["location"])),
    "inflection-s": lambda p: stats.logistic(p["location"], p["scale"]),
    "truncated-normal": lambda p: stats.norm(p["location"], p["scale"]),
    "truncated-gumbel-max": lambda p: stats.gumbel_r(p["location"], p["scale"]),
    "truncated-gumbel-min": lambda p: stats.gumbel_l(p["location"], p["scale"]),
}
HUMP = [5, 11, 16, 14, 15, 9, 8, 4, 5, 2, 1, 1]
LONG_TAIL = [60, 25, 14, 9, 5, 4, 4, 2, 2, 1, 1, 1]


@pytest.mark.parametrize(
    ("model", "total", "likelihood", "parameters"),
    [
        ("goel-okumoto", 49.8837, -18.995317, {"beta": 0.193650}),
        ("delayed-s", 45.8983, -21.908724, {"beta": 0.488277}),
        ("size-index", 49.0151, -18.952866, {"s": 0.08639, "alpha": 51.2185, "beta": 0.2213}),
    ],
)
def test_radics(model, total, likelihood, parameters):
    fit = sm.fit(RADICS, model)
    assert (fit.status, fit.total, fit.log_likelihood) == (
        "ok",
        pytest.approx(total, abs=1e-4),
        pytest.approx(likelihood),
    )
    assert {name: fit.parameters[name] for name in parameters} == pytest.approx(parameters, rel=1e-5)
    assert fit.size_class == ("small" if model == "size-index" else None)


@pytest.mark.parametrize("model", DISTRIBUTIONS)
@pytest.mark.parametrize("basis", ["counts", "times"])
def test_the_reported_parameters_give_the_reported_likelihood_in_scipy(model, basis):
    counts = LONG_TAIL if model == "pareto" else HUMP
    lengths = np.linspace(2, 3, len(counts))
    edges = np.r_[0, lengths.cumsum()]
    times = np.concatenate([edges[i] + lengths[i] * (np.arange(n) + 1) / n for i, n in enumerate(counts)])
    arguments = {"counts": counts, "lengths": lengths}
    fit = sm.fit(
        model=model,
        **(arguments if basis == "counts" else {"times_between_failures": np.diff(times, prepend=0)}),
    )
    truth = DISTRIBUTIONS[model](fit.parameters)
    scale = fit.total / truth.sf(0)
    means = scale * np.diff(truth.cdf(edges))
    on_times = np.log(scale * truth.pdf(times)).sum() - means.sum()
    assert fit.log_likelihood == pytest.approx(
        on_times if basis == "times" else stats.poisson.logpmf(counts, means).sum()
    )
    assert fit.remaining == pytest.approx(scale * truth.sf(edges[-1]), rel=1e-6)
    assert fit.metrics.intensity == pytest.approx(scale * truth.pdf(edges[-1]), rel=1e-4)


def test_the_classic_fits_on_counts(data):
    for row in pd.read_csv(data / "classic-fits-grouped.csv").itertuples():
        table = pd.read_csv(data / "classic" / f"{row.dataset}.csv")
        fit = sm.fit(table["count"], row.model, lengths=table.get("length"))
        assert fit.log_likelihood > row.log_likelihood - (0.05 if np.isnan(row.total) else 0.001), row
        if np.isnan(row.total):
            assert (fit.status, fit.total) == ("no-finite-optimum", None), row
        elif "Goel-Okumoto" not in fit.reason:
            assert fit.total == pytest.approx(row.total, rel=2e-3), row


def test_the_classic_fits_on_times(data):
    for row in pd.read_csv(data / "classic-fits-times.csv").itertuples():
        model, _, end = row.model.removesuffix("_crow").replace("_", "-").partition("-end")
        times = pd.read_csv(data / "classic" / f"{row.dataset}.csv").time_between_failures
        fit = sm.fit(model=model, times_between_failures=times, end=float(end) if end else None)
        if "unconstrained" in row.other_params:
            assert fit.total == len(times) > row.total
            continue
        assert fit.log_likelihood == pytest.approx(row.loglik, abs=1e-4), row
        expected = [float(part.split("=")[1]) for part in row.other_params.split(";")]
        assert list(fit.parameters.values())[-len(expected) :] == pytest.approx(expected, rel=1e-4), row


@pytest.mark.parametrize("counts", [[5] * 8, [1, 2, 4, 8, 16], [9, 0, 0, 0]])
def test_no_finite_optimum_means_no_total(counts):
    fit = sm.fit(counts, "goel-okumoto")
    assert (fit.status, fit.total, fit.total_interval, fit.parameters) == (
        "no-finite-optimum",
        None,
        None,
        {},
    )
    assert fit.reason


def test_models_without_a_total():
    fit = sm.fit(LONG_TAIL, "musa-okumoto")
    a, b = fit.parameters["a"], fit.parameters["b"]
    assert (fit.status, fit.total, a * np.log1p(12 * b)) == ("ok", None, pytest.approx(sum(LONG_TAIL)))
    mean_time = integrate.quad(lambda t: ((1 + b * (12 + t)) / (1 + b * 12)) ** -a, 0, np.inf)[0]
    assert (fit.metrics.mean_time_to_failure, fit.metrics.mean_time_basis) == (
        pytest.approx(mean_time, rel=1e-3),
        "integral",
    )


def test_the_interval_against_a_direct_profile():
    fit, edges = sm.fit(RADICS, "weibull"), np.arange(13)

    def profile(total):
        def misfit(logs):
            means = total * np.diff(stats.weibull_min.cdf(edges, np.exp(logs[0]), scale=np.exp(logs[1])))
            return -stats.poisson.logpmf(RADICS, means).sum()

        return -optimize.minimize(misfit, [0, 1.6], method="Nelder-Mead").fun

    for bound in (fit.total_interval.low, fit.total_interval.high):
        assert 2 * (fit.log_likelihood - profile(bound)) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.005)


@pytest.mark.parametrize("spread", [1, 5])
def test_intervals_hold_and_the_test_of_fit_is_calibrated(spread):
    chance, means = np.random.default_rng(4), 500 * np.diff(stats.expon.cdf(np.arange(31), scale=15))
    rates = chance.gamma(means / (spread - 1), spread - 1, (250, 30)) if spread > 1 else [means] * 250
    fits = [
        sm.fit(counts) for counts in chance.poisson(rates) if trend(counts, np.ones(30)).verdict == "growth"
    ]
    held = np.mean([fit.total_interval.low <= 500 <= (fit.total_interval.high or np.inf) for fit in fits])
    rejected = np.mean([fit.goodness_of_fit.p_value < 0.05 for fit in fits])
    assert 0.85 <= held <= 0.95
    assert 0.02 < rejected < 0.09 if spread == 1 else rejected > 0.95


def test_measures_of_fit_by_their_definitions():
    fit = sm.fit(HUMP, "delayed-s")
    errors = np.cumsum(HUMP) - np.cumsum(fit.fitted)
    assert fit.aic == pytest.approx(4 - 2 * fit.log_likelihood)
    assert fit.bic == pytest.approx(2 * np.log(12) - 2 * fit.log_likelihood)
    assert fit.mean_squared_error == pytest.approx(np.mean(errors**2))
    assert fit.r_squared == pytest.approx(1 - np.mean(errors**2) / np.var(np.cumsum(HUMP)))
    misses = []
    for cut, stop in ((6, 7), (7, 8), (8, 10), (10, 11), (11, 12)):
        head = sm.fit(HUMP[:cut], "delayed-s")
        curve = head.total * DISTRIBUTIONS["delayed-s"](head.parameters).cdf(np.arange(cut, stop + 1))
        misses += list(np.diff(curve) - HUMP[cut:stop])
    assert fit.rolling_error == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=0.01)


def test_schneidewinds_variants():
    plain = sm.fit(RADICS, "schneidewind")
    assert plain.parameters["alpha"] / plain.parameters["beta"] == pytest.approx(49.8837, abs=1e-4)
    assert sm.fit(RADICS, "schneidewind-drop", start=4).total == pytest.approx(22 + sm.fit(RADICS[3:]).total)
    pooled = sm.fit([22, *RADICS[3:]], lengths=[3] + [1] * 9)
    assert sm.fit(RADICS, "schneidewind-pool", start=4).total == pytest.approx(pooled.total)


def test_a_long_series_is_polished_in_full():
    counts = np.random.default_rng(0).poisson(
        4000 * np.diff(stats.gamma.cdf(np.arange(3001), 1.5, scale=700))
    )
    fit = sm.fit(counts, "gamma")

    def misfit(p):
        return -stats.poisson.logpmf(
            counts, p[0] * np.diff(stats.gamma.cdf(np.arange(3001), p[1], scale=1 / p[2]))
        ).sum()

    better = optimize.minimize(misfit, list(fit.parameters.values()), method="Nelder-Mead")
    assert -better.fun == pytest.approx(fit.log_likelihood, abs=1e-5)


@given(st.lists(st.integers(0, 60), min_size=1, max_size=14), st.sampled_from(NAMES))
def test_any_counts_give_a_consistent_fit(counts, model):
    fit = sm.fit(counts, model)
    assert fit.to_dict()["status"] == fit.status
    if fit.total is not None:
        assert fit.status == "ok"
        assert fit.total >= sum(counts) - 1e-9
        assert fit.total_interval.low - 1e-3 <= fit.total <= (fit.total_interval.high or np.inf) + 1e-3


@given(st.lists(st.integers(0, 40), min_size=4, max_size=14).filter(lambda counts: sum(counts) > 4))
def test_a_wider_family_never_fits_worse(counts):
    floor = sm.fit(counts, "goel-okumoto").log_likelihood
    for model in ("gamma", "weibull", "pareto", "inflection-s", "size-index"):
        assert sm.fit(counts, model).log_likelihood >= floor - 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"counts": RADICS, "model": "goel-okumato"}, "Did you mean 'goel-okumoto'"),
        ({"counts": RADICS, "lengths": [1]}, "one length per count"),
        ({"times_between_failures": [0, 0]}, "add up to 0"),
        ({"times_between_failures": [1, 2], "end": 2}, "before the last failure"),
        ({"counts": [3, 1], "corrected": [4, 0]}, "never more corrected"),
        ({}, "either counts or"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sm.InputError, match=message):
        sm.fit(**arguments)
