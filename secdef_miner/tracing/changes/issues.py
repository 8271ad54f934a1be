"""Which commits and pull requests are the work on which issue."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

from secdef_miner.defects import Dataset, Defect
from secdef_miner.history import Commit
from secdef_miner.tracing.changes import messages, pulls
from secdef_miner.tracing.changes.index import CommitIndex
from secdef_miner.tracing.changes.references import Reference, closed, references
from secdef_miner.tracing.changes.statements import stated_causes

_TICKET_LINE = re.compile(
    r"^(?:(?:jira|issue|ticket|bug|task)(?:[- ]id)?: *)?\[?([A-Z][A-Z0-9_]+-\d+)\]?(?::.*)?$", re.I | re.M
)
#: The owner and name of the repository in an address.
_HOME = re.compile(r"//[^/]+/(?!browse/)([^/]+(?:/[^/]+)+?)(?:$|/-/|/issues/|/pull/)")
#: "Bug 123 - ...", "[BZ #123]" or "PR c++/123" in a subject; "Bug: 123" or its address on a line of its own.
_BUGZILLA_SUBJECT = re.compile(
    r"(?:^\W*(?:fix(?:e[sd])? (?:for )?)?bugs?\b|[(\[](?:bug|bz)|\bbz|\bb=|\bPR [\w+-]+/) ?#?(\d+)", re.I
)
_BUGZILLA_LINE = re.compile(
    r"^[^\S\n]*(?:bug(?:zilla)?(?: id)?|closes|resolves|fixes):? +"
    r"(?:\S*show_bug\.cgi\?id=|(?:bug |bz)?#?)(\d+)[^\S\n]*$",
    re.I | re.M,
)
_BRANCH_KEY = re.compile(r"(?<![A-Za-z0-9])[A-Z][A-Z0-9]+-\d+")


class IssueIndex:
    """Joins the records of a source to each other, and to the commits in `index`."""

    def __init__(self, dataset: Dataset, index: CommitIndex | None) -> None:
        self.index, self.source = index, dataset.capabilities
        #: The commit with which each pull request landed.
        self.merged = dict(index.pulls) if index else {}
        self.records = dict(zip(map(attrgetter("id"), dataset.records), dataset.records, strict=True))
        addresses = (dataset.url, index.url if index else "", *(r.url for r in dataset.records[:50]))
        self._homes = {found[1].lower() for found in map(_HOME.search, addresses) if found}
        #: For each issue, the pull requests and the commits that closed it.
        self.pulls: dict[str, list[str]] = defaultdict(list)
        self.commits: dict[str, list[Commit]] = defaultdict(list)
        #: For each pull request and commit, the issues that it closed.
        self.closed_by: dict[str, set[str]] = defaultdict(set)
        if self.source.records_are_fixes and index:
            return  # `add_fix` joins each record to its commits
        for record in dataset.records:
            if record.closed_by or record.pull_request:
                self._from_tracker(record)
        for commit in index.by_hash.values() if index else ():
            if not messages.is_revert(commit.subject):
                for issue in self._named_by(commit):
                    self._add_commit(issue, commit)

    def add_fix(self, defect: str, repairs: Sequence[Commit], family: Sequence[Commit]) -> None:
        """For a git source, note the commits that hold a defect's fix, and all that landed with them."""
        self.commits[defect] = list(repairs)
        for commit in family:
            self.closed_by[commit.hash].add(defect)

    def is_ours(self, reference: Reference) -> bool:
        """False for an issue or commit of another repository."""
        return not (reference.repository and self._homes) or reference.repository in self._homes

    def closed_by_commits(self, commits: Iterable[Commit]) -> set[str]:
        return {issue for commit in commits for issue in self.closed_by.get(commit.hash, ())}

    def fixes_of(self, defect: Defect) -> Sequence[Commit]:
        """The commits whose diffs hold the fix. A merge is left out where one of its commits is named."""
        commits = self.commits.get(defect.id, [])
        if len(commits) > 1 and self.index:
            family = self.index.family
            merges = {family(commit)[-1] for commit in commits if len(commit.parents) < 2}
            commits = [commit for commit in commits if len(commit.parents) < 2 or commit not in merges]
        return [commit for commit in commits if commit.parents]

    def _from_tracker(self, record: Defect) -> None:
        if not record.pull_request:
            closings = [(record.id, closer) for closer in record.closed_by]
            self._note_squash(record.closed_by)
        elif record.status in ("open", "unmerged") or messages.is_revert(record.title):
            return
        else:
            named = closed(f"{record.title}\n{record.body}")
            closings = [(one.value, record.id) for one in named if self.is_ours(one)]
        for issue, closer in closings:
            if issue not in self.records or issue in self.closed_by[closer]:
                continue
            if is_pull := _is_pull(closer):
                self.pulls[issue].append(closer)
            if self.index and (commit := self.merged.get(closer) if is_pull else self.index.find(closer)):
                self._add_commit(issue, commit)
            self.closed_by[closer].add(issue)

    def _note_squash(self, closers: Sequence[str]) -> None:
        """A squashed commit may not name its merge request. The tracker then gives the two side by side."""
        if self.index and len(closers) == 2:
            pull, hash = sorted(closers, key=len)
            if _is_pull(pull) and not _is_pull(hash) and (commit := self.index.find(hash)):
                self.merged.setdefault(pull, commit)

    def _named_by(self, commit: Commit) -> Iterator[str]:
        """The issues that a commit works on.

        It names them in a closing reference, or by a key in its subject, in the name of a merged branch, or
        alone on a line.
        """
        names = [one.value for one in closed(f"{commit.subject}\n{commit.body}") if self.is_ours(one)]
        if self.source.issue_names == "bug":
            names += _BUGZILLA_SUBJECT.findall(pulls.title(commit))[:1] + _BUGZILLA_LINE.findall(commit.body)
        elif self.source.issue_names == "key":
            subject = commit.subject.partition(" into ")[0] if len(commit.parents) > 1 else commit.subject
            keys = [one.value for one in references(pulls.title(commit)) if one.kind == "key"]
            keys += _BRANCH_KEY.findall(subject) if len(commit.parents) > 1 else []
            causes = {one.value for one in stated_causes(subject)} if keys else ()
            names += [key for key in keys if key not in causes] + _TICKET_LINE.findall(commit.body)
        for name in dict.fromkeys(names):
            if (record := self.records.get(name)) and not record.pull_request:
                yield name

    def _add_commit(self, issue: str, commit: Commit) -> None:
        assert self.index is not None
        commit = self.index.original(commit)
        if issue not in self.closed_by[commit.hash]:
            self.closed_by[commit.hash].add(issue)
            self.commits[issue].append(commit)


def _is_pull(closer: str) -> bool:
    """Whether `closer` is the number of a pull request, and not the full hash of a commit."""
    return len(closer) < 40
