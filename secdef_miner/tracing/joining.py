"""Which commits and pull requests are the work on which issue."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from secdef_miner.defects import Dataset, Defect
from secdef_miner.history import Commit
from secdef_miner.tracing import messages
from secdef_miner.tracing.commits import CommitIndex
from secdef_miner.tracing.references import Reference, closed, references
from secdef_miner.tracing.statements import stated_causes

#: Clocks differ, and an issue may be filed just after its fix.
SLACK = timedelta(days=1)
_TICKET_LINE = re.compile(
    r"^(?:(?:jira|issue|ticket|bug|task)(?:[- ]id)?: *)?\[?([A-Z][A-Z0-9_]+-\d+)\]?(?::.*)?$", re.I | re.M
)
_BRANCH_KEY = re.compile(r"(?<![A-Za-z0-9])[A-Z][A-Z0-9]+-\d+")


class Join:
    def __init__(self, dataset: Dataset, index: CommitIndex | None) -> None:
        self.index = index
        self.records = {record.id: record for record in dataset.records}
        addresses = (dataset.url, index.url if index else "", *(r.url for r in dataset.records[:50]))
        found = (
            re.search(r"//[^/]+/(?!browse/)([^/]+/[^/]+)(?:$|/issues/|/pull/)", one) for one in addresses
        )
        self._homes = {one[1].lower() for one in found if one}
        #: For each issue, the pull requests and the commits that closed it; and the other way round.
        self.pulls: dict[str, list[str]] = defaultdict(list)
        self.commits: dict[str, list[Commit]] = defaultdict(list)
        self.issues: dict[str, set[str]] = defaultdict(set)
        if dataset.kind == "git" and index:
            for hash in self.records.keys() & index.by_hash.keys():
                self._add_commit(hash, index.by_hash[hash])
            return
        for record in dataset.records:
            if record.closed_by or record.pull_request:
                self._from_tracker(record)
        for commit in index.by_hash.values() if index else ():
            if not messages.is_revert(commit.subject):
                for issue in self._named_by(commit, dataset.kind):
                    self._add_commit(issue, commit)

    def ours(self, reference: Reference) -> bool:
        """False for an issue or commit of another repository."""
        return not (reference.repository and self._homes) or reference.repository in self._homes

    def fixes_of(self, defect: Defect) -> Sequence[Commit]:
        """The commits whose diffs hold the fix. A merge is left out where one of its commits is named."""
        commits = self.commits.get(defect.id, [])
        merges = {self.index.merge_of.get(commit.hash) for commit in commits if self.index}
        return [commit for commit in commits if commit.hash not in merges and commit.parents]

    def _from_tracker(self, record: Defect) -> None:
        if not record.pull_request:
            closings = [(record.id, closer) for closer in record.closed_by]
        elif record.status in ("open", "unmerged") or messages.is_revert(record.title):
            return
        else:
            named = closed(f"{record.title}\n{record.body}")
            closings = [(one.value, record.id) for one in named if self.ours(one)]
        for issue, closer in closings:
            if issue not in self.records or issue in self.issues[closer]:
                continue
            self.issues[closer].add(issue)
            if is_pull := len(closer) < 40:
                self.pulls[issue].append(closer)
            if self.index and (
                commit := self.index.pulls.get(closer) if is_pull else self.index.find(closer)
            ):
                self._add_commit(issue, commit)

    def _named_by(self, commit: Commit, kind: str) -> Iterator[str]:
        """A closing reference; or a key in the subject, in a merged branch's name, or alone on a line."""
        names = [one.value for one in closed(f"{commit.subject}\n{commit.body}") if self.ours(one)]
        if kind != "github":
            subject = commit.subject.partition(" into ")[0] if len(commit.parents) > 1 else commit.subject
            keys = [one.value for one in references(messages.title(commit)) if one.kind == "key"]
            keys += _BRANCH_KEY.findall(subject) if len(commit.parents) > 1 else []
            causes = {one.value for one in stated_causes(subject)} if keys else ()
            names += [key for key in keys if key not in causes] + _TICKET_LINE.findall(commit.body)
        for name in dict.fromkeys(names):
            if (record := self.records.get(name)) and not record.pull_request:
                yield name

    def _add_commit(self, issue: str, commit: Commit) -> None:
        assert self.index is not None
        commit = self.index.original(commit)
        if issue not in self.issues[commit.hash]:
            self.issues[commit.hash].add(issue)
            self.commits[issue].append(commit)
