"""Warnings about data that fakes a trend. Their advice is tried out before it is given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from secdef_miner.counting import drift, faults, spikes
from secdef_miner.counting.faults import ENOUGH, Case, Fault, Remedy
from secdef_miner.counting.period import Period, observed_period
from secdef_miner.counting.selection import Selection, select
from secdef_miner.counting.series import Series, from_counts, from_defects
from secdef_miner.defects import Counts, Dataset, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.options.declare import flag

#: With one of these, a report gives no figure that rests on the series.
FAKES_A_TREND = frozenset(
    {
        "label-drift",
        "bulk-import",
        "resolved-only",
        "open-only",
        "starts-midway",
        "row-cap",
        "incomplete-list",
    }
)
#: Advice must leave at least this much to report on.
FEWEST_INTERVALS, FEWEST_DEFECTS = 6, ENOUGH // 2
MOST_TRIALS = 24

#: The faults that remain with these options; None where they leave too little, or bring another warning.
_Trial = Callable[[Options], list[Fault] | None]


def fakes_a_trend(warnings: Sequence[Notice]) -> bool:
    return any(notice.code in FAKES_A_TREND for notice in warnings)


def pitfalls(dataset: Dataset, selection: Selection, period: Period, options: Options) -> list[Notice]:
    found = _faults_of_records(dataset, selection, period, options)
    return _with_advice(found, _RemedySearch(options, partial(_try_on_records, dataset, period)))


def pitfalls_of_counts(counts: Counts, options: Options) -> list[Notice]:
    return _with_advice(
        _faults_of_counts(counts, options), _RemedySearch(options, partial(_try_on_counts, counts))
    )


def _faults_of_records(
    dataset: Dataset, selection: Selection, period: Period, options: Options
) -> list[Fault]:
    case = Case(dataset, selection, period, options.series.zone)
    checks: list[Callable[[Case], Iterator[Fault]]] = [faults.bulk_import]
    if not dataset.capabilities.records_are_fixes:
        if not selection.rule.filters:
            checks.append(drift.label_drift)
        if dataset.observed_until is None or options.live.jql:
            if not options.files.complete:
                checks.append(faults.one_state_only)
            checks.append(faults.starts_midway)
    return [fault for check in checks for fault in check(case)]


def _faults_of_counts(counts: Counts, options: Options) -> list[Fault]:
    """Longer intervals would hide an import, so the counts are taken as the source has them."""
    unmerged = replace(options.series, interval=None, intervals=None)
    return list(spikes.bulk_import(from_counts(counts, unmerged)))


def _try_on_records(dataset: Dataset, before: Period, options: Options) -> list[Fault] | None:
    selection, period = select(dataset, options), observed_period(dataset, options.series)
    new_warnings = {notice.code for notice in period.notices} - {notice.code for notice in before.notices}
    if new_warnings or not _is_enough(from_defects(selection.defects, period, options.series)):
        return None
    return _faults_of_records(dataset, selection, period, options)


def _try_on_counts(counts: Counts, options: Options) -> list[Fault] | None:
    return _faults_of_counts(counts, options) if _is_enough(from_counts(counts, options.series)) else None


def _is_enough(series: Series) -> bool:
    return len(series.counts) >= FEWEST_INTERVALS and sum(series.counts) >= FEWEST_DEFECTS


@dataclass
class _RemedySearch:
    """Tries one remedy after another, as a user would have to, until no warning is left."""

    options: Options
    trial: _Trial
    trials_left: int = MOST_TRIALS

    def options_that_mend(self, found: Sequence[Fault], so_far: Remedy) -> Remedy | None:
        """All the options to add. Faults that no option mends have advice of their own."""
        fault = next((one for one in found if one.remedies), None)
        if fault is None:
            return so_far
        for remedy in fault.remedies:
            together = _joined(so_far, remedy)
            if together != so_far and (whole := self.starting_with(together)):
                return whole
        return None

    def starting_with(self, remedy: Remedy) -> Remedy | None:
        if not self.trials_left:
            return None
        self.trials_left -= 1
        try:
            left = self.trial(Options.of(**_joined(self.options.changed(), remedy)))
        except InputError:
            return None
        return None if left is None else self.options_that_mend(left, remedy)


def _joined(first: Remedy, second: Remedy) -> Remedy:
    """As on the command line: a repeatable option adds up, and of another the later value holds."""
    joined = dict(first)
    for name, value in second.items():
        earlier = joined.get(name)
        joined[name] = earlier + value if isinstance(earlier, tuple) and isinstance(value, tuple) else value
    return joined


def _with_advice(found: Sequence[Fault], search: _RemedySearch) -> list[Notice]:
    """Every warning names the same options, which mend them all at once."""
    remedy = search.options_that_mend(found, {})
    since = str(remedy.get("since", "")) if remedy and "until" not in remedy else ""
    return [
        Notice(fault.code, f"{fault.description} {_advice(fault, remedy, search)}", since) for fault in found
    ]


def _advice(fault: Fault, remedy: Remedy | None, search: _RemedySearch) -> str:
    if not remedy and fault.code not in FAKES_A_TREND:
        remedy = fault.remedies[0]
    if not fault.remedies:
        return f"To mend that, {fault.at_source}."
    if not remedy:
        return f"No choice of period leaves enough to report on, so {fault.at_source}."
    other_way = fault.at_source
    loses_history = fault.code == drift.LABEL_DRIFT and "since" in remedy and "all_issues" not in remedy
    if loses_history and (wider := search.starting_with(drift.EVERY_ISSUE)):
        other_way = f"count every issue, bug or not, with {_flags(wider)}"
    own_start = next((one["since"] for one in fault.remedies if "since" in one), None)
    is_later = own_start and remedy.get("since", own_start) != own_start
    why = "Starting right after it would leave another fault in the data. " if is_later else ""
    return f"{why}Give {_flags(remedy)}. Or {other_way}."


def _flags(remedy: Remedy) -> str:
    words = []
    for name, value in remedy.items():
        if isinstance(value, tuple):
            words += [f"{flag(name)} {_quoted(one)}" for one in value]
        else:
            words.append(flag(name) if value is True else f"{flag(name)} {value}")
    return " ".join(words)


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "'\\''") + "'"
