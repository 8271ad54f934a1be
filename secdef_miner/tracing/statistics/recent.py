"""The recent secondary share, against the same length of time before it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from secdef_miner.tracing.causes.lookup import UNKNOWN
from secdef_miner.tracing.statistics.share import compare_proportions
from secdef_miner.tracing.statistics.summary import Traced, count_causes

#: The recent time is the last year, or the shortest longer time that holds this many judged defects.
ENOUGH_RECENT = 50
_YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Recent:
    """`low` and `high` bound `share` at 90%. `before` is the share of the time before, if it has enough."""

    since: datetime
    total: int  # the secondary defects
    judged: int
    share: float
    low: float
    high: float
    before: float | None
    verdict: str  # "better", "worse" or "unclear"
    before_total: int
    before_judged: int
    months: int  # the length of each of the two times


def recent_share(traced: Traced, end: datetime) -> Recent | None:
    """The share in the time that ends at `end`, or None with too few judged defects in the whole history."""
    judged = {link.defect: link.created for link in traced.links if link.cause_kind != UNKNOWN}
    if len(judged) < ENOUGH_RECENT:
        return None
    since = min(end - _YEAR, sorted(judged.values())[-ENOUGH_RECENT])
    start, weight = since - (end - since), traced.blamed.weight if traced.blamed else 1
    now = count_causes((link for link in traced.links if link.created >= since), 0, weight)
    before = count_causes((link for link in traced.links if start <= link.created < since), 0, weight)
    assert now.share is not None and now.low is not None and now.high is not None
    verdict = "unclear"
    if before.is_enough and before.share is not None:
        # The method errs alike in both times, so the test allows for random variation alone.
        side = compare_proportions(
            now.share * now.judged, now.judged, before.share * before.judged, before.judged
        )
        verdict = {"above": "worse", "below": "better", "like": "unclear"}[side]
    return Recent(
        since,
        now.secondary,
        now.judged,
        now.share,
        now.low,
        now.high,
        before.share if before.is_enough else None,
        verdict,
        before.secondary,
        before.judged,
        round(12 * (end - since) / _YEAR),
    )
