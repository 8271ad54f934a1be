"""Which alerts started, stand and ended since the last digest."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from secdef_miner.analysis.alerts import ABOVE_FORECAST
from secdef_miner.analysis.result import Analysis
from secdef_miner.scheduled.records import RaisedAlert, Snapshot

#: For each alert's code, what it is about, the flag that sets it, and what is true when it has ended.
_KINDS = {
    "secondary-share": ("the secondary share", "--max-secondary-share", "is back within its threshold"),
    "recent-share": ("the recent share", "--max-recent-share", "is back within its threshold"),
    ABOVE_FORECAST: ("the number of bugs", "--alert-above-forecast", "is no longer above the forecast"),
    "worsening": ("the trend", "--alert-on-worsening", "is no longer clearly worse"),
    "availability": ("the availability requirement", "--require", "is met"),
}
#: Released digests hold an alert's message alone. These words in it give its code.
_RELEASED_WORDS = {
    "secondary share": "secondary-share",
    "forecast range": ABOVE_FORECAST,
    "worsening": "worsening",
    "availability": "availability",
}


@dataclass
class AlertNews:
    started: list[str] = field(default_factory=list)
    standing: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)


def alerts_of_released_digest(messages: Iterable[str], time: float) -> dict[str, RaisedAlert]:
    return {
        code: RaisedAlert(message, "", time)
        for message in messages
        for words, code in _RELEASED_WORDS.items()
        if words in message
    }


def alert_news(analysis: Analysis, before: Snapshot | None, after: Snapshot) -> AlertNews:
    """What to say of the alerts of `after`, given those of `before`."""
    earlier, current = (before and before.alerts) or {}, after.alerts or {}
    upgraded = before is not None and before.program != after.program
    news = AlertNews()
    for code, alert in current.items():
        if code in earlier:
            news.standing.append(f"{_subject(code)}{f' since {alert.since}' if alert.since else ''}")
        elif upgraded and code != ABOVE_FORECAST:  # that one counts the period's own bugs
            news.changes.append(
                "An alert appears with the upgrade of secdef, so the project may not have changed: "
                + alert.message
            )
        else:
            news.started.append(alert.message)
    if before:
        news.changes += (_ending(code, analysis, before, after) for code in earlier if code not in current)
    return news


def _subject(code: str) -> str:
    return _KINDS[code][0] if code in _KINDS else code


def _ending(code: str, analysis: Analysis, before: Snapshot, after: Snapshot) -> str:
    """Only where nothing changed but the data is the end of an alert told as the project's doing."""
    lifted = f"The alert on {_subject(code)} is lifted"
    if code not in _KINDS or before.program != after.program:
        return f"{lifted} with the upgrade of secdef, so the project may not have changed."
    subject, flag, outcome = _KINDS[code]
    if any(one.code == "threshold-unchecked" and one.message.startswith(flag) for one in analysis.warnings):
        return f"{lifted}, since it cannot be checked any more."
    if (before.rule, before.method, before.thresholds) != (after.rule, after.method, after.thresholds):
        return f"{lifted} after a change of the settings."
    if before.verdicts != after.verdicts:
        return f"{lifted} after a change of the verdicts."
    return f"Alert ended: {subject} {outcome}."
