"""Chains of fixes that broke fixes, as boxes and arrows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from secdef_miner.analysis import leads
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import percent, shortened
from secdef_miner.report.document import Ref
from secdef_miner.report.page.rows import Row, cause_title
from secdef_miner.report.sections.tracing import short
from secdef_miner.tracing.causes.bases import BASES, certainty

_MOST_CHAINS = 12
_TITLE_LENGTH = 90


class Box(NamedTuple):
    """A bug or its fix, and the arrow that leads to it from the one before."""

    ref: Ref
    title: str
    date: str
    arrow: str = ""
    is_established: bool = False
    anchor: str = ""  # of its row in the table


def drawn_chains(analysis: Analysis, rows: Mapping[str, Row]) -> list[list[Box]]:
    since = analysis.recent_since
    found = leads.chains(analysis.traced, since)[:_MOST_CHAINS] if since else []
    return [_boxes(analysis, one, rows) for one in found if all(link.defect in rows for link in one.links)]


def _boxes(analysis: Analysis, chain: leads.Chain, rows: Mapping[str, Row]) -> list[Box]:
    def box(row: Row) -> Box:
        return Box(row.ref, shortened(row.title, _TITLE_LENGTH), row.date, anchor=row.anchor)

    if chain.first in rows:
        boxes = [box(rows[chain.first])]
    else:  # a fix for a bug that is not counted
        link = chain.links[0]
        title = shortened(cause_title(analysis, link), _TITLE_LENGTH)
        boxes = [Box(Ref(short(link.cause), link.cause_url), title, "")]
    for link in chain.links:
        verb = certainty(link.basis, link.confidence).removesuffix(" by")
        arrow = f"{verb}, {percent(link.confidence)}"
        is_established = BASES[link.basis].is_established
        boxes.append(box(rows[link.defect])._replace(arrow=arrow, is_established=is_established))
    return boxes
