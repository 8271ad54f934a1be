"""Looking up the change that a reference names, and whether that change was a fix."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from secdef_miner.counting import vocabulary
from secdef_miner.defects import Defect
from secdef_miner.history import Commit
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.causes.bases import BASES, EVIDENCE
from secdef_miner.tracing.changes import pulls
from secdef_miner.tracing.changes.references import Reference, references
from secdef_miner.tracing.fix_rule.classifier import Classifier
from secdef_miner.tracing.fix_rule.signs_rule import classify_by_title
from secdef_miner.tracing.fix_rule.tracker_labels import TrackerLabels

#: The kinds of cause: a fix, any other change, or one of which that cannot be told.
FIX, UPDATE, UNKNOWN = "fix", "update", "unknown"
_ISSUE_PAGE = re.compile(r"/(?:issues(?:/incident)?|work_items)/\d+$")


@dataclass(frozen=True)
class Cause:
    id: str
    kind: str = UNKNOWN
    title: str = ""
    url: str = ""
    time: datetime | None = None  # when the change landed
    fixed: frozenset[str] = frozenset()  # the bugs that it was the fix for
    #: The change was not written before this time. It is the date of its commit, or else of its record.
    earliest: datetime | None = None


class Finding(NamedTuple):
    """A defect, one of its causes, and the kind of evidence, which is a key of `bases.EVIDENCE`."""

    defect: Defect
    cause: Cause
    evidence: str
    #: The probability that this cause put the defect in, where it is worked out for this very link.
    probability: float | None = None
    #: The signs that weigh most in that probability, each in words and with what it adds to the log-odds.
    reasons: tuple[tuple[str, float], ...] = ()
    #: The other suspects, likeliest first.
    others: tuple[Finding, ...] = ()

    @property
    def confidence(self) -> float:
        return (
            BASES[EVIDENCE[self.evidence].basis].confidence if self.probability is None else self.probability
        )


class CauseLookup:
    """Turns commits, issue keys and pull request numbers into causes."""

    def __init__(self, labels: TrackerLabels, classifier: Classifier | None, options: TracingOptions) -> None:
        """`classifier` is None where there is no git history."""
        self.labels, self.classifier, self.options = labels, classifier, options
        self.issues, self.index = labels.issues, labels.issues.index
        self.source, self.rulings = self.issues.source, labels.rulings
        self.unresolved = 0  # how many named hashes the history does not have
        self.too_late = 0  # how many named causes came after their defect
        self._of_commits: dict[str, Cause] = {}

    @property
    def defects_are_commits(self) -> bool:
        """The rules "wide" and "trailer" make a defect of each commit, and not of each landed change."""
        return self.source.records_are_fixes and self.options.fix_rule != "signs"

    def is_own_fix(self, cause: Cause, defect: Defect) -> bool:
        """Whether `cause` landed with the defect's fix. Then it is no cause, since its fault never landed."""
        if cause.id == defect.id or defect.id in self.issues.closed_by.get(cause.id, ()):
            return True
        if self.defects_are_commits:
            return False
        if defect.id in cause.fixed:
            return True
        change = self.index.change_of.get(cause.id) if self.index else None
        return change is not None and defect.id in self.issues.closed_by_commits(change.family)

    def is_rejected(self, defect: Defect, cause: Cause) -> bool:
        """Whether a verdict says that `cause` did not cause `defect`."""
        return self.rulings.rejects(defect, cause.id)

    def of_reference(self, reference: Reference, defect: Defect) -> Cause | None:
        """The change that a text names as the cause of `defect`, or None where it cannot be one."""
        value = reference.value
        if not self.issues.is_ours(reference):
            return None
        if reference.kind == "hash":
            return self.of_hash(value, "", defect)
        record = None if self.source.records_are_fixes else self.issues.records.get(value)
        if record is not None:
            cause = self.of_record(record)
            if _changed_no_code(record) and value not in self.issues.commits:
                return self._ruled(replace(cause, kind=UNKNOWN, fixed=frozenset()))
            return cause
        if commit := self._commit_of(reference):
            return self.of_commit(commit)
        if reference.kind == "number" and self.source.issue_names == "number":
            closed = self.issues.closed_by.get(value, ())
            kind = self._kind_by_issues(closed) or UNKNOWN
            url = _sibling_url(defect, value)
            return self._ruled(Cause(value, kind, url=url, fixed=self.labels.bugs(closed)))
        if reference.kind == "key" and value.rpartition("-")[0] in self._project_keys:
            return self.of_key(value, self._linked_types.get(value, ""), defect)
        return None

    def of_key(self, key: str, type: str, defect: Defect) -> Cause:
        """The issue `key`. Where the source does not hold it, its `type` tells whether it was a bug."""
        if record := self.issues.records.get(key):
            return self.of_record(record)
        is_bug = type in self.labels.rule.types or vocabulary.is_bug_type(type)
        kind = FIX if is_bug else UPDATE if type else UNKNOWN
        return self._ruled(
            Cause(key, kind, url=_sibling_url(defect, key), earliest=self._linked_dates.get(key))
        )

    def of_hash(self, prefix: str, subject: str, defect: Defect) -> Cause | None:
        """The commit with this hash or subject. With no history, only the issues that it closed are known."""
        if self.index:
            commit = self.index.find(prefix, subject, defect.resolved)
            self.unresolved += commit is None
            return commit and self.of_commit(commit)
        if prefix.isdigit() or prefix.isalpha():
            return None
        closers = self._closers_by_prefix.get(prefix[:7], ())
        hash = next((closer for closer in closers if closer.startswith(prefix)), prefix)
        closed = self.issues.closed_by.get(hash, ())
        url = _project_url(defect, f"commit/{hash}")
        kind = self._kind_by_issues(closed) or UNKNOWN
        return self._ruled(Cause(hash, kind, url=url, fixed=self.labels.bugs(closed)))

    def of_record(self, record: Defect) -> Cause:
        """An issue or a pull request. Where git has its change, that change gives the kind and the dates."""
        closed = self.issues.closed_by.get(record.id, set()) if record.pull_request else {record.id}
        changes = [self.of_commit(commit) for commit in self._commits_of(record)]
        # A pull request lands when it is merged. An issue's change may lie anywhere after its creation.
        earliest = record.resolved if record.pull_request and record.resolved else record.created
        time = record.resolved
        if changes:
            kind = FIX if any(change.kind == FIX for change in changes) else UPDATE
            earliest = min(change.earliest or earliest for change in changes)
            time = min(change.time or earliest for change in changes)
        elif record.pull_request:
            marks = self.labels.of_issues(closed, record.id)
            kind = FIX if classify_by_title(record.title, marks, self.options).is_fix else UPDATE
        else:
            kind = self._kind_by_issues(closed) or (UPDATE if record.labels else UNKNOWN)
        fixed = self.labels.bugs(closed)
        return self._ruled(Cause(record.id, kind, record.title, record.url, time, fixed, earliest))

    def of_commit(self, commit: Commit) -> Cause:
        if commit.hash not in self._of_commits:
            self._of_commits[commit.hash] = self._of_commit(commit)
        return self._of_commits[commit.hash]

    def _of_commit(self, commit: Commit) -> Cause:
        assert self.index is not None and self.classifier is not None
        commit = self.index.original(commit)
        family = self.index.family(commit)
        is_fix = self.classifier.wrote_a_fix(commit)
        return Cause(
            commit.hash,
            FIX if is_fix else UPDATE,
            pulls.title(commit) or commit.subject,
            self.index.address(commit.hash),
            self.index.landed(commit),
            self.labels.bugs(self.issues.closed_by_commits(family) if is_fix else ()),
            min(one.authored for one in (family if len(commit.parents) > 1 else [commit])),
        )

    def _ruled(self, cause: Cause) -> Cause:
        """`cause`, of the kind that a verdict gives it. For commits the classifier sees to that."""
        if (ruling := self.labels.ruling_on(cause.id)) is None:
            return cause
        return replace(cause, kind=FIX) if ruling.is_fix else replace(cause, kind=UPDATE, fixed=frozenset())

    def _commits_of(self, record: Defect) -> Sequence[Commit]:
        if self.index and record.pull_request:
            return [self.issues.merged[record.id]] if record.id in self.issues.merged else []
        return self.issues.commits.get(record.id, ())

    def _kind_by_issues(self, issues: Iterable[str]) -> str:
        """The kind of the work on these issues, or "" where nothing marks it."""
        marks = self.labels.of_issues(issues)
        return FIX if marks.bug else UPDATE if marks.other else ""

    def _commit_of(self, reference: Reference) -> Commit | None:
        commits = self.issues.merged if reference.kind == "number" else self._commits_by_key
        return commits.get(reference.value)

    @cached_property
    def _commits_by_key(self) -> dict[str, Commit]:
        """With no tracker, an issue key stands for the first commit whose subject begins with it."""
        commits = self.index.by_hash.values() if self.index and self.source.records_are_fixes else ()
        return {
            key.value: commit
            for commit in commits
            for key in references(commit.subject[:30])
            if commit.subject.lstrip("[").startswith(key.value)
        }

    @cached_property
    def _linked_types(self) -> dict[str, str]:
        records = self.issues.records.values()
        return {link.target: link.target_type for record in records for link in record.links}

    @cached_property
    def _linked_dates(self) -> dict[str, datetime]:
        links = (link for record in self.issues.records.values() for link in record.links)
        return {link.target: link.target_created for link in links if link.target_created}

    @cached_property
    def _project_keys(self) -> set[str]:
        """The project keys that the source uses, so that a word such as UTF-8 is not taken for an issue."""
        return {key.rpartition("-")[0] for key in (*self.issues.records, *self._linked_types)}

    @cached_property
    def _closers_by_prefix(self) -> dict[str, list[str]]:
        closers = defaultdict(list)
        for closer in self.issues.closed_by:
            closers[closer[:7]].append(closer)
        return closers


def _changed_no_code(record: Defect) -> bool:
    """Whether it is still open, was never merged, or was rejected, for example as a duplicate."""
    return (
        record.resolved is None
        or record.status == "unmerged"
        or bool(vocabulary.rejection(vocabulary.in_full(record.resolution)))
    )


def _sibling_url(defect: Defect, id: str) -> str:
    """The address of another issue, or of a merge request, on the same tracker."""
    if id.startswith("!"):
        return _project_url(defect, f"merge_requests/{id[1:]}")
    has_id = defect.url.endswith((f"/{defect.id}", f"?id={defect.id}"))
    return defect.url.removesuffix(defect.id) + id if has_id else ""


def _project_url(defect: Defect, page: str) -> str:
    """The address of a page of the defect's project on GitHub or GitLab."""
    issue_page = _ISSUE_PAGE.search(defect.url)
    return f"{defect.url[: issue_page.start()]}/{page}" if issue_page else ""
