"""What changed in one project since the last digest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from secdef_miner.analysis.alerts import ABOVE_FORECAST
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect, Notice
from secdef_miner.models.trend.forecasting import forecast
from secdef_miner.report.direction import TONES, verdict_in_words
from secdef_miner.report.document import Ref, one_line
from secdef_miner.report.sections.tracing import short
from secdef_miner.scheduled.alerts import alert_news
from secdef_miner.scheduled.records import Figures, LargeFix, News, RaisedAlert, Snapshot, Traced
from secdef_miner.scheduled.share import share_news
from secdef_miner.tracing.causes.bases import BASES, RECORDED
from secdef_miner.tracing.statistics.summary import CauseLink, was_fixed
from secdef_miner.version import __version__

#: Raise this when the same data gives other links, another direction or other warnings.
METHOD_VERSION = 7
#: A fix that adds fewer lines is not worth a second look, even as the week's largest.
LARGE_FIX, MOST_LARGE_FIXES = 10, 3
#: The warnings about this run's tests, which are news even after an upgrade.
_PROVING_WARNINGS = ("proving-failed", "proving-unfinished", "tests-do-not-run")
#: A time counts as a whole period from this part of one on.
_NEARLY_WHOLE = 0.8
_PAST_WINDOWS = 104
_DAY = 86_400


def compare(
    name: str, analysis: Analysis, last: Snapshot | None, now: float, date: str, period: timedelta
) -> tuple[News, Snapshot]:
    """The news since the snapshot `last`, and the snapshot that the next digest is compared with.

    `date` is the day of `now` as the digest names it.
    """
    after, length = _snapshot(analysis, now), period.total_seconds()
    before = last if last and last.rule == after.rule else None
    defects, found = analysis.defects, analysis.headline
    in_git = analysis.source.capabilities.records_are_fixes
    since = before.until if before else now - length
    new, fixed, fresh = _changes(analysis, before, after, since)
    # A repository is observed up to now, however long ago its last commit was.
    start, end = ((before and before.time) or since, now) if in_git else (since, after.until)
    low, high = _expected(defects, start, end - start, length) if end > start or before else (None, None)
    alerts = _active_alerts(analysis, last, new, high, now, date, length)
    after = replace(after, alerts=alerts)
    share = share_news(analysis, before, after, date)
    after = replace(after, share=share.reference)
    said = alert_news(analysis, last, after)
    links = _surest_links(analysis)
    established = _newly_established(links, before, after)
    age = now - end
    news = News(
        name,
        stale_days=round(age / _DAY) if age > length else None,
        first=before is None,
        days=max(end - start, 0) / _DAY if defects else 0,
        figures=Figures(
            *(now, after.total, new, len(fixed), low, high),
            *(found.total, found.share, found.basis, found.out_of),
            recent_share=found.recent.share if found.recent else None,
            covers_few=found.basis != "curve" and not analysis.traced.speaks_for_all,
        ),
        secondary=[_traced(link) for link in links if link.defect in fresh - established],
        established=[_traced(link) for link in links if link.defect in established],
        trend=_trend(analysis, before, after),
        warnings=_new_warnings(analysis, before, after),
        alerts=said.started,
        alert_changes=said.changes,
        standing_alerts=said.standing,
        active_alerts=[alert.message for alert in alerts.values()],
        largest=_largest(analysis, fixed),
        share=share.words,
        share_is_news=share.is_news,
        alert_counts_new=bool(defects)
        and ABOVE_FORECAST in alerts
        and alerts[ABOVE_FORECAST].message in said.started,
        records_are_fixes=in_git,
    )
    if before:  # a link that goes and comes back is not told twice
        after = replace(
            after,
            secondary=after.secondary | before.secondary,
            established=frozenset((*(after.established or ()), *(before.established or ()))),
        )
    return news, after


def data_age(analysis: Analysis, now: float) -> int | None:
    """The days since the data was current. A repository's last commit does not say that."""
    until = analysis.source.observed_until
    if analysis.source.capabilities.records_are_fixes:
        return None
    return round((now - until.timestamp()) / _DAY) if until else 0


def _changes(
    analysis: Analysis, before: Snapshot | None, after: Snapshot, since: float
) -> tuple[int, frozenset[str], frozenset[str]]:
    """How many bugs are new; those that were fixed; and the secondary ones to tell of."""
    defects, in_git = analysis.defects, analysis.source.capabilities.records_are_fixes
    if not defects:
        return max(0, after.total - before.total) if before else 0, frozenset(), frozenset()
    # An upgrade, verdicts, and in git the method, also decide what the defects are. Then only dates can tell.
    if (
        before
        and (before.program, before.verdicts) == (after.program, after.verdicts)
        and (before.method == after.method or not in_git)
    ):
        arrived, fixed = after.defects - before.defects, after.fixed - before.fixed
        fresh = after.secondary - before.secondary
        if before.method != after.method:
            fresh &= arrived | fixed
        elif in_git:  # blame finds a link for an old fix only because its sample has changed
            fresh &= arrived.union(after.established or ())
        return len(arrived), fixed, fresh
    arrived = frozenset(one.id for one in defects if one.created.timestamp() > since)
    fixed = after.fixed & {one.id for one in defects if one.resolved and one.resolved.timestamp() > since}
    if in_git:
        arrived = fixed = arrived | fixed
    if not before:
        return len(arrived), fixed, after.secondary & arrived
    arrived, fixed = arrived - before.defects, fixed - before.fixed
    # An issue's cause is often found only with its fix.
    return len(arrived), fixed, (after.secondary - before.secondary) & (arrived | fixed)


def _surest_links(analysis: Analysis) -> list[CauseLink]:
    """One link for each secondary defect. The surest come first, and among equals the latest."""
    ranked = sorted(
        (link for link in reversed(analysis.traced.links) if link.secondary),
        key=lambda link: (not BASES[link.basis].is_established, -link.confidence),
    )
    surest: dict[str, CauseLink] = {}
    for link in ranked:
        surest.setdefault(link.defect, link)
    return list(surest.values())


def _newly_established(
    links: Sequence[CauseLink], before: Snapshot | None, after: Snapshot
) -> frozenset[str]:
    """The secondary defects that rested on blame alone, and now on a proof, a verdict or a record."""
    if before is None or before.established is None:
        return frozenset()
    unsure = before.secondary - before.established
    # Another method may read a cause from an old record. Proofs and verdicts are the team's own work.
    same_method = (before.program, before.method) == (after.program, after.method)
    return frozenset(
        link.defect
        for link in links
        if link.defect in unsure
        and BASES[link.basis].is_established
        and (same_method or link.basis != RECORDED)
    )


def _traced(link: CauseLink) -> Traced:
    return Traced(
        Ref(short(link.defect), link.defect_url),
        one_line(link.defect_title),
        Ref(short(link.cause), link.cause_url),
        link.basis,
        one_line(link.cause_title),
        link.confidence,
    )


def _trend(analysis: Analysis, before: Snapshot | None, after: Snapshot) -> str:
    """The direction in words, in a first digest and where the project has changed it."""
    in_git = analysis.source.capabilities.records_are_fixes  # only then does it rest on tracing
    if before:
        comparable = before.is_measured_like(after) if in_git else before.program == after.program
        if not comparable or before.tone == after.tone:
            return ""
    words = verdict_in_words(analysis.direction)
    # For git, the sentence on the share has the figures.
    return words.removesuffix(f": {analysis.direction.finding}") if in_git else words


def _new_warnings(analysis: Analysis, before: Snapshot | None, after: Snapshot) -> list[str]:
    """Another version warns of other things in the same data, so after an upgrade the report has those."""
    found = [one for one in analysis.warnings if not before or _told_as(one) not in before.warnings]
    if before and before.program != after.program:
        found = [one for one in found if one.code in _PROVING_WARNINGS]
    return [one_line(one.message) for one in found]


def _active_alerts(
    analysis: Analysis,
    last: Snapshot | None,
    new: int,
    high: int | None,
    now: float,
    date: str,
    length: float,
) -> dict[str, RaisedAlert]:
    """The alerts that hold, by code. With dated defects, the forecast is that of the digest's own period."""
    earlier = (last and last.alerts) or {}
    messages = {one.code: one.message for one in analysis.alerts}
    active = {}
    if analysis.defects and analysis.options.alerts.alert_above_forecast:
        messages.pop(ABOVE_FORECAST, None)
        if high is not None and new > high:
            in_git = analysis.source.capabilities.records_are_fixes
            what = counted(new, "fix", "fixes") if in_git else counted(new, "new bug")
            messages[ABOVE_FORECAST] = (
                f"With {what}, this period is above the forecast range, which ended at {high:,}."
            )
        elif (alert := earlier.get(ABOVE_FORECAST)) and now - alert.checked < _NEARLY_WHOLE * length:
            active[ABOVE_FORECAST] = alert  # only another period can end it
    for code, message in messages.items():
        active[code] = RaisedAlert(message, earlier[code].since if code in earlier else date, now)
    return active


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
        program=f"{__version__}, method {METHOD_VERSION}",
        time=now,
        established=frozenset(
            link.defect
            for link in analysis.traced.links
            if link.secondary and BASES[link.basis].is_established
        ),
        thresholds=repr((options.alerts, options.availability.require)),
    )


def _told_as(warning: Notice) -> str:
    """A kind of warning is told once. Each faulty verdict and unchecked threshold is a kind of its own."""
    if warning.code == "threshold-unchecked":
        return warning.message.partition(":")[0]
    return warning.message if warning.code.startswith("verdict-") else warning.code


def _method(analysis: Analysis) -> str:
    """All that decides which causes are found, apart from the data and the program."""
    options, warned = analysis.options, {notice.code for notice in analysis.warnings}
    chosen = {name: value for name, value in options.changed().items() if hasattr(options.tracing, name)}
    chosen.pop("verdicts", None)  # what the file says matters, and not where it lies
    has_code = analysis.traced.joined is not None
    return repr((has_code, "shallow-clone" in warned, sorted(chosen.items())))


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
    return ahead.low and (ahead.low if elapsed > _NEARLY_WHOLE * period else 0), ahead.high
