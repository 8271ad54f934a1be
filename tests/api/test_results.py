"""Every public result can be copied, pickled, compared and shown."""

import copy
import json
import pickle
import subprocess
import sys
from dataclasses import fields, replace

import pytest

import secdef_miner as sm
from repositories import Repository, code
from samples import RADICS, ROOT
from secdef_miner.models.catalogue import NAMES
from secdef_miner.tracing.statistics.summary import CauseLink

RATES = {
    "hardware_failure_rate": 1e-4,
    "hardware_repair_rate": 0.5,
    "software_recovery_rate": 0.2,
    "runs": 50,
}
ISSUES = ROOT / "examples/synthetic-issues.jsonl"
SHORT = 160


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    repository = Repository(folder / "repository")
    repository.commit("Add the values", code())
    bad = repository.commit("Fix a crash in the parser", code(l3="int value_3 = 0;"))
    repository.commit(
        f'Fix the wrong value\n\nFixes: {bad[:12]} ("Fix a crash")', code(l3="int value_3 = 1;")
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SECDEF_CACHE_DIR", str(folder / "cache"))
        return {
            "tracker": sm.analyze(ISSUES, timezone="Europe/Kyiv", per_release=True, **RATES),
            "git": sm.analyze(repository.path),
            "counts": sm.analyze(RADICS, target_reliability=0.9),
            "study": sm.study([ROOT / "examples/radics.csv", folder / "absent.csv"], workers=1),
            "availability": sm.system_availability(defects=5, rate_per_defect=2e-4, sweep=True, **RATES),
            "forecast": sm.forecast(RADICS, horizon=100),
            "estimate": sm.estimate(RADICS),
            "undefined estimate": sm.estimate([9, 0, 0, 0, 0, 0], "exponential", exponential_fit="log"),
            "refit": sm.fit(RADICS, "simple-exponential", secondary=sm.estimate(RADICS).per_interval),
            "on times": sm.fit(model="schick-wolverton", times_between_failures=[1, 2, 2, 4, 7, 12]),
            "release": sm.fit(RADICS).release_at_reliability(0.9),
        } | {name: sm.fit(RADICS, name) for name in NAMES}


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_result_equals_its_copy_and_no_other_result(results, duplicate):
    for name, result in results.items():
        twin = duplicate(result)
        assert [other for other in results if results[other] == twin] == [name]
    weibull = duplicate(results["weibull"])
    assert weibull.summary().equals(results["weibull"].summary())
    assert len({weibull, results["weibull"]}) == 1


def test_equality_is_that_of_the_contents(results):
    assert sm.analyze(RADICS, target_reliability=0.9) == results["counts"]
    assert sm.fit([*RADICS[:-1], 2]) != results["goel-okumoto"]
    study = results["study"]
    assert replace(study, series=study.series[1:]) != study


def test_reprs_are_short(results):
    analysis = results["tracker"]
    span = analysis.whole
    held = [
        analysis.source,
        analysis.options,
        analysis.availability,
        analysis.forecast.backtest,
        span,
        span.data,
    ]
    held += [*span.estimates.values(), *span.modified["lipow"].values(), results["counts"].release_policy]
    assert [
        text for text in map(repr, [*results.values(), *held, *analysis.releases]) if len(text) > SHORT
    ] == []


def test_results_render_in_a_fresh_process(results):
    chosen = [results[name] for name in ("tracker", "git", "counts", "availability")]
    pickled = pickle.dumps([chosen, results["log-normal"]])
    program = (
        "import json, pickle, sys; reports, fit = pickle.load(sys.stdin.buffer);"
        "print(json.dumps([[one.render('md'), one.to_dict()] for one in reports] + [fit.predict(20)]))"
    )
    output = subprocess.run([sys.executable, "-c", program], input=pickled, capture_output=True, check=True)
    expected = [[one.render("md"), one.to_dict()] for one in chosen] + [results["log-normal"].predict(20)]
    assert json.loads(output.stdout) == expected


def test_links_as_a_frame(results):
    links, none = results["tracker"].links, results["counts"].links
    assert list(links) == list(none) == [one.name for one in fields(CauseLink)]
    assert links["defect"].tolist() == [link.defect for link in results["tracker"].traced.links]
    assert links["created"].dt.year.min() == 2024
    assert none[none["secondary"]].empty
    assert results["git"].links.query("basis == 'recorded'")["cause_title"].tolist() == [
        "Fix a crash in the parser"
    ]


@pytest.mark.parametrize(("name", "total"), [("hyperbolic", 9), ("exponential", 12), ("quadratic", 12)])
def test_an_estimate_is_that_of_the_report(results, name, total):
    estimate = sm.estimate(RADICS, name)
    assert estimate == results["counts"].whole.estimates[name]
    assert estimate.to_frame()["secondary"].sum() == total
    assert sm.estimate([1, 2], name).to_frame().empty
