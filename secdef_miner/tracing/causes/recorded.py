"""Gathering the causes that people have put on record."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from secdef_miner.counting.vocabulary import vocabulary, words
from secdef_miner.defects import Defect, Link
from secdef_miner.history import Commit
from secdef_miner.moved import old_names_of
from secdef_miner.tracing.causes.lookup import UNKNOWN, Cause, Causes
from secdef_miner.tracing.changes.issues import FORGES, SLACK
from secdef_miner.tracing.changes.references import may_refer
from secdef_miner.tracing.changes.statements import stated_causes

_TO_CAUSE = vocabulary(
    "is broken by, broken by, was broken by, is caused by, caused by, was caused by, is introduced by, "
    "was introduced by, introduced by, is regressed by, regressed by, is a regression from"
)
_FROM_CAUSE = vocabulary("breaks, causes, introduces, regresses")
#: A CSV export names a link's type and direction, and not its phrase.
_CAUSE_TYPES = ("regression", "problem incident")


class Finding(NamedTuple):
    defect: Defect
    cause: Cause
    evidence: str  # "link", "trailer", "statement" or "blame"


def recorded(defects: Sequence[Defect], causes: Causes, phrases: Sequence[str]) -> list[Finding]:
    """The strongest kind of record that a defect has decides: a link, then a trailer, then a statement."""
    extra = frozenset(map(words, phrases))
    blamed_on = defaultdict(list)
    for record in causes.join.records.values():
        for link in record.links:
            if _reads(link, _FROM_CAUSE, "outward"):
                blamed_on[link.target].append(record)
    findings = []
    for defect in defects:
        if not (
            defect.links
            or defect.body
            or defect.id in blamed_on
            or may_refer(defect.title)
            or _has_fixes(defect, causes)
        ):
            continue
        linked = [
            causes.of_key(link.target, link.target_type, defect)
            for link in defect.links
            if _reads(link, _TO_CAUSE, "inward") or (extra and _is_named(link, extra))
        ]
        linked += map(causes.of_record, blamed_on.get(defect.id, ()))
        ways = ("link", linked), ("trailer", _trailed(defect, causes)), ("statement", _stated(defect, causes))
        for evidence, named in ways:
            if found := _distinct(named, defect, causes):
                findings += [Finding(defect, cause, evidence) for cause in found]
                break
    return findings


def _has_fixes(defect: Defect, causes: Causes) -> bool:
    return defect.id in causes.join.commits or defect.id in causes.join.pulls


def _reads(link: Link, phrases: frozenset[str], direction: str) -> bool:
    built_in = _CAUSE_TYPES[bool(link.phrase) :]  # whose phrases Jira translates
    return words(link.phrase) in phrases or words(link.kind) in [f"{kind} {direction}" for kind in built_in]


def _is_named(link: Link, names: frozenset[str]) -> bool:
    return not names.isdisjoint(
        (words(link.phrase), words(link.kind), words(link.kind).removesuffix(" inward"))
    )


def _fix_commits(defect: Defect, causes: Causes) -> list[Commit]:
    """Those that name the defect; and where that is a whole change, all of its commits."""
    named = causes.join.commits.get(defect.id, [])
    if causes.index is None or causes.defects_are_commits:
        return named
    whole = (commit for commit in named if causes.tracker == "git" or len(commit.parents) > 1)
    return list({one.hash: one for one in (*named, *chain(*map(causes.index.family, whole)))}.values())


def _trailed(defect: Defect, causes: Causes) -> Iterator[Cause | None]:
    if causes.index and causes.judge:
        for commit in _fix_commits(defect, causes):
            patch = causes.judge.patches.get(commit.hash)
            # A pull request may mend its docs too, and name the cause of that.
            if commit in causes.join.commits[defect.id] or patch is None or patch.substantial:
                for trailer in causes.index.trailers.get(commit.hash, ()):
                    yield causes.of_hash(trailer.hash, trailer.subject, defect)


def _stated(defect: Defect, causes: Causes) -> Iterator[Cause | None]:
    """In the report, and in the pull requests and commits that fix it."""
    join = causes.join
    pulls = (join.records[number] for number in join.pulls.get(defect.id, ()) if number in join.records)
    of_fixes = [f"{pull.title}\n\n{pull.body}" for pull in pulls]
    of_fixes += [f"{commit.subject}\n\n{commit.body}" for commit in _fix_commits(defect, causes)]
    named = stated_causes(f"{defect.title}\n\n{defect.body}")
    named += [reference for text in of_fixes for reference in stated_causes(text, in_fix=True)]
    for reference in dict.fromkeys(named):
        yield causes.named(reference, defect)


def _distinct(named: Iterable[Cause | None], defect: Defect, causes: Causes) -> list[Cause]:
    """Without the defect's own fix, and what came after it. A hash beside its pull request is one change."""
    index, changes = causes.index, {}
    for cause in named:
        if cause is None or is_own_fix(cause, defect, causes):
            continue
        if cause.earliest and cause.earliest > defect.created + SLACK:
            causes.too_late += 1
            continue
        merged = causes.join.merged.get(cause.id) if causes.tracker in FORGES else None
        changes[cause.id] = cause, merged
    return [
        cause
        for cause, merged in changes.values()
        if not (index and merged and any(one.hash in changes for one in index.family(merged)))
        and (cause.kind != UNKNOWN or all(other.kind == UNKNOWN for other, _ in changes.values()))
    ]


def is_own_fix(cause: Cause, defect: Defect, causes: Causes) -> bool:
    """A commit that landed together with the fix is no cause: its fault never landed."""
    if cause.id == defect.id or defect.id in causes.join.issues.get(cause.id, ()):
        return True
    if causes.defects_are_commits:
        return False
    if defect.id in cause.fixed:
        return True
    change = causes.index.change_of.get(cause.id) if causes.index else None
    return change is not None and defect.id in causes.join.issues_of(change.family)


__getattr__ = old_names_of(__name__)
