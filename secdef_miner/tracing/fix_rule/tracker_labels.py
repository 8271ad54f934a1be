"""What a tracker says of a change: the kind of its issues, and the labels of its pull request."""

from __future__ import annotations

import re
from collections.abc import Iterable

from secdef_miner.counting import vocabulary
from secdef_miner.counting.selection import Rule
from secdef_miner.defects import Defect
from secdef_miner.tracing.changes.issues import Join
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.verdicts import Tracked

_OTHER_WORK = re.compile(
    r"\b(?:features?|enhancements?|improvements?|proposal|docs?|documentation|refactor\w*|cleanup|chore|task"
    r"|dependencies|question|performance)\b"
)


class TrackerView:
    def __init__(self, join: Join, rule: Rule) -> None:
        self.join, self.rule = join, rule

    def of_change(self, change: Change) -> Tracked:
        issues = self.join.issues_of(change.family)
        return self.of_work(issues | self.join.issues.get(change.pull or "", set()), change.pull)

    def of_work(self, issues: Iterable[str], pull: str | None = None) -> Tracked:
        records = [self.join.records[issue] for issue in sorted(issues)]
        title = ""
        if (request := self.join.records.get(pull or "")) and request.pull_request:
            records.append(request)
            title = request.title
        bug = next((f"{_name(one)} is marked as a bug" for one in records if self.is_bug(one)), "")
        other = next(
            (f"{_name(one)} is marked as {kind!r}" for one in records if (kind := _other_work(one))), ""
        )
        return Tracked(bug, other, title)

    def bugs(self, issues: Iterable[str]) -> frozenset[str]:
        return frozenset(issue for issue in issues if self.is_bug(self.join.records[issue]))

    def is_bug(self, record: Defect) -> bool:
        """A bug that the options leave out of the count was still fixed by a fix."""
        if record.pull_request:
            return not self.rule.labels.isdisjoint(record.labels) or any(
                map(vocabulary.is_bug_label, record.labels)
            )
        return (
            self.rule.matches(record)
            or vocabulary.is_bug_type(record.type)
            or any(map(vocabulary.is_bug_label, record.labels))
        )


def _other_work(record: Defect) -> str:
    """Its type or label, where that names another kind of work. One such as `area/cache` does not."""
    if record.type and record.type.casefold() != "issue":  # in GitLab, all that is no incident
        return record.type
    return next((label for label in record.labels if _OTHER_WORK.search(vocabulary.words(label))), "")


def _name(record: Defect) -> str:
    return f"#{record.id}" if record.id.isdigit() else record.id
