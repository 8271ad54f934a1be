import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import curve_fit

import secdef_miner as sm
from samples import RADICS, codes
from secdef_miner.models.trend.laplace import latest_falling_phase, trend


def estimates(counts, **options):
    return sm.analyze(counts, **options).whole.estimates


def test_hyperbolic_reproduces_the_published_table():
    found = estimates(RADICS)["hyperbolic"]
    published = [1.572362, 2.060616, 1.393469, 1.043564, -0.03752, 1.64233]
    published += [-0.22326, 0.165957, 0.928628, 0.630974, -0.85754, -1.16288]
    assert found.unrounded == approx(published, abs=6e-6)
    assert (found.parameters["a"], found.parameters["b"]) == approx((1.646850, 8.132801), abs=1e-6)
    assert found.per_interval == (2, 2, 1, 1, 0, 2, 0, 0, 1, 0, 0, 0)
    assert (found.total, found.share, found.applicable) == (9, 0.2, True)


def test_the_last_intervals_are_an_option():
    assert estimates(RADICS, last_share=0)["hyperbolic"].total == 10


def test_corrected_exponential():
    found = estimates(RADICS)["exponential"]
    assert found.parameters == approx({"alpha": 10.42204, "beta": 0.187366, "sigma": 2.598076}, abs=1e-5)
    assert (found.corrected[0], found.corrected[-1]) == approx((6.0433, 1.1002), abs=1e-4)
    assert found.per_interval == (2, 3, 2, 1, 0, 2, 1, 0, 0, 0, 1, 0)
    on_logs = estimates(RADICS, exponential_fit="log")["exponential"].parameters
    assert (on_logs["alpha"], on_logs["beta"]) == approx((10.73353, 0.201634), abs=1e-5)


def test_corrected_quadratic():
    found = estimates(RADICS)["quadratic"]
    expected = [0.056194, -1.398352, 9.795455, 0.038923, -0.937642, 6.753939]
    assert [found.parameters[name] for name in ("a", "b", "c", "a1", "b1", "c1")] == approx(
        expected, abs=1e-6
    )
    assert found.per_interval == (2, 3, 2, 1, 0, 2, 1, 0, 0, 0, 1, 0)


@pytest.mark.parametrize(
    ("size", "bessel", "ddof"), [(30, "auto", 1), (31, "auto", 0), (31, "on", 1), (12, "off", 0)]
)
def test_bessel_correction(size, bessel, ddof):
    counts = list(range(size, 0, -1))
    assert estimates(counts, bessel=bessel)["quadratic"].parameters["sigma"] == approx(
        np.std(counts, ddof=ddof)
    )


@pytest.mark.parametrize(
    ("name", "fit", "floor"),
    [
        ("hyperbolic", "counts", (5, 11, 18)),
        ("quadratic", "counts", (11, 16, 23)),
        ("exponential", "log", (11, 17, 26)),
    ],
)
def test_noise_floor(name, fit, floor):
    found = estimates(RADICS, exponential_fit=fit)[name]
    assert (found.noise.low, found.noise.median, found.noise.high) == approx(floor, abs=1)
    assert found.above_noise is False


@pytest.mark.parametrize("seed", range(8))
def test_exponential_fit_is_as_good_as_scipy(seed):
    t = np.arange(1, 10 + 9 * seed)
    counts = np.random.default_rng(seed).poisson(20 * np.exp(-3 * t / len(t)))
    (alpha, beta), _ = curve_fit(lambda t, a, b: a * np.exp(-b * t), t, counts, (20, 3 / len(t)))
    assert estimates(counts)["exponential"].fitted == approx(alpha * np.exp(-beta * t), rel=1e-3)


@settings(max_examples=12)
@given(st.lists(st.integers(0, 300), min_size=1, max_size=40))
def test_any_counts_give_a_consistent_result(counts):
    analysis = sm.analyze(counts)
    for found in analysis.whole.estimates.values():
        assert found.applicable != bool(found.reason)
        assert min(found.per_interval, default=0) >= 0
        if found.applicable:
            assert analysis.whole.trend.verdict == "growth"
            assert found.total == sum(found.per_interval) <= sum(counts)
    assert analysis.render("text") and analysis.render("json") and analysis.render("csv")


def test_a_line_below_zero_is_not_applicable():
    found = estimates([60, 20, 8, 3, 1, 0, 0, 0, 0, 0, 0, 0])["quadratic"]
    assert not found.applicable
    assert "below zero" in found.reason


def test_without_growth_the_falling_phase_is_estimated_and_named():
    analysis = sm.analyze([2, 4, 7, 12, 20, 30, 42, 55, 70, 80, 64, 50, 41, 30, 25, 19, 14])
    report = analysis.to_dict()
    assert not any(found["applicable"] for found in report["secondary"]["estimates"].values())
    assert report["headline"]["total"] is None
    assert report["phase"]["series"]["starts"] == list(range(10, 18))
    assert report["phase"]["secondary"]["estimates"]["hyperbolic"]["applicable"]
    assert "no reliability growth" in report["headline"]["text"]
    assert "falling phase, intervals 10 to 17" in report["headline"]["text"]


def test_laplace_factor():
    found = sm.analyze(RADICS).whole.trend
    assert (found.laplace, found.verdict) == (approx(-4.12401, abs=1e-5), "growth")
    assert sm.analyze(RADICS[::-1]).whole.trend.verdict == "decay"


def test_overdispersed_noise_rarely_shows_a_trend_or_a_phase():
    series = np.random.default_rng(1).negative_binomial(2, 2 / 32, (200, 48)).astype(float)
    trends = [trend(counts, np.ones(48)) for counts in series]
    assert np.mean([abs(found.laplace) > 1.96 for found in trends]) > 0.5  # the textbook test is fooled
    assert np.mean([found.verdict != "stable" for found in trends]) < 0.09
    assert np.mean([latest_falling_phase(counts, np.ones(48)) is not None for counts in series]) < 0.12


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("plain", (49.6015, 0.178417, 3.75, 0.713668)),
        ("published", (49.6015, 0.178417, 4.984052, 0.600130)),
        ("refit", (39.4674, 0.210665, 3.75, 0.708601)),
    ],
)
def test_modified_jelinski_moranda(form, expected):
    fit = sm.analyze(RADICS).to_dict()["modified"]["jelinski-moranda"][form]
    assert [fit[name] for name in ("B", "K", "mean_intensity", "mean_intensity_change")] == approx(
        expected, rel=4e-6
    )
    intensity = fit["K"] * (fit["B"] + fit["secondary"] - 45)
    assert fit["metrics"]["failure_free_chance"] == approx(np.exp(-intensity))
    assert fit["metrics"]["mean_time_to_failure"] == approx(1 / intensity)


def test_the_user_chooses_what_feeds_the_model():
    assert (
        sm.analyze(RADICS, estimator="quadratic").whole.modified["jelinski-moranda"]["refit"].secondary == 12
    )
    assert "estimator-not-applicable" in codes(sm.analyze(RADICS[::-1], estimator="hyperbolic"))


def test_no_growth_gives_no_initial_number():
    fit = sm.analyze(RADICS[::-1]).whole.modified["jelinski-moranda"]["plain"]
    assert (fit.status, fit.B, fit.remaining) == ("no-finite-optimum", None, None)
