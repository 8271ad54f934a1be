"""One share from recorded and inferred causes, on histories whose answer is known."""

import json
import random

import pytest
from scipy import stats

import secdef_miner as sm
from command import secdef
from loopback.git_service import GitService
from loopback.github_service import GitHub
from repositories import Import
from samples import RADICS, codes, day, github_issue, monthly_issues, write_lines
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.runner import run
from secdef_miner.tracing.statistics import share


def simulated(path, size, seed=0, subject="Fix the crash in part {part}"):
    """Each change rewrites one small file. Gives the true shares among fixes and among the other changes."""
    chance, made = random.Random(seed), Import(path)
    by_fix = dict.fromkeys(range(40), False)
    made.commit("Start", {f"src/p{part}.c": f"begin_{part}();\n" for part in by_fix})
    causes = {True: [], False: []}
    for number in range(2, size + 2):
        is_fix = chance.random() < 0.4
        mended = [part for part in by_fix if by_fix[part]]
        part = chance.choice(mended if is_fix and mended and chance.random() < 0.3 else list(by_fix))
        message = subject.format(part=part, number=number) if is_fix else f"Add an option to part {part}"
        made.commit(message, {f"src/p{part}.c": f"step_{number}();\n"})
        causes[is_fix].append((number, by_fix[part]))
        by_fix[part] = is_fix
    return made, causes[True], causes[False]


def test_a_few_recorded_causes_join_the_inferred_ones(tmp_path):
    made, fixes, others = simulated(tmp_path / "r.git", 400)
    named = made.finish()[fixes[0][0]]
    made.commit(f"Fix the leak\n\nFixes: {named}", {"src/new.c": "free(it);\n"})
    made.finish()
    report = sm.analyze(made.path, max_secondary_share=0.2).to_dict()
    found, secondary = report["headline"], 1 + sum(by_fix for _, by_fix in fixes)
    assert [found[key] for key in ("total", "judged", "recorded", "inferred")] == [
        secondary,
        len(fixes) + 1,
        1,
        len(fixes),
    ]
    assert found["share"] == pytest.approx(secondary / found["judged"])
    by_chance = stats.binomtest(secondary, found["judged"]).proportion_ci(0.9, "wilson")
    assert found["low"] < by_chance.low < by_chance.high < found["high"]
    inside = [by_fix for number, by_fix in others if number > fixes[0][0]]
    assert (found["baseline"], found["against_baseline"]) == (
        pytest.approx(sum(inside) / len(inside)),
        "above",
    )
    assert f"{secondary} of {found['judged']} judged" in found["text"]
    assert f"{secondary} of {found['judged']}" in report["alerts"][0]["message"]


@pytest.mark.parametrize(("size", "is_told"), [(300, False), (1500, True)])
def test_the_report_says_where_the_interval_leaves_out_what_tests_would_prove(tmp_path, size, is_told):
    made, fixes, _ = simulated(tmp_path / "r.git", size)
    made.finish()
    true_share = sum(by_fix for _, by_fix in fixes) / len(fixes)
    text = sm.analyze(made.path).to_dict()["headline"]["text"]
    assert (f"tests would prove about {0.44 * true_share:.0%}" in text) == is_told == ("would prove" in text)


def test_a_share_like_its_baseline_proves_nothing_either_way(tmp_path):
    made = Import(tmp_path / "r.git")
    for step in range(160):
        subject = "Fix the crash" if step % 4 > 1 else "Add an option"
        made.commit(subject, {"src/a.c": f"step_{step}();\n"})
    made.finish()
    analysis = sm.analyze(made.path)
    found, text = analysis.headline, " ".join(analysis.render("text").split())
    assert found.against_baseline == "like"
    assert "too close to show that bugs gather" in text
    assert f"If the share among the {found.judged} judged bugs of the last 12 months holds for all" in text


def test_under_30_there_are_counts_and_no_percentage(tmp_path):
    made, fixes, _ = simulated(tmp_path / "r.git", 40, subject="WID-{number}: Fix the crash")
    made.finish()
    analysis = sm.analyze(made.path, max_secondary_share=0)
    found, text = analysis.headline, analysis.to_dict()["headline"]["text"]
    assert (found.judged, found.share, found.low, found.baseline) == (len(fixes), None, None, None)
    assert ("%" in text.partition("Are things")[0], "jira:WID" in text) == (False, True)
    assert (analysis.alerts, "threshold-unchecked" in codes(analysis)) == ((), True)


def test_under_30_an_applicable_curve_stands_in(tmp_path):
    issues = monthly_issues(RADICS)
    issues[20]["body"] = "Regression from #1"
    analysis = sm.analyze(
        write_lines(tmp_path / "i.jsonl", issues),
        interval="month",
        until="2020-12-31",
        max_secondary_share=0.1,
    )
    found = analysis.headline
    assert (found.basis, found.total, found.judged, analysis.whole.secondary_source) == (
        "curve",
        9,
        1,
        "hyperbolic",
    )
    assert (analysis.alerts, codes(analysis)) == ((), ["threshold-unchecked"])
    assert "--git URL" in found.next_step


def test_the_interval_is_wilsons_widened():
    chance = random.Random(1)
    for _ in range(200):
        judged = chance.randint(1, 3000)
        hits, inferred = chance.randint(0, judged), chance.randint(0, judged)
        theirs = stats.binomtest(hits, judged).proportion_ci(0.9, "wilson")
        assert share.wilson(hits, judged) == pytest.approx((theirs.low, theirs.high), abs=1e-4)
        low, high = share.interval(
            hits, {"inferred": inferred, "recorded": judged - inferred}, judged * chance.randint(1, 9)
        )
        assert 0 <= low <= theirs.low + 1e-4
        assert theirs.high - 1e-4 <= high <= 1


@pytest.fixture
def forge(serve, tmp_path):
    made, fixes, _ = simulated(tmp_path / "r.git", 100, subject="Mend part {part}\n\nFixes #{number}")
    made.finish()
    server = serve(GitHub([github_issue(number, day(number - 0.5)) for number, _ in fixes]))
    server.git = GitService(server, made.path)
    server.clone_url, server.fixes = server.git.url, fixes
    return server


def test_a_report_clones_unasked_and_says_so(forge):
    done = secdef("report", "acme/widget", "--api-url", forge.api, "--format", "json")
    found = json.loads(done.stdout)["headline"]
    assert (found["judged"], found["total"]) == (len(forge.fixes), sum(by_fix for _, by_fix in forge.fixes))
    assert f"Cloning {forge.git.url} (" in done.stderr
    assert "GITHUB_TOKEN" in found["next_step"]
    forge.git.path = "/gone.git"
    stale = sm.analyze("acme/widget", api_url=forge.api)
    assert (stale.headline.judged, "clone-stale" in codes(stale)) == (found["judged"], True)


def test_when_nothing_is_cloned(forge, monkeypatch):
    def report(**options):
        analysis = sm.analyze("acme/widget", api_url=forge.api, **options)
        assert analysis.traced.joined is None
        return " ".join(one.message for one in analysis.warnings if "clone" in one.code)

    assert report(no_git=True) == report(git=False) == ""
    assert secdef("defects", "acme/widget", "--api-url", forge.api).returncode == 0
    assert "without --offline" in report(offline=True)
    with monkeypatch.context() as patch:
        patch.setattr("secdef_miner.analysis.loading.MAX_UNASKED_MB", 0)
        assert "Give --git" in report()
    assert forge.git.requests == []
    forge.git.path = "/gone.git"
    assert "could not be cloned" in report()


def test_a_digest_is_not_flooded_when_git_joins(forge, tmp_path, monkeypatch):
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")
    path = tmp_path / "secdef.toml"
    for week, setting in enumerate(("no_git = true", "")):
        monkeypatch.setattr("secdef_miner.storage.clock.now", day(102 + 7 * week).timestamp)
        path.write_text(f'[[projects]]\nsource = "acme/widget"\napi_url = "{forge.api}"\n{setting}\n')
        digest = run(read_config(path)).digest
    assert "from the fix" not in digest
    assert f"of {len(forge.fixes)} judged" in (tmp_path / "reports/index.html").read_text()
