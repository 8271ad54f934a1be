"""The bad-fix rate, the share per quarter, and hotspots."""

import warnings

import numpy as np
import pytest
from scipy import stats

import secdef_miner as sm
from repositories import Import
from samples import day, jira_issue, write_lines
from secdef_miner.tracing.statistics.survival import bad_fix_rates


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


def test_recent_fixes_do_not_dilute_the_rate(tmp_path):
    """Every fourth fix fails after 60 days, and half of all fixes are too young for that."""
    issues = [jira_issue(n, day(n / 100), resolution="Fixed") for n in range(1, 161)]
    issues += [jira_issue(n, day(150), resolution="Fixed") for n in range(200, 360)]
    for n in range(4, 161, 4):
        link = {"type": {"name": "Regression", "inward": "is broken by"}, "inwardIssue": {"key": f"WID-{n}"}}
        issues.append(jira_issue(1000 + n, day(60 + n / 100), issuelinks=[link]))
    analysis = sm.analyze(write_lines(tmp_path / "i.jsonl", issues))
    traced = analysis.to_dict()["secondary"]["traced"]
    assert (traced["bad_fix_rate"], [(one["days"], one["rate"]) for one in traced["bad_fix_rates"]]) == (
        0.125,
        [(30, 0), (90, 0.25)],
    )
    assert [(one["start"], one["total"], one["judged"]) for one in traced["quarters"]] == [
        ("2020-01-01", 40, 40)
    ]
    assert "within 90 days" in analysis.render("md")


def test_the_busiest_folder_does_not_win(tmp_path):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"busy/a.c": "a();\n", "hot/a.c": "a();\n"})
    for step in range(60):
        if step % 4:
            made.commit("Add a step", {"busy/a.c": f"added({step});\n"})
        made.commit("Fix the crash", {"busy/a.c": f"fixed({step});\n"})
    for step in range(10):
        made.commit("Fix the crash", {"hot/a.c": f"fixed({step});\n"})
    made.finish()
    analysis = sm.analyze(made.path)
    assert [(one.name, one.secondary, one.judged) for one in analysis.traced.hotspots] == [
        ("hot", 9, 10),
        ("busy", 14, 60),
    ]
    page = analysis.render("html")
    assert ("9 of 10 fixes here" in page, "The secondary share per quarter" in page) == (True, True)
    assert "by path (a lead only: it may be chance)" in page
