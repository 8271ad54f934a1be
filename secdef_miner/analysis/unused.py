"""A warning for every option that was given and can have no effect.

It is never an error, since a study or a configuration gives the same options to many kinds of source.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.unsuited import FIX_PATTERNS, NEED_CODE, Idle, names_in, unsuited_to
from secdef_miner.defects import Dataset
from secdef_miner.errors import Notice
from secdef_miner.options import Options
from secdef_miner.options.availability import RATES, AvailabilityOptions
from secdef_miner.options.declare import flag
from secdef_miner.options.models import COSTS

OPTION_UNUSED = "option-unused"
_OF_BALANCE = ("unfixed_defects", "update_defects", "interaction_defects")
_OF_NETWORK = ("offline", "refresh", "full_check_days", "anonymous", "max_wait", "timeout", "ca_bundle")
_OF_CURVES = ("bessel", "exponential_fit", "last_share")


def unused_in_report(dataset: Dataset, analysis: Analysis, sole_source: bool) -> list[Notice]:
    """Among many sources, how the network is used is set for the run, and says nothing about this one."""
    options = analysis.options
    idle = [*unsuited_to(dataset, options), *_of_models(analysis), *_of_system(options)]
    return _warnings(options, idle, exempt=() if sole_source else _OF_NETWORK)


def unused_in_availability(options: Options, has_source: bool) -> list[Notice]:
    """Beyond what the analysis of its source says."""
    idle = [
        Idle([*names_in(options.models, options.alerts), *_OF_BALANCE], "it belongs to a report"),
        *_of_system(options),
    ]
    if not has_source:
        of_source = (options.selection, options.series, options.live, options.files, options.tracing)
        idle.append(Idle([*names_in(*of_source), "estimator", *_OF_CURVES], "no source is read"))
    elif options.availability.secondary is not None:
        idle.append(Idle(["estimator", *_OF_CURVES], "--secondary is given"))
    if options.availability.runs == 0 and not has_source:
        idle.append(Idle(["seed"], "--runs 0 turns the simulation off"))
    return _warnings(options, idle)


def unused_in_listing(dataset: Dataset, options: Options, of_changes: bool) -> list[Notice]:
    """For the list of a source's records, or of its changes."""
    of_report = (
        "interval",
        "intervals",
        "observed_until",
        "complete",
        "evidence",
        "cause_link",
        "blame_limit",
    )
    idle = [Idle([*of_report, *_OF_BALANCE], "it belongs to a report"), *unsuited_to(dataset, options)]
    if not of_changes:
        idle.insert(1, Idle(["git", *NEED_CODE, *FIX_PATTERNS], "issues are listed. Give --changes"))
    return _warnings(options, idle)


def unused_in_local_repository(options: Options) -> list[Notice]:
    """These serve a clone, and a dataset does not say whether its repository was cloned."""
    of_cloning = ("api_url", "offline", "anonymous", "timeout", "ca_bundle")
    return _warnings(options, [Idle(of_cloning, "this repository is on your disk, and is not fetched")])


def _of_models(analysis: Analysis) -> Iterator[Idle]:
    options, whole = analysis.options, analysis.whole
    if whole.too_little_data:
        idle = [*names_in(options.estimates, options.models), *_OF_BALANCE]
        yield Idle(idle, f"nothing can be estimated: {whole.too_little_data}")
        return
    spans = [whole, analysis.modelled_span]
    if why := analysis.doubt_about(analysis.modelled_span):
        yield Idle(options.models.release_options, f"no release time is given, since {why}")
    elif missing := [name for name in COSTS if getattr(options.models, name) is None]:
        yield Idle(COSTS, f"the least cost needs all three costs. Give {_flags(missing)} too")
    if analysis.forecast.total is None:
        yield Idle(["horizon"], f"there is no forecast, since {analysis.forecast.reason}")
    if not any(estimate.per_interval for span in spans for estimate in span.estimates.values()):
        yield Idle(_OF_CURVES, "no curve estimate can be made of this series")
    if options.estimates.estimator != "traced" and not any(span.secondary_source for span in spans):
        yield Idle(["estimator"], "that estimate cannot be made of this series")

    intervals = len(whole.series.counts)
    if whole.models["schneidewind-drop"].status == "needs-counts":
        yield Idle(["schneidewind_start"], "Schneidewind's variants need counts, and this source has times")
    elif (options.models.schneidewind_start or 0) > intervals:
        yield Idle(["schneidewind_start"], f"there are only {intervals} intervals. Give an earlier one")


def _of_system(options: Options) -> Iterator[Idle]:
    system = options.availability
    if not system.wanted:
        yield Idle(names_in(AvailabilityOptions), f"availability is not modelled. Give {_flags(RATES)} too")
        return
    if not system.needs_fit:
        yield Idle(["start", "scale", "interval_length"], "the software's figures are given, and not fitted")
    elif system.rate_per_defect:
        yield Idle(["scale"], "--rate-per-defect is given")
    if system.runs == 0:
        yield Idle(["sweep"], "--runs 0 turns the simulation off")


def _warnings(options: Options, idle: Iterable[Idle], exempt: Iterable[str] = ()) -> list[Notice]:
    """Each option that was given is named once, with the first reason."""
    untold, warnings = set(options.changed()).difference(exempt), []
    for names, why in idle:
        if given := [name for name in dict.fromkeys(names) if name in untold]:
            untold.difference_update(given)
            warnings.append(Notice(OPTION_UNUSED, f"{_flags(given)} had no effect: {why}."))
    return warnings


def _flags(names: Iterable[str]) -> str:
    return ", ".join(map(flag, names))
