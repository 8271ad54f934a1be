"""What a report shows, in which order, and how long it is."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import secdef_miner as sm
from command import secdef
from samples import EXAMPLES, RADICS
from secdef_miner.defects import Notice
from secdef_miner.options import declared
from secdef_miner.options.declare import flag

ISSUES = EXAMPLES / "synthetic-issues.jsonl"
SYSTEM = {"hardware_failure_rate": 1e-4, "hardware_repair_rate": 0.5, "software_recovery_rate": 2, "runs": 0}
KEY_RESULTS = ("Noise floor", "Initial defects, B", "AIC above best", "Probability of no defect")


def headings(analysis):
    return re.findall(r"^(.+)\n-+$", str(analysis), re.M)


def assert_short(analysis):
    lines = str(analysis).splitlines()
    assert len(lines) <= 80
    assert lines[-1].startswith("--full adds")
    assert not any("rows, in the" in line for line in lines)


def test_counts_show_their_key_results_in_80_lines():
    analysis = sm.analyze(EXAMPLES / "radics.csv")
    assert_short(analysis)
    assert all(result in str(analysis) for result in KEY_RESULTS)


def test_a_warning_does_not_push_the_key_results_out():
    analysis = sm.analyze(EXAMPLES / "radics.csv", label="bug", sweep=True)
    assert len(analysis.warnings) == 2
    assert_short(analysis)
    assert all(result in str(analysis) for result in KEY_RESULTS)


def test_a_table_without_figures_gives_way_to_its_reason():
    text = str(sm.analyze([1, 2, 4, 5, 9, 12, 15, 19]))
    assert not re.search(r"^  jelinski-moranda +counts +–$", text, re.M)
    assert re.search(r"^jelinski-moranda.*: ", text, re.M)


def test_a_tracker_shows_the_present_and_then_the_causes():
    analysis = sm.analyze(ISSUES)
    assert_short(analysis)
    assert headings(analysis)[:2] == ["The present", "Traced to their causes"]
    assert "Defect balance" not in headings(analysis)


def test_even_a_flood_of_warnings_fits():
    warnings = tuple(Notice("test", f"Number {n} " + "is long " * 30) for n in range(40))
    analysis = replace(sm.analyze(RADICS), warnings=warnings)
    assert_short(analysis)
    (more,) = re.findall(r"--full shows (\d+) more warnings", str(analysis))
    assert int(more) + str(analysis).count("Warning: Number") == 40


@pytest.mark.parametrize(
    "name",
    [
        "exports/en-asf-zookeeper-allfields.csv",
        "monthly/apache-mapreduce.csv",
        "classic/musa_sys1_times.csv",
        "classic/tohma_grouped.csv",
    ],
)
def test_real_sources_fit(data, name):
    analysis = sm.analyze(data / name)
    assert_short(analysis)
    assert name.startswith("exports") or all(result in str(analysis) for result in KEY_RESULTS)


def test_full_gives_the_rest_as_the_other_formats_do():
    analysis = sm.analyze(ISSUES, full=True, interval="week")
    assert headings(analysis) == re.findall(r"^## (.+)", analysis.render("md"), re.M)
    page = analysis.render("html")
    assert set(headings(analysis)) < set(re.findall(r"<h2>(.+)</h2>", page))
    assert set(re.findall(r'href="#([\w-]+)"', page)) <= set(re.findall(r' id="([\w-]+)"', page))
    assert headings(analysis)[:2] == ["The present", "Traced to their causes"]
    assert all(analysis.whole.series.label(i) in str(analysis) for i in range(30))


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({"model": "log-logistic"}, "log-logistic"),
        ({"target_reliability": 0.9}, "When to release"),
        ({"update_defects": 4}, "Defect balance"),
        (SYSTEM, "System availability"),
    ],
)
def test_what_an_option_asks_for_is_shown(options, shown):
    assert shown in str(sm.analyze(ISSUES, **options))


def test_full_says_where_it_has_no_effect():
    assert "--full had no effect" in secdef("report", ISSUES, "--full", "--format", "csv").stderr
    assert "Defect balance" in secdef("report", ISSUES, "--full").stdout


def test_a_faked_trend_gives_no_figures():
    analysis = sm.analyze([70, *RADICS], full=True, model="weibull", interval_length="1month", **SYSTEM)
    figures = (*KEY_RESULTS, "Laplace", "Expect about", "Remaining", "How low does availability")
    for format in ("text", "md", "html"):
        report = " ".join(analysis.render(format).split())
        assert "Give --since 2." in report
        assert "or model is given" in report
        assert [figure for figure in figures if figure in report] == []
    assert analysis.to_dict()["models"]["weibull"]["log_likelihood"] < 0


def test_the_present_is_given_only_long_after_the_fault():
    starts = pd.date_range("2020-01-01", periods=40, freq="MS")
    for place, is_given in ((2, True), (22, False)):
        counts = [900 if i == place else 20 + i % 3 for i in range(40)]
        analysis = sm.analyze(pd.DataFrame({"month": starts, "count": counts}))
        assert [warning.code for warning in analysis.warnings] == ["bulk-import"]
        assert ("The present" in headings(analysis)) == is_given
        assert "Forecast" not in headings(analysis)


def test_help_starts_with_examples_and_the_common_options():
    text = secdef("report", "--help-all").stdout
    sections = re.findall(r"^(\w.*):$", text, re.M)
    assert sections[:2] == ["Arguments", "Common options"]
    assert len(sections) > 8
    assert (
        text.index("Examples:") < text.index("--output") < text.index("--since DATE") < text.index("--bessel")
    )
    assert all(name in text for name in ("GitHub", "GitLab", "Jira", "Bugzilla"))
    listed = re.findall(r"^  (--[\w-]+)", text, re.M)
    assert sorted(listed) == sorted(["--format", "--help-all", *(flag(one.name) for one in declared())])
