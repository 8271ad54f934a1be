"""The first screen of the page: a few large figures, and what to do next."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from secdef_miner.analysis import leads
from secdef_miner.analysis.direction import per_interval
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, end_of_path, number, percent, percent_range, shortened
from secdef_miner.report.direction import LOOKS_CHANGED, TONES, verdict_in_words
from secdef_miner.report.page.rows import Row, day
from secdef_miner.report.sections import withheld
from secdef_miner.report.sections.tracing import short
from secdef_miner.tracing.causes.bases import BASES, certainty

MOST_STEPS = _MOST_ITEMS = 3
_MOST_FIGURES = 4
_MOST_TO_PROVE = 5
_TITLE_LENGTH, _PATH_LENGTH = 100, 40


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    tone: str = "plain"


class Lead(NamedTuple):
    """A line that leads into the table: to the row at `anchor`, or to the recent bad fixes in `path`."""

    text: str
    note: str
    anchor: str = "defects"
    path: str = ""


class Step(NamedTuple):
    title: str
    text: str = ""
    leads: Sequence[Lead] = ()
    command: str = ""


def figures(analysis: Analysis) -> list[Figure]:
    """There are none unless a traced share speaks for all defects. The answers in words then lead."""
    if analysis.headline.basis not in BASES or not analysis.traced.speaks_for_all:
        return []
    found = [_share(analysis), _direction(analysis), *_typical(analysis), *_others(analysis)]
    return found[:_MOST_FIGURES]


def basis(analysis: Analysis) -> str:
    """What the figures rest on, in one line."""
    traced = analysis.traced
    counts = ((traced.by_basis[name].judged, BASES[name].words) for name in reversed(BASES))
    causes = ", ".join(f"{count:,} {how}" for count, how in counts if count)
    doubt = " Blame is often wrong about a single bug." if analysis.headline.inferred else ""
    return f"{traced.judged:,} of {counted(analysis.source.defects, 'bug')} are judged: {causes}.{doubt}"


def _share(analysis: Analysis) -> Figure:
    whole = analysis.headline
    recent = whole.recent if whole.recent and whole.recent.judged < whole.judged else None
    one, time = (recent, f" in the last {recent.months} months") if recent else (whole, "")
    return Figure(
        "Bugs that trace back to a fix",
        percent(one.share),
        f"{one.total:,} of {one.judged:,} judged{time} (90%: {percent_range(one.low, one.high)}).",
    )


def _direction(analysis: Analysis) -> Figure:
    """The direction of the share; or of the bug reports, where the share has nothing to be compared with."""
    recent, found = analysis.headline.recent, analysis.direction
    if recent and recent.before is not None:
        value = {"better": "Falling", "worse": "Rising", "unclear": "Not clearly"}[recent.verdict]
        low, high = sorted((recent.share, recent.before))
        if recent.verdict == "unclear" and high > LOOKS_CHANGED * low:
            value = "Perhaps up" if recent.share == high else "Perhaps down"
        note = f"It was {percent(recent.before)} in the {recent.months} months before."
        if recent.verdict == "unclear" and percent(recent.before) != percent(recent.share):
            note += " The difference may be random."
        return Figure("Is that share moving?", value, note, TONES[recent.verdict])
    if found.counts or found.ground in ("too-little-data", "distorted"):
        note = "Too few bugs are judged for a comparison."
        if recent and recent.before_judged:
            before = counted(recent.before_judged, "judged bug")
            note = f"The {recent.months} months before have only {before}."
        return Figure("Is that share moving?", "Cannot tell", note)
    value = {"better": "Yes", "worse": "No", "unclear": "Not clear"}[found.verdict]
    note = verdict_in_words(found).removeprefix(f"{value}, ")
    return Figure("Are things getting better?", value, f"{note[0].upper()}{note[1:]}.", TONES[found.verdict])


def _typical(analysis: Analysis) -> Iterator[Figure]:
    whole, typical = analysis.headline, analysis.headline.typical
    if typical and whole.share is not None:
        share, low, high = map(percent, (whole.share, typical.low, typical.high))
        is_within = typical.low <= whole.share <= typical.high or share in (low, high)
        place = "Typical" if is_within else "Above typical" if whole.share > typical.high else "Below typical"
        note = f"{share} over the whole history. Nine in ten like projects have {low} to {high}."
        yield Figure("Is it normal?", place, note)
    elif whole.recent and whole.recent.judged < whole.judged:
        note = f"{whole.total:,} of {whole.judged:,} judged (90%: {percent_range(whole.low, whole.high)})."
        yield Figure("Over the whole history", percent(whole.share), note)


def _others(analysis: Analysis) -> Iterator[Figure]:
    proven, present = analysis.traced.proven, analysis.present
    if proven.tested:
        yield Figure(
            "Proven by the fixes' own tests",
            f"{proven.secondary:,} of {proven.tested:,}",
            "tested bugs came from a fix that broke what worked.",
        )
    added = present.secondary_intensity
    if added and added.value and (not analysis.distorted or withheld.present_is_undistorted(analysis)):
        yield Figure(
            f"Bugs from bad fixes, {per_interval(analysis.whole.series)}",
            number(added.value, 2),
            f"({number(added.low, 2)} to {number(added.high, 2)}) of about {number(present.intensity, 2)}, "
            "if the share holds for all bugs.",
        )


def steps(analysis: Analysis, rows: Mapping[str, Row]) -> list[Step]:
    """At most three things to do next. `rows` are those of the table, by their defects."""
    found: list[Step] = []
    if since := analysis.recent_since:
        found += _review(analysis, since, rows)
        if found:  # the other two speak of the same links
            found += (*_files(analysis, since), *_prove(analysis, since))
    if advice := analysis.headline.next_step:
        found.append(Step("Get a surer answer", f"{advice[0].upper()}{advice[1:]}."))
    return found[:MOST_STEPS]


def _review(analysis: Analysis, since: datetime, rows: Mapping[str, Row]) -> Iterator[Step]:
    links = [link for link in leads.to_review(analysis.traced, since) if link.defect in rows]
    shown = [
        Lead(
            shortened(link.defect_title, _TITLE_LENGTH) or short(link.defect),
            f"{certainty(link.basis, link.confidence)} a fix, {percent(link.confidence)}",
            rows[link.defect].anchor,
        )
        for link in links[:_MOST_ITEMS]
    ]
    if links:
        which = f"{'the surest of ' if len(links) > len(shown) else ''}{counted(len(links), 'bug')}"
        yield Step(f"Review {which} traced to a fix since {day(analysis, since)[:7]}", leads=shown)


def _files(analysis: Analysis, since: datetime) -> Iterator[Step]:
    shown = [
        Lead(
            end_of_path(one.name, _PATH_LENGTH),
            f"{one.secondary:,} of its {one.judged:,} bugs in that time",
            path=one.name,
        )
        for one in leads.failing_files(analysis.traced, analysis.details(), since)[:_MOST_ITEMS]
    ]
    if shown:
        yield Step("Look at the files where they gather (a lead only)", leads=shown)


def _prove(analysis: Analysis, since: datetime) -> Iterator[Step]:
    details = analysis.details()
    if not (defects := leads.to_prove(analysis.traced, details, since)):
        return
    paths = [path for id in defects for path in details.of(id).paths]
    is_python = 2 * sum(path.endswith((".py", ".pyx")) for path in paths) > len(paths)
    verb = "has" if len(defects) == 1 else "have"
    how = "run" if is_python else "run this, with your test runner for COMMAND"
    text = f"{len(defects):,} of them {verb} a test to replay. In a checkout, {how}:"
    chosen = f"--since {day(analysis, since)}"
    if len(defects) <= _MOST_TO_PROVE:
        chosen = " ".join(f"--fix {short(analysis.traced.repairs[id].commit)}" for id in defects)
    test = "pytest" if is_python else "'COMMAND {tests} {junit}'"
    yield Step("Prove those that are inferred", text, command=f"secdef prove --test {test} {chosen}")
