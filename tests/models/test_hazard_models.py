import numpy as np
import pytest
from scipy import integrate, optimize, stats

import secdef_miner as sm
from samples import RADICS, github_time, monthly_issues, write_lines

#: Days between the first 26 failures of the Naval Tactical Data System (Jelinski and Moranda, 1972).
NTDS = [9, 12, 11, 4, 7, 2, 5, 8, 5, 7, 1, 6, 1, 9, 4, 1, 3, 3, 6, 1, 11, 33, 7, 91, 2, 1]
SECONDARY = np.array([2, 2, 1, 1, 0, 2, 0, 0, 1, 0, 0, 0])


def best(log_likelihood, start):
    options = {"xatol": 1e-8, "fatol": 1e-10}
    found = optimize.minimize(lambda p: -log_likelihood(*p), start, method="Nelder-Mead", options=options)
    return pytest.approx([*found.x, -found.fun], rel=1e-4)


def figures(form):
    return [form["B"], form["K"], form["log_likelihood"]]


@pytest.fixture(scope="module")
def radics():
    return sm.analyze(RADICS, initial_defects=40, target_intensity=0.1, period=2).to_dict()["modified"]


def test_ntds_from_a_file(tmp_path):
    (path := tmp_path / "ntds.csv").write_text("\n".join(["time_between_failures", *map(str, NTDS)]))
    analysis = sm.analyze(path)
    report = analysis.to_dict()
    for name in ("jelinski-moranda", "simple-exponential"):
        plain = report["modified"][name]["plain"]
        assert [plain["basis"], plain["B"], plain["K"]] == [
            "times",
            pytest.approx(31.2159, abs=1e-4),
            pytest.approx(0.00684937),
        ]
    assert report["models"]["goel-okumoto"]["total"] == pytest.approx(
        33.99, abs=0.01
    )  # Goel and Okumoto, 1979
    assert sum(report["series"]["counts"]) == 26
    assert all(analysis.render(format) for format in ("text", "html", "csv"))


def test_schick_wolverton_against_rayleigh_gaps():
    def log_likelihood(initial, rate):
        return stats.rayleigh.logpdf(NTDS[:23], scale=(rate * (initial - np.arange(23))) ** -0.5).sum()

    fit = sm.fit(model="schick-wolverton", times_between_failures=NTDS[:23])
    assert [*fit.parameters.values(), fit.log_likelihood] == best(log_likelihood, [27, 5e-4])
    assert fit.metrics.mean_time_to_failure == pytest.approx(
        stats.rayleigh.mean(scale=(fit.parameters["K"] * fit.remaining) ** -0.5)
    )


def test_schick_wolverton_needs_times_and_bears_ties(radics):
    assert radics["schick-wolverton"]["plain"]["status"] == "needs-times"
    assert np.isfinite(sm.fit(model="schick-wolverton", times_between_failures=[0, 0, *NTDS]).log_likelihood)


def test_lipow_with_corrections_that_lag():
    corrected = [0, *RADICS[:-1]]
    before = np.cumsum(corrected) - corrected
    fit = sm.fit(RADICS, "lipow", corrected=corrected)
    assert [*fit.parameters.values(), fit.log_likelihood] == best(
        lambda b, k: stats.poisson.logpmf(RADICS, k * (b - before)).sum(), [50, 0.15]
    )
    assert sm.fit(RADICS, "lipow").total == pytest.approx(49.6015, abs=1e-4)


def test_simple_exponential_on_counts(radics):
    from scipy.special import binom

    def log_likelihood(initial, rate):
        present, share = initial + np.cumsum(SECONDARY - RADICS) + RADICS, -np.expm1(-rate)
        return np.log(
            binom(present, RADICS) * share ** np.array(RADICS) * (1 - share) ** (present - RADICS)
        ).sum()

    assert figures(radics["simple-exponential"]["refit"]) == best(log_likelihood, [40, 0.2])


def test_musa_basic_against_its_differential_equation(radics):
    def log_likelihood(initial, rate):
        found = [0.0]
        for stock in initial + np.cumsum(SECONDARY):
            found.append(
                integrate.odeint(
                    lambda mu, t, s=stock: rate * (s - mu), found[-1], [0, 1], rtol=1e-11, atol=1e-11
                )[1, 0]
            )
        return stats.poisson.logpmf(RADICS, np.diff(found)).sum()

    assert figures(radics["musa-basic"]["refit"]) == best(log_likelihood, [40, 0.2])
    assert radics["musa-basic"]["plain"]["B"] == pytest.approx(49.8837, abs=1e-4)
    assert radics["musa-basic"]["plain"]["metrics"]["mean_time_basis"] == "1/intensity"


def test_metrics_with_and_without_secondary_defects(radics):
    for form, remaining in (("plain", 4.6015), ("published", 13.6015)):
        intensity = 0.178417 * remaining
        metrics = dict(radics["jelinski-moranda"][form]["metrics"])
        assert metrics.pop("mean_time_basis") == "integral"
        assert metrics == pytest.approx(
            {
                "intensity": intensity,
                "failure_free_chance": np.exp(-2 * intensity),
                "mean_time_to_failure": 1 / intensity,
                "no_defect_chance": np.exp(-remaining),
                "time_to_target": np.log(intensity / 0.1) / 0.178417,
            },
            rel=1e-4,
        )
    assert list(radics["geometric"]) == ["plain"]


def test_s_from_a_given_initial_number(radics):
    assert radics["jelinski-moranda"]["from_initial"]["secondary"] == pytest.approx(9.6015, abs=1e-4)
    assert "below the given B" in " ".join(str(sm.analyze(RADICS, initial_defects=70)).split())


def test_a_tracker_supplies_times_and_corrections(tmp_path):
    from datetime import datetime, timedelta

    issues = monthly_issues(RADICS)
    for issue in issues:
        closed = datetime.fromisoformat(issue["created_at"]) + timedelta(days=40)
        issue.update(state="closed", closed_at=github_time(closed))
    path = write_lines(tmp_path / "issues.jsonl", issues)
    report = sm.analyze(path, interval="month", since="2020-01-01", observed_until="2020-12-31").to_dict()
    plain = {name: forms["plain"] for name, forms in report["modified"].items()}
    assert plain["jelinski-moranda-counts"]["B"] == pytest.approx(49.6015, abs=1e-4)
    assert [plain[name]["basis"] for name in ("jelinski-moranda", "schick-wolverton")] == ["times"] * 2
    assert plain["lipow"]["remaining"] > plain["lipow"]["B"] - 45
    assert report["models"]["goel-okumoto"]["total"] == pytest.approx(49.8837, abs=1e-4)


def test_the_interval_for_b_holds():
    chance = np.random.default_rng(2)
    gaps = chance.exponential(1 / (0.01 * (120 - np.arange(100))), (300, 100))
    ranges = [sm.fit(model="jelinski-moranda", times_between_failures=row).total_interval for row in gaps]
    assert 0.85 <= np.mean([r.low <= 120 <= (r.high or np.inf) for r in ranges]) <= 0.96


@pytest.mark.parametrize("form", ["published", "refit"])
@pytest.mark.parametrize("model", ["jelinski-moranda", "lipow", "simple-exponential", "musa-basic"])
def test_the_report_and_fit_give_the_same_modified_fit(model, form):
    counts = [8, 8, 6, 5, 3, 5, 3, 2, 1, 1, 2, 1]
    reported = sm.analyze(counts).to_dict()["modified"][model][form]
    fit = sm.fit(counts, model, secondary=sm.estimate(counts, "hyperbolic").per_interval, form=form)
    expected = fit.parameters | {"remaining": fit.remaining, "log_likelihood": fit.log_likelihood}
    assert {name: reported[name] for name in expected} == pytest.approx(expected, rel=1e-4)
