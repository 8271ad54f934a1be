"""What the links add up to: counts, delays, chains, quarters and hotspots."""

from datetime import date

import pytest

import secdef_miner as sm
from repositories import Import
from samples import day, jira_issue, jira_time, write_lines
from secdef_miner.tracing.statistics.summary import CauseLink, count_causes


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
            made.commit("Add a step", {"busy/a.c": f"added_{step}();\n"})
        made.commit("Fix the crash", {"busy/a.c": f"fixed_{step}();\n"})
    for step in range(10):
        made.commit("Fix the crash", {"hot/a.c": f"fixed_{step}();\n"})
    made.finish()
    analysis = sm.analyze(made.path)
    assert [(one.name, one.secondary, one.judged) for one in analysis.traced.hotspots] == [
        ("hot", 9, 10),
        ("busy", 14, 60),
    ]
    page = analysis.render("html")
    assert ("9 of 10 fixes here" in page, "The secondary share per quarter" in page) == (True, True)
    assert "by path (a lead only: it may be random)" in page


def test_a_hotspot_is_named_by_where_its_files_are_today(tmp_path):
    made, body = Import(tmp_path / "r.git"), "".join(f"step_{line}();\n" for line in range(20))
    deep = "core/src/main/java/org/widget/instrument/binder/httpcomponents/client"
    made.commit("Start", {"old/a.c": body, "gone/b.c": "b();\n", "calm/c.c": "c();\n"})
    made.commit("Fix the crash", {"calm/c.c": "fixed();\n"})
    for step in range(8):
        made.commit("Fix the crash", {"gone/b.c": f"fixed_{step}();\n"})
    made.commit("Remove the old backend", {"gone/b.c": None})
    for place, folder in enumerate(["old", "middle", deep]):
        for step in range(10):
            text = f"{body}fixed_{place}_{step}();\n"
            made.commit("Fix the crash", {f"{folder}/a.c": text})
        if folder != deep:
            made.commit("Move the code", {f"{folder}/a.c": None, f"{['middle', deep][place]}/a.c": text})
    made.finish()
    analysis = sm.analyze(made.path)
    assert [(one.name, one.secondary, one.judged) for one in analysis.traced.hotspots] == [(deep, 29, 30)]
    assert "…/main/java/org/widget/instrument/binder/httpcomponents/client " in analysis.render("text")


def link(defect, kind, basis="recorded"):
    return CauseLink(defect, "c", basis, kind == "fix", "link", kind, day(0), None, "", "", "", "")


def test_a_defect_counts_once_and_is_secondary_if_any_cause_was_a_fix():
    kinds = [("a", "update"), ("a", "fix"), ("b", "fix"), ("b", "update"), ("c", "update"), ("d", "unknown")]
    counts = count_causes([link(*one) for one in kinds])
    assert (counts.known_cause, counts.secondary, counts.updates, counts.unknown) == (4, 2, 1, 1)
    assert (counts.judged, counts.share, counts.total) == (3, 2 / 3, 2)


def test_causes_that_cannot_be_told_give_no_share():
    counts = count_causes([link("a", "unknown")])
    assert (counts.known_cause, counts.unknown, counts.judged, counts.secondary) == (1, 1, 0, 0)
    assert (counts.updates, counts.share, counts.low, counts.high) == (0, None, None, None)


@pytest.mark.parametrize(("judged", "is_enough"), [(29, False), (30, True)])
def test_a_percentage_takes_thirty_judged_defects(judged, is_enough):
    assert count_causes([link(str(n), "update") for n in range(judged)]).is_enough is is_enough


def test_each_basis_brings_its_own_errors_into_the_interval():
    """The figures are those of test_share.py."""
    links = [link(str(n), "fix" if n < 20 else "update", ("recorded", "inferred")[n % 2]) for n in range(100)]
    counts = count_causes([*links, link("x", "unknown")], 400)
    assert (counts.low, counts.high) == pytest.approx((0.0856, 0.2899), abs=1e-4)


def test_delays_chains_and_quarters_of_a_known_tracker(tmp_path):
    """Bug 1's fix causes 2, whose fix causes 3 and 4; the fix of 3 causes 5. A task causes 7."""
    days = {1: 0, 2: 10, 3: 30, 4: 50, 5: 110, 7: 200}
    causes = {2: 1, 3: 2, 4: 2, 5: 3, 7: 6}
    issues = [jira_issue(6, day(0), "Task", "Fixed")]
    for number, created in days.items():
        broken_by = {"name": "Regression", "inward": "is broken by"}
        links = [{"type": broken_by, "inwardIssue": {"key": f"WID-{causes[number]}"}}] if number > 1 else []
        resolved = jira_time(day(created))
        issues.append(
            jira_issue(number, day(created), "Bug", "Fixed", issuelinks=links, resolutiondate=resolved)
        )
    traced = sm.analyze(write_lines(tmp_path / "i.jsonl", issues)).traced
    assert [one.delay_days for one in traced.links if one.secondary] == [10, 20, 40, 80]
    assert traced.delay_days == {"low": 17.5, "median": 30, "high": 50}
    assert traced.chains == (("WID-1", "WID-2", "WID-3", "WID-5"), ("WID-1", "WID-2", "WID-4"))
    assert [(one.start, one.total, one.judged, one.share) for one in traced.quarters] == [
        (date(2020, 1, 1), 3, 3, 1),
        (date(2020, 4, 1), 1, 1, 1),
        (date(2020, 7, 1), 0, 1, 0),
    ]
    assert (traced.basis, traced.fixes, traced.bad_fixes, traced.bad_fix_rate) == ("recorded", 6, 3, 0.5)
    assert traced.secondary_times == [day(10), day(30), day(50), day(110)]


def test_the_bad_fix_rate_is_followed_to_the_end_of_the_observation(tmp_path):
    """Ten of 40 old fixes fail after 60 days. Another 40 are too young for that, until the time goes on."""
    issues = [jira_issue(n, day(0 if n <= 40 else 100), resolution="Fixed") for n in range(1, 81)]
    for n in range(1, 11):
        link = {"type": {"name": "Regression", "inward": "is broken by"}, "inwardIssue": {"key": f"WID-{n}"}}
        issues.append(jira_issue(100 + 2 * n, day(60), issuelinks=[link]))
    path = write_lines(tmp_path / "i.jsonl", issues)
    for until, rate in ((None, 0.25), ("2021-12-31", 0.125)):
        assert sm.analyze(path, observed_until=until).traced.bad_fix_rates[1].rate == pytest.approx(rate)


@pytest.fixture(scope="module")
def two_bases(tmp_path_factory):
    """Blame names a fix for 40 of 200 fixes, and for 40 of 200 other changes. Trailers do for 60 of 100."""
    made = Import(tmp_path_factory.mktemp("bases") / "r.git")
    names = [f"src/{n}.c" for n in range(500)]
    made.commit("Start", dict.fromkeys(names, "start();\n"))
    by_fix = [n % 5 < (3 if n >= 400 else 1) for n in range(500)]
    # Each cause adds a file, so that it has no cause itself.
    for n, name in enumerate(names):
        made.commit("Fix the crash" if by_fix[n] else "Add a part", {f"{name}.c": f"first({n});\n"})
    hashes = made.finish()
    for n, name in enumerate(names):
        message = ("Fix the crash", "Add an option", f"Fix the crash\n\nFixes: {hashes[n + 2]}")[n // 200]
        made.commit(message, {f"{name}.c": f"second({n});\n"})
    made.finish()
    return made.path


def test_the_baseline_is_held_against_blame_alone(two_bases):
    analysis = sm.analyze(two_bases)
    assert (analysis.headline.total, analysis.headline.judged) == (100, 300)
    assert (analysis.traced.blamed.secondary, analysis.traced.blamed.judged) == (40, 200)
    assert (analysis.headline.baseline, analysis.headline.against_baseline) == (
        pytest.approx(0.2, abs=0.04),
        "like",
    )
    assert "against 20% by blame alone" in analysis.to_dict()["headline"]["text"]


def test_a_sample_of_blame_is_weighted(two_bases):
    whole = sm.analyze(two_bases).traced
    samples = [sm.analyze(two_bases, blame_limit=100, seed=seed).traced for seed in range(4)]
    assert sum(one.share for one in samples) / 4 == pytest.approx(whole.share, abs=0.04)
    assert sum(one.bad_fix_rate for one in samples) / 4 == pytest.approx(whole.bad_fix_rate, rel=0.15)
    assert all(one.low < whole.share < one.high for one in samples)


def test_with_the_code_a_curve_is_never_the_headline(tmp_path):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {f"src/{n}.c": "start();\n" for n in range(29)})
    months = [month for month, count in enumerate([9, 7, 5, 3, 2, 1, 1, 0, 0, 0, 0, 1]) for _ in range(count)]
    for n, month in enumerate(months):
        made.commit("Fix the crash", {f"src/{n}.c": "fixed();\n"}, when=35 + 30.5 * month + n / 100)
    made.finish()
    analysis = sm.analyze(made.path, interval="month")
    assert analysis.whole.estimator
    assert (analysis.headline.basis, analysis.headline.total, analysis.headline.judged) == ("inferred", 0, 29)
