"""The defect balance after a round of fixing, M = N − N_i + K_i + ΔN_i + K*_i + K^B_i, and its scenario."""

from __future__ import annotations

from dataclasses import dataclass

#: In the order of the papers. Each comes without, and then with, defects that were found and not fixed.
_SCENARIOS = {"": (1, 3), "secondary": (2, 4), "update": (5, 6), "interaction": (7, 8)}
_TERMS = {"": "", "secondary": " + K_i", "update": " + K*_i", "interaction": " + K*_i + K^B_i"}


@dataclass(frozen=True)
class Term:
    value: float | None = None
    basis: str = "unknown"  # or "counted", "traced", "curve", "fitted", "given"


@dataclass(frozen=True)
class Balance:
    """A term that is unknown counts as 0."""

    terms: dict[str, Term]
    change: float  # M − N
    remaining: float | None  # M
    scenario: int
    formula: str
    #: No scenario has both K_i and K*_i. Where a project has both, this is the one for K_i.
    also_scenario: int | None = None


def balance(
    found: int, secondary: Term, unfixed: Term, update: Term, interaction: Term, initial: Term
) -> Balance:
    """A fitted `initial` has absorbed the defects that were put in, so they are taken out of it."""
    added = {"interaction": interaction.value, "update": update.value, "secondary": secondary.value}
    put_in = sum(value or 0 for value in added.values())
    if initial.basis == "fitted" and initial.value is not None:
        initial = Term(max(0.0, initial.value - put_in), "fitted")
    change = put_in + (unfixed.value or 0) - found
    kind = next((name for name, value in added.items() if value), "")
    left = bool(unfixed.value)
    terms = {"initial": initial, "found": Term(found, "counted"), "secondary": secondary, "unfixed": unfixed}
    return Balance(
        terms | {"update": update, "interaction": interaction},
        change,
        None if initial.value is None else max(0.0, initial.value + change),
        _SCENARIOS[kind][left],
        f"N − N_i{_TERMS[kind]}{' + ΔN_i' if left else ''}",
        _SCENARIOS["secondary"][left] if secondary.value and kind != "secondary" else None,
    )
