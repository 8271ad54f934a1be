"""Builds the system whose availability is assessed, from the options and from a source's fit."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter

from secdef_miner.analysis.result import Analysis
from secdef_miner.availability.assessment import Availability, assess
from secdef_miner.availability.system import System
from secdef_miner.availability.units import HOURS, rate_in, time_in
from secdef_miner.counting.wording import extent
from secdef_miner.errors import InputError
from secdef_miner.models.hazard.modified import HazardFit
from secdef_miner.options import Options
from secdef_miner.options.availability import MAX_FRAGMENTS, RATES, AvailabilityOptions
from secdef_miner.options.declare import flag
from secdef_miner.progress import Progress

MAX_TIMES = 1000
_ORIGINS = {"scaled": "s is the secondary share of all its defects", "traced": "s is only the number traced"}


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
    ends: list[System] = []
    if options.needs_fit:
        if analysis is None:
            raise InputError("Give --defects and --rate-per-defect, or a SOURCE to fit them to.")
        system, plain, ends = _fitted(analysis, system, options)
        notes = _notes(analysis, options)
    largest = max([system, *ends], key=attrgetter("stock"))
    if largest.fragments > MAX_FRAGMENTS + 1:
        raise NoFitError(
            f"{largest.stock:,.0f} defects are over the limit of {MAX_FRAGMENTS:,}. Model one release "
            "or component."
        )
    result = assess(system, plain, times, options, chosen.estimates.seed, notes, progress, ends)
    if analysis and options.needs_fit and analysis.modelled_span.ended:
        return replace(result, past_phase=extent(analysis.modelled_span.series))
    return result


def _refuse_unreliable_fit(analysis: Analysis, options: AvailabilityOptions) -> None:
    span, name = analysis.modelled_span, analysis.source.name
    plain = span.modified["jelinski-moranda"]["plain"]
    if plain.status != "ok" or span.trend.verdict != "growth":
        why = plain.reason if plain.status != "ok" else "the series shows no reliability growth"
        raise NoFitError(
            f"{name} has no finite fit to rely on: {why}. Analyse one release or a falling phase, or "
            "give --defects and --rate-per-defect."
        )
    is_unusable = span.ended or analysis.distorted
    caveat = analysis.doubt_about_hazards(span)
    if options.start == "now" and caveat:
        refused = "availability from now"
    elif options.require is not None and is_unusable:
        refused = "verdict on a requirement"
    else:
        return
    raise NoFitError(
        f"{name} gives no {refused}: {caveat}. Analyse a current release with --version or --since, or give "
        "--defects and --rate-per-defect. Without --start now and --require, you get the curve of the fitted "
        "period."
    )


def _fitted(
    analysis: Analysis, given: System, options: AvailabilityOptions
) -> tuple[System, System, list[System]]:
    """The system with secondary defects, without them, and with them at the ends of their range."""
    _refuse_unreliable_fit(analysis, options)
    forms = analysis.modelled_span.modified["jelinski-moranda"]
    plain = forms["plain"]
    modified = forms["published"] if forms["published"].status == "ok" else plain
    length = _interval_length(analysis, options)

    def system(form: HazardFit) -> System:
        defects, secondary, rate = _software(form, plain, options.start)
        return replace(
            given,
            defects=defects if options.defects is None else given.defects,
            secondary=secondary if options.secondary is None else given.secondary,
            rate_per_defect=given.rate_per_defect
            if options.rate_per_defect
            else rate * options.scale / length,
        )

    ends = modified.ends if options.secondary is None else ()
    return system(modified), replace(system(plain), secondary=0), [system(form) for form in ends]


def _software(form: HazardFit, plain: HazardFit, start: str) -> tuple[float, float, float]:
    """The initial defects B, the secondary defects s, and the failure rate K of one defect."""
    if start != "mean-intensity":
        return (plain.remaining if start == "now" else plain.B) or 0, float(form.secondary or 0), plain.K or 0
    # The mean intensity is λ of fragment 0, and its mean change the step between fragments.
    stock, plain_stock = (
        (one.mean_intensity or 0) / (one.mean_intensity_change or 1) for one in (form, plain)
    )
    secondary = max(0.0, stock - plain_stock)
    return stock - secondary, secondary, form.mean_intensity_change or 0


def _interval_length(analysis: Analysis, options: AvailabilityOptions) -> float:
    if options.interval_length:
        length = time_in(options.unit, "interval_length", options.interval_length)
    else:
        length = (analysis.modelled_span.series.days or 0) * HOURS["day"] / HOURS[options.unit]
    if not length:
        raise InputError(
            f"{analysis.source.name} has no dates, so its rates have no unit. Give --interval-length, such "
            "as 1month."
        )
    return length


def _notes(analysis: Analysis, options: AvailabilityOptions) -> list[str]:
    span = analysis.modelled_span
    if options.secondary is not None:
        origin = "s is given"
    elif span.secondary_range is None:
        origin = "no estimate of s applies, so it is 0"
    else:
        origin = _ORIGINS.get(span.secondary_range.basis, f"s is from the {span.secondary_source} estimate")
    notes = [
        f"The software's figures come from the Jelinski-Moranda fit to {analysis.source.name}, "
        f"{extent(span.series)}; {origin}. Time 0 {'was' if span.ended else 'is'} the "
        f"{'end' if options.start == 'now' else 'start'} of that period. The fit's own uncertainty is "
        "not in these curves.",
        "A tracker's reporting rate stands in for a failure rate only by assumption: here, "
        f"{options.scale:g} system {'failure' if options.scale == 1 else 'failures'} per report. "
        "--scale changes that.",
    ]
    if span.ended:
        notes.insert(
            0, f"These curves are of a phase that ended with {span.series.label(-1)}, and not of now."
        )
    if options.start == "now" and span.secondary_range and options.secondary is None:
        notes.append("As published, all of s is added to the remaining defects, which errs on the safe side.")
    if analysis.distorted:
        notes.append("A warning says that this data fakes a trend, so the fit may mislead.")
    return notes
