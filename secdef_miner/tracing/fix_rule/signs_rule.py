"""Whether a landed change is a fix: one whose purpose is to correct wrong behaviour in what ships."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from secdef_miner.history import Commit, Patch
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes import messages, pulls
from secdef_miner.tracing.changes.index import CommitIndex
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.changes.paths import DOCS, SHIPPED, TEST, TOOLING
from secdef_miner.tracing.fix_rule.signs import Signs, Wording, mends_only, signs_of, speaks_of_looks
from secdef_miner.tracing.fix_rule.verdicts import NO_FIX, OTHER_WORK, Tracked, Verdict, copy_of
from secdef_miner.tracing.fix_rule.weights import BIAS, THRESHOLD, THRESHOLD_IF_SAID, WEIGHTS

_UNSHIPPED = {DOCS: "docs", TEST: "tests", TOOLING: "tooling"}
#: With no patch to look at, these words stand for one that ships nothing.
_WORDS_OF_UNSHIPPED = {"type:unshipped", "fix-of:prose", "fix-of:lint", "fix-of:test"}


class SignsRule:
    """The default rule. What is certain decides first, and the weighted signs decide the rest."""

    def __init__(self, index: CommitIndex, patches: Mapping[str, Patch], options: TracingOptions) -> None:
        self.index, self.patches, self.options = index, patches, options
        self.changes: Sequence[Change] = index.changes
        self.change_of: Mapping[str, Change] = index.change_of

    def judge(self, change: Change, tracked: Tracked) -> Verdict:
        title = tracked.title or change.title
        if (work := change.work) and all(map(self.index.is_copy, work)):
            return copy_of(self.index.original(work[0]))
        patch = self.patch(change)
        if verdict := by_pattern(title, self.options) or _ships_nothing(patch):
            return verdict
        trailed = self.trailed(change)
        by_trailer = Verdict("", "A Fixes: trailer names its cause.")
        if trailed and len(trailed) == len(work or trailed) and not speaks_of_looks(title):
            return by_trailer
        verdict = _by_purpose(self.wording(change, title), patch, tracked)
        if trailed and verdict.is_fix:
            return by_trailer
        if carried := tuple(commit for commit in trailed if not speaks_of_looks(commit.subject)):
            return Verdict("", "Some of its commits have a Fixes: trailer.", carried)
        return verdict

    def is_fix_by(self, commit: Commit, verdict: Verdict) -> bool:
        """Whether lines that this commit wrote are those of a fix, given the verdict on its change."""
        return verdict.is_fix and (not verdict.only or commit in verdict.only)

    def trailed(self, change: Change) -> tuple[Commit, ...]:
        """Its commits that ship and whose trailer names a cause. A fault of the same change never landed."""
        return tuple(
            commit
            for commit in change.family
            if commit.hash in self.index.trailers
            and not _ships_nothing(self.patches.get(commit.hash))
            and not all(self._is_within(change, trailer) for trailer in self.index.trailers[commit.hash])
        )

    def _is_within(self, change: Change, trailer: messages.Trailer) -> bool:
        return len(change.commits) > 1 and any(
            commit.hash.startswith(trailer.hash) or commit.subject == trailer.subject
            for commit in change.commits
        )

    def patch(self, change: Change) -> Patch | None:
        """A merge's own patch is the sum of its branch. An empty commit has no patch to tell by."""
        commits = [change.head] if change.is_merge else change.commits
        parts = [self.patches[commit.hash] for commit in commits if commit.hash in self.patches]
        if not any(part.files for part in parts):
            return None
        if len(parts) == 1:
            return parts[0]
        return Patch(
            dict(sum((Counter(part.files) for part in parts), Counter())),
            sum(part.added for part in parts),
            sum(part.removed for part in parts),
            sum(part.new_files for part in parts),
            any(part.substantial for part in parts),
            any(part.changes_logic for part in parts),
        )

    def wording(self, change: Change, title: str) -> Wording:
        if len(change.family) == 1:
            return Wording(title, change.head.body)
        bodies = [change.head.body.replace(title, "", 1)] if change.is_merge else []
        bodies += (commit.body for commit in change.work)
        subjects = [commit.subject for commit in change.work]
        return Wording(title, "\n".join(bodies), subjects, pulls.merged_branch(change.head))


def judge_by_title(title: str, tracked: Tracked, options: TracingOptions) -> Verdict:
    """For a pull request whose commits are not at hand."""
    return by_pattern(title, options) or _by_purpose(Wording(title), None, tracked)


def by_pattern(title: str, options: TracingOptions) -> Verdict | None:
    for pattern in options.not_fix_subject:
        if re.search(pattern, title, re.I):
            return Verdict("matches --not-fix-subject", f"Its subject matches {pattern!r}.")
    for pattern in options.fix_subject:
        if re.search(pattern, title, re.I):
            return Verdict("", f"Its subject matches --fix-subject {pattern!r}.")
    return None


def chance(signs: Signs) -> float:
    log_odds = BIAS + math.fsum(WEIGHTS.get(name, 0) * strength for name, strength in signs.items())
    return 1 / (1 + math.exp(-log_odds))


def threshold(signs: Mapping[str, float]) -> float:
    return THRESHOLD_IF_SAID if "said" in signs else THRESHOLD


def _ships_nothing(patch: Patch | None) -> Verdict | None:
    if patch is None or patch.substantial or not patch.files:
        return None
    if not SHIPPED.isdisjoint(patch.files):
        return Verdict("only layout or prose", "In what ships, it changes only layout, prose or versions.")
    names = [name for role, name in _UNSHIPPED.items() if role in patch.files]
    excluded = f"only {names[0]}" if len(names) == 1 else "nothing that ships"
    return Verdict(excluded, f"It changes only {' and '.join(names)}.")


def _by_purpose(wording: Wording, patch: Patch | None, tracked: Tracked) -> Verdict:
    if messages.is_revert(wording.title):
        return Verdict("a revert", "It reverts another change.")
    if tracked.bug:
        return Verdict("", f"{tracked.bug}.")
    if tracked.other:
        return Verdict(OTHER_WORK, f"{tracked.other}.")
    if what := mends_only(wording.title):
        return Verdict("only upkeep", f"Its title says that it mends only: {what}.")
    signs = signs_of(wording, patch)
    if patch is None and not _WORDS_OF_UNSHIPPED.isdisjoint(signs):
        return Verdict("nothing that ships", "Its title speaks of docs, tests or lint.")
    found = chance(signs)
    return Verdict("" if found >= threshold(signs) else NO_FIX, "", chance=found, signs=signs)
