"""The table of every defect: its rows with their evidence, and the choices of its filters."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from secdef_miner.analysis.confidential import WITHHELD_TITLE
from secdef_miner.analysis.details import Detail, LinkDetail
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, percent, shortened
from secdef_miner.defects import Defect
from secdef_miner.report import explanation
from secdef_miner.report.document import Cell, Ref, one_line
from secdef_miner.report.sections.tracing import short
from secdef_miner.tracing import verdicts
from secdef_miner.tracing.causes.bases import BASES, LIKELY, certainty
from secdef_miner.tracing.causes.lookup import FIX, UPDATE
from secdef_miner.tracing.statistics.hotspots import components_of
from secdef_miner.tracing.statistics.summary import CauseLink

#: Beyond this a page gets too heavy. The JSON report has every link, and `secdef defects` every defect.
MOST_ROWS = 50_000
_TITLE_LENGTH = 200
_MOST_FIXES = _MOST_SUSPECTS = 3
_MOST_PATHS, _MOST_NAMED_PATHS, _MOST_OFFERED_PLACES = 50, 8, 200
_NOUNS = {FIX: " the fix", UPDATE: " the change"}
NO_CAUSE = "none"


class Cause(NamedTuple):
    words: str  # as in "likely caused by the fix"
    ref: Ref
    title: str
    is_fix: bool
    is_likely: bool


class Fact(NamedTuple):
    label: str
    parts: Sequence[Cell]


class Keys(NamedTuple):
    """What the page's script filters and sorts a row by, in the order in which it reads them."""

    time: int
    kind: str  # of the cause, or `NO_CAUSE`
    basis: str
    confidence: float  # -1 without a cause
    title: str
    cause: str
    places: str  # paths and components, a line each
    others: str  # further text to search
    hashes: str  # these are searched by their start


class Row(NamedTuple):
    id: str
    anchor: str
    date: str
    ref: Ref
    title: str
    causes: Sequence[Cause]
    confidence: str
    where: str
    facts: Sequence[Fact]
    code: Sequence[tuple[str, Sequence[str]]]  # captions, each with the lines of a diff
    verdicts: Sequence[tuple[str, str]]  # what each line says, and the line
    keys: Keys


class Choices(NamedTuple):
    """What the filters offer. A time's value is its first and its last second."""

    times: Sequence[tuple[str, str]]
    recent: str
    bases: Sequence[str]
    places: Sequence[str]


def day(analysis: Analysis, time: datetime) -> str:
    return time.astimezone(analysis.options.series.zone).date().isoformat()


def rows(analysis: Analysis) -> list[Row]:
    """Recent secondary defects, older ones, those with another cause, and the rest; each surest first."""
    since, links = analysis.recent_since, defaultdict(list)
    for link in sorted(analysis.traced.links, key=lambda link: (not link.secondary, -link.confidence)):
        links[link.defect].append(link)

    def order(defect: Defect) -> tuple[int, float, float]:
        age = -defect.created.timestamp()
        if not (found := links.get(defect.id)):
            return 3, 0, age
        is_old = since is None or defect.created < since
        return is_old if found[0].secondary else 2, -found[0].confidence, age

    chosen = sorted(analysis.defects, key=order)[:MOST_ROWS]
    components = components_of(chosen)
    return [
        _row(analysis, place, one, links.get(one.id, ()), sorted(components[one.id]))
        for place, one in enumerate(chosen, 1)
    ]


def cause_title(analysis: Analysis, link: CauseLink) -> str:
    """The title of the fix for a confidential issue tells what that issue is about."""
    return WITHHELD_TITLE if _detail(analysis, link).is_withheld else link.cause_title


def _detail(analysis: Analysis, link: CauseLink) -> LinkDetail:
    return analysis.details().links.get((link.defect, link.cause), LinkDetail())


def _row(
    analysis: Analysis, place: int, defect: Defect, links: Sequence[CauseLink], components: Sequence[str]
) -> Row:
    detail = analysis.details().of(defect.id)
    title, first = shortened(defect.title, _TITLE_LENGTH), links[0] if links else None
    causes = [
        Cause(
            certainty(link.basis, link.confidence).capitalize() + _NOUNS.get(link.cause_kind, ""),
            Ref(short(link.cause), link.cause_url),
            shortened(cause_title(analysis, link), _TITLE_LENGTH),
            link.secondary,
            link.confidence >= LIKELY,
        )
        for link in links
    ]
    places = (*detail.paths[:_MOST_PATHS], *components)
    named = detail.paths or components
    ids = (defect.id, *(link.cause for link in links), *(fix.id for fix in detail.fixes))
    hashes = [id for id in ids if not short(id).endswith(id)]
    others = (*(short(id) for id in ids if id not in hashes), *(cause.title for cause in causes[1:]))
    keys = Keys(
        int(defect.created.timestamp()),
        first.cause_kind if first else NO_CAUSE,
        first.basis if first else "",
        first.confidence if first else -1,
        one_line(title),
        one_line(causes[0].title) if causes else "",
        "\n".join(map(one_line, places)),
        one_line(" ".join(others)),
        " ".join(hashes),
    )
    return Row(
        defect.id,
        f"defect-{place}",
        day(analysis, defect.created),
        Ref(short(defect.id), defect.url),
        title,
        causes,
        percent(first.confidence) if first else "",
        "".join(named[:1]) + (f" and {len(named) - 1:,} more" if len(named) > 1 else ""),
        list(_facts(analysis, defect, detail, links)),
        [
            (caption, lines)
            for link in links
            if (excerpt := _detail(analysis, link).excerpt)
            for caption, lines, _ in explanation.code_blocks(excerpt, short(link.cause))
        ],
        list(_verdicts(analysis, defect, links)),
        keys,
    )


def _facts(analysis: Analysis, defect: Defect, detail: Detail, links: Sequence[CauseLink]) -> Iterator[Fact]:
    if detail.why:
        yield Fact("Why it counts", [detail.why])
    for fix in detail.fixes[:_MOST_FIXES]:
        yield Fact("Closed by", [Ref(short(fix.id), fix.url), shortened(fix.title, _TITLE_LENGTH)])
    for link in links:
        label = f"Link to {short(link.cause)}" if len(links) > 1 else "Confidence"
        yield Fact(label, [" ".join(_reasons(analysis, link))])
        yield from _of_recent(link, _detail(analysis, link))
    if detail.no_cause:
        yield Fact("Cause", [f"None is known. {detail.no_cause}"])
    for proof in analysis.traced.proofs.get(defect.id, ()):
        if detail.is_withheld:
            yield Fact("Proof", [f"The outcome is '{proof.outcome}'. The rest is withheld."])
        elif not analysis.details().has_code:  # a test's message quotes code and its values
            yield Fact("Proof", [explanation.proof_in_words(replace(proof, failure="", reason=""))])
        else:
            yield Fact("Proof", [explanation.proof_in_words(proof)])
    if len(detail.paths) > 1:
        more = len(detail.paths) - _MOST_NAMED_PATHS
        rest = f" and {more:,} more" if more > 0 else ""
        yield Fact("Files of the fix", [", ".join(detail.paths[:_MOST_NAMED_PATHS]) + rest])


def _of_recent(link: CauseLink, detail: LinkDetail) -> Iterator[Fact]:
    for place, (cause, confidence) in enumerate(detail.others[:_MOST_SUSPECTS]):
        kind = ", a fix" if cause.kind == FIX else ""
        title = f"{shortened(cause.title, _TITLE_LENGTH)} ({percent(confidence)}{kind})"
        yield Fact("" if place else "Other suspects", [Ref(short(cause.id), cause.url), title])
    if detail.cause_release:
        bug = "The bug" if BASES[link.basis].is_established else "If the link holds, the bug"
        releases = ((bug, detail.cause_release), ("The fix", detail.fix_release))
        yield Fact("Releases", [" ".join(explanation.release_in_words(*one) for one in releases)])


def _reasons(analysis: Analysis, link: CauseLink) -> Iterator[str]:
    yield from explanation.confidence_in_words(
        link.confidence, link.evidence, _detail(analysis, link).reasons
    )
    if link.delay_days is not None:
        days = int(link.delay_days)
        event = "fix" if analysis.source.capabilities.records_are_fixes else "report"
        yield f"It came {counted(days, 'day') if days else 'less than a day'} before the {event}."


def _verdicts(analysis: Analysis, defect: Defect, links: Sequence[CauseLink]) -> Iterator[tuple[str, str]]:
    id = short(defect.id)
    for link in links:
        yield "Agree", verdicts.line(id, "caused-by", short(link.cause))
        yield "Disagree", verdicts.line(id, "not-caused-by", short(link.cause))
    if not links:
        yield "Name its cause", verdicts.line(id, "caused-by", "CAUSE")
    if analysis.source.capabilities.records_are_fixes:
        yield "It is no fix", verdicts.line(id, "not-fix")


def choices(analysis: Analysis, table: Sequence[Row]) -> Choices:
    end, since, zone = analysis.source.observed_until, analysis.recent_since, analysis.options.series.zone
    times: dict[str, str] = {}
    recent = ""
    if end and since:
        starts = {3: end - timedelta(days=91), 12: end - timedelta(days=365)}
        months = analysis.headline.recent.months if analysis.headline.recent else 12
        for length, start in sorted((starts | {months: since}).items()):
            times[f"Last {length} months"] = f"{int(start.timestamp())}:"
        recent = times[f"Last {months} months"]
    for year in sorted({int(row.date[:4]) for row in table}, reverse=True):
        first, last = datetime(year, 1, 1, tzinfo=zone), datetime(year, 12, 31, 23, 59, 59, tzinfo=zone)
        times[str(year)] = f"{int(first.timestamp())}:{int(last.timestamp())}"
    places = Counter(place for row in table for place in row.keys.places.splitlines())
    folders = Counter(f"{place.rpartition('/')[0]}/" for place in places.elements() if "/" in place)
    bases = {row.keys.basis for row in table}
    offered = sorted(name for name, _ in (places + folders).most_common(_MOST_OFFERED_PLACES))
    return Choices(list(times.items()), recent, [name for name in BASES if name in bases], offered)
