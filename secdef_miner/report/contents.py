"""The sections of the main report, in order."""

from __future__ import annotations

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, extent, unit
from secdef_miner.report.document import Document
from secdef_miner.report.headline import first_screen
from secdef_miner.report.sections import (
    availability,
    balance,
    counting,
    curves,
    growth,
    history,
    modified,
    outlook,
    policy,
    releases,
    tracing,
)

_SECTIONS = (
    history,
    tracing,
    releases,
    outlook,
    curves,
    modified,
    growth,
    policy,
    balance,
    availability,
    counting,
)


def build(analysis: Analysis) -> Document:
    source, series = analysis.source, analysis.whole.series
    subtitle = counted(source.defects, "defect")
    if series.counts:
        subtitle += f"; {counted(len(series.counts), unit(series))}"
        subtitle += f", {extent(series)}" if series.edges else ""
    if source.kind == "git":
        subtitle += ". Counted: changes that are fixes, each dated by the fix and not by a report"
    elif source.rule:
        subtitle += f". Counted: {source.rule}"
    return Document(
        title=f"Secondary defects in {source.name}",
        subtitle=subtitle + ".",
        answers=first_screen(analysis),
        alerts=[alert.message for alert in analysis.alerts],
        warnings=[notice.message for notice in analysis.warnings],
        sections=[section for module in _SECTIONS for section in module.sections(analysis)],
    )
