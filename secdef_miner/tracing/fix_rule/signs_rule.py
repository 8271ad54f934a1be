"""The default rule: a fix is a landed change whose purpose is to correct wrong behaviour in what ships."""

from __future__ import annotations

from collections import Counter

from secdef_miner.errors import Notice
from secdef_miner.history import Commit, Patch
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes import messages, pulls
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.changes.paths import DOCS, SHIPPED, TEST, TOOLING
from secdef_miner.tracing.changes.squashes import squash_notices
from secdef_miner.tracing.fix_rule.classifier import (
    NO_FIX,
    OTHER_WORK,
    Classification,
    Classifier,
    TrackerMarks,
    by_pattern,
    copy_of,
)
from secdef_miner.tracing.fix_rule.legibility import is_legible
from secdef_miner.tracing.fix_rule.signs import (
    Wording,
    mends_only,
    probability,
    signs_of,
    speaks_of_looks,
    threshold,
)
from secdef_miner.tracing.fix_rule.translation import in_english

_UNSHIPPED = {DOCS: "docs", TEST: "tests", TOOLING: "tooling"}
#: Where there is no patch to look at, these signs mean that the change ships nothing.
_WORDS_OF_UNSHIPPED = {"type:unshipped", "fix-of:prose", "fix-of:lint", "fix-of:test"}


class SignsClassifier(Classifier):
    """What is certain decides first, and the weighted signs decide the rest."""

    def _classify(self, change: Change, marks: TrackerMarks) -> Classification:
        title = marks.title or change.title
        if (work := change.work) and all(map(self.index.is_copy, work)):
            return copy_of(self.index.original(work[0]))
        patch = self._patch(change)
        if classification := by_pattern(title, self.options) or _ships_nothing(patch):
            return classification
        with_trailers = self.commits_with_trailers(change)
        by_trailer = Classification("", "A Fixes: trailer names its cause.")
        if with_trailers and len(with_trailers) == len(work or with_trailers) and not speaks_of_looks(title):
            return by_trailer
        classification = _by_purpose(self._wording(change, title), patch, marks)
        if with_trailers and classification.is_fix:
            return by_trailer
        if carried := tuple(commit for commit in with_trailers if not speaks_of_looks(commit.subject)):
            return Classification("", "Some of its commits have a Fixes: trailer.", carried)
        return classification

    def notices(self) -> list[Notice]:
        remedy = "Give the project's words for a fix with --fix-subject, or report on its tracker with --git."
        return [*self._unread(is_legible, remedy), *squash_notices(self.index, self.patches)]

    def _is_part_of_fix(self, commit: Commit, classification: Classification) -> bool:
        return classification.is_fix and (not classification.only or commit in classification.only)

    def commits_with_trailers(self, change: Change) -> tuple[Commit, ...]:
        """A trailer does not count where its commit ships nothing, or names a commit of the same change."""
        return tuple(
            commit
            for commit in change.family
            if commit.hash in self.index.trailers
            and not _ships_nothing(self.patches.get(commit.hash))
            and not all(
                self._names_own_commit(change, trailer) for trailer in self.index.trailers[commit.hash]
            )
        )

    def _names_own_commit(self, change: Change, trailer: messages.Trailer) -> bool:
        return len(change.commits) > 1 and any(
            commit.hash.startswith(trailer.hash) or commit.subject == trailer.subject
            for commit in change.commits
        )

    def _patch(self, change: Change) -> Patch | None:
        """The patch of the whole change, or None where it is empty. A merge's own patch is that whole."""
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

    def _wording(self, change: Change, title: str) -> Wording:
        if len(change.family) == 1:
            return Wording(title, change.head.body)
        bodies = [change.head.body.replace(title, "", 1)] if change.is_merge else []
        bodies += (commit.body for commit in change.work)
        subjects = [commit.subject for commit in change.work]
        return Wording(title, "\n".join(bodies), subjects, pulls.merged_branch(change.head))


def classify_by_title(title: str, marks: TrackerMarks, options: TracingOptions) -> Classification:
    """Classify a pull request whose commits are not at hand."""
    return by_pattern(title, options) or _by_purpose(Wording(title), None, marks)


def _ships_nothing(patch: Patch | None) -> Classification | None:
    if patch is None or patch.substantial or not patch.files:
        return None
    if not SHIPPED.isdisjoint(patch.files):
        return Classification(
            "only layout or prose", "In what ships, it changes only layout, prose or versions."
        )
    names = [name for role, name in _UNSHIPPED.items() if role in patch.files]
    excluded = f"only {names[0]}" if len(names) == 1 else "nothing that ships"
    return Classification(excluded, f"It changes only {' and '.join(names)}.")


def _by_purpose(wording: Wording, patch: Patch | None, marks: TrackerMarks) -> Classification:
    if messages.is_revert(wording.title) or messages.is_revert(in_english(wording.title) or ""):
        return Classification("a revert", "It reverts another change.")
    if marks.bug:
        return Classification("", f"{marks.bug}.")
    if marks.other:
        return Classification(OTHER_WORK, f"{marks.other}.")
    if what := mends_only(wording.title):
        return Classification("only upkeep", f"Its title says that it mends only: {what}.")
    signs = signs_of(wording, patch)
    if patch is None and not _WORDS_OF_UNSHIPPED.isdisjoint(signs):
        return Classification("nothing that ships", "Its title speaks of docs, tests or lint.")
    found = probability(signs)
    return Classification("" if found >= threshold(signs) else NO_FIX, "", probability=found, signs=signs)
