"""What a digest leads with, and what it does not call new."""

from dataclasses import replace

import pytest

from repositories import Import, code
from samples import day, github_issue, write_lines
from secdef_miner.defects import Notice
from secdef_miner.history import Commit
from secdef_miner.scheduled import runner
from secdef_miner.scheduled.config import read_config
from secdef_miner.storage.proofs import Proof, save
from secdef_miner.tracing.verdicts import HEADER

QUIET = ["- **A quiet week:** nothing new in Widget."]


@pytest.fixture
def run_on(tmp_path, monkeypatch):
    monkeypatch.setattr("secdef_miner.scheduled.pages.write_reports", lambda *arguments: "")
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")

    def run(number, source, setting=""):
        monkeypatch.setattr("secdef_miner.storage.clock.now", day(number).timestamp)
        (tmp_path / "secdef.toml").write_text(
            f'[[projects]]\nname = "Widget"\nsource = "{source}"\n{setting}\n'
        )
        outcome = runner.run(read_config(tmp_path / "secdef.toml"))
        assert outcome.failures == []
        return outcome

    return run


@pytest.fixture
def digest_on(run_on):
    return lambda *arguments: run_on(*arguments).digest


@pytest.fixture
def alter(monkeypatch):
    """Passes each later analysis through a function."""
    analyze = runner.analyze_dataset
    return lambda change: monkeypatch.setattr(runner, "analyze_dataset", lambda *a: change(analyze(*a)))


def with_blame_confidence(by_title):
    def change(analysis):
        links = tuple(
            replace(link, confidence=by_title.get(link.defect_title, 0.2))
            if link.basis == "inferred"
            else link
            for link in analysis.traced.links
        )
        return replace(analysis, traced=replace(analysis.traced, links=links))

    return change


def body(digest):
    return digest.splitlines()[2:]


@pytest.fixture
def made(tmp_path):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"src/a.c": code()})
    for step in range(40):
        made.commit("Avoid a crash" if step % 2 else "Fix the sum", {"src/a.c": code(l9=f"step({step});")})
    made.finish()
    return made


def add_bugs(made, when, *, primary=0, secondary=0):
    """Adds fixes of new features, and then fixes of those fixes."""
    for n in range(primary):
        made.commit("Add a part", {f"src/p{when}_{n}.c": f"start_{when}_{n}();\n"}, when=when)
        made.commit("Fix a crash", {f"src/p{when}_{n}.c": f"check_{when}_{n}();\n"}, when=when)
    for n in range(secondary):
        made.commit("Fix the sum", {f"src/p{when}_0.c": f"again_{when}_{n}();\n"}, when=when)
    made.finish()


@pytest.fixture
def fifth(tmp_path):
    """A repository in which 10 of 50 bugs are secondary."""
    made = Import(tmp_path / "r.git")
    add_bugs(made, 1, primary=40, secondary=10)
    return made


def test_the_surest_links_lead_and_possibilities_are_counted(made, digest_on, alter):
    alter(with_blame_confidence({"Fix the carry": 0.9, "Fix the sign": 0.5}))
    digest_on(41.5, "r.git")
    longer = "\n".join(f"check_{n}(input);" for n in range(25))
    named = made.finish()[41]
    made.commit(f"Fix the overflow\n\nFixes: {named}", {"src/a.c": code(l9=longer)}, when=45)
    for title in ("Fix the carry", "Fix the guess", "Fix the sign"):
        made.commit(title, {"src/a.c": code(l9=f"{title[8:]}();")}, when=46)
    made.finish()
    digest = digest_on(48.5, "r.git")
    lead, recorded, carry, sign, project, *look = body(digest)
    assert digest.splitlines()[0].endswith("1 new secondary defect, 2 likely secondary defects, 4 fixes")
    assert lead == "- **New in Widget:** 1 secondary defect and 2 likely secondary defects."
    assert f"“Fix the overflow” was caused by the fix {named[:12]} “Avoid a crash” (recorded)" in recorded
    assert ("“Fix the carry” was likely caused by" in carry, "90% sure" in carry) == (True, True)
    assert "“Fix the sign” was likely caused by" in sign
    assert project.endswith(
        "4 fixes landed in 7 days. 1 other bug was possibly caused by a fix; see the report."
    )
    assert "“Fix the guess” was" not in digest
    assert ("weak sign" in look[0], "adds 25 lines" in look[1]) == (True, True)


def test_a_possibility_that_a_verdict_establishes_is_news_once(made, digest_on, alter, tmp_path):
    alter(with_blame_confidence({}))
    hashes, setting = made.finish(), 'verdicts = "v.csv"'
    (verdicts := tmp_path / "v.csv").write_text(f"{HEADER}\n")
    assert "7 bugs were possibly caused by a fix" in digest_on(41.5, "r.git", setting)
    verdicts.write_text(f"{HEADER}\n{hashes[41]},caused-by,{hashes[40]},\n")
    digest = digest_on(48.5, "r.git", setting)
    assert digest.splitlines()[0].endswith(": 1 earlier link established")
    assert f"{hashes[41][:12]} “Avoid a crash” was caused by the fix {hashes[40][:12]}" in digest
    assert body(digest_on(55.5, "r.git", setting)) == QUIET


def test_a_possibility_that_a_test_proves_is_news_once(made, digest_on, alter):
    alter(with_blame_confidence({}))
    hashes = made.finish()
    digest_on(41.5, "r.git")
    root = [Commit(hashes[1], (), day(1), day(1), "", "")]
    save(Proof(hashes[41], "regression", hashes[40], landed=hashes[41]), root, "r")
    lead, link, _ = body(digest_on(48.5, "r.git"))
    assert lead.startswith("- **Established in Widget:**")
    assert link.endswith(f"was caused by the fix {hashes[40][:12]} “Fix the sum” (proven by a test)")
    assert body(digest_on(55.5, "r.git")) == QUIET


def test_the_recent_share_is_told_at_first_and_when_it_has_moved(fifth, digest_on):
    assert "share is 20% in the last 12 months (10 of 50 judged)" in digest_on(2, "r.git")
    add_bugs(fifth, 8, primary=1, secondary=2)
    assert "share" not in digest_on(9, "r.git")
    add_bugs(fifth, 15, primary=1, secondary=3)
    assert "26% in the last 12 months (15 of 57 judged), up from 20% on 2020-01-03" in digest_on(16, "r.git")
    assert body(digest_on(100, "r.git")) == QUIET


def test_an_alert_is_told_when_it_starts_and_ends_and_its_exit_code_lasts(fifth, run_on, tmp_path):
    setting = "max_recent_share = 0.2"
    assert run_on(2, "r.git", setting).exit_code == 0
    add_bugs(fifth, 8, primary=3, secondary=1)
    started, standing = run_on(9, "r.git", setting), run_on(16, "r.git", setting)
    assert (started.exit_code, standing.exit_code, standing.alerts) == (3, 3, started.alerts)
    assert "Alert: The secondary share of the last 12 months is 20.4%" in started.digest
    assert standing.digest.splitlines()[0].endswith("no new bugs")
    assert body(standing.digest) == [
        "- **A quiet week:** nothing new in Widget (still on alert for the recent share since 2020-01-10)."
    ]
    assert "Alert: The secondary share" in (tmp_path / "reports/index.html").read_text()
    add_bugs(fifth, 22, primary=6)
    ended = run_on(23, "r.git", setting)
    assert (ended.exit_code, "Alert ended: the recent share" in ended.digest) == (0, True)
    assert "share is 18%" in ended.digest
    assert body(run_on(30, "r.git", setting).digest) == QUIET


def test_an_alert_that_a_setting_lifts_is_no_success(fifth, digest_on):
    digest_on(2, "r.git", "max_recent_share = 0.1")
    digest = digest_on(9, "r.git", "max_recent_share = 0.5")
    assert ("lifted after a change of the settings" in digest, "Alert ended" in digest) == (True, False)


def test_an_upgrade_is_no_change_in_the_project(fifth, run_on, alter, monkeypatch):
    def as_an_older_version(analysis):
        return replace(
            analysis,
            defects=analysis.defects[5:],
            traced=replace(analysis.traced, links=()),
            headline=replace(analysis.headline, recent=replace(analysis.headline.recent, share=0.5)),
            direction=replace(analysis.direction, verdict="better"),
        )

    setting = "max_secondary_share = 0.1"
    alter(as_an_older_version)
    with monkeypatch.context() as patch:
        patch.setattr("secdef_miner.scheduled.news.METHOD_VERSION", 0)
        run_on(2, "r.git", setting)
    alter(lambda analysis: replace(analysis, warnings=(Notice("new-check", "Something is odd."),)))
    for number in (9, 16):
        outcome = run_on(number, "r.git", setting)
        (line,) = body(outcome.digest)
        assert (outcome.exit_code, "nothing new in Widget (still on alert" in line) == (3, True)


def test_an_alert_that_comes_with_an_upgrade_says_so(fifth, run_on, monkeypatch):
    run_on(2, "r.git")
    monkeypatch.setattr("secdef_miner.scheduled.news.__version__", "99")
    outcome = run_on(9, "r.git", "max_recent_share = 0.1")
    assert (outcome.exit_code, "appears with the upgrade of secdef" in outcome.digest) == (3, True)
    assert outcome.digest.splitlines()[0].endswith("no new bugs")


def test_another_rule_makes_no_old_fix_new(made, digest_on):
    digest_on(41.5, "r.git", 'fix_rule = "wide"')
    assert digest_on(48.5, "r.git").splitlines()[0].endswith("no new bugs")


def test_a_first_digest_does_not_call_old_bugs_new(tmp_path, digest_on):
    issues = [github_issue(number) for number in range(1, 60)]
    issues[-1]["body"] = "Regression from #3"
    write_lines(tmp_path / "i.jsonl", issues)
    digest = digest_on(900, "i.jsonl")
    assert digest.splitlines()[0].endswith("no new bugs")
    assert "0 new bugs and 0 fixed." in digest
    assert "59 bugs in all" in digest
