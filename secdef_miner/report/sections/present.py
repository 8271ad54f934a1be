"""The rate now, with and without secondary defects, and the open backlog."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from secdef_miner.analysis.direction import per_interval
from secdef_miner.analysis.present import Backlog, Figure, Pace
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, number, probability, unit
from secdef_miner.report.document import Block, Section, Table

_HOURS_IN_DAY = 24
_LEAST_RATE = 0.01


def sections(analysis: Analysis) -> Iterator[Section]:
    present = analysis.present
    blocks: list[Block] = []
    if present.with_secondary:
        blocks += [_table(analysis, present.with_secondary), _explanation(analysis)]
    elif not analysis.whole.too_little_data:
        blocks.append(f"No rate is given: {present.reason}.")
    if present.backlog:
        blocks.append(_backlog(analysis, present.backlog))
    if blocks:
        yield Section("The present", blocks)


def _table(analysis: Analysis, actual: Pace) -> Table:
    present, series = analysis.present, analysis.whole.series
    paces = {"All defects": actual}
    if present.without_secondary:
        paces = {"With secondary": actual, "Without": present.without_secondary}
    time_unit, scale = "units of time" if series.lengths else f"{present.time_unit}s", 1
    if present.time_unit == "day" and (actual.mean_time.value or 1) < 1:
        time_unit, scale = "hours", _HOURS_IN_DAY

    rate, mean_time = actual.intensity.value, actual.mean_time.value
    longest = rate * mean_time / _LEAST_RATE if rate and mean_time else math.inf  # the time at the least rate

    def time(value: float) -> str:
        return f"> {number(longest * scale, 2)}" if value > longest else number(value * scale, 2)

    rows = [
        (f"Defects {per_interval(series)}", *(_ranged(one.intensity, _rate) for one in paces.values())),
        (f"Mean {time_unit} between", *(_ranged(one.mean_time, time) for one in paces.values())),
    ]
    for period in actual.clean_chance:
        article = "an" if period == "interval" else "a"
        cells = (_ranged(one.clean_chance[period], probability) for one in paces.values())
        rows.append((f"Probability of no defect in {article} {period}", *cells))
    last = series.label(-1)
    after = f"The {unit(series)} after {last}" if series.edges else f"After interval {last}"
    return Table("", (f"{after} (90%)", *paces), rows)


def _rate(value: float) -> str:
    if 0 < value < _LEAST_RATE:
        return f"< {_LEAST_RATE}"
    return number(int(value) if value == int(value) else value, 2)


def _ranged(figure: Figure, show: Callable[[float], str]) -> str:
    value, low, high = (
        "no limit" if one is None else show(one) for one in (figure.value, figure.low, figure.high)
    )
    return value if low == high else f"{value} ({low} to {high})"


def _explanation(analysis: Analysis) -> str:
    added, headline = analysis.present.secondary_intensity, analysis.headline
    per = per_interval(analysis.whole.series)
    if added is None:
        cost = "The share of secondary defects among all bugs is unknown, and so is the rate without them."
    elif headline.basis == "curve":
        cost = f"By the curve estimate, bad fixes add {_rate(added.value or 0)} defects {per}, or none."
    else:
        among = counted(headline.judged, "judged bug")
        if recent := headline.recent:
            among = f"{counted(recent.judged, 'judged bug')} of the last {recent.months} months"
        cost = (
            f"If the share among the {among} holds for all bugs, bad fixes add "
            f"{_ranged(added, _rate)} defects {per}."
        )
    if (begun := analysis.whole.series.begun) > (analysis.present.low or 0):
        cost = f"That {unit(analysis.whole.series)} has begun, with {counted(begun, 'defect')} so far. {cost}"
    if analysis.direction.of_counts.ground == "distorted":
        cost = f"A warning says that the counts may be incomplete, and then so is this rate. {cost}"
    return f"{cost} These figures assume that defects arrive independently."


def _backlog(analysis: Analysis, backlog: Backlog) -> str:
    def day(time: datetime) -> str:
        return (time - timedelta(microseconds=1)).astimezone(analysis.options.series.zone).date().isoformat()

    scope = " Bugs from before --since are not counted." if analysis.options.series.since else ""
    trend = "shows no clear trend" if backlog.trend == "unclear" else f"is {backlog.trend}"
    return (
        f"The backlog {trend}: {counted(backlog.open, 'bug')} open on {day(backlog.at)}, against "
        f"{backlog.open_before:,} on {day(backlog.before)}.{scope}"
    )
