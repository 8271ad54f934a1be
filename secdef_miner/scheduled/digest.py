"""The digest in words: for mail, for Markdown, and for chat."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote

from secdef_miner.counting.wording import counted, shortened
from secdef_miner.report import markdown
from secdef_miner.report.document import Cell, Ref, one_line
from secdef_miner.scheduled.news import Digest, News, share_in_words
from secdef_miner.tracing.causes.bases import BASES

SCREEN = 24  # lines
_WEAK_SIGN = (
    "the largest fixes. Size is a weak sign: large fixes fail more often, but most are never shown to."
)
_LOOKALIKES = str.maketrans("<>[]`*~|\\", "‹›()'∗∼¦∖")
_LIVE = re.compile(r"(?<=[@!&])(?=[\w#])|(?<=:)(?=//)|(?<=\bwww)(?=\.)", re.I)


class Line(NamedTuple):
    project: Ref | None  # None for a detail of the line before
    parts: Sequence[Cell]


def subject(digest: Digest) -> str:
    news = digest.news
    counts = {
        "alert": sum(len(one.alerts) for one in news),
        "failed project": sum(bool(one.failure) for one in news),
        "new secondary defect": sum(len(one.secondary) for one in news),
        "new bug": sum(one.figures.new for one in news if one.figures),
    }
    told = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return one_line(f"{digest.title}, {digest.date}: {told or 'no new bugs'}")


def lines(
    digest: Digest, address: str, fits: Callable[[list[Line]], bool] = lambda found: True
) -> list[Line]:
    """As much as fits one screen and passes `fits`. Details give way first, and then calm projects."""
    busy = sorted(
        (one for one in digest.news if not one.quiet),
        key=lambda one: (not one.failure, not one.alerts, not one.secondary),
    )
    calm = _calm([one for one in digest.news if one.quiet], digest.every)
    for details, projects in (
        *((n, len(busy)) for n in (5, 3, 1)),
        *((0, n) for n in range(len(busy), -1, -1)),
    ):
        shown = busy[:projects]
        found = [line for one in shown for line in _secondary(one, address, details)]
        found += (line for one in shown for line in _project(one, address, details))
        found += _second_look(shown, (details + 1) // 2)
        if left_out := len(busy) - projects:
            found.append(
                Line(Ref("More", address), [f"{counted(left_out, 'other project')} in the reports."])
            )
        if len(found + calm) <= SCREEN and fits(found + calm):
            break
    return found + calm


def _calm(quiet: Sequence[News], every: str) -> list[Line]:
    """One line for all the projects in which nothing happened."""
    if not quiet:
        return []
    names = ", ".join(
        f"{one.project} (stale data, {one.stale_days} days old)" if one.stale_days else one.project
        for one in quiet
    )
    if len(quiet) > 6:
        names = counted(len(quiet), "project")
        if stale := sum(bool(one.stale_days) for one in quiet):
            names += f", {stale} of them with stale data"
    return [Line(Ref(f"A quiet {every}"), [f"nothing new in {names}."])]


def _report_url(news: News, address: str) -> str:
    return f"{address}/{quote(news.report)}" if address and news.report else ""


def _secondary(news: News, address: str, details: int) -> Iterator[Line]:
    """The digest leads with these. With no room for details, the project's own line counts them."""
    if not (news.secondary and details):
        return
    latest = f" The latest {details}:" if len(news.secondary) > details else ""
    count = counted(len(news.secondary), "secondary defect")
    yield Line(Ref(f"New in {news.project}", _report_url(news, address)), [f"{count}.{latest}"])
    for one in news.secondary[:details]:
        verb = "came" if BASES[one.basis].is_established else "may have come"
        defect = f" “{shortened(one.title, 70)}” {verb} from the fix "
        cause = f" “{shortened(one.cause_title, 50)}”" if one.cause_title else ""
        yield Line(None, [one.defect, defect, one.cause, f"{cause} ({one.basis})"])


def _second_look(news: Sequence[News], most: int) -> Iterator[Line]:
    fixes = [(fix, one.project) for one in news for fix in one.largest]
    if not (fixes and most):
        return
    yield Line(Ref("Worth a second look"), [_WEAK_SIGN])
    for fix, project in sorted(fixes, key=lambda pair: -pair[0].lines_added)[:most]:
        where = f" in {project}" if len(news) > 1 else ""
        yield Line(None, [fix.fix, f" “{shortened(fix.title, 70)}” adds {fix.lines_added:,} lines{where}"])


def _project(news: News, address: str, details: int) -> Iterator[Line]:
    name = Ref(news.project, _report_url(news, address))
    said = [f"Alert: {alert}" for alert in news.alerts]
    if news.failure:
        said.append(f"Failed: {shortened(news.failure, 300 if details else 90)}")
    elif figures := news.figures:
        span = f" in {counted(round(news.days), 'day')}" if news.days >= 1 else ""
        verdict = ""
        if figures.low is not None and figures.high is not None:
            where = (
                "above" if figures.new > figures.high else "below" if figures.new < figures.low else "within"
            )
            verdict = f" ({where} the forecast of {figures.low:,} to {figures.high:,})"
        said.append(f"{counted(figures.new, 'new bug')}{verdict} and {figures.fixed:,} fixed{span}.")
        if news.secondary and not details:
            said.append(f"{counted(len(news.secondary), 'newly traced secondary defect')}.")
        if share := share_in_words(figures):
            said.append(f"Secondary so far: {share}.")
        if news.first:
            said.append(f"This is its first digest, with {counted(figures.defects, 'bug')} in all.")
        if news.trend:
            said.append(f"{'' if news.first else 'The trend changed. '}Getting better? {news.trend}.")
        if len(news.warnings) > (details + 1) // 2:
            said.append(f"{counted(len(news.warnings), 'new data warning')}.")
    if news.stale_days is not None:
        said.append(f"The data is stale: {counted(news.stale_days, 'day')} old.")
    yield Line(name, [" ".join(said)])
    for warning in news.warnings[: (details + 1) // 2]:
        yield Line(None, [f"Warning: {shortened(warning, 320)}"])


def as_chat(found: Sequence[Line]) -> str:
    """Plain text in which no chat service finds a mention or markup. Only our own addresses are live."""

    def part(cell: Cell) -> str:
        return inert(str(cell)) + (f" ({cell.href})" if isinstance(cell, Ref) and cell.href else "")

    return "\n".join(
        (f"{part(line.project)}: " if line.project else "• ") + "".join(map(part, line.parts))
        for line in found
    )


def inert(text: str) -> str:
    return _LIVE.sub(
        "\u200b", re.sub(r"(?<![^\W_])_|_(?![^\W_])", "‗", one_line(text).translate(_LOOKALIKES))
    )


def as_markdown(digest: Digest, found: Sequence[Line]) -> str:
    def parts(line: Line) -> str:
        return " ".join(map(markdown.cell, line.parts))

    items = (
        f"- **{markdown.cell(line.project)}:** {parts(line)}" if line.project else f"  - {parts(line)}"
        for line in found
    )
    return "\n".join([f"# {markdown.escape(subject(digest))}", "", *items, ""])


def as_mail(found: Sequence[Line], closing: str) -> str:
    """Paragraphs with inline styles, which is what mail clients show."""

    def part(cell: Cell) -> str:
        text = html.escape(one_line(str(cell)))
        return (
            f'<a href="{html.escape(cell.href)}">{text}</a>' if isinstance(cell, Ref) and cell.href else text
        )

    paragraphs = (
        f'<p style="margin:12px 0 0"><b>{part(line.project)}:</b> {body}</p>'
        if line.project
        else f'<p style="margin:3px 0 0 18px">• {body}</p>'
        for line in found
        for body in ["".join(map(part, line.parts))]
    )
    footer = f'<p style="margin:16px 0 0;color:#566170">{html.escape(closing)}</p>'
    return f'<div style="font:15px/1.4 sans-serif;max-width:720px">\n{"".join(paragraphs)}\n{footer}</div>'
