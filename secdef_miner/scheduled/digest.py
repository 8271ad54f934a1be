"""The digest in words: for mail, for Markdown, and for chat."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote

from secdef_miner.counting.wording import counted, percent, shortened
from secdef_miner.report import markdown
from secdef_miner.report.document import Cell, Ref, one_line
from secdef_miner.scheduled.records import Digest, Figures, News, Traced
from secdef_miner.tracing.causes.bases import BASES, certainty

SCREEN = 24  # lines
_WEAK_SIGN = "the largest fixes, though size is only a weak sign of a bad fix."
_LOOKALIKES = str.maketrans("<>[]`*~|\\", "‹›()'∗∼¦∖")
_LIVE = re.compile(r"(?<=[@!&])(?=[\w#])|(?<=:)(?=//)|(?<=\bwww)(?=\.)", re.I)


class Line(NamedTuple):
    project: Ref | None  # None for a detail of the line before
    parts: Sequence[Cell]


def subject(digest: Digest) -> str:
    news = digest.news
    links = [link for one in news for link in one.secondary if not link.is_only_possible]
    established = sum(link.is_established for link in links)
    new = [(one.figures.new, one.records_are_fixes) for one in news if one.figures]
    counts = {
        ("alert", ""): sum(len(one.alerts) for one in news),
        ("failed project", ""): sum(bool(one.failure) for one in news),
        ("new secondary defect", ""): established,
        ("likely secondary defect", ""): len(links) - established,
        ("earlier link established", "earlier links established"): sum(len(one.established) for one in news),
        ("new bug", ""): sum(count for count, are_fixes in new if not are_fixes),
        ("fix", "fixes"): sum(count for count, are_fixes in new if are_fixes),
    }
    told = ", ".join(counted(count, *nouns) for nouns, count in counts.items() if count)
    return one_line(f"{digest.title}, {digest.date}: {told or 'no new bugs'}")


def share_in_words(figures: Figures) -> str:
    """The share of the whole history, as in "12% (61 of 508 judged)"; "" where nothing is known."""
    if figures.secondary is None or figures.out_of is None:
        return ""
    part = f"{figures.secondary:,} of {figures.out_of:,}"
    if figures.covers_few and figures.out_of < figures.defects:
        return f"{part} judged, which are too few to speak for all {figures.defects:,}"
    part += " by a curve, which may be noise" if figures.basis == "curve" else " judged"
    return part if figures.share is None else f"{percent(figures.share)} ({part})"


def lines(
    digest: Digest, address: str, fits: Callable[[list[Line]], bool] = lambda found: True
) -> list[Line]:
    """As much as fits one screen and passes `fits`. Details give way first, and then calm projects."""
    busy = sorted(
        (one for one in digest.news if not one.quiet),
        key=lambda one: (not one.failure, not one.alerts, not _listed(one)),
    )
    calm = _calm([one for one in digest.news if one.quiet], digest.every)
    for details, projects in (
        *((n, len(busy)) for n in (5, 3, 1)),
        *((0, n) for n in range(len(busy), -1, -1)),
    ):
        shown = busy[:projects]
        surest_first = sorted(shown, key=lambda one: -max((x.confidence for x in _listed(one)), default=0))
        found = [line for one in surest_first for line in _links(one, address, details)]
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
    names = ", ".join(map(_name_and_state, quiet))
    if len(quiet) > 6:
        names = counted(len(quiet), "project")
        if stale := sum(bool(one.stale_days) for one in quiet):
            names += f", {stale} of them with stale data"
        if alerted := sum(bool(one.standing_alerts) for one in quiet):
            names += f", {alerted} of them with a standing alert"
    return [Line(Ref(f"A quiet {every}"), [f"nothing new in {names}."])]


def _name_and_state(news: News) -> str:
    states = [f"stale data, {news.stale_days} days old"] if news.stale_days else []
    states += [f"still on alert for {_standing(news)}"] if news.standing_alerts else []
    return f"{news.project} ({'; '.join(states)})" if states else news.project


def _standing(news: News) -> str:
    return " and for ".join(news.standing_alerts)


def _report_url(news: News, address: str) -> str:
    return f"{address}/{quote(news.report)}" if address and news.report else ""


def _listed(news: News) -> list[Traced]:
    """The links that are sure enough to be named."""
    return [one for one in (*news.secondary, *news.established) if not one.is_only_possible]


def _links(news: News, address: str, details: int) -> Iterator[Line]:
    """The digest leads with these. With no room for details, the project's own line counts them."""
    new = [one for one in news.secondary if not one.is_only_possible]
    groups = [
        (f"New in {news.project}", _count_of_new(new), new),
        (f"Established in {news.project}", _count_of_established(news), news.established),
    ]
    for heading, count, links in sorted(groups, key=lambda group: -group[2][0].confidence if group[2] else 0):
        if links and details:
            surest = f" The {details} surest:" if len(links) > details else ""
            yield Line(Ref(heading, _report_url(news, address)), [f"{count}.{surest}"])
            yield from map(_link, links[:details])


def _count_of_new(links: Sequence[Traced]) -> str:
    established = sum(one.is_established for one in links)
    counts = {"secondary defect": established, "likely secondary defect": len(links) - established}
    return " and ".join(counted(count, noun) for noun, count in counts.items() if count)


def _count_of_established(news: News) -> str:
    return f"the cause of {counted(len(news.established), 'earlier bug')} that blame had only suspected"


def _link(link: Traced) -> Line:
    defect = f" “{shortened(link.title, 70)}” was {certainty(link.basis, link.confidence)} the fix "
    cause = f" “{shortened(link.cause_title, 50)}”" if link.cause_title else ""
    basis = BASES[link.basis].words + ("" if link.is_established else f", {percent(link.confidence)} sure")
    return Line(None, [link.defect, defect, link.cause, f"{cause} ({basis})"])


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
    said = [*(f"Alert: {alert}" for alert in news.alerts), *news.alert_changes]
    if news.failure:
        said.append(f"Failed: {shortened(news.failure, 300 if details else 90)}")
    elif figures := news.figures:
        said += _activity(news, figures)
        said += _unlisted_links(news, details)
        if news.first:
            total = counted(figures.defects, *(("fix", "fixes") if news.records_are_fixes else ("bug",)))
            said.append(f"This is its first digest, with {total} in all.")
        if news.share and news.share_is_news:
            said.append(f"The secondary share is {news.share}.")
        elif news.share_is_news is not False and (share := share_in_words(figures)):
            said.append(f"Secondary so far: {share}.")
        if news.trend:
            said.append(f"{'' if news.first else 'The trend changed. '}Getting better? {news.trend}.")
        if len(news.warnings) > (details + 1) // 2:
            said.append(f"{counted(len(news.warnings), 'new data warning')}.")
    if news.standing_alerts:
        said.append(f"Still on alert for {_standing(news)}.")
    if news.stale_days is not None:
        said.append(f"The data is stale: {counted(news.stale_days, 'day')} old.")
    yield Line(name, [" ".join(said)])
    for warning in news.warnings[: (details + 1) // 2]:
        yield Line(None, [f"Warning: {shortened(warning, 320)}"])


def _activity(news: News, figures: Figures) -> Iterator[str]:
    span = f" in {counted(round(news.days), 'day')}" if news.days >= 1 else ""
    if news.records_are_fixes:  # their number follows how much work is done, so it gets no verdict
        if not news.alert_counts_new:
            yield f"{counted(figures.new, 'fix', 'fixes') if figures.new else 'No fix'} landed{span}."
    elif news.alert_counts_new:
        yield f"{counted(figures.fixed, 'bug')} fixed{span}."
    else:
        new = counted(figures.new, "new bug") + _against_forecast(figures)
        yield f"{new} and {figures.fixed:,} fixed{span}."


def _against_forecast(figures: Figures) -> str:
    if figures.low is None or figures.high is None:
        return ""
    where = "above" if figures.new > figures.high else "below" if figures.new < figures.low else "within"
    return f" ({where} the forecast of {figures.low:,} to {figures.high:,})"


def _unlisted_links(news: News, details: int) -> Iterator[str]:
    """Mere possibilities are always counted here, and the other links where there is no room to list them."""
    new = [one for one in news.secondary if not one.is_only_possible]
    if new and not details:
        yield f"New: {_count_of_new(new)}."
    if news.established and not details:
        yield f"Established: {_count_of_established(news)}."
    if possible := len(news.secondary) - len(new):
        bugs = counted(possible, "other bug" if new else "bug")
        yield f"{bugs} {'was' if possible == 1 else 'were'} possibly caused by a fix; see the report."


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
