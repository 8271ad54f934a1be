"""Whether things are getting better."""

from __future__ import annotations

from statistics import fmean

from secdef_miner.analysis.direction import Direction
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import counted, number, time_unit, unit
from secdef_miner.models.trend import RECENT
from secdef_miner.report.document import Answer

BETTER = "Are things getting better?"
TONES = {"better": "good", "worse": "bad", "unclear": "plain"}


def verdict_in_words(direction: Direction) -> str:
    if direction.verdict == "worse":
        return f"No: {direction.finding}"
    if direction.verdict == "better":
        return f"{'Lately' if direction.ground == 'phase' else 'Yes'}: {direction.finding}"
    return {
        "too-little-data": "Too early to say",
        "distorted": "Cannot tell: see the warning below",
        "no-trend": "No clear trend",
    }[direction.ground]


def direction(analysis: Analysis) -> Answer:
    found, series = analysis.direction, analysis.whole.series
    if analysis.whole.too_little_data:
        return Answer(BETTER, verdict_in_words(found), "A trend needs more data.")
    size = len(series.counts)
    window = min(RECENT, max(1, size // 4))
    stretch = unit(series) if window == 1 else counted(window, unit(series))
    before = ""
    if window == RECENT:
        before = f"{_rate(series, size - 2 * window, size - window)} in the {window} before, and "
    detail = (
        f"Defects per {time_unit(series)}: {_rate(series, size - window, size)} in the last {stretch}, "
        f"against {before}{_rate(series, 0, window)} in the first {stretch}."
    )
    if analysis.source.kind == "git":
        detail += " Defects are dated by their fix, so this also follows how much work is done."
    elif analysis.source.rule and found.verdict != "unclear":
        detail += " Reports also follow how much a project is used and changed."
    return Answer(BETTER, verdict_in_words(found), detail, TONES[found.verdict])


def _rate(series: Series, start: int, stop: int) -> str:
    length = fmean(series.lengths[start:stop]) if series.lengths else 1
    return number(fmean(series.counts[start:stop]) / length, 2)
