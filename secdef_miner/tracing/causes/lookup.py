"""Whether a cause was a fix, an update, or something that cannot be told."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from secdef_miner.counting import vocabulary
from secdef_miner.defects import Defect
from secdef_miner.history import Commit
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes import pulls
from secdef_miner.tracing.changes.issues import FORGES
from secdef_miner.tracing.changes.references import Reference, references
from secdef_miner.tracing.fix_rule.classifier import Judge
from secdef_miner.tracing.fix_rule.signs_rule import judge_by_title
from secdef_miner.tracing.fix_rule.tracker_labels import TrackerView

FIX, UPDATE, UNKNOWN = "fix", "update", "unknown"


@dataclass(frozen=True)
class Cause:
    id: str
    kind: str = UNKNOWN
    title: str = ""
    url: str = ""
    time: datetime | None = None  # when the change landed
    fixed: frozenset[str] = frozenset()  # the bugs that it was the fix for
    #: The change was not written before this: by its commit's date, or else by its record.
    earliest: datetime | None = None


class Causes:
    """Finds the change that a reference names."""

    def __init__(self, view: TrackerView, judge: Judge | None, tracker: str, options: TracingOptions) -> None:
        self.view, self.judge, self.tracker, self.options = view, judge, tracker, options
        self.join, self.index, self.rule = view.join, view.join.index, view.rule
        self.unresolved = 0  # hashes that the history does not have
        self.too_late = 0  # causes that came after their defect
        self._of_commits: dict[str, Cause] = {}

    @property
    def defects_are_commits(self) -> bool:
        """The older fix rules make a defect of each commit, and not of the change that it landed in."""
        return self.tracker == "git" and self.options.fix_rule != "signs"

    def named(self, reference: Reference, defect: Defect) -> Cause | None:
        """None where the reference cannot be a cause of this defect."""
        value = reference.value
        if not self.join.ours(reference):
            return None
        if reference.kind == "hash":
            return self.of_hash(value, "", defect)
        record = self.join.records.get(value) if self.tracker != "git" else None
        if record is not None:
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
        if reference.kind == "number" and self.tracker in FORGES:
            issues = self.join.issues.get(value, ())
            return Cause(
                value,
                self._by_issues(issues) or UNKNOWN,
                "",
                _sibling(defect, value),
                None,
                self.view.bugs(issues),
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
        return Cause(hash, self._by_issues(issues) or UNKNOWN, url=url, fixed=self.view.bugs(issues))

    def of_record(self, record: Defect) -> Cause:
        """Where git has the record's change, that tells its kind and its dates."""
        issues = self.join.issues.get(record.id, set()) if record.pull_request else {record.id}
        changes = [self.of_commit(commit) for commit in self._commits_of(record)]
        # An issue may be older than its change, and an issue's closing later, but a merge is the change.
        earliest = record.resolved if record.pull_request and record.resolved else record.created
        time = record.resolved
        if changes:
            kind = FIX if any(change.kind == FIX for change in changes) else UPDATE
            earliest = min(change.earliest or earliest for change in changes)
            time = min(change.time or earliest for change in changes)
        elif record.pull_request:
            verdict = judge_by_title(record.title, self.view.of_work(issues, record.id), self.options)
            kind = FIX if verdict.is_fix else UPDATE
        else:
            kind = self._by_issues(issues) or (UPDATE if record.labels else UNKNOWN)
        return Cause(record.id, kind, record.title, record.url, time, self.view.bugs(issues), earliest)

    def _commits_of(self, record: Defect) -> Sequence[Commit]:
        if self.index and record.pull_request:
            return [self.join.merged[record.id]] if record.id in self.join.merged else []
        return self.join.commits.get(record.id, ())

    def of_commit(self, commit: Commit) -> Cause:
        if commit.hash not in self._of_commits:
            self._of_commits[commit.hash] = self._of_commit(commit)
        return self._of_commits[commit.hash]

    def _of_commit(self, commit: Commit) -> Cause:
        assert self.index is not None and self.judge is not None
        commit = self.index.original(commit)
        family = self.index.family(commit)
        is_fix = self.judge.wrote_a_fix(commit)
        issues = self.join.issues_of(family) if is_fix else ()
        return Cause(
            commit.hash,
            FIX if is_fix else UPDATE,
            pulls.title(commit) or commit.subject,
            self.index.address(commit.hash),
            self.index.landed(commit),
            self.view.bugs(issues),
            min(one.authored for one in (family if len(commit.parents) > 1 else [commit])),
        )

    def _by_issues(self, issues: Iterable[str]) -> str:
        """The kind of the work on these issues, or "" where nothing marks it."""
        tracked = self.view.of_work(issues)
        return FIX if tracked.bug else UPDATE if tracked.other else ""

    def _commit_of(self, reference: Reference) -> Commit | None:
        if self.index is None:
            return None
        return (
            self.join.merged.get(reference.value)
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
