"""Which spans the sections on models show, and the wording for a span that has ended."""

from __future__ import annotations

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import extent


def to_show(analysis: Analysis, asked: bool) -> list[Span]:
    """The spans whose models are shown. A series without dates comes from testing, and is shown whole."""
    whole, phase = analysis.whole, analysis.phase
    spans = [whole] if phase is None or asked or not whole.series.edges else []
    if phase:
        spans.append(phase)
    return [span for span in spans if not span.too_little_data]


def is_worth_showing(span: Span) -> bool:
    """Whether a span's models are shown though nobody asked for them."""
    return span.trend.verdict == "growth" or not span.series.edges


def title_suffix(analysis: Analysis, span: Span) -> str:
    """The end of a section's title."""
    if span is analysis.whole:
        return ""
    return f" for {'a past' if span.ended else 'the'} falling phase only, {extent(span.series)}"


def end_of(span: Span) -> str:
    return span.series.label(-1) if span.series.edges else f"interval {span.series.label(-1)}"


def remaining_label(span: Span, reason: str) -> str:
    """The label of the defects not yet found. `reason` says why the model misses the present, if it does."""
    if span.ended:
        return f"Left after {end_of(span)}"
    return "Left, by the model" if reason else "Remaining"


def caveat(span: Span, reason: str) -> list[str]:
    if span.ended:
        return [f"This phase ended with {end_of(span)}. Its figures held then, and say nothing about now."]
    if span.trend.verdict != "growth":
        return [
            "Caution: the series shows no reliability growth beyond noise, so these figures rest on the "
            "model's shape more than on the data."
        ]
    return [f"Caution: do not plan with these figures, since {reason}."] if reason else []
