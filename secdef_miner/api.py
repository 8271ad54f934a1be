"""The functions that `secdef_miner` offers at its top level."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from secdef_miner.analysis.loading import load
from secdef_miner.analysis.pipeline import analyze_dataset
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import metric_settings_for
from secdef_miner.errors import InputError
from secdef_miner.models import forecasting
from secdef_miner.models.arrays import as_counts, as_gaps, as_lengths
from secdef_miner.models.catalogue import fit_named
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit
from secdef_miner.options import Options
from secdef_miner.options.availability import AvailabilityOptions
from secdef_miner.progress import Progress, silent

if TYPE_CHECKING:
    from secdef_miner.availability.assessment import Availability


def analyze(source: Any, *, progress: Progress = silent, **options: Any) -> Analysis:
    """Estimate the secondary defects and the reliability of `source`.

    `source` is anything that the command accepts, a DataFrame of issues or counts, or a list of counts.
    The options are those of `secdef report`, with underscores for hyphens:

        analyze("owner/repo", interval="week", label=["bug"]).to_dict()

    Raises `InputError` for bad input, and `SourceError` where a source cannot be read.
    """
    chosen = Options.of(**options)
    return analyze_dataset(load(source, chosen, progress), chosen, progress)


def fit(
    counts: Any = None,
    model: str = "goel-okumoto",
    *,
    lengths: Any = None,
    times_between_failures: Any = None,
    end: float | None = None,
    corrected: Any = None,
    start: int | None = None,
    period: float | None = None,
    target_intensity: float | None = None,
) -> Fit:
    """Fit one model by maximum likelihood.

    Give `counts`, with `lengths` where the intervals differ; or `times_between_failures`, with `end` where
    the observation went on after the last failure. `corrected` holds the defects corrected in each
    interval, for "lipow", and `start` is the first interval that Schneidewind's variants use singly.

        fit([8, 8, 6, 5, 3, 5, 3, 2, 1, 1, 2, 1], "goel-okumoto").total  # 49.88
    """
    options = Options.of(period=period, target_intensity=target_intensity, schneidewind_start=start).models
    if (counts is None) == (times_between_failures is None):
        raise InputError("Give either counts or times_between_failures.")
    if counts is None:
        gaps = as_gaps(times_between_failures)
        if lengths is not None or corrected is not None:
            raise InputError("lengths and corrected go with counts. Leave them out.")
        if end is not None and not gaps.sum() * (1 - 1e-12) <= end < float("inf"):
            raise InputError(f"The end, {end}, is before the last failure at {gaps.sum():g}. Correct it.")
        data = Failures.from_gaps(gaps, end=end)
    else:
        found = as_counts(counts)
        fixed = None if corrected is None else as_counts(corrected)
        if fixed is not None and (len(fixed) != len(found) or (fixed.cumsum() > found.cumsum()).any()):
            raise InputError("Give one corrected count per interval, and never more corrected than found.")
        if end is not None:
            raise InputError("end goes with times_between_failures. Add counts of 0 instead.")
        data = Failures(found, as_lengths(lengths, len(found)), corrected=fixed)
    return fit_named(model, data, metric_settings_for(data, options), start)


def forecast(counts: Any, horizon: int = 3) -> forecasting.Forecast:
    """Forecast the sum of the next `horizon` counts of equal intervals, with a 90% range."""
    result = forecasting.forecast(as_counts(counts), Options.of(horizon=horizon).models.horizon)
    if result.total is None:
        raise InputError(f"Too few counts: {result.reason}.")
    return result


def system_availability(source: Any = None, *, progress: Progress = silent, **options: Any) -> Availability:
    """A(t) of a system with and without secondary defects, with the options of `secdef availability`.

    system_availability(defects=50, secondary=9, rate_per_defect=2e-4, hardware_failure_rate=1e-4,
                        hardware_repair_rate=0.5, software_recovery_rate=0.2, at=[100, "1y"]).markov
    """
    from secdef_miner.analysis.availability import availability_of, given_system

    chosen = Options.of(**options)
    given_system(chosen.availability)  # refuses bad rates before a long download
    analysis = None
    if source is not None:
        dataset = load(source, chosen, progress)
        analysis = analyze_dataset(dataset, replace(chosen, availability=AvailabilityOptions()), progress)
    return availability_of(analysis, chosen, progress)
