"""Whether things are getting better."""

from __future__ import annotations

from secdef_miner.analysis.direction import Direction
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import unit
from secdef_miner.report.document import Answer

BETTER = "Are things getting better?"
TONES = {"better": "good", "worse": "bad", "unclear": "plain"}
#: Two figures that differ by this factor are not called unchanged, even if that may be random variation.
LOOKS_CHANGED = 1.3


def verdict_in_words(direction: Direction) -> str:
    """One sentence, without its full stop. It quotes the two rates that decided."""
    if direction.ground == "too-little-data":
        return "Too few bugs are judged to say" if direction.counts else "Too early to say"
    if direction.ground == "distorted":
        return "Cannot tell: a warning says that the data fakes a trend"
    figures = sorted((direction.recent or 0, direction.before or 0))
    if direction.verdict == "unclear" and figures[1] > LOOKS_CHANGED * figures[0]:
        movement = "rising" if direction.recent == figures[1] else "falling"
        return f"Not sure, though {direction.subject} may be {movement}: {direction.finding}"
    if direction.verdict == "unclear":
        return f"No clear change in {direction.subject}: {direction.finding}"
    answer, movement = ("Yes", "falling") if direction.verdict == "better" else ("No", "rising")
    return f"{answer}, {direction.subject} are {movement}: {direction.finding}"


def direction(analysis: Analysis) -> Answer:
    found = analysis.direction
    recent, details = analysis.headline.recent, []
    if recent and found.counts:
        now, before = (
            f"{recent.total:,} of {recent.judged:,}",
            f"{recent.before_total:,} of {recent.before_judged:,}",
        )
        details.append(f"The counts are {now} lately, against {before} in as long a time before.")
    if found.ground == "too-little-data":
        return Answer(BETTER, verdict_in_words(found), " ".join(details) or "A trend needs more data.")
    if found.ground == "distorted":
        return Answer(BETTER, verdict_in_words(found), "The warning says how to mend that.")
    if not found.counts:
        details.append(f"That is {found.recent_period} against {found.before_period}.")
    if found.ground == "rebound":
        details.append("This jump comes after a longer fall.")
    elif found.verdict == "unclear" and found.recent != found.before:
        details.append("The difference may be random variation.")
    series = analysis.whole.series
    if not found.counts and found.verdict != "worse" and series.begun > 2 * (found.recent or 0) + 2:
        details.append(f"But the unfinished last {unit(series)} already has {series.begun:,}.")
    if not found.counts and analysis.source.rule and found.verdict != "unclear":
        details.append("Reports also follow how much a project is used and changed.")
    return Answer(BETTER, verdict_in_words(found), " ".join(details), TONES[found.verdict])
