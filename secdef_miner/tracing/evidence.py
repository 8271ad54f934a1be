"""Gathering the links from defects to their causes: those on record, and those that blame infers."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from secdef_miner.counting.vocabulary import vocabulary, words
from secdef_miner.defects import Defect, Link
from secdef_miner.history import History
from secdef_miner.progress import Progress
from secdef_miner.tracing.causes import UNKNOWN, Cause, Causes
from secdef_miner.tracing.joining import SLACK
from secdef_miner.tracing.references import may_refer
from secdef_miner.tracing.statements import stated_causes

_TO_CAUSE = vocabulary(
    "is broken by, broken by, was broken by, is caused by, caused by, was caused by, is introduced by, "
    "was introduced by, introduced by, is regressed by, regressed by, is a regression from"
)
_FROM_CAUSE = vocabulary("breaks, causes, introduces, regresses")
#: A CSV export names a link's type and direction, and not its phrase.
_CAUSE_TYPES = ("regression", "problem incident")
#: A defect's fix may have many commits; the first few hold the repair.
MAX_FIXES = 3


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
        linked += (causes.of_record(r) for r in blamed_on.get(defect.id, ()) if r.created <= defect.created)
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


def _trailed(defect: Defect, causes: Causes) -> Iterator[Cause | None]:
    if causes.index:
        for commit in causes.join.commits.get(defect.id, ()):
            for member in (
                commit,
                *(causes.index.members.get(commit.hash, ()) if commit.hash != defect.id else ()),
            ):
                for trailer in causes.index.trailers.get(member.hash, ()):
                    yield causes.of_hash(trailer.hash, trailer.subject, defect)


def _stated(defect: Defect, causes: Causes) -> Iterator[Cause | None]:
    """In the report, and in the pull requests and commits that fix it."""
    join = causes.join
    pulls = (join.records[number] for number in join.pulls.get(defect.id, ()) if number in join.records)
    texts = [f"{one.title}\n\n{one.body}" for one in (defect, *pulls)]
    texts += [f"{commit.subject}\n\n{commit.body}" for commit in join.commits.get(defect.id, ())]
    for reference in dict.fromkeys(one for text in texts for one in stated_causes(text)):
        yield causes.named(reference, defect)


def _distinct(named: Iterator[Cause | None] | Sequence[Cause], defect: Defect, causes: Causes) -> list[Cause]:
    """Without the defect's own fix. A hash beside its pull request's number is one change."""
    index, changes = causes.index, {}
    for cause in named:
        if (
            cause
            and cause.id != defect.id
            and defect.id not in (*cause.fixed, *causes.join.issues.get(cause.id, ()))
        ):
            merged = index.pulls.get(cause.id) if index and causes.tracker == "github" else None
            changes[cause.id] = cause, merged
    return [
        cause
        for cause, merged in changes.values()
        if not (index and merged and any(one.hash in changes for one in index.family(merged)))
        and (cause.kind != UNKNOWN or all(other.kind == UNKNOWN for other, _ in changes.values()))
    ]


def sampled(defects: Sequence[Defect], limit: int, seed: int) -> Sequence[Defect]:
    """Drawn by a hash of the id, so that the sample, and with it the cache, outlasts new defects."""
    if not 0 < limit < len(defects):
        return defects
    return sorted(defects, key=lambda defect: hashlib.sha256(f"{seed} {defect.id}".encode()).digest())[:limit]


def inferred(
    defects: Sequence[Defect], causes: Causes, history: History, progress: Progress
) -> tuple[list[Finding], int]:
    """The likeliest suspect of each defect that can have caused it; and how many fixes could not be read."""
    index = causes.index
    assert index is not None
    fixes = {d.id: sorted(causes.join.fixes_of(d), key=lambda c: c.committed)[:MAX_FIXES] for d in defects}
    distinct = {commit.hash: commit for commits in fixes.values() for commit in commits}
    suspects = history.suspects(list(distinct.values()), progress)
    findings = []
    for defect in defects:
        for hash in (hash for commit in fixes[defect.id] for hash in suspects.get(commit.hash, ())):
            commit = index.by_hash[hash]
            if causes.tracker == "git" or commit.authored <= defect.created + SLACK / 24:
                cause = causes.of_commit(commit)
                if cause.id != defect.id and (causes.tracker == "git" or defect.id not in cause.fixed):
                    findings.append(Finding(defect, cause, "blame"))
                    break
    return findings, len(distinct) - len(suspects)
