"""Gathering the `Details` of a report, from what tracing has found and from the repository."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from datetime import datetime
from typing import NamedTuple

from secdef_miner.analysis.details import Detail, Details, LinkDetail
from secdef_miner.analysis.evidence import closers_of, link_excerpts, link_releases, why_no_cause
from secdef_miner.defects import Dataset, Defect
from secdef_miner.errors import SecdefError
from secdef_miner.history import Commit
from secdef_miner.options import Options
from secdef_miner.tracing.causes.lookup import FIX, Cause, CauseLookup, Finding
from secdef_miner.tracing.changes.paths import TEST
from secdef_miner.tracing.excerpts import Excerpt, Release, code_reader
from secdef_miner.tracing.fix_rule.signs import explained
from secdef_miner.tracing.tracer import Trace

#: Code is read for the recent secondary links: at least this many of the latest, and at most the surest.
FEWEST_WITH_CODE, MOST_WITH_CODE = 10, 100
_MAYBE_UNTRIED = "Blame ran on a sample, which may not hold this defect. 'secdef explain' looks at it."


class Gatherable(NamedTuple):
    """What the details are gathered from. `since` is the start of the recent time."""

    dataset: Dataset
    defects: Sequence[Defect]
    trace: Trace
    rule: str
    since: datetime
    options: Options


def gather(given: Gatherable) -> Details:
    """The details of every defect and link, without anything that tells of a confidential issue."""
    dataset, lookup, findings = given.dataset, given.trace.lookup, given.trace.findings
    hidden = set() if given.options.selection.show_confidential else _confidential(dataset, lookup)
    defects = _of_defects(given, hidden)

    def is_hidden(cause: Cause) -> bool:
        return not hidden.isdisjoint((cause.id, *cause.fixed))

    links = {_ids(one): LinkDetail(one.reasons, is_hidden(one.cause)) for one in findings}
    shown = (one for one in findings if not (defects[one.defect.id].is_withheld or is_hidden(one.cause)))
    recent = {_ids(one): one for one in _recent_secondary(shown, given.since)}
    has_code = not given.options.layout.no_code and code_reader(dataset.history) is not None
    excerpts: Mapping[tuple[str, str], Excerpt] = {}
    releases: Mapping[tuple[str, str], tuple[Release | None, Release | None]] = {}
    is_unreadable = False
    try:
        excerpts = link_excerpts(dataset, lookup, recent) if has_code else {}
        releases = link_releases(dataset, lookup, recent)
    except (SecdefError, OSError, ValueError):  # git silently lists less where its objects are gone
        is_unreadable = True
    for ids, finding in recent.items():
        others = tuple((one.cause, one.confidence) for one in finding.others if not is_hidden(one.cause))
        links[ids] = LinkDetail(finding.reasons, False, excerpts.get(ids), others, *releases.get(ids, ()))
    return Details(defects, links, has_code, is_unreadable)


def _ids(finding: Finding) -> tuple[str, str]:
    return finding.defect.id, finding.cause.id


def _confidential(dataset: Dataset, lookup: CauseLookup) -> set[str]:
    """The ids of the confidential issues, and of their commits, which tell what they are about."""
    records = [record for record in dataset.records if record.confidential]
    commits = (commit for record in records for commit in lookup.issues.fixes_of(record))
    return {*(record.id for record in records), *(commit.hash for commit in commits)}


def _of_defects(given: Gatherable, hidden: AbstractSet[str]) -> dict[str, Detail]:
    traced, lookup, history = given.trace.traced, given.trace.lookup, given.dataset.history
    linked = {link.defect for link in traced.links}
    is_sampled = traced.blamed is not None and traced.blamed.tried < traced.blamed.eligible
    fixes = {defect.id: lookup.issues.fixes_of(defect) for defect in given.defects}
    shown = {id for id, commits in fixes.items() if hidden.isdisjoint((id, *(one.hash for one in commits)))}
    wanted = [commit for id, commits in fixes.items() if id in shown for commit in commits]
    files = history.paths(wanted) if history else {}

    def detail(defect: Defect) -> Detail:
        why, commits, no_cause = _why(defect, given.rule, lookup), fixes[defect.id], ""
        if defect.id not in linked:
            proofs = traced.proofs.get(defect.id, ())
            no_cause = _MAYBE_UNTRIED if commits and is_sampled else why_no_cause(commits, proofs, lookup)
        if defect.id not in shown:
            return Detail(why, no_cause=no_cause, is_withheld=True)
        closers = () if lookup.source.records_are_fixes else closers_of(defect, commits, {}, lookup)
        paths = tuple(dict.fromkeys(path for one in commits for path in files.get(one.hash, ())))
        return Detail(why, closers, paths, _has_test(commits, lookup), no_cause)

    return {defect.id: detail(defect) for defect in given.defects}


def _why(defect: Defect, rule: str, lookup: CauseLookup) -> str:
    classifier = lookup.classifier if lookup.source.records_are_fixes else None
    if classifier and (change := classifier.change_of.get(defect.id)):
        found = classifier.classify(change)
        return found.why if found.signs is None else explained(found.signs)
    ruling = lookup.rulings.fixes.get(defect.id)
    return ruling.why if ruling else f"The rule for a bug is: {rule}."


def _has_test(fixes: Sequence[Commit], lookup: CauseLookup) -> bool:
    if lookup.classifier is None:
        return False
    index, patches = lookup.classifier.index, lookup.classifier.patches
    family = (one for fix in fixes for one in index.family(fix))
    return any(patches[one.hash].files.get(TEST) for one in family if one.hash in patches)


def _recent_secondary(findings: Iterable[Finding], since: datetime) -> list[Finding]:
    secondary = [one for one in findings if one.cause.kind == FIX]
    secondary.sort(key=lambda one: (one.defect.created, one.defect.id, one.cause.id), reverse=True)
    recent = secondary[: max(FEWEST_WITH_CODE, sum(one.defect.created >= since for one in secondary))]
    return sorted(recent, key=lambda one: -one.confidence)[:MOST_WITH_CODE]
