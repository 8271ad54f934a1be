"""Checks a result against the thresholds that the user set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, percent, unit
from secdef_miner.defects import Notice
from secdef_miner.models.trend.forecasting import forecast
from secdef_miner.tracing.statistics.recent import ENOUGH_RECENT
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED

ABOVE_FORECAST = "above-forecast"


def with_alerts(analysis: Analysis) -> Analysis:
    """`analysis` with an alert for each threshold that is crossed.

    A threshold that cannot be checked gives a warning, so that the lack of an alert is not taken for a pass.
    """
    found = list(_checks(analysis))
    unchecked = [notice for notice in found if notice.code == "threshold-unchecked"]
    return replace(
        analysis,
        alerts=tuple(n for n in found if n not in unchecked),
        warnings=(*analysis.warnings, *unchecked),
    )


def _checks(analysis: Analysis) -> Iterator[Notice]:
    limits, whole = analysis.options.alerts, analysis.whole
    if (most := limits.max_secondary_share) is not None:
        found = analysis.headline
        # Counts alone have no defects to trace, so for them the threshold applies to the curve estimate.
        if analysis.defects and not analysis.traced.is_enough:
            judged = f"only {counted(found.judged, 'defect')} could be judged, and {ENOUGH_JUDGED} are needed"
            yield _unchecked("--max-secondary-share", judged)
        elif found.share is None:
            yield _unchecked("--max-secondary-share", "the share is unknown")
        elif found.share > most:
            part = f"{found.total:,} of {found.out_of:,}; basis: {found.basis}"
            uncertainty = (
                "which may be noise"
                if found.basis == "curve"
                else f"{percent(found.low)} to {percent(found.high)}"
            )
            yield Notice(
                "secondary-share",
                f"The secondary share is {_above(found.share, most)} ({part}, {uncertainty}), above "
                f"the threshold of {100 * most:g}%.",
            )
    if (most := limits.max_recent_share) is not None:
        if (recent := analysis.headline.recent) is None:
            why = f"that needs {ENOUGH_RECENT} judged defects, which speak for the others"
            yield _unchecked("--max-recent-share", why)
        elif recent.share > most:
            yield Notice(
                "recent-share",
                f"The secondary share of the last {recent.months} months is {_above(recent.share, most)} "
                f"({recent.total:,} of {recent.judged:,}, {percent(recent.low)} to {percent(recent.high)}), "
                f"above the threshold of {100 * most:g}%.",
            )
    if limits.alert_above_forecast:
        high = forecast(whole.data.counts[:-1], 1).high if whole.series.equal else None
        if high is None:
            yield _unchecked("--alert-above-forecast", "that needs four finished intervals of equal length")
        elif (count := whole.series.counts[-1]) > high:
            last = f"{unit(whole.series)}, {whole.series.label(-1)}"
            yield Notice(
                ABOVE_FORECAST,
                f"The last finished {last}, had {count:,} bugs; the forecast range ended at {high:,}.",
            )
    if limits.alert_on_worsening:
        if analysis.direction.ground in ("too-little-data", "distorted"):
            yield _unchecked("--alert-on-worsening", "the data shows no trend that can be trusted")
        elif analysis.direction.verdict == "worse":
            rise = f"{analysis.direction.subject} are rising, {analysis.direction.finding}"
            yield Notice("worsening", f"The trend is worsening: {rise}.")
    required = analysis.options.availability.require
    if required is not None and not (
        analysis.availability and analysis.availability.verdict and analysis.availability.verdict.met
    ):
        outcome = "is not met" if analysis.availability else "cannot be shown to be met"
        yield Notice("availability", f"The availability requirement of {required:.10g} {outcome}.")


def _above(share: float, threshold: float) -> str:
    """The share, with as many digits as it takes to show that it is above the threshold."""
    if float(percent(share).strip("<>% ")) > round(100 * threshold, 9):
        return percent(share)
    digits = next((n for n in range(1, 9) if round(100 * share, n) > round(100 * threshold, 9)), 9)
    return f"{100 * share:.{digits}f}%"


def _unchecked(flag: str, why: str) -> Notice:
    return Notice("threshold-unchecked", f"{flag} was not checked: {why}.")
