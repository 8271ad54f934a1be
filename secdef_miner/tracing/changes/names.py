"""Finding the change or the issue that a person names by a hash, a number, a key or an address."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from secdef_miner.defects import Dataset, Defect
from secdef_miner.history import Commit
from secdef_miner.tracing.changes import pulls
from secdef_miner.tracing.changes.issues import IssueIndex
from secdef_miner.tracing.changes.references import REFERENCE, Reference, may_refer, reference, references

_HASH = re.compile(r"[0-9a-f]{4,64}")
#: Fewer digits with no letter among them are a number, and no hash.
_SHORT_HASH = 7
_NUMBER = re.compile(r"(?:(?:pr|pull request|issue|bug|gh)[ -]?)?#?0*(\d{1,12})(?:\.0+)?", re.I)
_KEY = re.compile(r"[a-z]\w{1,20}-\d{1,9}", re.I)
_IN_ADDRESS = re.compile(
    r"show_bug\.cgi\?id=(\d+)|(?:selectedIssue=|/issues/|/browse/)([A-Z]\w{1,20}-\d+|\d+)\b"
)


class Named(NamedTuple):
    """What a name stands for. Two names of the same thing have the same `keys`."""

    #: An issue's id, or the last commit of a landed change. Without a tracker, an issue is its changes.
    keys: tuple[str, ...]
    commit: Commit | None = None
    reference: Reference | None = None  # where it is no commit
    is_known: bool = True  # False where the source neither holds nor mentions it


class Names:
    def __init__(self, issues: IssueIndex, texts: Iterable[str]) -> None:
        """`texts` are all the names that will be looked up, so that the history is searched only once."""
        self.issues, self.index, self._texts = issues, issues.index, texts
        self._records = {} if issues.source.records_are_fixes else issues.records

    def find(self, text: str) -> Named | str:
        """What `text` names, or else the end of a sentence that says why it names nothing."""
        if text in self._records:
            return self._of_record(self._records[text])
        found = _reference(text)
        if found and not self.issues.is_ours(found):
            return "belongs to another repository. Name a change of this one."
        if found and found.kind != "hash" and (named := self._of_number_or_key(found, "/pull/" in text)):
            return named
        prefix = found.value if found and found.kind == "hash" else text
        if _HASH.fullmatch(prefix) and not (prefix.isdigit() and len(prefix) < _SHORT_HASH):
            return self._of_hash(prefix)
        if record := self._by_other_names.get(text.casefold()):
            return self._of_record(record)
        if found is None:
            return "is no hash, issue or pull request. Write one such as 1a2b3c4d, #12, !12 or KEY-12."
        if self.index and (found.kind == "number" or not self._records):
            return "matches no issue and no landed pull request. Check it, or give the hash of a commit."
        return Named((found.value,), None, found, found.value in self._mentioned)

    def key_of(self, id: str) -> str:
        """The key of a defect's or a cause's id, which is a hash, an issue or a pull request."""
        if self.is_issue(id):
            return id
        if self.index and (commit := self.index.by_hash.get(id) or self.issues.merged.get(id)):
            return self.index.family(commit)[-1].hash
        is_hash = id not in self._records and not id.isdigit() and _HASH.fullmatch(id)
        return id[:_SHORT_HASH] if is_hash else id

    def is_issue(self, key: str) -> bool:
        return key in self._records and not self._records[key].pull_request

    def work_on(self, key: str) -> set[str]:
        """For an issue, the keys of the changes that closed it."""
        if not self.is_issue(key):
            return set()
        commits = (commit.hash for commit in self.issues.commits.get(key, ()))
        closers = () if self.index else self._records[key].closed_by
        return set(map(self.key_of, (*commits, *closers, *self.issues.pulls.get(key, ()))))

    def issues_closed_by(self, key: str) -> set[str]:
        return self._closed.get(key, set()) if self._records else set()

    def span(self, key: str) -> tuple[datetime | None, datetime | None]:
        """The earliest time at which the work can have been written, and the time when it was done."""
        if self.index and (commit := self.index.by_hash.get(key)):
            return min(one.authored for one in self.index.family(commit)), commit.committed
        record = self._records.get(key)
        return (record.created, record.resolved) if record else (None, None)

    def _of_record(self, record: Defect) -> Named:
        return Named((self.key_of(record.id),), None, Reference("key", record.id))

    def _of_number_or_key(self, found: Reference, is_pull: bool) -> Named | None:
        record = self._records.get(found.value)
        if record and (record.pull_request or not is_pull):
            return self._of_record(record)
        if commit := self._pull(found.value) or self._pull(found.value.lstrip("!")):
            return Named((self.key_of(commit.hash),), commit)
        if commits := self._commits_of_issues.get(found.value):
            keys = tuple(dict.fromkeys(self.key_of(one.hash) for one in reversed(commits)))
            return Named(keys, commits[-1])
        return None

    def _pull(self, number: str) -> Commit | None:
        return self.issues.merged.get(number) or self._inner_pulls.get(number)

    @cached_property
    def _inner_pulls(self) -> dict[str | None, Commit]:
        """A pull request may have landed inside another, such as the merge of a release branch."""
        if self.index is None:
            return {}
        commits = (commit for change in self.index.changes for commit in change.commits)
        return {pulls.pull_request(commit): self.index.original(commit) for commit in commits}

    def _of_hash(self, prefix: str) -> Named | str:
        if self.index is None:
            short = prefix[:_SHORT_HASH]
            return Named((short,), None, Reference("hash", prefix), short in self._mentioned)
        if commit := self.index.find(prefix):
            return Named((self.key_of(commit.hash),), commit)
        if len(prefix) < 12 and any(hash.startswith(prefix) for hash in self.index.by_hash):
            return "is the start of several hashes. Give more of it."
        return "matches no commit of this branch. Give the hash that the change had when it landed."

    @cached_property
    def _commits_of_issues(self) -> Mapping[str, Sequence[Commit]]:
        """With no tracker, the commits that name each of the issues that will be looked up, newest first."""
        if self._records or self.index is None:
            return {}
        wanted = {one.value for one in map(_reference, self._texts) if one and one.kind != "hash"}
        return IssueIndex(Dataset("", "", [Defect(id, datetime.min) for id in wanted]), self.index).commits

    @cached_property
    def _closed(self) -> dict[str, set[str]]:
        closed: dict[str, set[str]] = {}
        for closer, issues in self.issues.closed_by.items():
            closed.setdefault(self.key_of(closer), set()).update(issues)
        return closed

    @cached_property
    def _by_other_names(self) -> dict[str, Defect]:
        return {name.casefold(): one for one in self._records.values() for name in (one.id, one.url)}

    @cached_property
    def _mentioned(self) -> set[str]:
        """The keys of all that the records link to, were closed by, or name in their text."""
        ids = set(self.issues.closed_by)
        for record in self._records.values():
            ids.update(link.target for link in record.links)
            if may_refer(text := f"{record.title}\n{record.body}"):
                ids.update(one.value for one in references(text))
        return set(map(self.key_of, ids))


def _reference(text: str) -> Reference | None:
    if number := _NUMBER.fullmatch(text):
        return Reference("number", number[1])
    if _HASH.fullmatch(text.lower()):
        return Reference("hash", text.lower())
    if _KEY.fullmatch(text):
        return Reference("key", text.upper())
    if (match := REFERENCE.fullmatch(text)) and (found := reference(match)):
        return found
    if "://" in text and (match := _IN_ADDRESS.search(text)):
        id = match[1] or match[2]
        return Reference("number" if id.isdigit() else "key", id)
    return None
