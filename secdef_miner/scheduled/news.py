"""What changed in one project since the last digest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from secdef_miner.analysis.alerts import ABOVE_FORECAST
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import percent
from secdef_miner.defects import Defect, Notice
from secdef_miner.models.trend.forecasting import forecast
from secdef_miner.report.direction import TONES, verdict_in_words
from secdef_miner.report.document import Ref, one_line
from secdef_miner.report.sections.tracing import short
from secdef_miner.tracing.statistics.summary import was_fixed

#: Raise this when tracing finds other links in the same data.
METHOD_VERSION = 3
#: A fix that adds fewer lines is not worth a second look, even as the week's largest.
LARGE_FIX, MOST_LARGE_FIXES = 10, 3
_PAST_WINDOWS = 104
_DAY = 86_400


@dataclass(frozen=True)
class Snapshot:
    """What a digest has told."""

    until: float  # the end of the observation
    rule: str  # under another rule, nothing can be compared
    total: int
    defects: frozenset[str]
    fixed: frozenset[str]
    secondary: frozenset[str]
    warnings: frozenset[str]
    tone: str
    method: str = ""  # by another method, old defects and links seem new
    verdicts: str = ""  # their fingerprint. Other verdicts have the same effect as another method


@dataclass(frozen=True)
class Figures:
    time: float
    defects: int
    new: int
    fixed: int
    low: int | None  # the forecast range of `new`
    high: int | None
    secondary: int | None
    share: float | None
    basis: str
    out_of: int | None = None


def share_in_words(figures: Figures) -> str:
    """As in "12% (61 of 508 judged)"; "" where nothing is known."""
    if figures.secondary is None or figures.out_of is None:
        return ""
    part = f"{figures.secondary:,} of {figures.out_of:,}"
    part += " by a curve, which may be noise" if figures.basis == "curve" else " judged"
    return part if figures.share is None else f"{percent(figures.share)} ({part})"


@dataclass(frozen=True)
class Traced:
    defect: Ref
    title: str
    cause: Ref
    basis: str
    cause_title: str = ""


@dataclass(frozen=True)
class LargeFix:
    fix: Ref
    title: str
    lines_added: int


@dataclass
class News:
    project: str
    report: str = ""  # the HTML report, relative to the output folder
    failure: str = ""
    stale_days: int | None = None  # the age of the data, where that is more than one period
    first: bool = False
    days: float = 0  # what the figures cover
    figures: Figures | None = None
    secondary: list[Traced] = field(default_factory=list)
    trend: str = ""  # where it changed
    warnings: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    largest: list[LargeFix] = field(default_factory=list)

    @property
    def quiet(self) -> bool:
        moved = self.figures and (self.figures.new or self.figures.fixed)
        return not any(
            (moved, self.first, self.failure, self.secondary, self.trend, self.warnings, self.alerts)
        )


@dataclass(frozen=True)
class Digest:
    title: str
    period: str
    date: str
    every: str
    news: list[News]


def compare(
    name: str, analysis: Analysis, before: Snapshot | None, now: float, period: timedelta
) -> tuple[News, Snapshot]:
    after = _snapshot(analysis, now)
    before = before if before and before.rule == after.rule else None
    since = before.until if before else now - period.total_seconds()
    defects, found = analysis.defects, analysis.headline
    new, fixed, fresh = _changes(analysis, before, after, since)
    low = high = None
    if after.until > since or before:
        low, high = _expected(defects, since, after.until - since, period.total_seconds())
    alerts = [alert.message for alert in analysis.alerts if alert.code != ABOVE_FORECAST or not defects]
    if analysis.options.alerts.alert_above_forecast and high is not None and new > high:
        alerts.append(f"{new:,} new bugs are above the forecast range, which ended at {high:,}.")
    links = {link.defect: link for link in analysis.traced.links if link.secondary and link.defect in fresh}
    age = now - after.until
    return News(
        name,
        stale_days=round(age / _DAY) if age > period.total_seconds() else None,
        first=before is None,
        days=max(after.until - since, 0) / _DAY if defects else 0,
        figures=Figures(
            now, after.total, new, len(fixed), low, high, found.total, found.share, found.basis, found.out_of
        ),
        secondary=[
            Traced(
                Ref(short(one.defect), one.defect_url),
                one_line(one.defect_title),
                Ref(short(one.cause), one.cause_url),
                one.basis,
                one_line(one.cause_title),
            )
            for one in reversed(links.values())
        ],
        trend=verdict_in_words(analysis.direction) if before is None or before.tone != after.tone else "",
        warnings=[
            one_line(w.message) for w in analysis.warnings if not before or _told_as(w) not in before.warnings
        ],
        alerts=alerts,
        largest=_largest(analysis, fixed),
    ), after


def _changes(
    analysis: Analysis, before: Snapshot | None, after: Snapshot, since: float
) -> tuple[int, frozenset[str], frozenset[str]]:
    """How many bugs are new; those that were fixed; and the secondary ones to tell of."""
    defects = analysis.defects
    # Verdicts, and in git the method, also decide what the defects are. After a change only dates can tell.
    in_git = analysis.source.capabilities.records_are_fixes
    if before and before.verdicts == after.verdicts and (before.method == after.method or not in_git):
        arrived, fixed = after.defects - before.defects, after.fixed - before.fixed
        fresh = after.secondary - before.secondary
        if before.method != after.method:
            fresh &= arrived | fixed
        return len(arrived) if defects else max(0, after.total - before.total), fixed, fresh
    arrived = frozenset(one.id for one in defects if one.created.timestamp() > since)
    fixed = after.fixed & {one.id for one in defects if one.resolved and one.resolved.timestamp() > since}
    if before and not in_git:  # an issue's cause is often found only with its fix
        return len(arrived), fixed, (after.secondary - before.secondary) & (arrived | fixed)
    return len(arrived), fixed, after.secondary & arrived


def _largest(analysis: Analysis, fixed: frozenset[str]) -> list[LargeFix]:
    repairs = analysis.traced.repairs
    large = {
        repair.commit: LargeFix(
            Ref(short(repair.commit), repair.url), one_line(defect.title), repair.lines_added
        )
        for defect in analysis.defects
        if defect.id in fixed and (repair := repairs.get(defect.id)) and repair.lines_added >= LARGE_FIX
    }
    return sorted(large.values(), key=lambda one: -one.lines_added)[:MOST_LARGE_FIXES]


def _snapshot(analysis: Analysis, now: float) -> Snapshot:
    options, until = analysis.options, analysis.source.observed_until
    chosen = {
        name: value
        for name, value in options.changed().items()
        if hasattr(options.selection, name) or name in ("since", "jql")
    }
    return Snapshot(
        until.timestamp() if until else now,
        repr((analysis.source.kind, sorted(chosen.items()))),
        analysis.source.defects,
        frozenset(defect.id for defect in analysis.defects),
        frozenset(defect.id for defect in analysis.defects if was_fixed(defect)),
        frozenset(link.defect for link in analysis.traced.links if link.secondary),
        frozenset(map(_told_as, analysis.warnings)),
        TONES[analysis.direction.verdict],
        _method(analysis),
        analysis.traced.verdicts.fingerprint,
    )


def _told_as(warning: Notice) -> str:
    """A kind of warning is told once. Each faulty verdict is a warning of its own."""
    return warning.message if warning.code.startswith("verdict-") else warning.code


def _method(analysis: Analysis) -> str:
    """All that decides which causes are found, apart from the data."""
    options, warned = analysis.options, {notice.code for notice in analysis.warnings}
    chosen = {name: value for name, value in options.changed().items() if hasattr(options.tracing, name)}
    chosen.pop("verdicts", None)  # what the file says matters, and not where it lies
    has_code = analysis.traced.joined is not None
    return repr((METHOD_VERSION, has_code, "shallow-clone" in warned, sorted(chosen.items())))


def _expected(
    defects: Sequence[Defect], since: float, elapsed: float, period: float
) -> tuple[int | None, int | None]:
    """The forecast range for the time after `since`, from equally long windows before it.

    Less than a period is held against a whole one, and then has no lower end.
    """
    width = max(elapsed, period)
    times = np.array([defect.created.timestamp() for defect in defects])
    windows = min(_PAST_WINDOWS, int((since - times[0]) / width)) if len(times) else 0
    counts = np.diff(np.searchsorted(times, since - width * np.arange(windows, -1, -1), "right"))
    ahead = forecast(counts.astype(float), 1)
    return ahead.low and (ahead.low if elapsed > 0.8 * period else 0), ahead.high
