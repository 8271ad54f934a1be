"""The recent share, the typical range, and sentences that agree with the figures beside them."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

import secdef_miner as sm
from repositories import Import
from samples import day, github_issue, jira_issue, write_lines
from secdef_miner.analysis.typical import Peer, typical_range


def history(path, years):
    """`years` gives, for each year, how many fixes there are and how many of them mend an earlier fix."""
    made, number = Import(path / "r.git"), 0
    made.commit("Start", {"src/a.c": "a();\n"}, when=0)
    for year, (fixes, secondary) in enumerate(years):
        for n in range(fixes):
            name, when, number = f"src/{number}.c", 365 * year + 5 + 355 * n / fixes, number + 1
            is_secondary = (n + 1) * secondary // fixes > n * secondary // fixes
            made.commit("Fix the crash" if is_secondary else "Add a part", {name: "first();\n"}, when=when)
            made.commit("Fix the crash", {name: "second();\n"}, when=when + 0.01)
    made.commit("Add a part", {"src/b.c": "b();\n"}, when=365 * len(years))
    made.finish()
    return made.path


def test_the_report_leads_with_the_last_year(tmp_path):
    analysis = sm.analyze(history(tmp_path, [(100, 0), (60, 6), (60, 24)]), max_recent_share=0.3)
    found = analysis.to_dict()
    recent = found["headline"]["recent"]
    assert [recent[key] for key in ("total", "judged", "share", "before", "verdict")] == [
        24,
        60,
        0.4,
        0.1,
        "worse",
    ]
    assert "24 of 60 judged, or 40%, in the last 12 months" in found["headline"]["text"]
    assert [found["direction"][key] for key in ("verdict", "recent", "before")] == ["worse", 0.4, 0.1]
    assert analysis.present.intensity_without_secondary == pytest.approx(0.6 * analysis.present.intensity)
    assert [alert.code for alert in analysis.alerts] == ["recent-share"]
    assert (
        found["source"]["records"]
        == 442
        == found["source"]["defects"] + sum(found["source"]["excluded"].values())
    )


def test_more_fixes_are_not_worse_fixes(tmp_path):
    direction = sm.analyze(history(tmp_path, [(50, 10), (50, 10), (200, 40)]), interval="month").direction
    assert (direction.verdict, direction.counts.verdict) == ("unclear", "worse")


def test_the_recent_time_grows_until_it_holds_fifty(tmp_path):
    analysis = sm.analyze(history(tmp_path, [(25, 5)] * 4), max_secondary_share=0.1996)
    recent = analysis.headline.recent
    assert (recent.judged, recent.months, recent.before_judged) == (50, 24, pytest.approx(50, abs=1))
    assert "is 20% (20 of 100" in analysis.alerts[0].message


def test_a_few_recorded_causes_are_not_extended_to_the_other_bugs(tmp_path):
    issues = [jira_issue(n, resolution="Fixed") for n in range(1, 401)]
    for n in range(401, 441):
        link = {
            "type": {"name": "Regression", "inward": "is broken by"},
            "inwardIssue": {"key": f"WID-{n - 9}"},
        }
        issues.append(jira_issue(n, resolution="Fixed", issuelinks=[link]))
    analysis = sm.analyze(write_lines(tmp_path / "i.jsonl", issues))
    assert (analysis.present.intensity_without_secondary, analysis.whole.secondary_range.basis) == (
        None,
        "traced",
    )
    assert "40 of 40 judged. " in analysis.to_dict()["headline"]["text"]


def test_no_rate_is_expected_that_the_unfinished_month_has_passed(tmp_path):
    times = [day(30.5 * month + 3) for month in range(24)] + [day(735 + n / 10) for n in range(13)]
    issues = [github_issue(n, time) for n, time in enumerate(times, 1)]
    analysis = sm.analyze(write_lines(tmp_path / "i.jsonl", issues), interval="month")
    assert (analysis.present.intensity, analysis.forecast.total) == (None, None)
    assert "already has 13 defects" in analysis.present.reason
    assert "No git repository was read" in analysis.to_dict()["headline"]["text"]


def test_the_typical_range_holds_nine_in_ten():
    generator, held = np.random.default_rng(0), []
    for _ in range(600):
        parts = generator.uniform(0.05, 0.5, 26)
        shares = expit(0.8 * logit(parts) + generator.normal(0, 0.4, 26))
        if typical := typical_range(
            parts[0], [Peer("", *pair) for pair in zip(parts[1:], shares[1:], strict=True)]
        ):
            held.append(typical.low <= shares[0] <= typical.high)
    assert stats.binomtest(sum(held), len(held), 0.9).pvalue > 0.05
    assert typical_range(0.9, [Peer("", part, 0.2) for part in parts]) is None
