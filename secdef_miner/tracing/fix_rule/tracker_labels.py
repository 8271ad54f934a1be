"""What a tracker says about a change: the kind of its issues, and the labels of its pull request."""

from __future__ import annotations

import re
from collections.abc import Iterable

from secdef_miner.counting import vocabulary
from secdef_miner.counting.selection import Rule
from secdef_miner.defects import Defect
from secdef_miner.tracing.changes.issues import IssueIndex
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.classifier import TrackerMarks
from secdef_miner.tracing.rulings import Ruling, Rulings

_OTHER_WORK = re.compile(
    r"\b(?:features?|enhancements?|improvements?|proposal|docs?|documentation|refactor\w*|cleanup|chore|task"
    r"|dependencies|question|performance)\b"
)


class TrackerLabels:
    def __init__(self, issues: IssueIndex, rule: Rule, rulings: Rulings | None = None) -> None:
        """`rule` is the one that selects the defects."""
        self.issues, self.rule = issues, rule
        self.rulings = Rulings(None, issues) if rulings is None else rulings

    def ruling_on(self, id: str) -> Ruling | None:
        """The verdict on a commit, a pull request or an issue. Where it has none, one may follow from others.

        A change is a fix if a verdict calls one of its issues a fix, and none if verdicts leave it no bug to
        fix. An issue's work is a fix if one of its changes is, and none if all of them are none.
        """
        fixes, names = self.rulings.fixes, self.rulings.names
        if not fixes:
            return None
        if (key := names.key_of(id)) in fixes:
            return fixes[key]
        related = sorted(names.work_on(key) or names.issues_closed_by(key))
        rulings = [fixes[one] for one in related if one in fixes]
        if fix := next((ruling for ruling in rulings if ruling.is_fix), None):
            return fix
        others = (one for one in related if one not in fixes)
        may_be_fix = any(not names.is_issue(one) or self.is_bug(self.issues.records[one]) for one in others)
        return rulings[0] if rulings and not may_be_fix else None

    def of_change(self, change: Change) -> TrackerMarks:
        closed = self.issues.closed_by_commits(change.family)
        return self.of_issues(closed | self.issues.closed_by.get(change.pull or "", set()), change.pull)

    def of_issues(self, issues: Iterable[str], pull: str | None = None) -> TrackerMarks:
        """The marks on these issues, and on the pull request that closed them."""
        records = [self.issues.records[issue] for issue in sorted(issues)]
        title = ""
        if (request := self.issues.records.get(pull or "")) and request.pull_request:
            records.append(request)
            title = request.title
        bug = next((f"{_name(one)} is marked as a bug" for one in records if self.is_bug(one)), "")
        other = next(
            (f"{_name(one)} is marked as {kind!r}" for one in records if (kind := _other_work(one))), ""
        )
        return TrackerMarks(bug, other, title)

    def bugs(self, issues: Iterable[str]) -> frozenset[str]:
        return frozenset(issue for issue in issues if self.is_bug(self.issues.records[issue]))

    def is_bug(self, record: Defect) -> bool:
        """Whether it is marked as a bug in any way, even where the options leave it out of the count."""
        if not record.pull_request and (ruling := self.rulings.fixes.get(record.id)):
            return ruling.is_fix
        if any(map(vocabulary.is_bug_label, record.labels)):
            return True
        if record.pull_request:
            return not self.rule.labels.isdisjoint(record.labels)
        return self.rule.matches(record) or vocabulary.is_bug_type(record.type)


def _other_work(record: Defect) -> str:
    """Its type or label, where that names another kind of work. A label such as `area/cache` does not."""
    if record.type and record.type.casefold() != "issue":  # GitLab's type for all that is no incident
        return record.type
    return next((label for label in record.labels if _OTHER_WORK.search(vocabulary.words(label))), "")


def _name(record: Defect) -> str:
    return f"#{record.id}" if record.id.isdigit() else record.id
