"""Whether things are getting better."""

from __future__ import annotations

from secdef_miner.analysis.direction import Direction
from secdef_miner.analysis.result import Analysis
from secdef_miner.report.document import Answer

BETTER = "Are things getting better?"
TONES = {"better": "good", "worse": "bad", "unclear": "plain"}


def verdict_in_words(direction: Direction) -> str:
    """One sentence, without its full stop. It quotes the two rates that decided."""
    if direction.ground == "too-little-data":
        return "Too early to say"
    if direction.ground == "distorted":
        return "Cannot tell: a warning says that the data fakes a trend"
    if direction.verdict == "unclear":
        return f"No clear change in {direction.subject}: {direction.finding}"
    answer, movement = ("Yes", "falling") if direction.verdict == "better" else ("No", "rising")
    return f"{answer}, {direction.subject} are {movement}: {direction.finding}"


def direction(analysis: Analysis) -> Answer:
    found = analysis.direction
    if found.ground == "too-little-data":
        return Answer(BETTER, verdict_in_words(found), "A trend needs more data.")
    if found.ground == "distorted":
        return Answer(BETTER, verdict_in_words(found), "The warning says how to mend that.")
    details = [f"That is {found.recent_period} against {found.before_period}."]
    if found.ground == "rebound":
        details.append("This jump comes after a longer fall.")
    elif found.verdict == "unclear" and found.recent != found.before:
        details.append("The difference may be random variation.")
    if analysis.source.capabilities.records_are_fixes:
        details.append("Defects are dated by their fix, so this also follows how much work is done.")
    elif analysis.source.rule and found.verdict != "unclear":
        details.append("Reports also follow how much a project is used and changed.")
    return Answer(BETTER, verdict_in_words(found), " ".join(details), TONES[found.verdict])
