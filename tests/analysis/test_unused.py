from dataclasses import replace
from datetime import UTC, datetime

import pytest

import secdef_miner as sm
from command import secdef
from repositories import Repository, code
from samples import EXAMPLES, RADICS
from secdef_miner.analysis.loading import load
from secdef_miner.analysis.pipeline import analyze_dataset
from secdef_miner.analysis.unused import unused_in_listing
from secdef_miner.defects import Counts, Dataset
from secdef_miner.options import Options
from secdef_miner.options.declare import flag

ISSUES = EXAMPLES / "synthetic-issues.jsonl"
RATES = {"hardware_failure_rate": 1e-4, "hardware_repair_rate": 0.5, "software_recovery_rate": 0.2, "runs": 0}


def unused(result):
    messages = [notice.message for notice in result.warnings if notice.code == "option-unused"]
    return sorted(name for message in messages for name in message.split(" had no")[0].split(", "))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (RADICS, {"secondary": 20, "label": "bug", "evidence": "recorded", "jql": "a = b", "sheet": "x"}),
        (EXAMPLES / "radics.csv", {"sheet": "x", "year": 2020, "keep_invalid": True, "refresh": True}),
        (ISSUES, {"blame_limit": 5, "ignore_path": "x", "id_column": "x", "exclude": "x", "cause_link": "x"}),
        (ISSUES, {"api_url": "https://example.org", "date_order": "dmy", "testing_cost": 1}),
    ],
)
def test_an_option_that_a_source_has_no_use_for_is_named_once(source, options):
    assert unused(sm.analyze(source, **options)) == sorted(map(flag, options))


def test_a_live_tracker_has_no_use_for_file_options():
    live = replace(load(ISSUES, Options()), reading=(), observed_until=datetime(2026, 1, 1, tzinfo=UTC))
    analysis = sm.analyze(live, encoding="utf-8", jql="a = b", timeout=5, no_git=True)
    assert unused(analysis) == ["--encoding", "--jql"]


def test_options_that_take_effect_give_no_warning():
    options = {"label": "bug", "interval": "quarter", "horizon": 2, "bessel": "off", "model": "lipow"}
    assert unused(sm.analyze(ISSUES, no_git=True, secondary=20, **options, **RATES)) == []


def test_among_many_sources_the_network_options_are_for_the_others():
    options = Options.of(offline=True, max_wait=5, label="bug")
    assert unused(analyze_dataset(load(RADICS, options), options)) == ["--label"]


def test_a_listing_has_no_use_for_the_options_of_a_report():
    options = Options.of(interval="week", label="bug")
    (warning,) = unused_in_listing(load(ISSUES, options), options, of_changes=False)
    assert warning.message.startswith("--interval had no effect")


def test_availability_names_what_it_does_not_use():
    figures = RATES | {"defects": 5, "rate_per_defect": 1e-3}
    result = sm.system_availability(**figures, label="bug", start="now", sweep=True)
    assert unused(result) == ["--label", "--start", "--sweep"]
    assert "The source was not read" in sm.system_availability(RADICS, **figures).render()


def test_a_given_s_leaves_no_use_for_an_estimator():
    result = sm.system_availability(ISSUES, secondary=3, estimator="quadratic", **RATES)
    assert unused(result) == ["--estimator"]


def test_availability_names_an_option_once_though_it_is_unused_for_two_reasons():
    unequal = Counts((30, 40, 12, 16, 5, 6, 2, 2), lengths=(1, 2) * 4)  # no curve estimate can be made
    options = {"secondary": 3, "bessel": "off", "interval_length": "1month"}
    result = sm.system_availability(Dataset("tests", "log", counts=unequal), **options, **RATES)
    assert unused(result) == ["--bessel"]


def test_a_repository_on_disk_has_no_use_for_the_network(tmp_path):
    repository = Repository(tmp_path / "code")
    repository.commit("Add the parser", code())
    repository.commit("Fix a crash in the parser", code(l3="check(input);"))
    assert unused(sm.analyze(repository.path, offline=True, timeout=5)) == ["--offline", "--timeout"]
    assert "--all had no effect" in secdef("defects", repository.path, "--all").stderr


def test_a_study_says_that_an_option_had_no_effect(tmp_path):
    (tmp_path / "counts.csv").write_text("count\n1\n2\n1\n3\n2\n")
    (tmp_path / "list.txt").write_text("counts.csv\n")
    done = secdef("study", "list.txt", "-o", "study", "--workers", 1, "--label", "bug", cwd=tmp_path)
    assert "an option had no effect in 1 of 1 projects" in done.stderr
