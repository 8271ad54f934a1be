"""Pooling, the table of fixes, and the review of a sample."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

import secdef_miner as sm
from repositories import Import, code
from samples import EXAMPLES
from secdef_connectors.git.assistants import names_assistant
from secdef_miner.analysis.typical import peers, typical_range
from secdef_miner.studies.pooling import pooled_by_basis, pooled_share
from secdef_miner.studies.stratified import Tally, allocate, proportion
from secdef_miner.tracing.statistics.survival import bad_fix_rates


def test_pooling_agrees_with_statsmodels():
    """The figures are those of statsmodels 0.15: combine_effects(method_re="pm", use_t=True, alpha=0.1)."""
    hits, sizes = np.array([19, 47, 37, 5, 120, 61]), np.array([71, 201, 164, 51, 400, 520])
    found = pooled_share(hits / sizes, sizes)
    assert (found.mean, found.low, found.high) == pytest.approx((0.20334234, 0.14133275, 0.28357361))
    assert (found.tau_squared, found.i_squared, found.q) == pytest.approx((0.23313256, 0.9009038, 50.456044))
    assert found.prediction_low < found.low < found.high < found.prediction_high


def test_bases_are_never_pooled_together():
    shares = [("inferred", 0.3), ("inferred", 0.3), ("recorded", 0.0), ("recorded", 0.1), ("proven", 0.9)]
    pooled = pooled_by_basis([{"basis": basis, "traced_share": at, "judged": 100} for basis, at in shares])
    assert list(pooled) == ["recorded", "inferred"]
    assert (pooled["inferred"].mean, pooled["inferred"].i_squared) == (pytest.approx(0.3), 0)
    assert pooled["recorded"].mean < 0.1


def test_a_stratified_interval_holds_the_truth_nine_times_in_ten():
    random, sizes, held = np.random.default_rng(0), np.array([300, 900, 4000]), 0
    for trial in range(300):
        hits = random.binomial(sizes, [0.7, 0.35, 0.1])
        seen = random.hypergeometric(hits, sizes - hits, taken := np.array([10, 30, 40]))
        found = proportion([*map(Tally, sizes, seen, taken - seen)], trial)
        held += found.low <= hits.sum() / sizes.sum() <= found.high
    assert 0.85 <= held / 300 <= 0.95


def test_a_census_is_exact_and_an_unseen_stratum_gives_nothing():
    assert proportion([Tally(10, 3, 5, 2), Tally(2, 0, 2)]) == pytest.approx((0.3, 0.3, 0.3))
    assert proportion([Tally(10, 3, 5), Tally(2, 0, 0)]) is None
    assert allocate(10, {"a": 2, "b": 99, "c": 99}, {"a": 1, "b": 1, "c": 0.001}) == {"a": 2, "b": 7, "c": 1}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Twelve features with a fix each. Every third fix is fixed again, and every other has a test."""
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")
    monkeypatch.setattr("secdef_miner.studies.overview.image", lambda chart, format: b"")
    history = Import(tmp_path / "parts.git")
    for n in range(12):
        file = f"src/part_{n}.c"
        history.commit(f"Add part {n}", {file: code(l0=f"int part_{n} = 0;")}, when=10 * n)
        lines = {"l0": f"int part_{n} = 0;", "l5": f"int size_{n} = checked(input);"}
        test = {} if n % 2 else {f"tests/test_{n}.c": code()}
        by = {1: "Claude Opus 4 <noreply@anthropic.com>", 2: "Claude Example <claude@example.org>"}
        trailer = f"\n\nCo-authored-by: {by[n]}" if n in by else ""
        history.commit(f"Fix a crash in part {n}{trailer}", {file: code(**lines), **test}, when=10 * n + 3)
        if n % 3 == 0:
            lines["l5"] = f"int size_{n} = checked(input) - 1;"
            history.commit(f"Fix an overflow in part {n}", {file: code(**lines)}, when=10 * n + 8)
    history.finish()
    return history.path


def test_the_fixes_of_a_known_history(project):
    fixes = sm.study([project], workers=1).fixes
    assert (len(fixes), fixes.has_test.sum(), fixes.caused_defect.sum()) == (16, 6, 4)
    first = fixes.iloc[0]
    assert (first.lines_added, first.lines_removed, first.files, first.has_test) == (1, 1, 2, 1)
    assert (first.duration, first.days_to_defect, round(first.days_observed), first.basis) == (
        5,
        5,
        110,
        "inferred",
    )
    assert list(fixes.assistant[fixes.assistant == 1].index) == [2]
    sound = fixes[fixes.caused_defect == 0]
    assert list(sound.duration) == list(sound.days_observed)


@pytest.mark.parametrize(
    ("author", "message", "expected"),
    [
        ("Copilot <198982749+Copilot@users.noreply.github.com>", "", True),
        ("devin-ai-integration[bot] <bot@example.org>", "", True),
        ("Test <test@example.org>", "Fix\n\nCo-Authored-By: Claude <noreply@anthropic.com>", True),
        ("Test <test@example.org>", "Fix\n\nAssisted-by: Gemini", True),
        ("Test <test@example.org>", "Fix\n\nMade-with: Cursor", True),
        (
            "Claude Test <claude@example.org>",
            "Fix the cursor\n\nCo-authored-by: Devin <d@example.org>",
            False,
        ),
        ("Test <test@example.org>", "Fix\n\nAssisted-by: Claude Test <claude@example.org>", False),
        ("Test <test@example.org>", "Fix\n\nGenerated-by: protoc\nReviewed-by: Copilot", False),
        ("dependabot[bot] <bot@example.org>", "Bump copilot", False),
    ],
)
def test_an_assistant_is_told_from_a_person_and_from_other_tools(author, message, expected):
    assert names_assistant(author, message) is expected


def test_the_fixes_give_the_reports_bad_fix_rates(project):
    study = sm.study([project, EXAMPLES / "synthetic-issues.jsonl"], workers=1)
    for row in study.summary.itertuples():
        own = study.fixes[study.fixes.source == row.source]
        month, quarter, *_ = bad_fix_rates(own.duration.to_numpy(), own.caused_defect.to_numpy(float))
        assert (month.rate, quarter.rate, quarter.high) == pytest.approx(
            (row.bad_fix_rate_30, row.bad_fix_rate_90, row.bad_fix_rate_90_high)
        )
        assert quarter.rate > 0


def test_a_review_from_its_sample_to_its_replay(project, tmp_path, caplog):
    out = tmp_path / "out"
    study = sm.study([project], out, workers=1, review_sample=100)
    assert study.reviewed.empty
    assert (out / "review.md").read_text().count("```diff") >= 16
    sheet = pd.read_csv(out / "review.csv", dtype=str)
    assert (list(sheet), len(sheet)) == (["change", "verdict", "cause", "note"], 16)

    secondary = sheet.index[sheet.change.isin(study.links.defect[study.links.secondary])]
    sheet["verdict"] = "caused-by"
    sheet.loc[secondary[0], "verdict"] = "not-caused-by"
    sheet.loc[len(sheet)] = [sheet.cause[secondary[1]], "not-fix", "", "So it is no defect either."]
    sheet = sheet[(sheet.change != sheet.cause[secondary[1]]) | (sheet.verdict == "not-fix")]
    sheet.loc[99] = ["abcdef123456", "fix", "", ""]
    sheet.to_csv(out / "review.csv", sep=";", index=False, encoding="utf-16")
    filled = (out / "review.csv").read_bytes()
    with caplog.at_level(logging.WARNING):
        found = sm.study([project], out, workers=1, review_sample=8).reviewed
    assert list(found.value) == pytest.approx([2 / 4, 14 / 16, 2 / 15])
    assert list(found.low) == pytest.approx(list(found.high))  # every link was seen
    assert (out / "review.csv").read_bytes() == filled
    assert "No new sample" in caplog.text and "'abcdef123456' matches nothing" in caplog.text

    (out / "review.csv").unlink()
    assert sm.study(out / "manifest.json", workers=1).reviewed.equals(found)


def test_a_sample_is_seeded_and_half_secondary(project, tmp_path):
    def drawn(name, seed):
        sm.study([project], tmp_path / name, workers=1, review_sample=6, seed=seed)
        return json.loads((tmp_path / name / "manifest.json").read_text())["review"]["links"]

    first = drawn("first", 1)
    assert first == drawn("same", 1) != drawn("other", 2)
    assert sum(link["stratum"].startswith("secondary") for link in first) == 3


def test_the_shipped_range_holds_nine_in_ten_with_each_project_left_out():
    ranges = {one: typical_range(one.fix_part, [p for p in peers() if p != one]) for one in peers()}
    held = [found.low <= one.share <= found.high for one, found in ranges.items() if found]
    assert len(held) >= 60
    assert 0.85 <= np.mean(held) <= 0.95
