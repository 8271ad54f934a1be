"""What version 0.1 offered in `report.headline` and has no counterpart today. `moved.NAMES` leads here."""

from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.analysis.result import Analysis
from secdef_miner.report.document import Answer
from secdef_miner.report.headline import as_text, first_screen


@dataclass(frozen=True)
class WordedHeadline:
    basis: str
    total: int | None
    share: float | None
    answers: tuple[Answer, ...]
    text: str


def headline(analysis: Analysis) -> WordedHeadline:
    """The figures of `analysis.headline`, with the words of the first screen."""
    found, answers = analysis.headline, first_screen(analysis)
    return WordedHeadline(found.basis, found.total, found.share, answers, as_text(answers))
