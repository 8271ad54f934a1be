"""The changes of a history, each with its verdict under the rule that the user chose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping

from secdef_miner.defects import Defect
from secdef_miner.history import Commit, History, Patch
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.progress import Progress
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.signs_rule import SignsRule
from secdef_miner.tracing.fix_rule.subject_rule import SubjectRule
from secdef_miner.tracing.fix_rule.verdicts import Tracked, Verdict

_UNTRACKED = Tracked()


def patches_of(history: History, progress: Progress) -> Mapping[str, Patch]:
    """A connector that was written before `History.patches` has none."""
    return history.patches(progress) if hasattr(history, "patches") else {}


class Judge:
    def __init__(
        self,
        history: History,
        options: TracingOptions,
        progress: Progress,
        tracked: Callable[[Change], Tracked] | None = None,
    ) -> None:
        """`tracked` tells what the tracker knows of a change, where one is joined."""
        self.index, self.patches, self._tracked = index_of(history), patches_of(history, progress), tracked
        self.rule: SignsRule | SubjectRule = (
            SignsRule(self.index, self.patches, options)
            if options.fix_rule == "signs"
            else SubjectRule(self.index, options)
        )
        self._verdicts: dict[str, Verdict] = {} if tracked else self.index.verdicts.setdefault(options, {})

    def verdict(self, change: Change) -> Verdict:
        if (found := self._verdicts.get(change.head.hash)) is None:
            found = self.rule.judge(change, self._tracked(change) if self._tracked else _UNTRACKED)
            self._verdicts[change.head.hash] = found
        return found

    def wrote_a_fix(self, commit: Commit) -> bool:
        """What a merge of two lines of work writes, to resolve a conflict, is no fix."""
        change = self.rule.change_of.get(commit.hash)
        return change is not None and self.rule.is_fix_by(commit, self.verdict(change))

    def repairs(self, change: Change) -> list[Commit]:
        """The commits whose patches hold what a change does: those with trailers, or else its whole."""
        if trailed := self.verdict(change).only or self.rule.trailed(change):
            return list(trailed)
        return [change.head] if change.is_merge and len(change.work) != 1 else change.work or [change.head]

    def as_record(self, change: Change) -> Defect:
        """Named by the first commit that holds its work, and dated by when it landed."""
        hash, landed = self.repairs(change)[0].hash, change.head.committed
        only = self.verdict(change).only
        title = only[0].subject if only else change.title
        return Defect(hash, landed, landed, title=title, url=self.index.address(hash))

    def fixes(self) -> list[Defect]:
        """Newest first."""
        return [self.as_record(one) for one in reversed(self.rule.changes) if self.verdict(one).is_fix]

    def left_out(self) -> dict[str, int]:
        """The changes that are no fixes, by reason."""
        reasons = Counter(self.verdict(change).excluded for change in self.rule.changes)
        return {reason: count for reason, count in reasons.most_common() if reason}
