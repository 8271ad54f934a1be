import pytest
from hypothesis import given
from hypothesis import strategies as st

from secdef_miner.tracing.changes.messages import says_fix
from secdef_miner.tracing.changes.references import closed
from secdef_miner.tracing.changes.statements import excerpt, stated_causes

STATEMENTS = {
    "Regression from #123": "123",
    "This is a regression from #123, see also #77.": "123",
    "The crash was introduced in abc1234.": "abc1234",
    "introduced in abc1234": "abc1234",
    "Introduced by commit `abc1234`": "abc1234",
    "Bisected to https://github.com/acme/widget/commit/abc1234def": "abc1234def",
    "I bisected it to:\n\nhttps://github.com/acme/widget/pull/123/files": "123",
    "It doesn't start any more, probably caused by [this](https://github.com/acme/widget/pull/123).": "123",
    "Not caused by #5, but caused by #123.": "123",
    "#123 broke the build": "123",
    "PR #123 introduced a bug in the parser": "123",
    "Export fails since #123": "123",
    "This was caused by the fix for WID-12.": "WID-12",
    "The leak was\nintroduced by\nabc1234 last week.": "abc1234",
    "```\n$ git bisect bad\nabc1234 is the first bad commit\n```": "abc1234",
    "Caused by: #123": "123",
}
NO_STATEMENTS = [
    "See #123.",
    "Related to #123 and abc1234, a regression maybe.",
    "This is not a regression from #123.",
    "This isn't caused by #123.",
    "It was not introduced in abc1234.",
    "I don't think this is a regression from #123.",
    "I checked whether it was caused by #123.",
    "Is this a regression from #123?",
    "It still fails after #123.",
    "Caused by: java.io.IOException: block abc1234 of #123\n\tat org.acme.Main(Main.java:12)",
    "```\nError caused by #123\n```",
    "{code:java}\nintroduced in abc1234\n{code}",
    "<!-- If this is a regression from #123, say so -->",
    "- [ ] This is a regression from #123",
    "Name the change, e.g. regression from #123",
    "Use the option introduced in #123.",
    "#123 is broken too.",
    "git bisect good abc1234",
    "I bisected it to somewhere between abc1234 and def5678",
    "The colour #123abc is wrong since version 1234.",
]


@pytest.mark.parametrize(("text", "cause"), STATEMENTS.items())
def test_statements(text, cause):
    assert [one.value for one in stated_causes(text)] == [cause]


@pytest.mark.parametrize("text", NO_STATEMENTS)
def test_what_is_no_statement(text):
    assert stated_causes(text) == []


@given(st.lists(st.sampled_from([*STATEMENTS, *NO_STATEMENTS]), max_size=5))
def test_the_excerpt_keeps_every_statement(parts):
    text = "\r\n\r\n".join(f"So.\n{part}" for part in parts)
    assert stated_causes(excerpt(text)) == stated_causes(text)


def test_the_excerpt_keeps_no_person():
    text = "Hello from Kyiv. Bisected to abc1234, cc @octo and octo@example.org. Bye."
    assert excerpt(text) == "Bisected to abc1234, cc someone and someone"


@pytest.mark.parametrize("filler", ["a", " ", "#1 ", "was ", "[", "{code", "\n", "a/", ":\n"])
def test_long_text_is_read(filler):
    assert stated_causes(excerpt("Caused by #7.\n\nbisect " + filler * 100_000))[0].value == "7"


def test_closing_references():
    text = "Fixes #1, #2 and acme/widget#3. Closes: WID-4\nSee #5. This does not fix #6. Prefixes #7"
    assert [one.value for one in closed(text)] == ["1", "2", "3", "WID-4"]


def test_subjects_that_say_fix():
    assert all(
        map(says_fix, ["Fix the crash", "net/ice: fixed leak", "fix(ui): blank page", "Hotfix for login"])
    )
    others = [
        "Add a fixture",
        "Strip the prefix",
        'Revert "Fix the crash"',
        "Fix a typo",
        "Add fixed-size pools",
    ]
    assert not any(map(says_fix, others))
