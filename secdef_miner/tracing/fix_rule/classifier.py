"""What every fix rule shares: its result, and the questions that tracing asks about a history's changes."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from secdef_miner.defects import Defect
from secdef_miner.errors import Notice
from secdef_miner.history import Commit, Patch
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes.index import CommitIndex
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.legibility import unread_notices
from secdef_miner.tracing.rulings import Ruling

#: Values of `Classification.excluded` that other code acts on.
NO_FIX, OTHER_WORK = "no sign of a fix", "other work"
BY_VERDICT = "no fix by a verdict"


class Classification(NamedTuple):
    """Whether a change is a fix, and why."""

    excluded: str  # in a few words why it is no fix; empty for a fix
    why: str  # a sentence; empty where the weighted signs decided
    #: Where a pull request is a fix only through some of its commits, those commits.
    only: tuple[Commit, ...] = ()
    probability: float | None = None  # of a fix, where the weighted signs decided
    signs: Mapping[str, float] | None = None

    @property
    def is_fix(self) -> bool:
        return not self.excluded


class TrackerMarks(NamedTuple):
    """What a tracker says about a change, through its issues and the labels of its pull request."""

    bug: str = ""  # what marks it as a bug, as in "WID-12 is marked as a bug"
    other: str = ""  # what marks it as other work
    title: str = ""  # of the pull request


_UNMARKED = TrackerMarks()
#: Reading a git source and tracing it both classify every change. This lets them share the work.
_CLASSIFIED: WeakKeyDictionary[CommitIndex, dict[TracingOptions, dict[str, Classification]]] = (
    WeakKeyDictionary()
)


class Classifier(ABC):
    """Classifies the changes of one history. A subclass holds the rule."""

    def __init__(
        self,
        index: CommitIndex,
        patches: Mapping[str, Patch],
        options: TracingOptions,
        marks_of: Callable[[Change], TrackerMarks] | None = None,
    ) -> None:
        """`marks_of` gives what the tracker says about a change, where a tracker is joined."""
        self.index, self.patches, self.options, self._marks_of = index, patches, options, marks_of
        #: The units that the rule classifies, oldest first, and the unit that each commit belongs to.
        self.changes: Sequence[Change] = index.changes
        self.change_of: Mapping[str, Change] = index.change_of
        self._known = {} if marks_of else _CLASSIFIED.setdefault(index, {}).setdefault(options, {})
        #: Gives the verdict on the landed change that a commit is part of. It overrides the rule.
        self.ruling_on: Callable[[Commit], Ruling | None] = lambda _: None

    @abstractmethod
    def _classify(self, change: Change, marks: TrackerMarks) -> Classification: ...

    @abstractmethod
    def _is_part_of_fix(self, commit: Commit, classification: Classification) -> bool:
        """Whether the lines that `commit` wrote are those of a fix, given how its change is classified."""

    @abstractmethod
    def commits_with_trailers(self, change: Change) -> tuple[Commit, ...]:
        """The commits of `change` whose Fixes: trailer makes them a fix."""

    @abstractmethod
    def notices(self) -> list[Notice]:
        """The warning that the rule cannot read many of the history's messages, where that is so."""

    def classify(self, change: Change) -> Classification:
        if (ruling := self.ruling_on(change.head)) is None:
            return self._by_rule(change)
        return self._as_fix(change, ruling) if ruling.is_fix else Classification(BY_VERDICT, ruling.why)

    def _as_fix(self, change: Change, ruling: Ruling) -> Classification:
        """The classification of `change`, where a verdict says that it is a fix or landed as part of one."""
        found = self._by_rule(change)
        return found if found.is_fix and ruling.is_implied else Classification("", ruling.why)

    def _by_rule(self, change: Change) -> Classification:
        if (found := self._known.get(change.head.hash)) is None:
            found = self._classify(change, self._marks_of(change) if self._marks_of else _UNMARKED)
            self._known[change.head.hash] = found
        return found

    def wrote_a_fix(self, commit: Commit) -> bool:
        """Whether `commit` is part of a fix. A merge of two long-lived branches never is."""
        if (ruling := self.ruling_on(commit)) and not ruling.is_implied:
            return ruling.is_fix
        change = self.change_of.get(commit.hash)
        return change is not None and self._is_part_of_fix(commit, self.classify(change))

    def commits_to_blame(self, change: Change) -> list[Commit]:
        """The commits whose patches hold what a change does: those with trailers, or else all of it."""
        if with_trailers := self.classify(change).only or self.commits_with_trailers(change):
            return list(with_trailers)
        return [change.head] if change.is_merge and len(change.work) != 1 else change.work or [change.head]

    def as_record(self, change: Change) -> Defect:
        """The change as a defect, named by the first commit that holds its work and dated by its landing."""
        hash, landed = self.commits_to_blame(change)[0].hash, change.head.committed
        only = self.classify(change).only
        title = only[0].subject if only else change.title
        return Defect(hash, landed, landed, title=title, url=self.index.address(hash))

    def fixes(self) -> list[Defect]:
        """A record for each fix, newest first."""
        return [self.as_record(one) for one in reversed(self.changes) if self.classify(one).is_fix]

    def _unread(self, is_read: Callable[[str], bool], remedy: str) -> list[Notice]:
        """The warning about the titles that `is_read` rejects. Changes that ship nothing are left aside."""
        titles = [
            (change.title, self.classify(change).excluded)
            for change in self.changes
            if (patch := self.patches.get(change.head.hash)) is None or patch.substantial
        ]
        patterns = self.options.fix_subject
        if any(re.search(pattern, title, re.I) for pattern in patterns for title, _ in titles):
            return []  # the user has given the project's own words for a fix
        unread = [title for title, excluded in titles if excluded == NO_FIX and not is_read(title)]
        return unread_notices(len(unread), len(titles), remedy)

    def left_out(self) -> dict[str, int]:
        """The number of changes that are no fixes, by reason."""
        reasons = Counter(self.classify(change).excluded for change in self.changes)
        return {reason: count for reason, count in reasons.most_common() if reason}


def by_pattern(title: str, options: TracingOptions) -> Classification | None:
    """What the user's own patterns make of a title, or None where none matches."""
    for pattern in options.not_fix_subject:
        if re.search(pattern, title, re.I):
            return Classification("matches --not-fix-subject", f"Its subject matches {pattern!r}.")
    for pattern in options.fix_subject:
        if re.search(pattern, title, re.I):
            return Classification("", f"Its subject matches --fix-subject {pattern!r}.")
    return None


def copy_of(original: Commit) -> Classification:
    return Classification("a copy", f"It is a cherry-pick of {original.hash[:12]}.")
