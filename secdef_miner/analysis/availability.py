"""From options, and a source's fit where there is one, to the system to assess."""

from __future__ import annotations

from dataclasses import replace

from secdef_miner.analysis.result import Analysis
from secdef_miner.availability.assessment import Availability, assess
from secdef_miner.availability.system import System
from secdef_miner.availability.units import HOURS, rate_in, time_in
from secdef_miner.counting.wording import extent
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.options.availability import MAX_FRAGMENTS, RATES, AvailabilityOptions
from secdef_miner.options.declare import flag
from secdef_miner.progress import Progress

MAX_TIMES = 1000


class NoFitError(InputError):
    """The source gives no rates."""


def given_system(options: AvailabilityOptions) -> System:
    """What the options say, with 0 for the software's figures that they leave out."""
    if missing := [flag(name) for name in RATES if getattr(options, name) is None]:
        raise InputError(
            f"Give {', '.join(missing)}. These rates belong to your system, and no tracker holds them."
        )
    rates = {n: rate_in(options.unit, n, getattr(options, n) or "0") for n in ("rate_per_defect", *RATES)}
    return System(options.defects or 0, options.secondary or 0, channels=options.channels, **rates)


def availability_of(analysis: Analysis | None, chosen: Options, progress: Progress) -> Availability:
    options = chosen.availability
    system = given_system(options)
    times = [time_in(options.unit, "at", part) for text in options.at for part in text.split(",")]
    if len(times) > MAX_TIMES:
        raise InputError(f"{len(times):,} times are over the limit of {MAX_TIMES:,}. Give fewer to --at.")
    plain = replace(system, secondary=0)
    notes: list[str] = []
    if options.defects is None or (options.rate_per_defect is None and system.stock):
        if analysis is None:
            raise InputError("Give --defects and --rate-per-defect, or a SOURCE to fit them to.")
        system, plain, notes = _fitted(analysis, system, options)
    if system.fragments > MAX_FRAGMENTS + 1:
        raise NoFitError(
            f"{system.stock:,.0f} defects are over the limit of {MAX_FRAGMENTS:,}. Model one release "
            "or component."
        )
    return assess(system, plain, times, options, chosen.estimates.seed, notes, progress)


def _fitted(
    analysis: Analysis, given: System, options: AvailabilityOptions
) -> tuple[System, System, list[str]]:
    span, name = analysis.modelled_span, analysis.source.name
    forms = span.modified["jelinski-moranda"]
    plain = forms["plain"]
    modified = forms["published"] if forms["published"].status == "ok" else plain
    if plain.status != "ok" or span.trend.verdict != "growth":
        why = plain.reason or "the series shows no reliability growth"
        raise NoFitError(
            f"{name} has no finite fit to rely on: {why}. Analyse one release or a falling phase, or "
            "give --defects and --rate-per-defect."
        )
    if options.interval_length:
        length = time_in(options.unit, "interval_length", options.interval_length)
    else:
        length = (span.series.days or 0) * HOURS["day"] / HOURS[options.unit]
    if not length:
        raise InputError(
            f"{name} has no dates, so its rates have no unit. Give --interval-length, such as 1month."
        )

    secondary = float(modified.secondary or 0)
    if (
        options.start == "mean-intensity"
    ):  # the first is λ of fragment 0, and the second the step between fragments
        steps = [form.mean_intensity_change or 0 for form in (modified, plain)]
        stocks = [
            (form.mean_intensity or 0) / step for form, step in zip((modified, plain), steps, strict=True)
        ]
        secondary = max(0.0, stocks[0] - stocks[1])
        figures = [(stocks[0] - secondary, steps[0]), (stocks[1], steps[1])]
    else:
        figures = [((plain.remaining if options.start == "now" else plain.B) or 0, plain.K or 0)] * 2
    systems = [
        replace(
            given,
            defects=defects if options.defects is None else given.defects,
            secondary=added,
            rate_per_defect=given.rate_per_defect
            if options.rate_per_defect
            else rate * options.scale / length,
        )
        for (defects, rate), added in zip(
            figures, (secondary if options.secondary is None else given.secondary, 0), strict=True
        )
    ]
    origin = (
        f"s is from the {span.secondary_source} estimate"
        if span.secondary_source
        else "no estimate of s applies, so it is 0"
    )
    notes = [
        f"The software's figures come from the Jelinski-Moranda fit to {name}, {extent(span.series)}; "
        f"{origin if options.secondary is None else 's is given'}. Time 0 is the "
        f"{'end' if options.start == 'now' else 'start'} of that period. The fit's own uncertainty is "
        "not in these curves.",
        "A tracker's reporting rate stands in for a failure rate only by assumption: here, "
        f"{options.scale:g} system {'failure' if options.scale == 1 else 'failures'} per report. "
        "--scale changes that.",
    ]
    if analysis.distorted:
        notes.append("A warning says that this data fakes a trend, so the fit may mislead.")
    return systems[0], systems[1], notes
