"""When the recent secondary share is news, and how it is told."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import percent
from secdef_miner.scheduled.records import Snapshot, ToldShare

#: The recent share is told again when it is this far from the one that was last told.
SHARE_STEP = 0.05
_ALERT = "recent-share"


class ShareNews(NamedTuple):
    words: str
    is_news: bool
    reference: ToldShare | None  # what the next digest compares its share with


def share_news(analysis: Analysis, before: Snapshot | None, after: Snapshot, date: str) -> ShareNews:
    """Without a recent share, a first digest gives the share of the whole history."""
    recent = analysis.headline.recent
    if recent is None:
        return ShareNews("", before is None, None)
    counts, months = f"{recent.total:,} of {recent.judged:,} judged", f"{recent.months} months"
    words = f"{percent(recent.share)} in the last {months} ({counts})"
    current = ToldShare(recent.share, recent.verdict, date)
    if before and not before.is_measured_like(after):
        return ShareNews(words, False, replace(current, date=""))
    told = before.share if before else None
    if not before or not told or recent.verdict != told.verdict:
        if recent.before is not None:
            side = {"worse": "clearly above", "better": "clearly below"}.get(recent.verdict, "against")
            words += f", {side} {percent(recent.before)} in the {months} before"
        return ShareNews(words, True, current)
    was_alert, is_alert = (_ALERT in (one.alerts or ()) for one in (before, after))
    if is_alert and not was_alert:  # the alert gives the share
        return ShareNews(words, False, current)
    if abs(recent.share - told.share) >= SHARE_STEP:
        movement = "up" if recent.share > told.share else "down"
        when = f" on {told.date}" if told.date else ""
        return ShareNews(f"{words}, {movement} from {percent(told.share)}{when}", True, current)
    if was_alert and not is_alert:
        return ShareNews(words, True, current)
    return ShareNews(words, False, told)
