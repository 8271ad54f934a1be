"""What version 0.1 offered in `report` and has no counterpart today. `moved.NAMES` leads here."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from secdef_miner.analysis.decisions import Decision, Decisions
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.selection import Selection
from secdef_miner.report.decisions import render_list, summary_of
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


def render_selection(name: str, selection: Selection, format: str, *, bugs_only: bool) -> str:
    return render_list(_decisions(name, selection, bugs_only), format)


def summary(selection: Selection) -> str:
    return summary_of(_decisions("", selection, bugs_only=True))


def _decisions(name: str, selection: Selection, bugs_only: bool) -> Decisions:
    pairs = sorted(selection.decisions(bugs_only), key=lambda pair: (pair[0].created, pair[0].id))
    rows = [Decision(record, reason) for record, reason in pairs]
    return Decisions(name, str(selection.rule), rows, Counter(selection.reasons), False, (), ())
