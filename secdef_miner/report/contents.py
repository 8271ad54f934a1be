"""The sections of the main report, in order: the present and the traced defects, then the papers' tables."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import ModuleType
from typing import TypeGuard

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import counted, extent, shortened, unit
from secdef_miner.models.covariate.definitions import COVARIATE_MODELS
from secdef_miner.models.hazard.definitions import HAZARD_MODELS
from secdef_miner.report import text
from secdef_miner.report.document import Document, Section, Table
from secdef_miner.report.headline import first_screen
from secdef_miner.report.sections import (
    availability,
    balance,
    counting,
    curves,
    effort,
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
    effort,
    balance,
    counting,
)
_RESTING_ON_THE_SERIES = (history, outlook, releases, curves, modified, growth, effort, balance)
#: The published estimators and models, which the page folds away.
PAPERS = (curves, modified, growth, effort, balance)

MOST_LINES = 80
_LONGEST_SUBTITLE = 3 * text.WIDTH
#: The sections that these options ask to see. They are shown whole, however long the report gets.
_ASKED_FOR = {
    "per_release": (releases,),
    "effort_column": (effort,),
    "initial_defects": (modified, balance),
    "period": (modified,),
    "target_intensity": (modified,),
    "unfixed_defects": (balance,),
    "update_defects": (balance,),
    "interaction_defects": (balance,),
}
#: These options change a section, whose key results then go first.
_CHANGED_BY = {
    "horizon": (outlook,),
    "estimator": (curves, modified),
    "bessel": (curves,),
    "exponential_fit": (curves,),
    "last_share": (curves,),
    "schneidewind_start": (growth,),
}
#: What --full adds, where a section is left out.
_NAMES = {
    present: "present",
    tracing: "traced causes",
    history: "trend",
    outlook: "forecast",
    curves: "curve estimates",
    modified: "models",
    growth: "models",
    effort: "models",
    balance: "defect balance",
    counting: "counting",
}

_Candidates = Iterator[tuple[ModuleType, list[Section]]]
#: The sections that each module wrote, in the order of the report.
Parts = dict[ModuleType, list[Section]]


def build(analysis: Analysis) -> Document:
    """The report with every section."""
    sections = [section for part in parts(analysis).values() for section in part]
    if not analysis.options.layout.full:
        sections = [section.without_long_tables() for section in sections]
    return replace(front_of(analysis), sections=sections)


def front_of(analysis: Analysis) -> Document:
    """The report without its sections."""
    source, series = analysis.source, analysis.whole.series
    subtitle = counted(source.defects, "defect")
    if series.counts:
        subtitle += f"; {counted(len(series.counts), unit(series))}"
        subtitle += f", {extent(series)}" if series.edges else ""
    if source.head:
        folder = f"{source.folder}/ on " if source.folder else ""
        subtitle += f". Code: {folder}{source.branch or 'a detached head'} at {source.head[:12]}"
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
    """The sections of each module, in order."""
    left_out = set(_distorted(analysis)) if analysis.distorted else {withheld}
    return {module: [] if module in left_out else list(module.sections(analysis)) for module in _SECTIONS}


def _distorted(analysis: Analysis) -> Iterator[ModuleType]:
    """What would mislead, where a warning says that the data fakes a trend."""
    yield from _RESTING_ON_THE_SERIES
    if not withheld.present_is_undistorted(analysis):
        yield present
    if withheld.availability_is_fitted(analysis):
        yield availability


def brief(analysis: Analysis) -> Document:
    """The short text report: the first screen, and as many key results as fit in `MOST_LINES`."""
    whole = {
        module: [section.without_long_tables() for section in part]
        for module, part in parts(analysis).items()
    }
    front = _cut_to_fit(front_of(analysis))
    shown: Parts = {withheld: _key_results(whole[withheld])}
    for module, sections in _candidates(analysis, whole):
        if _fits(_document(front, whole, shown | {module: sections})):
            shown[module] = sections
    return _document(front, whole, shown | {module: whole[module] for module in _asked_for(analysis)})


def asks_for_papers(analysis: Analysis) -> bool:
    """Whether an option asks for one of the `PAPERS`, or changes it."""
    changed = (module for name in analysis.options.changed() for module in _CHANGED_BY.get(name, ()))
    return any(module in PAPERS for module in (*_asked_for(analysis), *changed))


def _asked_for(analysis: Analysis) -> Iterator[ModuleType]:
    yield from (policy, availability)  # empty unless they were asked for
    for name in analysis.options.changed():
        yield from _ASKED_FOR.get(name, ())
    for name in analysis.options.models.model:
        yield modified if name in HAZARD_MODELS else effort if name in COVARIATE_MODELS else growth


def _candidates(analysis: Analysis, whole: Parts) -> _Candidates:
    """The sections to try, most wanted first. A later one of a module replaces an earlier one if it fits."""
    if analysis.whole.too_little_data:
        yield history, whole[history]
    changed = [module for name in analysis.options.changed() for module in _CHANGED_BY.get(name, ())]
    if analysis.source.rule is None:
        yield from _of_numbers(whole, changed)
    else:
        yield from _of_records(analysis, whole, changed)


def _of_numbers(whole: Parts, changed: Sequence[ModuleType]) -> _Candidates:
    """Counts and times are given for the sake of the estimators and the models."""
    yield effort, whole[effort]
    yield from _key_results_of(whole, *changed, modified, growth)
    yield curves, [replace(section, blocks=section.blocks[-1:]) for section in _key_results(whole[curves])]
    yield from _key_results_of(whole, present)
    yield present, whole[present]
    yield counting, whole[counting]
    yield from _key_results_of(whole, outlook, curves)


def _of_records(analysis: Analysis, whole: Parts, changed: Sequence[ModuleType]) -> _Candidates:
    yield present, whole[present]
    yield tracing, [tracing.brief(analysis)]
    yield from _key_results_of(whole, *changed, outlook)
    if analysis.headline.basis == "curve":
        yield from _key_results_of(whole, curves)
    file = analysis.source.file
    account = whole[counting][1:] if file and file.is_plain else whole[counting]
    yield counting, account[:1]
    yield counting, account


def _key_results_of(whole: Parts, *modules: ModuleType) -> _Candidates:
    return ((module, _key_results(whole[module])) for module in modules)


def _key_results(sections: Sequence[Section]) -> list[Section]:
    """The first table with figures, and the words that lead up to it; or else why there is none."""
    for section in sections:
        for place, block in enumerate(section.plain_blocks):
            if _is_main_table(block) and _has_figures(block):
                return [replace(section, blocks=section.plain_blocks[: place + 1])]
    return [replace(section, blocks=_in_words(section.plain_blocks)) for section in sections[:1]]


def _in_words(blocks: Sequence[str | Table]) -> Sequence[str | Table]:
    """The first paragraph; or after a table that stays empty, the remark on it."""
    start = next((place + 1 for place, block in enumerate(blocks) if _is_main_table(block)), 0)
    return blocks[start : start + 1]


def _is_main_table(block: str | Table) -> TypeGuard[Table]:
    return isinstance(block, Table) and not block.detail


def _has_figures(table: Table) -> bool:
    return any(re.search(r"\d", str(cell)) for row in table.rows for cell in row[1:])


def _document(front: Document, whole: Parts, shown: Parts) -> Document:
    left_out = [name for module, name in _NAMES.items() if whole[module] and not shown.get(module)]
    added = ", ".join(dict.fromkeys(left_out))
    return replace(
        front,
        sections=[section for module in whole for section in shown.get(module, ())],
        closing=f"--full adds the {added} and all tables." if added else "--full adds all tables and notes.",
    )


def _fits(document: Document, spare: int = 0) -> bool:
    return text.render(document).count("\n") <= MOST_LINES - spare


def _cut_to_fit(front: Document) -> Document:
    """`front` with as many warnings as fit. They take precedence over every section."""
    room_for_the_end = 10
    cut = front = replace(front, subtitle=shortened(front.subtitle, _LONGEST_SUBTITLE))
    for left_out in range(1, len(front.warnings) + 1):
        if _fits(cut, room_for_the_end):
            break
        rest = f"--full shows {counted(left_out, 'more warning')}."
        cut = replace(front, warnings=[*front.warnings[:-left_out], rest])
    return cut
