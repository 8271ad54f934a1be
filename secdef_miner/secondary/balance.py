"""The defect balance after a round of fixing, M = N − N_i + K_i + ΔN_i + K*_i + K^B_i, and its scenario."""

from __future__ import annotations

from dataclasses import dataclass

#: In the order of the papers. Each comes without, and then with, defects that were found and not fixed.
_SCENARIOS = {"": (1, 3), "secondary": (2, 4), "update": (5, 6), "interaction": (7, 8)}
_TERMS = {"": "", "secondary": " + K_i", "update": " + K*_i", "interaction": " + K*_i + K^B_i"}


@dataclass(frozen=True)
class Term:
    value: float | None = None
    basis: str = "unknown"  # or "counted", "traced", "scaled", "curve", "fitted", "given"
    low: float | None = None  # with a `low`, a `high` of None is no limit
    high: float | None = None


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
    #: M's range: that of a fitted N, or else that of K_i. With a low end, a high one of None is no limit.
    remaining_low: float | None = None
    remaining_high: float | None = None


def balance(
    found: int, secondary: Term, unfixed: Term, update: Term, interaction: Term, initial: Term
) -> Balance:
    """Work out the balance. A fitted `initial` includes the injected defects, so they are subtracted."""
    added = {"interaction": interaction.value, "update": update.value, "secondary": secondary.value}
    put_in = sum(value or 0 for value in added.values())
    change = put_in + (unfixed.value or 0) - found
    least, most = (_moved(end, put_in - (secondary.value or 0)) for end in (secondary.low, secondary.high))
    if initial.basis == "fitted":
        ends = [_moved(end, change - put_in) for end in (initial.low, initial.high)]
        initial = Term(
            _moved(initial.value, -put_in),
            "fitted",
            _moved(initial.low, -(put_in if most is None else most)),
            _moved(initial.high, -(put_in if least is None else least)),
        )
    else:
        ends = [
            None if end is None else _moved(initial.value, change - put_in + end) for end in (least, most)
        ]
    kind = next((name for name, value in added.items() if value), "")
    left = bool(unfixed.value)
    terms = {"initial": initial, "found": Term(found, "counted"), "secondary": secondary, "unfixed": unfixed}
    return Balance(
        terms | {"update": update, "interaction": interaction},
        change,
        _moved(initial.value, change),
        _SCENARIOS[kind][left],
        f"N − N_i{_TERMS[kind]}{' + ΔN_i' if left else ''}",
        _SCENARIOS["secondary"][left] if secondary.value and kind != "secondary" else None,
        *ends,
    )


def _moved(defects: float | None, by: float) -> float | None:
    return None if defects is None else max(0.0, defects + by)
