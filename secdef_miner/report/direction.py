"""Whether things are getting better."""

from __future__ import annotations

from statistics import fmean

from secdef_miner.models.trend import RECENT
from secdef_miner.report.document import Answer
from secdef_miner.report.words import counted, number, time_unit, unit
from secdef_miner.result import Analysis
from secdef_miner.series import Series

BETTER = "Are things getting better?"


def direction(analysis: Analysis) -> Answer:
    whole, recent, series = analysis.whole, analysis.recent_trend, analysis.whole.series
    if whole.shortage:
        return Answer(BETTER, "Too early to say", "A trend needs more data.")
    size = len(series.counts)
    window = min(RECENT, max(1, size // 4))
    stretch = unit(series) if window == 1 else counted(window, unit(series))
    before = f"{_rate(series, size - 2 * window, size - window)} in the {window} before, and "
    detail = (
        f"Defects per {time_unit(series)}: {_rate(series, size - window, size)} in the last {stretch}, "
        f"against {before * (window == RECENT)}{_rate(series, 0, window)} in the first {stretch}."
    )
    phase = analysis.phase
    falling_now = phase is not None and phase.series.starts[-1] == series.starts[-1]
    lately = recent.verdict if recent else "stable"
    if analysis.distorted:
        answer, tone = "Cannot tell: see the warning below", "plain"
    elif lately == "decay":
        answer, tone = f"No: reports rose over the last {counted(RECENT, unit(series))}", "bad"
    elif whole.trend.verdict == "growth":
        answer, tone = "Yes: bug reports are falling", "good"
    elif phase and falling_now:
        since = f"{'' if series.edges else 'interval '}{phase.series.label(0)}"
        answer, tone = f"Lately: reports have fallen since {since}", "good"
    elif whole.trend.verdict == "decay":
        answer, tone = "No: bug reports are rising", "bad"
    else:
        answer, tone = "No clear trend", "plain"
    if analysis.source.kind == "git":
        answer = answer.replace("bug reports", "fixes").replace("reports", "fixes")
        detail += " Defects are dated by their fix, so this also follows how much work is done."
    elif analysis.source.rule and tone != "plain":
        detail += " Reports also follow how much a project is used and changed."
    return Answer(BETTER, answer, detail, tone)


def _rate(series: Series, start: int, stop: int) -> str:
    length = fmean(series.lengths[start:stop]) if series.lengths else 1
    return number(fmean(series.counts[start:stop]) / length, 2)
