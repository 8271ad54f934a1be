"""From a hash, an issue or a pull request to the defect that it names, and why that counts or not."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from secdef_miner.counting.selection import NOT_A_BUG, Selection
from secdef_miner.defects import Dataset, Defect
from secdef_miner.errors import InputError, without_credentials
from secdef_miner.history import Commit
from secdef_miner.tracing.causes.lookup import CauseLookup
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.changes.references import Reference, closed, references
from secdef_miner.tracing.fix_rule.signs import explained

_HASH = re.compile(r"[0-9a-f]{4,64}")
_BUGZILLA_PAGE = re.compile(r"https?://\S+[?&]id=(\d+)")


class Named(NamedTuple):
    """A tracker's record, or a change in the form of one."""

    record: Defect
    excluded: str  # in a few words why it is no defect; empty where it counts
    why: str  # the same in sentences, or why it counts
    change: Change | None = None  # where the record stands for a change
    also: Sequence[str] = ()  # the other defects or changes that the name fits


def named_defect(name: str, dataset: Dataset, selection: Selection | None, lookup: CauseLookup) -> Named:
    """What `name` stands for. `selection` is None for a git source, whose changes the fix rule decides."""
    reference = _reference(name)
    if not lookup.issues.is_ours(reference):
        raise InputError(f"{without_credentials(name)} belongs to another project than {dataset.name}.")
    left_out = {record.id: reason for record, reason in selection.decisions(False)} if selection else {}
    is_git = lookup.source.records_are_fixes and lookup.index is not None
    record = None if is_git else _record(name.strip(), reference, lookup)
    if record and not record.pull_request:
        return _of_issue(record, left_out[record.id], selection, lookup)

    changes = _changes(reference, lookup, by_issue=is_git)
    if not is_git and (issues := _closed_issues(reference, changes, lookup)):
        first, *others = sorted(issues, key=lambda id: (bool(left_out[id]), id))
        if not (left_out[first] == NOT_A_BUG and changes):
            found = _of_issue(lookup.issues.records[first], left_out[first], selection, lookup)
            return found._replace(also=others)
    if changes:
        found_all = sorted((_of_change(one, lookup) for one in changes), key=lambda one: bool(one[1]))
        return found_all[0]._replace(also=[one.record.id for one in found_all[1:]])
    if record:
        return Named(record, "closes no bug", "It is a pull request, and no issue is known that it closed.")
    raise InputError(_unknown(without_credentials(name), reference, dataset, lookup))


def _reference(name: str) -> Reference:
    name = name.strip()
    if page := _BUGZILLA_PAGE.match(name):
        return Reference("number", page[1])
    if name.removeprefix("#").isdecimal():
        return Reference("number", name.removeprefix("#"))
    if _HASH.fullmatch(name.lower()):
        return Reference("hash", name.lower())
    spelled = name if "/" in name else name.upper()
    return next(references(spelled), None) or Reference("key", name)


def _record(name: str, reference: Reference, lookup: CauseLookup) -> Defect | None:
    records = lookup.issues.records
    return records.get(name) or records.get(reference.value)


def _changes(reference: Reference, lookup: CauseLookup, by_issue: bool) -> list[Change]:
    """The change with this pull request or hash; or, `by_issue`, those that name this issue, newest first."""
    if lookup.index is None or lookup.classifier is None:
        return []
    index, value = lookup.index, reference.value
    commits = [lookup.issues.merged[value]] if value in lookup.issues.merged else []
    may_be_hash = reference.kind == "hash" or (value.isdecimal() and len(value) >= 7)
    if not commits and may_be_hash and (commit := index.find(value)):
        commits = [commit]
    if not commits and by_issue:
        commits = commits_for(value, lookup)
    changes = (lookup.classifier.change_of.get(commit.hash) for commit in commits)
    found = list(dict.fromkeys(change for change in changes if change))
    if commits and not found:
        raise InputError(
            f"{commits[0].hash[:12]} merges a branch of many changes. Give the hash of one of them."
        )
    return found


def commits_for(issue: str, lookup: CauseLookup) -> list[Commit]:
    """The commits that name `issue` in their subject or close it, newest first. It needs no record."""
    return [
        commit
        for commit in (lookup.index.by_hash.values() if lookup.index else ())
        if (issue in commit.subject or issue in commit.body)
        and any(
            one.value == issue and one.kind != "hash" and lookup.issues.is_ours(one)
            for one in (*references(commit.subject), *closed(f"{commit.subject}\n{commit.body}"))
        )
    ]


def _closed_issues(reference: Reference, changes: Sequence[Change], lookup: CauseLookup) -> set[str]:
    closed_by = lookup.issues.closed_by
    closers = [reference.value]
    if reference.kind == "hash" and not changes:  # without git, only the tracker knows the hash
        closers = [one for one in closed_by if len(one) >= 40 and one.startswith(reference.value)]
        closers = closers if len(closers) == 1 else []
    if own := {issue for closer in closers for issue in closed_by.get(closer, ())}:
        return own
    closers = [name for one in changes for name in (one.pull or "", *(commit.hash for commit in one.family))]
    return {issue for closer in closers for issue in closed_by.get(closer, ())}


def _of_issue(record: Defect, excluded: str, selection: Selection | None, lookup: CauseLookup) -> Named:
    if ruling := lookup.rulings.fixes.get(record.id):
        return Named(record, excluded, ruling.why)
    rule = f"The rule for a bug is: {selection.rule}." if selection else ""
    if excluded == NOT_A_BUG:
        marks = ", ".join(repr(mark) for mark in (record.type, *record.labels) if mark)
        why = f"It is marked {marks}." if marks else "It has no type and no label."
        return Named(record, excluded, f"{why} {rule} --label and --type choose another.")
    return Named(record, excluded, f"It is a bug, but is left out: {excluded}." if excluded else rule)


def _of_change(change: Change, lookup: CauseLookup) -> Named:
    assert lookup.classifier is not None
    found, record = lookup.classifier.classify(change), lookup.classifier.as_record(change)
    why = found.why if found.signs is None else explained(found.signs)
    if not found.is_fix:
        return Named(record, found.excluded, why, change)
    if not lookup.source.records_are_fixes:
        why += " It is a fix, but a tracker's defects are its bugs, and none is known that it closed."
        return Named(record, "closes no bug", why, change)
    return Named(record, "", why, change)


def _unknown(name: str, reference: Reference, dataset: Dataset, lookup: CauseLookup) -> str:
    hashes = lookup.index.by_hash if lookup.index and reference.kind == "hash" else ()
    if sum(hash.startswith(reference.value) for hash in hashes) > 1:
        return f"Several commits start with '{name}'. Give more of the hash."
    remedy = "Give a hash, an issue or a pull request; 'secdef defects' lists the defects."
    if lookup.index is None and reference.kind == "hash":
        remedy = "To find a commit by its hash, add --git PATH."
    place = "this branch of " if lookup.source.records_are_fixes else ""
    return f"Nothing in {place}{dataset.name} is named '{name}'. {remedy}"
