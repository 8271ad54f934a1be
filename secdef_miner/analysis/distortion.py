"""How far a fault in the data, such as a bulk import, distorts the series and its latest counts."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

from secdef_miner.analysis.direction import intervals_in_year
from secdef_miner.counting.pitfalls import fakes_a_trend
from secdef_miner.counting.series import Series
from secdef_miner.defects import Notice

#: These faults end on a known day, which is their warning's `since`.
_FAULTS_THAT_END = ("bulk-import", "starts-midway")
#: After this many intervals, a count no longer weighs in the forecast.
_FORECAST_MEMORY = 12


def first_undistorted_interval(series: Series, notices: Sequence[Notice]) -> int | None:
    """The index of the first interval after all faults that fake a trend. None if under two years follow."""
    first = max((_end_of(notice, series) for notice in notices if fakes_a_trend([notice])), default=0)
    if first and len(series.counts) - first < 2 * intervals_in_year(series):
        return None
    return first


def why_no_rate(series: Series, notices: Sequence[Notice]) -> str:
    """Why no rate or forecast can be based on the latest counts, or "" where one can."""
    for notice in notices:
        if notice.code == "label-drift":
            return "the way of marking bugs changed, so the counts do not follow the defects"
        if notice.code == "bulk-import" and len(series.counts) - _end_of(notice, series) < _FORECAST_MEMORY:
            return "an import is among the latest counts"
    return ""


def _end_of(notice: Notice, series: Series) -> int:
    """The index of the first interval after a fault, or the series' length where it has no known end."""
    if notice.code not in _FAULTS_THAT_END or not notice.since or not series.edges:
        return len(series.counts)
    return bisect_left([str(start) for start in series.starts], notice.since)
