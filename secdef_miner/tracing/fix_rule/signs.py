"""The signs of whether a change is a fix, in its words and its patch. `weights.py` gives their worth."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from secdef_miner.history import Patch
from secdef_miner.tracing.changes.paths import BUILD, CODE, DOCS, TEST
from secdef_miner.tracing.fix_rule.lexicon import kind_of, kinds_in, words_of

#: Each sign that is present, with its strength: mostly 1.
Signs = dict[str, float]

#: The start of a body says why; the rest tells how.
_BODY_READ = 1200
#: "fix(parser)!: ", "BUG: ", "net/ice: ", "[core] " or "WID-12. "
_PREFIX = re.compile(
    r"\s*(?:\[(?P<tag>[^\]]{1,30})\]:?|(?:[A-Z][A-Z0-9]+-\d+|Bug \d+)\s*[.:-]?"
    r"|(?P<area>[\w./*+,-]{1,40}(?:[ ,] ?[\w./-]+)??)(?:\((?P<scope>[^)]{0,40})\))?!?:(?=\s))\s*"
)
_TYPES = {
    "fix": "fix fixes fixed bug bugfix hotfix regr regression security sec",
    "feature": "feat feature enh enhancement perf api new dep depr",
    "upkeep": "chore refactor refact maint mnt cleanup cln wip rel release",
    "unshipped": "doc docs test tests tst ci style sty lint typ types typing deps deps-dev bench examples",
}
_TYPE_OF = {word: kind for kind, words in _TYPES.items() for word in words.split()}
#: "Fixes #12" says that an issue is closed, and not that it was a bug.
_FIXES_ISSUE = re.compile(
    r"(?:fix(?<!\wfix)(?:e[sd])?|resolve[sd]?)\b:? *(?:(?:issue|bug|ticket|for) )?[(\[]?"
    r"(?:[\w./-]*#\d+|https?://\S+|(?!utf|sha|cve|iso)[a-z]{2,}-\d+\b)"
)
_BUG_TRAILER = re.compile(r"\n(?:bug|reported-(?:at|by)|bugzilla(?: id)?|coverity[ -]i\w+|cve|closes-bug):")
_TROUBLE_IN_BODY = {
    f"body:{kind}" for kind in ["fix", "bug", "failure", "wrong", "trouble", "cause", "report", "rightly"]
}
_NEUTRAL_IN_A_FIX = ("add", "allow", "remove", "update")
_MENDS_ONLY = re.compile(
    r"^(?:fix(?:e[sd]|ing)? )?"
    r"(?:(?:an?|the|some|more|minor|small|few|several|various|unit|flaky|failing|broken) )*"
    r"(?P<what>typos?|spelling|grammar|docs?|documentation|docstrings?|tests?|ci|lint(?:ing|er)?|clippy|eslint|mypy"
    r"|flake8|pep8|rubocop|formatting|whitespace|(?:code|coding) style|typing|type (?:hint|annotation)s?)"
    r"(?: (?:errors?|warnings?|issues?|failures?|fix(?:es)?))?(?:\W*$| \(| (?:in|for|on|after) )",
    re.I,
)
_OTHER_PURPOSES = {
    f"title:{kind}" for kind in ["add", "allow", "tidy", "improve", "prose", "lint", "warning", "test"]
}
_MEANS_FIX_AT_THE_START = ("correct", "corrects", "corrected", "mend", "mends", "unbreak")
_FIX_BRANCH = re.compile(r"(?<![a-z])(?:fix|fixes|bug|bugfix|hotfix)(?![a-z])", re.I)
_FIX_FOLDERS = ("fix/", "bugfix/", "hotfix/")  # any other first part may be the owner
_ADDRESS = re.compile(r"https?://\S+")


class Wording(NamedTuple):
    """What people wrote of one change."""

    title: str
    body: str = ""
    subjects: Sequence[str] = ()  # of a pull request's commits
    branch: str = ""


@lru_cache(maxsize=16)  # each step of a verdict asks again
def split_title(title: str) -> tuple[tuple[str, ...], str]:
    """The words of its prefixes, and the rest."""
    prefixes: list[str] = []
    while (found := _PREFIX.match(title)) and found.end() < len(title):
        for part in found.group("tag", "area", "scope"):
            prefixes += re.findall(r"[\w-]+", part.lower()) if part else ()
        title = title[found.end() :]
    return tuple(prefixes), title


def signs_of(wording: Wording, patch: Patch | None) -> Signs:
    signs = _in_words(wording)
    said = not signs.keys().isdisjoint(("title:fix", "type:fix", "title:bug", "title:failure", "title:wrong"))
    if said:
        signs["said"] = 1
    elif not signs.keys().isdisjoint(("type:feature", "type:upkeep")):
        # Whoever gives types would have given a fix its own.
        return {name: 1 for name in signs if name.startswith("type:")}
    if troubles := len(signs.keys() & _TROUBLE_IN_BODY):
        signs["body:troubles"] = math.sqrt(troubles)
    if patch:
        # Once the title has said it, the patch has less to add.
        signs |= {f"{'said+' if said else ''}patch:{name}": value for name, value in _in_patch(patch).items()}
    return signs


def mends_only(title: str) -> str:
    """What the title itself says is all that is mended, as in "Fix lint errors" or "docs: ..."; or ""."""
    prefixes, rest = split_title(title)
    if prefixes and _TYPE_OF.get(prefixes[0]) == "unshipped":
        return prefixes[0]
    found = _MENDS_ONLY.search(rest)
    if found and kinds_in(words_of(rest)).isdisjoint(("bug", "failure")):
        return found["what"].lower()
    return ""


def speaks_of_looks(title: str) -> bool:
    """Of spelling, comments, lint or warnings. People give such changes a Fixes: trailer too."""
    return not _in_title(title).keys().isdisjoint(("title:prose", "title:lint", "title:warning"))


def _in_words(wording: Wording) -> Signs:
    signs = _in_title(wording.title)
    if len(wording.subjects) > 1:
        others = [_in_title(subject) for subject in wording.subjects]
        for name in ("title:fix", "title:failure", "title:wrong", "opens:add"):
            signs[f"commits:{name.partition(':')[2]}"] = sum(name in one for one in others) / len(others)
        signs["first-commit:fix"] = float("title:fix" in others[0] or "type:fix" in others[0])
    elif wording.subjects and wording.subjects[0] != wording.title:
        signs = _in_title(wording.subjects[0]) | signs
    body = wording.body.lower()
    issues = 0
    if "fix" in body or "resolve" in body:
        body, issues = _FIXES_ISSUE.subn(" ", body)
    if issues:
        signs["fixes-issue"] = 1
        if signs.keys().isdisjoint(_OTHER_PURPOSES):
            signs["fixes-issue-only"] = 1
    if ":" in body and _BUG_TRAILER.search(f"\n{body}"):
        signs["bug-trailer"] = 1
    signs |= {f"body:{kind}": 1 for kind in kinds_in(words_of(_ADDRESS.sub(" ", body[:_BODY_READ])))}
    if _FIX_BRANCH.search(wording.branch.partition("/")[2] or wording.branch) or wording.branch.startswith(
        _FIX_FOLDERS
    ):
        signs["branch:fix"] = 1
    return signs


def _in_title(title: str) -> Signs:
    prefixes, rest = split_title(title)
    types = {_TYPE_OF[word] for word in prefixes if word in _TYPE_OF}
    if prefixes and _TYPE_OF.get(prefixes[0]) in ("feature", "upkeep"):
        types.discard("fix")  # as in "refactor(fix): ..."
    if "fix" in types:
        types -= {"feature", "upkeep"}  # as in "fix(api): ..."
    signs: Signs = {f"type:{kind}": 1 for kind in types}
    if "🐛" in title or ":bug:" in title:
        signs["type:fix"] = 1
    rest, issues = _FIXES_ISSUE.subn(" ", rest.lower())
    words = words_of(rest)
    if issues:
        signs["title:fixes-issue"] = 1
    signs |= {f"title:{kind}": 1 for kind in kinds_in(words)}
    if words and words[0] in _MEANS_FIX_AT_THE_START:
        signs["title:fix"] = 1
    if words and (opening := kind_of(" ".join(words[:2])) or kind_of(words[0])):
        signs[f"opens:{opening}"] = 1
    if "title:fix" in signs or "type:fix" in signs:
        # What is fixed may well be a feature or an update: these words then say nothing.
        for kind in _NEUTRAL_IN_A_FIX:
            signs.pop(f"title:{kind}", None)
            signs.pop(f"opens:{kind}", None)
        for kind in ("prose", "lint", "warning", "test"):
            if f"title:{kind}" in signs:
                signs[f"fix-of:{kind}"] = 1
    return signs


def _in_patch(patch: Patch) -> Signs:
    files, lines = patch.files, patch.added + patch.removed
    shipped = sum(files.get(role, 0) for role in (CODE, BUILD))
    signs: Signs = {
        "size": math.log1p(lines) / 2 - 1.5,
        "large": max(0.0, math.log1p(lines) - 4),
        "files": math.log(max(shipped, 1)),
        "removing": max(0.0, (patch.removed - patch.added) / (lines + 1)),
        "adding": max(0.0, (patch.added - patch.removed) / (lines + 1)),
    }
    present = {
        "only-strings": not patch.changes_logic,
        "new-file": patch.new_files > 0,
        "tests": TEST in files,
        "docs": DOCS in files,
        "build-only": CODE not in files and BUILD in files,
        "scripts-only": not shipped,
    }
    return signs | {name: 1 for name, found in present.items() if found}
