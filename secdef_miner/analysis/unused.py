"""A warning for every option that was given and can have no effect.

Each option declares what it needs (`options/needs.py`). The functions here find the needs that a run does not
meet, and say why. It is never an error, since a study or a configuration gives the same options to many kinds
of source.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from secdef_miner.counting.vocabulary import words
from secdef_miner.defects import Dataset, Defect
from secdef_miner.errors import Notice
from secdef_miner.options import Options, declared
from secdef_miner.options.availability import RATES, AvailabilityOptions
from secdef_miner.options.declare import flag
from secdef_miner.options.models import COSTS
from secdef_miner.options.needs import Need

if TYPE_CHECKING:
    from secdef_miner.analysis.result import Analysis

OPTION_UNUSED = "option-unused"
_ONLY_NUMBERS = "this source holds numbers, and no single issues"
_NO_SIMULATION = "--runs 0 turns the simulation off"

#: Needs that a run does not meet, each with the reason as a clause.
Unmet = Iterator[tuple[Need, str]]


def unused_in_report(dataset: Dataset, analysis: Analysis, sole_source: bool) -> list[Notice]:
    """Where the source is one of many, the options that hold for the whole run may serve another one."""
    options = analysis.options
    unmet = [*_of_source(dataset, options), *_of_models(analysis), *_of_system(options.availability)]
    return _warnings(
        options, unmet, [one.name for one in declared() if one.spec.run_wide and not sole_source]
    )


def unused_in_availability(options: Options, analysis: Analysis | None) -> list[Notice]:
    """The warnings beyond those in `analysis`, which is that of the source, or None without one."""
    system = options.availability
    unmet = [(Need.REPORT, "it belongs to a report"), *_of_system(system)]
    if analysis is None:
        unmet.append((Need.SOURCE, "no source is read"))
        if system.runs == 0:
            unmet.append((Need.RANDOM_NUMBERS, _NO_SIMULATION))
    elif system.secondary is not None:
        unmet.append((Need.SECONDARY_ESTIMATE | Need.CURVE_ESTIMATE, "--secondary is given"))
    earlier = analysis.warnings if analysis else ()
    return _warnings(options, unmet, [name for notice in earlier for name in notice.unused_options])


def unused_in_listing(dataset: Dataset, options: Options, of_changes: bool) -> list[Notice]:
    """The warnings for a list of a source's records, or of its changes."""
    unmet = [(Need.ANALYSIS, "it belongs to a report")]
    if not of_changes:
        unmet.append((Need.CODE | Need.SUBJECTS, "issues are listed. Give --changes"))
    return _warnings(options, [*unmet, *_of_source(dataset, options)])


def unused_in_local_repository(options: Options) -> list[Notice]:
    """These warnings stand apart, since a dataset does not say whether its repository was cloned."""
    return _warnings(options, [(Need.NETWORK, "this repository is on your disk, and is not fetched")])


def _warnings(
    options: Options, unmet: Iterable[tuple[Need, str]], exempt: Sequence[str] = ()
) -> list[Notice]:
    """One warning for each reason. An option that was given is named once, under its first unmet need."""
    changed, warnings = options.changed(), []
    given = {one.name: one.needs for one in declared() if one.name in changed and one.name not in exempt}
    for lacking, why in unmet:
        if names := tuple(name for name, needs in given.items() if needs & lacking):
            message = f"{_flags(names)} had no effect: {why}."
            warnings.append(Notice(OPTION_UNUSED, message, unused_options=names))
            given = {name: needs for name, needs in given.items() if name not in names}
    return warnings


def _of_source(dataset: Dataset, options: Options) -> Unmet:
    """A connector of another package may use any option, so nothing is assumed about how it reads."""
    capabilities = dataset.capabilities
    if capabilities.records_are_fixes:
        lacking = Need.FILE | Need.SAVED_DATA | Need.LIVE_TRACKER | Need.ISSUES
        yield lacking, "this source is a git repository, and no tracker or export"
    elif dataset.reading:
        yield from _of_file(dataset, options)
    elif capabilities.is_tracker and dataset.observed_until:
        yield Need.FILE | Need.SAVED_DATA, "this source is a live tracker, and no file"
        if not capabilities.has_jql:
            yield Need.JQL, "only Jira has JQL"
    elif dataset.name == dataset.kind == "counts":
        yield Need.FILE | Need.LIVE_TRACKER | Need.NETWORK, "this source is a list of counts"

    if dataset.records:
        yield from _of_records(dataset, options)
    else:
        yield Need.RECORDS | Need.CODE | Need.SUBJECTS, f"{_ONLY_NUMBERS}. Give the tracker or its export"


def _of_file(dataset: Dataset, options: Options) -> Unmet:
    network = Need.NOTHING if options.tracing.clones else Need.NETWORK
    yield Need.LIVE_TRACKER | network, "this source is a file, and no live tracker"
    file = dataset.file
    if file is None:  # the stored input of a study may lack these facts
        return
    if not file.is_table:
        yield Need.TABLE, "this file is no table"
        yield Need.AMBIGUOUS_DATES, "this file's dates are complete"
    if not file.is_workbook:
        yield Need.WORKBOOK, "this source is no workbook"
    if not file.is_text:
        yield Need.TEXT, "this source is no text file"
    lacks_year = file.lacks_year
    if not dataset.records:
        yield Need.ROW_PER_ISSUE, _ONLY_NUMBERS
        if dataset.counts and dataset.counts.starts:
            lacks_year = dataset.counts.starts[0].year == options.files.year
        else:
            yield Need.AMBIGUOUS_DATES, "this source has no dates"
    if not lacks_year:
        yield Need.DATES_WITHOUT_YEAR, "every date has its year"


def _of_records(dataset: Dataset, options: Options) -> Unmet:
    selection, tracing = options.selection, options.tracing
    if selection.all_issues and not dataset.capabilities.records_are_fixes:
        yield Need.BUG_RULE, "--all-issues counts every issue"
    if tracing.evidence == "blame":
        yield Need.CAUSE_LINK, "--evidence blame uses no recorded cause"
    elif tracing.cause_link and not _has_link(dataset.records, tracing.cause_link):
        yield Need.CAUSE_LINK, "no issue has such a link. Check its spelling"
    if selection.exclude and not _has_mark(dataset.records, selection.exclude):
        yield Need.ISSUE_TO_EXCLUDE, "no issue has such a label, resolution or status. Check its spelling"
    if selection.show_confidential and not any(one.confidential for one in dataset.records):
        yield Need.CONFIDENTIAL_ISSUE, "no issue is marked as confidential"
    if tracing.evidence == "recorded":
        yield Need.BLAME, "--evidence recorded runs no blame"
    if dataset.history is None:
        # Without the code, a change is known only by the title of its pull request.
        subjects = Need.NOTHING if any(one.pull_request for one in dataset.records) else Need.SUBJECTS
        yield Need.CODE | subjects, "the code was not read. Give --git PATH"


def _of_models(analysis: Analysis) -> Unmet:
    options, whole = analysis.options, analysis.whole
    if whole.too_little_data:
        yield Need.ENOUGH_DATA, f"nothing can be estimated: {whole.too_little_data}"
        return
    spans = [whole, analysis.modelled_span]
    if why := analysis.doubt_about(analysis.modelled_span):
        yield Need.CURRENT_FIT, f"no release time is given, since {why}"
    elif missing := [name for name in COSTS if getattr(options.models, name) is None]:
        yield Need.ALL_COSTS, f"the least cost needs all three costs. Give {_flags(missing)} too"
    if analysis.forecast.total is None:
        yield Need.FORECAST, f"there is no forecast, since {analysis.forecast.reason}"
    if not any(estimate.per_interval for span in spans for estimate in span.estimates.values()):
        yield Need.CURVE_ESTIMATE, "no curve estimate can be made of this series"
    if options.estimates.estimator != "traced" and not any(span.secondary_source for span in spans):
        yield Need.SECONDARY_ESTIMATE, "that estimate cannot be made of this series"

    intervals = len(whole.series.counts)
    if whole.models["schneidewind-drop"].status == "needs-counts":
        yield Need.START_INTERVAL, "Schneidewind's variants need counts, and this source has times"
    elif (options.models.schneidewind_start or 0) > intervals:
        yield Need.START_INTERVAL, f"there are only {intervals} intervals. Give an earlier one"


def _of_system(system: AvailabilityOptions) -> Unmet:
    if not system.wanted:
        yield Need.AVAILABILITY, f"availability is not modelled. Give {_flags(RATES)} too"
    if not system.needs_fit:
        yield Need.FITTED_SOFTWARE, "the software's figures are given, and not fitted"
    if system.rate_per_defect:
        yield Need.FITTED_RATE, "--rate-per-defect is given"
    if system.runs == 0:
        yield Need.SIMULATION, _NO_SIMULATION


def _has_link(records: Sequence[Defect], phrases: Sequence[str]) -> bool:
    """Whether a link has one of the phrases. Its type counts too, since an export may lack the phrase."""
    named = {words(name) for one in records for link in one.links for name in (link.phrase, link.kind)}
    return any(words(phrase) in name for phrase in phrases for name in named)


def _has_mark(records: Sequence[Defect], names: Sequence[str]) -> bool:
    marks = {mark.casefold() for one in records for mark in (one.resolution, one.status, *one.labels)}
    return any(name.casefold() in marks for name in names)


def _flags(names: Iterable[str]) -> str:
    return ", ".join(map(flag, names))
