"""The headline: how many defects are secondary, on the strongest basis there is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from secdef_miner.analysis.span import Span
from secdef_miner.analysis.typical import Typical, peers, typical_range
from secdef_miner.tracing.causes.bases import BASES, INFERRED
from secdef_miner.tracing.statistics.recent import Recent, recent_share
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED, against_baseline
from secdef_miner.tracing.statistics.summary import Traced


@dataclass(frozen=True)
class Headline:
    """With too few judged defects, `total` comes with no `share`. Without the code, a curve may stand in."""

    basis: str = "none"  # or "curve"; or the basis of most judged defects
    total: int | None = None  # the secondary defects
    share: float | None = None  # of the judged defects; for a curve, of those in finished intervals
    low: float | None = None
    high: float | None = None
    judged: int = 0  # defects with a cause of which it is known whether it was a fix
    baseline: float | None = None  # the share that blame gives for changes that are no fixes
    against_baseline: str | None = None  # "above", "like" or "below"
    recorded: int = 0  # the judged defects of each basis
    inferred: int = 0
    out_of: int | None = None  # what `total` is a part of
    next_step: str = ""  # the one thing that would make it surer
    proven: int = 0
    confirmed: int = 0
    recent: Recent | None = None
    typical: Typical | None = None  # of public projects with a like part of fixes

    @property
    def share_below_interval(self) -> float | None:
        """The share less blame's usual overcount, where the limit on the interval's width leaves that out."""
        if self.share is None or self.low is None or not self.inferred:
            return None
        lowered = self.share * (1 - BASES[INFERRED].overcount * self.inferred / self.judged)
        return lowered if round(lowered, 2) < round(self.low, 2) else None


def decide_headline(
    traced: Traced, whole: Span, distorted: bool, next_step: str = "", end: datetime | None = None
) -> Headline:
    """`end` is when the observation ends, where the defects have dates."""
    by_basis: dict[str, Any] = {basis: counts.judged for basis, counts in traced.by_basis.items()}
    counts = Headline(judged=traced.judged, next_step=next_step, **by_basis)
    has_code = traced.joined is not None  # then even a few links say more than a curve
    if whole.estimator and not (distorted or traced.is_enough or has_code):
        estimate, found = whole.estimates[whole.estimator], sum(whole.series.counts)
        return replace(counts, basis="curve", total=estimate.total, share=estimate.share, out_of=found)
    if not traced.judged:
        return counts
    counts = replace(counts, basis=traced.basis, total=traced.secondary, out_of=traced.judged)
    if not traced.is_enough:
        return counts
    baseline, blamed = traced.baseline, traced.blamed
    comparison = None
    if baseline and blamed and blamed.judged >= ENOUGH_JUDGED:  # both sides rest on blame alone
        comparison = against_baseline(blamed.secondary, blamed.judged, baseline)
    return replace(
        counts,
        share=traced.share,
        low=traced.low,
        high=traced.high,
        baseline=baseline.share if baseline else None,
        against_baseline=comparison,
        recent=recent_share(traced, end) if end and traced.speaks_for_all else None,
        typical=_typical(traced),
    )


def _typical(traced: Traced) -> Typical | None:
    """The peers were traced with blame, so only a share that was is compared with theirs."""
    if not (traced.changes and traced.fix_changes and traced.blamed):
        return None
    return typical_range(traced.fix_changes / traced.changes, peers())
