"""The terms of the defect balance. What the user gives comes first, then what was measured, then a fit."""

from __future__ import annotations

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.scaling import TRACED, from_traces
from secdef_miner.secondary.balance import Balance, Term, balance


def balance_of(analysis: Analysis) -> Balance:
    traced, given, found = analysis.traced, analysis.options.tracing, analysis.source.defects
    update = unfixed = Term()
    if traced.basis != "none":
        update = Term(traced.updates, "traced")
    if traced.fixes and not analysis.source.capabilities.records_are_fixes:
        unfixed = Term(found - traced.fixes, "counted")
    return balance(
        found,
        _secondary(analysis),
        _given(given.unfixed_defects) or unfixed,
        _given(given.update_defects) or update,
        _given(given.interaction_defects) or Term(),
        _given(analysis.options.models.initial_defects) or _initial(analysis),
    )


def _given(value: float | None) -> Term | None:
    return None if value is None else Term(value, "given")


def _secondary(analysis: Analysis) -> Term:
    whole, traced = analysis.whole, analysis.traced
    is_curve_usable = whole.trend.verdict == "growth" and not analysis.distorted
    if whole.secondary_range and whole.secondary_source != TRACED and is_curve_usable:
        found = whole.secondary_range
    elif traced.basis != "none":
        found = from_traces(traced, traced.secondary, analysis.source.defects)
    else:
        return Term()
    return Term(found.total, found.basis, found.low, found.high)


def _initial(analysis: Analysis) -> Term:
    """The fitted initial defects. The defects left now follow from them, so the fit must still hold."""
    fit = analysis.whole.modified["jelinski-moranda"]["plain"].fit
    if analysis.doubt_about(analysis.whole) or not (fit and fit.total and fit.total_interval):
        return Term()
    found, interval = analysis.source.defects, fit.total_interval
    return Term(
        max(fit.total, found), "fitted", max(interval.low, found), interval.high and max(interval.high, found)
    )
