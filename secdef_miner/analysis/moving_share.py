"""The secondary share in a window that moves through the history."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from datetime import datetime, timedelta
from typing import NamedTuple

from secdef_miner.tracing.causes.lookup import UNKNOWN
from secdef_miner.tracing.statistics.recent import ENOUGH_RECENT
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED
from secdef_miner.tracing.statistics.summary import CauseCounts, Traced, count_causes

_STEPS = 80
_QUARTER, _YEAR = timedelta(days=91), timedelta(days=365)


class MovingShare(NamedTuple):
    months: int  # the least length of the window
    points: list[tuple[datetime, CauseCounts]]  # the end of each window, oldest first, with its counts
    is_stretched: bool  # whether a window had to be longer, to hold enough judged defects


def moving_share(traced: Traced, end: datetime) -> MovingShare:
    """The recent share as it stood on dates up to `end`, from when enough defects were judged.

    The window is a year, or in a history of under two years a quarter. Like the recent time, it is made
    longer until it holds `ENOUGH_RECENT` judged defects.
    """
    links = [link for link in traced.links if link.cause_kind != UNKNOWN]
    times, judged = [link.created for link in links], sorted({(one.created, one.defect) for one in links})
    if len(judged) < ENOUGH_JUDGED:
        return MovingShare(12, [], False)
    months, window = (12, _YEAR) if end - times[0] >= 2 * _YEAR else (3, _QUARTER)
    start, weight = judged[ENOUGH_JUDGED - 1][0], traced.blamed.weight if traced.blamed else 1
    points, is_stretched = [], False
    for until in dict.fromkeys(start + (end - start) * (step / _STEPS) for step in range(_STEPS + 1)):
        so_far = bisect_right(judged, until, key=lambda one: one[0])
        since = min(until - window, judged[max(so_far - ENOUGH_RECENT, 0)][0])
        is_stretched |= since < until - window
        inside = links[bisect_left(times, since) : bisect_right(times, until)]
        points.append((until, count_causes(inside, 0, weight)))
    return MovingShare(months, points, is_stretched)
