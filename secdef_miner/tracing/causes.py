"""Whether a cause was a fix, an update, or something that cannot be told."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from secdef_miner.counting import vocabulary
from secdef_miner.counting.selection import Rule
from secdef_miner.defects import Defect
from secdef_miner.history import Commit
from secdef_miner.tracing import messages
from secdef_miner.tracing.joining import SLACK, Join
from secdef_miner.tracing.references import Reference, references

FIX, UPDATE, UNKNOWN = "fix", "update", "unknown"


@dataclass(frozen=True)
class Cause:
    id: str
    kind: str = UNKNOWN
    title: str = ""
    url: str = ""
    time: datetime | None = None  # when the change was made
    fixed: frozenset[str] = frozenset()  # the bugs that it was the fix for


class Causes:
    """Finds the change that a reference names."""

    def __init__(self, join: Join, rule: Rule, tracker: str) -> None:
        self.join, self.index, self.rule, self.tracker = join, join.index, rule, tracker
        self.unresolved = 0  # hashes that the history does not have

    def named(self, reference: Reference, defect: Defect) -> Cause | None:
        """None where the reference cannot be a cause of this defect."""
        value = reference.value
        if not self.join.ours(reference):
            return None
        if reference.kind == "hash":
            return self.of_hash(value, "", defect)
        record = self.join.records.get(value) if self.tracker != "git" else None
        if record is not None:
            if record.created > defect.created + SLACK:
                return None
            cause = self.of_record(record)
            # What was still open, or a duplicate, changed no code.
            idle = (
                record.resolved is None
                or record.status == "unmerged"
                or vocabulary.rejection(record.resolution)
            )
            return (
                replace(cause, kind=UNKNOWN, fixed=frozenset())
                if idle and value not in self.join.commits
                else cause
            )
        if commit := self._commit_of(reference):
            return self.of_commit(commit)
        if reference.kind == "number" and self.tracker == "github":
            issues = self.join.issues.get(value, ())
            return Cause(
                value,
                self._by_issues(issues) or UNKNOWN,
                "",
                _sibling(defect, value),
                None,
                self._bugs(issues),
            )
        if reference.kind == "key" and value.rpartition("-")[0] in self._projects:
            return self.of_key(value, self._linked_types.get(value, ""), defect)
        return None

    def of_key(self, key: str, type: str, defect: Defect) -> Cause:
        if record := self.join.records.get(key):
            return self.of_record(record)
        bug = type in self.rule.types or vocabulary.is_bug_type(type)
        return Cause(key, FIX if bug else UPDATE if type else UNKNOWN, url=_sibling(defect, key))

    def of_hash(self, prefix: str, subject: str, defect: Defect) -> Cause | None:
        if self.index:
            commit = self.index.find(prefix, subject, defect.resolved)
            self.unresolved += commit is None
            return commit and self.of_commit(commit)
        if prefix.isdigit() or prefix.isalpha():
            return None
        hash = next(
            (closer for closer in self._closers.get(prefix[:7], ()) if closer.startswith(prefix)), prefix
        )
        issues = self.join.issues.get(hash, ())
        url = re.sub(r"/issues/\d+$", f"/commit/{hash}", defect.url) if "/issues/" in defect.url else ""
        return Cause(hash, self._by_issues(issues) or UNKNOWN, url=url, fixed=self._bugs(issues))

    def of_record(self, record: Defect) -> Cause:
        issues = self.join.issues.get(record.id, set()) if record.pull_request else {record.id}
        kind = self._by_issues(issues)
        if record.pull_request:
            merged = self.index.pulls.get(record.id) if self.index else None
            by_commit = merged is not None and self.of_commit(merged).kind == FIX
            marked = any(map(vocabulary.is_bug_label, record.labels)) or messages.says_fix(record.title)
            kind = FIX if by_commit else kind or (FIX if marked else UPDATE)
        return Cause(
            record.id, kind or UNKNOWN, record.title, record.url, record.resolved, self._bugs(issues)
        )

    def of_commit(self, commit: Commit) -> Cause:
        assert self.index is not None
        commit = self.index.original(commit)
        family = [one.hash for one in self.index.family(commit)]
        issues = {issue for hash in family for issue in self.join.issues.get(hash, ())}
        if not self.index.trailers.keys().isdisjoint(family[:1]):
            kind = FIX
        else:
            kind = self._by_issues(issues) or (UPDATE if self.index.fixes.keys().isdisjoint(family) else FIX)
        title, url = messages.title(commit) or commit.subject, self.index.address(commit.hash)
        return Cause(commit.hash, kind, title, url, commit.committed, self._bugs(issues))

    def _by_issues(self, issues: Iterable[str]) -> str:
        """The kind of the work on these issues, or "" where they have neither type nor label."""
        if self._bugs(issues):
            return FIX
        records = (self.join.records[issue] for issue in issues)
        return UPDATE if any(record.type or record.labels for record in records) else ""

    def _bugs(self, issues: Iterable[str]) -> frozenset[str]:
        """A bug that the options leave out of the count was still fixed by a fix."""
        records = (self.join.records[issue] for issue in issues)
        return frozenset(
            r.id
            for r in records
            if self.rule.matches(r)
            or vocabulary.is_bug_type(r.type)
            or any(map(vocabulary.is_bug_label, r.labels))
        )

    def _commit_of(self, reference: Reference) -> Commit | None:
        if self.index is None:
            return None
        return (
            self.index.pulls.get(reference.value)
            if reference.kind == "number"
            else self._keyed.get(reference.value)
        )

    @cached_property
    def _keyed(self) -> dict[str, Commit]:
        """The first commit whose subject begins with each issue key."""
        commits = self.index.by_hash.values() if self.index and self.tracker == "git" else ()
        return {
            key.value: c
            for c in commits
            for key in references(c.subject[:30])
            if c.subject.lstrip("[").startswith(key.value)
        }

    @cached_property
    def _linked_types(self) -> dict[str, str]:
        return {
            link.target: link.target_type for record in self.join.records.values() for link in record.links
        }

    @cached_property
    def _projects(self) -> set[str]:
        """Known project keys, so that UTF-8 is no issue."""
        return {key.rpartition("-")[0] for key in (*self.join.records, *self._linked_types)}

    @cached_property
    def _closers(self) -> dict[str, list[str]]:
        closers = defaultdict(list)
        for closer in self.join.issues:
            closers[closer[:7]].append(closer)
        return closers


def _sibling(defect: Defect, id: str) -> str:
    """The address of another issue on the same tracker."""
    return defect.url.removesuffix(defect.id) + id if defect.url.endswith(f"/{defect.id}") else ""
