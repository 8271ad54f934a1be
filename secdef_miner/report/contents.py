"""The sections of the main report, in order: the present and the traced defects, then the papers' tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from types import ModuleType

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, extent, unit
from secdef_miner.report.document import Document, Section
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
    present,
    releases,
    tracing,
    withheld,
)

_SECTIONS = (
    present,
    tracing,
    withheld,
    history,
    outlook,
    releases,
    policy,
    availability,
    curves,
    modified,
    growth,
    balance,
    counting,
)
_RESTING_ON_THE_SERIES = (history, outlook, releases, curves, modified, growth, balance)

#: The sections that each module wrote, in the order of the report.
Parts = dict[ModuleType, list[Section]]


def build(analysis: Analysis) -> Document:
    sections = [section for part in parts(analysis).values() for section in part]
    if not analysis.options.layout.full:
        sections = [section.without_long_tables() for section in sections]
    return replace(front(analysis), sections=sections)


def front(analysis: Analysis) -> Document:
    """The report without its sections."""
    source, series = analysis.source, analysis.whole.series
    subtitle = counted(source.defects, "defect")
    if series.counts:
        subtitle += f"; {counted(len(series.counts), unit(series))}"
        subtitle += f", {extent(series)}" if series.edges else ""
    if source.capabilities.records_are_fixes:
        subtitle += ". Counted: changes that are fixes, each dated by the fix and not by a report"
    elif source.rule:
        subtitle += f". Counted: {source.rule}"
    return Document(
        title=f"Secondary defects in {source.name}",
        subtitle=subtitle + ".",
        answers=first_screen(analysis),
        alerts=[alert.message for alert in analysis.alerts],
        warnings=[notice.message for notice in analysis.warnings],
    )


def parts(analysis: Analysis) -> Parts:
    left_out = set(_distorted(analysis)) if analysis.distorted else {withheld}
    return {module: [] if module in left_out else list(module.sections(analysis)) for module in _SECTIONS}


def _distorted(analysis: Analysis) -> Iterator[ModuleType]:
    """What would mislead, where a warning says that the data fakes a trend."""
    yield from _RESTING_ON_THE_SERIES
    if not withheld.present_is_undistorted(analysis):
        yield present
    if withheld.availability_is_fitted(analysis):
        yield availability
