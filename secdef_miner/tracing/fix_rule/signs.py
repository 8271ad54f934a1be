"""The signs of a fix in a change's words and patch, their weights, and their names in plain words.

The signs are the features of a logistic regression, which is fitted to model-labelled changes.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from secdef_miner.history import Patch
from secdef_miner.tracing.changes.paths import BUILD, CODE, DOCS, TEST
from secdef_miner.tracing.fix_rule.lexicon import kind_of, kinds_in, words_of
from secdef_miner.tracing.fix_rule.symptoms import states_behaviour, states_expectation, states_symptom
from secdef_miner.tracing.fix_rule.translation import in_english
from secdef_miner.tracing.fix_rule.weights import BIAS, WEIGHTS

#: Each sign that is present, with its strength, which is 1 for most.
Signs = dict[str, float]

#: Only this many characters of a body are read. Its start says why, and the rest says how.
_BODY_READ = 1200
#: Likewise of a title, which is the whole message where that has no line break.
_TITLE_READ = 500
_WIDE_PUNCTUATION = str.maketrans({"：": ": ", "（": "(", "）": ")", "【": "[", "】": "]", "＃": "#"})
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
    r"(?:[\w./-]{0,200}#\d+|https?://\S+|(?!utf|sha|cve|iso)[a-z]{2,}-\d+\b)"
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
    r"|flake8|pep8|rubocop|checkstyle|findbugs|spotbugs|pmd|javadocs?|generics?|formatting"
    r"|whitespace|(?:code|coding) style|typing|type (?:hint|annotation)s?)"
    r"(?: (?:errors?|warnings?|issues?|failures?|fix(?:es)?))?(?:\W*$|:| \(| (?:in|for|on|after) )"
    r"|^fix(?:e[sd]|ing)? (?:\w+ )?(?P<docs>javadoc)",
    re.I,
)
_UPKEEP = frozenset(
    ("typo", "typos", "doc", "docs", "documentation", "readme", "test", "tests", "lint", "eslint")
)
_KINDS_OF_UPKEEP = {"fix", "error", "wrong", "rightly", "update", "prose", "lint", "test"}
_SAYS_FAULT = ("title:fix", "type:fix", "title:bug", "title:failure", "title:wrong", "symptom")
_OTHER_PURPOSES = {
    f"title:{kind}" for kind in ["add", "allow", "tidy", "improve", "prose", "lint", "warning", "test"]
}
_MEANS_FIX_AT_THE_START = ("correct", "corrects", "corrected", "correction", "mend", "mends", "unbreak")
#: What else may stand in a title that only says "Fixes #12 and #13".
_JOINING, _LETTERS = frozenset(("and", "also", "this", "gh")), re.compile(r"[^\W\d]+")
_ONLY_TICKET = re.compile(r"\W{0,3}(?:(?:jira|pr|issue|ticket|bug)\W{0,3})?(?:[a-z]{2,20}-)?\d+\W{0,3}", re.I)
_OTHER_LINE = re.compile(r"\w+(?:-\w+)+:")
_TICKET = re.compile(r"\b(?:(?!UTF|SHA|ISO|RFC|CVE|GH)[A-Z]{2,20}-|(?i:bug)[ #-]{1,2})\d")
_SHAPE_OF_TICKET = ("size", "tests", "new-file")
_FIX_BRANCH = re.compile(r"(?<![a-z])(?:fix|fixes|bug|bugfix|hotfix)(?![a-z])", re.I)
_FIX_FOLDERS = ("fix/", "bugfix/", "hotfix/")  # any other first part may be the owner
_ADDRESS = re.compile(r"https?://\S+")


class Wording(NamedTuple):
    """What people wrote of one change."""

    title: str
    body: str = ""
    subjects: Sequence[str] = ()  # of a pull request's commits
    branch: str = ""


@lru_cache(maxsize=16)  # several steps of one classification split the same title
def split_title(title: str) -> tuple[tuple[str, ...], str]:
    """The words of a title's prefixes, such as "fix(parser):", and the rest of the title."""
    prefixes: list[str] = []
    title = title[:_TITLE_READ].translate(_WIDE_PUNCTUATION)
    while (found := _PREFIX.match(title)) and found.end() < len(title):
        for part in found.group("tag", "area", "scope"):
            prefixes += re.findall(r"[\w-]+", in_english(part) or part.lower()) if part else ()
        title = title[found.end() :]
    return tuple(prefixes), title


def types_of(prefixes: Sequence[str]) -> set[str]:
    """The types, such as "fix" or "feature", that a title's prefixes give it."""
    return {_TYPE_OF[word] for word in prefixes if word in _TYPE_OF}


def signs_of(wording: Wording, patch: Patch | None) -> Signs:
    """The signs in what people wrote about a change, and in its patch where that is known."""
    signs = _in_wording(wording)
    said = not signs.keys().isdisjoint(_SAYS_FAULT)
    if said:
        signs["said"] = 1
    elif not signs.keys().isdisjoint(("type:feature", "type:upkeep")):
        # A project that gives its changes types would have typed a fix as one.
        return {name: 1 for name in signs if name.startswith("type:")}
    if troubles := len(signs.keys() & _TROUBLE_IN_BODY):
        signs["body:troubles"] = math.sqrt(troubles)
    if patch:
        shape = _in_patch(patch)
        if "ticket" in signs and not said:  # the patch's shape then tells a bug's ticket from a feature's
            signs |= {f"ticket+patch:{name}": shape[name] for name in _SHAPE_OF_TICKET if name in shape}
        # Where the title says that it is a fix, the patch's signs have weights of their own.
        signs |= {f"{'said+' if said else ''}patch:{name}": value for name, value in shape.items()}
    return signs


def mends_only(title: str) -> str:
    """The upkeep that a title says is all it does, as in "Fix lint errors" or "docs: ..."; or ""."""
    prefixes, rest = split_title(title)
    if prefixes and _TYPE_OF.get(prefixes[0]) == "unshipped":
        return prefixes[0]
    if translated := in_english(rest):
        # The order of words differs between languages, so it counts only which kinds of them are there.
        words = words_of(translated)
        if kinds_in(words) <= _KINDS_OF_UPKEEP and (what := _UPKEEP.intersection(words)):
            return min(what)
    found = _MENDS_ONLY.search(rest)
    if found and kinds_in(words_of(rest)).isdisjoint(("bug", "failure")):
        return (found["what"] or found["docs"]).lower()
    return ""


def speaks_of_looks(title: str) -> bool:
    """Whether a title is about spelling, comments, lint or warnings. Such changes get trailers too."""
    return not _in_title(title).keys().isdisjoint(("title:prose", "title:lint", "title:warning"))


def _in_wording(wording: Wording) -> Signs:
    signs = _in_title(_whole_title(wording))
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
    if (issues or "title:fixes-issue" in signs) and signs.keys().isdisjoint(_OTHER_PURPOSES):
        signs["fixes-issue-only"] = 1
    if ":" in body and _BUG_TRAILER.search(f"\n{body}"):
        signs["bug-trailer"] = 1
    body = _ADDRESS.sub(" ", body[:_BODY_READ])
    if not body.isascii() or in_english(wording.title):
        body = in_english(body) or body
    signs |= {f"body:{kind}": 1 for kind in kinds_in(words_of(body))}
    if _FIX_BRANCH.search(wording.branch.partition("/")[2] or wording.branch) or wording.branch.startswith(
        _FIX_FOLDERS
    ):
        signs["branch:fix"] = 1
    return signs


def _whole_title(wording: Wording) -> str:
    """The title with the body's first line, where it only names a ticket or its sentence goes on there."""
    title, line = wording.title, wording.body.lstrip().partition("\n")[0]
    if (
        line
        and not wording.subjects
        and (_ONLY_TICKET.fullmatch(title[:_TITLE_READ]) or title.endswith((":", ",")))
    ):
        return f"{title.rstrip(':')}: {line}" if not _OTHER_LINE.match(line) else title
    return title


def _in_title(title: str) -> Signs:
    prefixes, rest = split_title(title)
    types = types_of(prefixes)
    if prefixes and _TYPE_OF.get(prefixes[0]) in ("feature", "upkeep"):
        types.discard("fix")  # as in "refactor(fix): ..."
    if "fix" in types:
        types -= {"feature", "upkeep"}  # as in "fix(api): ..."
    signs: Signs = {f"type:{kind}": 1 for kind in types}
    if "🐛" in title or ":bug:" in title:
        signs["type:fix"] = 1
    rest, issues = _FIXES_ISSUE.subn(" ", rest.lower())
    words = words_of(in_english(rest) or rest)
    says_only_fixes = issues and _JOINING.issuperset(_LETTERS.findall(rest))
    if issues:
        signs["title:fixes-issue"] = 1
    signs |= {f"title:{kind}": 1 for kind in kinds_in(words)}
    if words and words[0] in _MEANS_FIX_AT_THE_START:
        signs["title:fix"] = 1
    if says_only_fixes:
        signs["title:fix"] = signs["opens:fix"] = 1
    if _TICKET.search(title):
        signs["ticket"] = 1
    if states_symptom(words):
        signs["symptom"] = 1
    elif states_expectation(words):
        signs["expectation"] = 1
    elif states_behaviour(words):
        signs["behaviour"] = 1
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


def probability(signs: Mapping[str, float]) -> float:
    """The probability that a change with these signs is a fix."""
    log_odds = BIAS + math.fsum(WEIGHTS.get(name, 0) * strength for name, strength in signs.items())
    return 1 / (1 + math.exp(-log_odds))


def threshold(signs: Mapping[str, float]) -> float:
    """The probability from which a change counts as a fix. It is lower where the title says that it is."""
    return 0.35 if "said" in signs else 0.45


def explained(signs: Mapping[str, float]) -> str:
    """The probability of a fix, with the three strongest signs for and against it."""
    log_odds: dict[str, float] = {}
    for name, strength in signs.items():
        words = in_words(name)
        log_odds[words] = log_odds.get(words, 0) + WEIGHTS.get(name, 0) * strength
    strongest = sorted(log_odds, key=lambda words: (-abs(log_odds[words]), words))
    parts = [f"The probability of a fix is {probability(signs):.0%}."]
    for lead, side in (("For", 1), ("Against", -1)):
        if named := [words for words in strongest if side * log_odds[words] >= _WORTH_NAMING][:3]:
            parts.append(f"{lead}: {'; '.join(named)}.")
    return " ".join(parts)


def in_words(sign: str) -> str:
    sign = sign.rpartition("+")[2]
    place, _, kind = sign.partition(":")
    return _OTHERS.get(sign) or _PLACES[place].format(_WORDS[kind])


_WORTH_NAMING = 0.25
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
    "symptom": "the title states a symptom",
    "expectation": "the title says what should happen",
    "behaviour": "the title says what something does",
    "ticket": "the title names a ticket",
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
