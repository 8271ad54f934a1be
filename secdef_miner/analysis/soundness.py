"""Whether a fault in the data reaches the present."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence

from secdef_miner.analysis.direction import intervals_in_year
from secdef_miner.counting.pitfalls import fakes_a_trend
from secdef_miner.counting.series import Series
from secdef_miner.defects import Notice

#: These faults end on a known day, which their remedy names.
_ENDING = ("bulk-import", "starts-midway")
_REMEDY = re.compile(r"--since (\d{4}-\d\d-\d\d)")
#: After this many intervals, a count no longer weighs in the forecast.
_FORGOTTEN = 12


def first_sound_interval(series: Series, notices: Sequence[Notice]) -> int | None:
    """From where on no warning fakes a trend. None where that leaves no two years to compare."""
    first = max((_end_of(notice, series) for notice in notices if fakes_a_trend([notice])), default=0)
    if first and len(series.counts) - first < 2 * intervals_in_year(series):
        return None
    return first


def why_no_rate(series: Series, notices: Sequence[Notice]) -> str:
    """Why the latest counts are no ground for a rate or a forecast, or ""."""
    for notice in notices:
        if notice.code == "label-drift":
            return "the way of marking bugs changed, so the counts do not follow the defects"
        if notice.code == "bulk-import" and len(series.counts) - _end_of(notice, series) < _FORGOTTEN:
            return "an import is among the latest counts"
    return ""


def _end_of(notice: Notice, series: Series) -> int:
    """The first interval after a fault."""
    remedy = _REMEDY.search(notice.message)
    if notice.code not in _ENDING or not remedy or not series.edges or "--until" in notice.message:
        return len(series.counts)
    return bisect_left([str(start) for start in series.starts], remedy[1])
