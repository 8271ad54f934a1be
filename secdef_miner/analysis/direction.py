"""Whether things are getting better."""

from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import counted, unit
from secdef_miner.models.trend import RECENT, Trend


@dataclass(frozen=True)
class Direction:
    verdict: str = "unclear"  # or "better", "worse"
    #: What decided: "too-little-data", "distorted", "recent", "whole", "phase" or "no-trend".
    ground: str = "too-little-data"
    finding: str = ""  # what was seen, for a verdict other than "unclear"


def decide_direction(
    whole: Span, phase: Span | None, recent: Trend | None, distorted: bool, kind: str
) -> Direction:
    series = whole.series
    long_name, name = ("fixes", "fixes") if kind == "git" else ("bug reports", "reports")
    if whole.too_little_data:
        return Direction()
    if distorted:
        return Direction("unclear", "distorted")
    if recent and recent.verdict == "decay":
        return Direction("worse", "recent", f"{name} rose over the last {counted(RECENT, unit(series))}")
    if whole.trend.verdict == "growth":
        return Direction("better", "whole", f"{long_name} are falling")
    if phase and phase.series.starts[-1] == series.starts[-1]:
        since = phase.series.label(0) if series.edges else f"interval {phase.series.label(0)}"
        return Direction("better", "phase", f"{name} have fallen since {since}")
    if whole.trend.verdict == "decay":
        return Direction("worse", "whole", f"{long_name} are rising")
    return Direction("unclear", "no-trend")
