"""What a digest leads with, and what it does not call new."""

import pytest

from repositories import Import, code
from samples import day, github_issue, write_lines
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.runner import run


@pytest.fixture
def digest_on(tmp_path, monkeypatch):
    monkeypatch.setattr("secdef_miner.report.figures.inline_svg", lambda chart, salt: "")

    def digest(number, source, setting=""):
        monkeypatch.setattr("secdef_miner.storage.clock.now", day(number).timestamp)
        (tmp_path / "secdef.toml").write_text(
            f'[[projects]]\nname = "Widget"\nsource = "{source}"\n{setting}\n'
        )
        return run(read_config(tmp_path / "secdef.toml")).digest

    return digest


@pytest.fixture
def made(tmp_path):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"src/a.c": code()})
    for step in range(40):
        made.commit("Avoid a crash" if step % 2 else "Fix the sum", {"src/a.c": code(l9=f"step({step});")})
    made.finish()
    return made


def test_new_secondary_defects_lead_and_the_largest_fixes_follow(made, digest_on):
    digest_on(41.5, "r.git")
    longer = "\n".join(f"check_{n}(input);" for n in range(25))
    fix = made.commit("Fix the overflow", {"src/a.c": code(l9=longer)}, when=45)
    hashes = made.finish()
    subject, _, lead, link, project, *look = digest_on(48.5, "r.git").splitlines()
    assert subject.endswith("1 new secondary defect, 1 new bug")
    assert lead == "- **New in Widget:** 1 secondary defect."
    assert (
        f"{hashes[fix][:12]} “Fix the overflow” may have come from the fix {hashes[41][:12]} “Avoid a crash”"
        in link
    )
    assert "Secondary so far: 98% (40 of 41 judged)" in project
    assert ("weak sign" in look[0], "adds 25 lines" in look[1]) == (True, True)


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
