"""Why the signs of a change make it a fix, or do not, in words."""

from __future__ import annotations

from secdef_miner.tracing.fix_rule.verdicts import Verdict
from secdef_miner.tracing.fix_rule.weights import WEIGHTS

_MOST_SIGNS = 3
_LEAST_WEIGHT = 0.25
_WORDS = {
    "fix": "'fix'",
    "bug": "a bug",
    "failure": "a crash, leak or the like",
    "wrong": "something wrong",
    "rightly": "doing it right",
    "trouble": "a failure",
    "troubles": "trouble",
    "error": "an error",
    "missing": "something missing",
    "avoid": "avoiding something",
    "ensure": "making sure",
    "handle": "handling or checking",
    "condition": "a condition",
    "edge": "an edge case",
    "cause": "cause and effect",
    "report": "a report",
    "platform": "a build or a platform",
    "add": "adding",
    "allow": "allowing",
    "tidy": "tidying",
    "remove": "removing",
    "improve": "improving",
    "update": "updating",
    "prose": "docs or spelling",
    "lint": "lint or types",
    "warning": "warnings",
    "test": "tests",
}
_PLACES = {
    "title": "the title speaks of {}",
    "opens": "the title opens with {}",
    "body": "the body speaks of {}",
    "commits": "its commits speak of {}",
    "first-commit": "its first commit says {}",
    "branch": "the branch's name says {}",
    "fix-of": "it is a fix of {}",
}
_OTHERS = {
    "said": "the title names a fix or a fault",
    "title:fix": "the title names a fix or a fault",
    "opens:fix": "the title names a fix or a fault",
    "type:fix": "its type is fix",
    "type:feature": "its type is a feature",
    "type:upkeep": "its type is upkeep",
    "type:unshipped": "its type is docs, tests or tooling",
    "fixes-issue": "it says that it fixes an issue",
    "fixes-issue-only": "it says that it fixes an issue",
    "title:fixes-issue": "it says that it fixes an issue",
    "bug-trailer": "it names a bug report",
    "patch:size": "the patch's size",
    "patch:large": "the patch's size",
    "patch:files": "it changes many files",
    "patch:removing": "it mostly removes lines",
    "patch:adding": "it mostly adds lines",
    "patch:only-strings": "it changes only strings",
    "patch:new-file": "it adds a file",
    "patch:tests": "it changes tests too",
    "patch:docs": "it changes docs too",
    "patch:build-only": "it changes only the build",
    "patch:scripts-only": "it changes only scripts",
}


def explained(verdict: Verdict) -> str:
    if verdict.signs is None:
        return verdict.why
    worth: dict[str, float] = {}
    for name, strength in verdict.signs.items():
        words = in_words(name)
        worth[words] = worth.get(words, 0) + WEIGHTS.get(name, 0) * strength
    strongest = sorted(worth, key=lambda words: (-abs(worth[words]), words))
    parts = [f"The chance of a fix is {verdict.chance:.0%}."]
    for lead, side in (("For", 1), ("Against", -1)):
        if named := [words for words in strongest if side * worth[words] >= _LEAST_WEIGHT][:_MOST_SIGNS]:
            parts.append(f"{lead}: {'; '.join(named)}.")
    return " ".join(parts)


def in_words(sign: str) -> str:
    sign = sign.removeprefix("said+")
    place, _, kind = sign.partition(":")
    return _OTHERS.get(sign) or _PLACES[place].format(_WORDS[kind])
