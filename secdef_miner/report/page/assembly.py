"""Putting the page together."""

from __future__ import annotations

import base64
import gzip
import json
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import extent
from secdef_miner.report import contents, html
from secdef_miner.report.document import Chart, Section
from secdef_miner.report.page import charts, overview
from secdef_miner.report.page.chains import drawn_chains
from secdef_miner.report.page.rows import Row, choices, rows
from secdef_miner.report.sections import history, tracing, withheld
from secdef_miner.tracing import verdicts

#: A table of up to `ALL_PLAIN` rows is written out. Of a longer one, only the first `PLAIN_ROWS` are: the
#: others are compressed, and the page's script unpacks them.
ALL_PLAIN, PLAIN_ROWS = 2000, 500
#: For a reader without scripts, the compressed rows are also listed in brief, until the page has this size.
MOST_BYTES = 9_900_000
_PLACE_OF_LIST = "<!-- further rows -->"


def render(analysis: Analysis) -> str:
    parts, table = contents.parts(analysis), rows(analysis)
    by_defect = {row.id: row for row in table}
    if table:
        parts[tracing] = [tracing.without_links(analysis)]
    chart = charts.share_over_time(analysis) or _take_first_chart(parts)
    papers = [section for module in contents.PAPERS for section in parts.pop(module)]
    sections = [section for part in parts.values() for section in part]
    if peers := charts.among_others(analysis):
        sections.insert(0, peers)
    plain, further = (table, []) if len(table) <= ALL_PLAIN else (table[:PLAIN_ROWS], table[PLAIN_ROWS:])
    page = html.render(
        replace(contents.front_of(analysis), sections=sections),
        "page.html",
        figures=(figures := overview.figures(analysis)),
        basis=overview.basis(analysis) if figures else "",
        chart=chart,
        steps=overview.steps(analysis, by_defect),
        defects=len(analysis.defects),
        are_fixes=analysis.source.capabilities.records_are_fixes,
        rows=plain,
        further_rows=len(further),
        packed=_packed(further),
        choices=choices(analysis, table),
        code_note=_about_code(analysis),
        verdicts=verdicts,
        chains=drawn_chains(analysis, by_defect),
        papers=papers,
        papers_apply=_whether_papers_apply(analysis),
        papers_open=analysis.source.rule is None or contents.asks_for_papers(analysis),
    )
    return page.replace(_PLACE_OF_LIST, _listed(further, MOST_BYTES - len(page.encode())), 1)


def _take_first_chart(parts: contents.Parts) -> Chart | None:
    """Moves the chart of the defects over time out of its section, for a first screen with no share."""
    for module in (history, withheld):
        for place, section in enumerate(parts[module]):
            if chart := next((block for block in section.blocks if isinstance(block, Chart)), None):
                rest = [block for block in section.blocks if block is not chart]
                parts[module][place : place + 1] = [Section(section.title, rest)] if rest else []
                return chart
    return None


def _packed(table: Sequence[Row]) -> str:
    """The keys and the markup of each row, as JSON that is compressed and in Base64."""
    markup = html.macros("defects.html").whole_row
    text = json.dumps([[*row.keys, markup(row)] for row in table], separators=(",", ":"), ensure_ascii=False)
    return base64.b64encode(gzip.compress(text.encode(errors="replace"), 9, mtime=0)).decode()


def _listed(table: Sequence[Row], room: int) -> str:
    """The markup of a brief list of as many rows as fit in `room` bytes."""
    macros = html.macros("defects.html")
    lines = [macros.brief_row(row) for row in table]
    fitting = bisect_right(list(accumulate(len(line.encode()) for line in lines)), room)
    return str(macros.brief_list(lines[:fitting], len(lines) - fitting))


def _about_code(analysis: Analysis) -> str:
    details = analysis.details()
    if any(link.excerpt for link in details.links.values()):
        return "Recent links to a fix also show the code, and 'secdef explain' shows it for any other."
    if details.has_code and details.is_unreadable:
        return "The repository could not be read when this page was made, so it shows no code."
    return "The code is left out." if analysis.options.layout.no_code else ""


def _whether_papers_apply(analysis: Analysis) -> str:
    whole, phase = analysis.whole, analysis.phase
    assume = "They assume that the number of defects falls as a product is tested"
    if whole.too_little_data:
        text = f"They do not apply: {whole.too_little_data}."
    elif phase and phase.ended:
        text = f"They say nothing about now. {assume}, which held here only for {extent(phase.series)}."
    elif why := analysis.doubt_about(analysis.modelled_span):
        text = f"They say nothing about now, since {why}."
    elif phase:
        text = f"They apply only to the latest falling phase, {extent(phase.series)}. {assume}."
    elif whole.trend.verdict == "growth":
        text = f"They apply. {assume}, and here it does."
    else:
        text = f"They do not apply. {assume}, and here it does not clearly fall."
    if analysis.source.rule is None and whole.covariate_models:
        text += " That does not bear on the models with effort, which have their own notes."
    if analysis.headline.basis not in ("curve", "none"):
        text += " Their secondary defects are read from the shape of the counts; the traced ones are surer."
    return text
