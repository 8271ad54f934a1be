"""The defect balance and its scenario."""

from __future__ import annotations

from collections.abc import Iterator

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import between, fixed
from secdef_miner.report.document import Section, Table

_TERMS = {
    "initial": ("N, at the start", "--initial-defects"),
    "found": ("N_i, found", ""),
    "secondary": ("K_i, put in by fixes", ""),
    "unfixed": ("ΔN_i, found and not fixed", "--unfixed-defects"),
    "update": ("K*_i, put in by updates", "--update-defects"),
    "interaction": ("K^B_i, where updated code meets old", "--interaction-defects"),
}
_BASES = {
    "traced": "traced, so at least",
    "scaled": "the share, of all defects; the range starts at those traced",
    "curve": "curve estimate",
    "fitted": "fitted total, less those put in",
}


def sections(analysis: Analysis) -> Iterator[Section]:
    if (balance := analysis.balance) is None:
        return
    rows = [
        (
            label,
            _ranged(term.value, term.low, term.high),
            _BASES.get(term.basis, term.basis) + (f"; give {flag}" if flag and term.value is None else ""),
        )
        for name, (label, flag) in _TERMS.items()
        for term in [balance.terms[name]]
    ]
    text = (
        f"By the known terms, this is the papers' scenario {balance.scenario} of 8: M = {balance.formula}. "
    )
    if balance.also_scenario:
        text += (
            f"It is also scenario {balance.also_scenario}, since fixes put in defects too; no scenario has "
            "both. "
        )
    if balance.remaining is None:
        text += "N is unknown, and so is M, the number of defects left."
    else:
        left = _ranged(balance.remaining, balance.remaining_low, balance.remaining_high)
        text += f"With every known term, and 0 for the others, M is about {left} defects left."
    yield Section("Defect balance", [Table("", ("Term", "Defects", "Basis"), rows), text])


def _ranged(value: float | None, low: float | None, high: float | None) -> str:
    return fixed(value, 0) if low == high else f"{fixed(value, 0)} ({between(low, high)})"
