"""System availability, as a section of the main report and as a report of its own."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.counting.wording import fixed, number
from secdef_miner.models.solution import Range
from secdef_miner.report.data import plain, to_csv
from secdef_miner.report.document import Answer, Block, Chart, Document, Section, Table
from secdef_miner.report.formats import render_document
from secdef_miner.report.plotting import BLUE, GREY, INK, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from secdef_miner.analysis.result import Analysis
    from secdef_miner.availability.assessment import Availability, Sweep

_COLUMNS = (
    "markov",
    "markov_without_secondary",
    "gap",
    "simulated",
    "simulated_low",
    "simulated_high",
    "delta",
    "markov_low",
    "markov_high",
)


def sections(analysis: Analysis) -> Iterator[Section]:
    if result := analysis.availability:
        said = [f"{one.question} {one.answer}. {one.detail}" for one in answers(result)]
        yield Section("System availability", [_subtitle(result), *said, *_blocks(result)])


def render(result: Availability, format: str) -> str:
    if format == "csv":
        columns = {name: values for name in _COLUMNS if (values := plain(getattr(result, name)))}
        return to_csv(
            {result.unit: time} | {name: values[i] for name, values in columns.items()}
            for i, time in enumerate(result.times)
        )
    body = [Section("Over time", list(_blocks(result)))]
    warnings = [notice.message for notice in result.warnings]
    document = Document("System availability", _subtitle(result), answers(result), warnings, sections=body)
    return render_document(document, format)


def _subtitle(result: Availability) -> str:
    one = result.parameters
    return (
        f"{'Two channels' if one.channels == 2 else 'One channel'}; B = {one.defects:.4g}, s = "
        f"{one.secondary:.4g}{_bracket(result.secondary_interval, '.4g')}. "
        f"Per {result.unit}: K = {one.rate_per_defect:.4g}, hardware failures "
        f"{one.hardware_failure_rate:.4g}, "
        f"repairs {one.hardware_repair_rate:.4g}, software recovery {one.software_recovery_rate:.4g}."
    )


def _bracket(reach: Range | None, style: str = ".6f") -> str:
    return f" ({reach.low:{style}} to {reach.high:{style}})" if reach else ""


def answers(result: Availability) -> list[Answer]:
    def when(time: float) -> str:
        return f"{number(time)} {result.unit}s"

    def reached(time: float | None) -> str:
        return "never" if time is None else f"after {when(time)}" if time else "from the start"

    gap, verdict = result.widest_gap, result.verdict
    lowest = fixed(result.lowest.value, 6) + _bracket(result.lowest_interval)
    found = [
        Answer(
            f"How low did availability fall in {result.past_phase}?"
            if result.past_phase
            else "How low does availability fall?",
            f"{lowest}, at {when(result.lowest.time)}",
            f"Without secondary defects, {fixed(result.lowest_without_secondary.value, 6)}. The gap "
            f"is widest at {when(gap.time)}: {number(gap.value, 2)}.",
        )
    ]
    if verdict:
        detail = (
            f"From {number(verdict.start)} to {when(max(result.times))} the lowest value is "
            f"{fixed(verdict.lowest, 6)}. "
            f"The target is reached for good {reached(verdict.reached)}; without secondary defects, "
            f"{reached(verdict.reached_without_secondary)}."
        )
        answer, tone = ("Yes", "good") if verdict.met else ("No, it is not met", "bad")
        if verdict.met and verdict.met_over_range is False:
            answer, tone = "Yes, but not over the whole range of s", "plain"
        found.insert(0, Answer(f"Is the requirement of {verdict.required:.10g} met?", answer, detail, tone))
    return found


def _blocks(result: Availability) -> Iterator[Block]:
    yield from result.notes
    yield "The model removes one defect with each software failure, and assumes that all rates are constant."
    if max(result.times):
        yield Chart("Availability with and without secondary defects.", partial(_curves, result))
    columns = {
        f"{result.unit.capitalize()}s": [f"{time:,.8g}" for time in result.times],
        "With secondary": [fixed(value, 6) for value in result.markov],
        "Without": [fixed(value, 6) for value in result.markov_without_secondary],
        "Gap": [fixed(round(value, 6) + 0, 6) for value in result.gap],
    }
    if result.secondary_interval:
        reaches = map(Range, result.markov_low, result.markov_high)
        pairs = zip(columns["With secondary"], reaches, strict=True)
        columns["With secondary"] = [value + _bracket(reach) for value, reach in pairs]
    if result.runs:
        bands = zip(result.simulated, result.simulated_low, result.simulated_high, strict=True)
        columns["Simulated (99% band)"] = [
            f"{value:.4f} ({low:.4f} to {high:.4f})" for value, low, high in bands
        ]
        columns["δ"] = [fixed(value, 5) for value in result.delta]
    yield Table("", tuple(columns), list(zip(*columns.values(), strict=True)))
    if result.runs:
        outcome = (
            "agrees with the model"
            if result.agrees
            else "leaves the model outside its band, which random variation does once in 100 times"
        )
        yield f"An independent simulation of {result.runs:,} runs {outcome}. δ is its relative error."
    if result.sweep:
        yield from _sweep(result.sweep, result.parameters.secondary)


def _sweep(sweep: Sweep, simulated: float) -> Iterator[Block]:
    text = f"In the sweep, δ is smallest at s = {sweep.best:.4g}. "
    if len(possible := sweep.within_band) > 1:
        text += (
            "Sampling error is too large to tell neighbouring values apart: every s from "
            f"{possible[0]:.4g} to "
            f"{possible[-1]:.4g} lies within the band. More --runs narrow it. "
        )
    yield (
        text
        + f"The simulation itself ran with s = {simulated:.4g}, so the sweep checks the method, and is no "
        "evidence about s."
    )
    rows = [
        (f"{value:.4g}", fixed(delta, 6)) for value, delta in zip(sweep.secondary, sweep.delta, strict=True)
    ]
    yield Table("The sweep", ("s", "Mean δ"), rows, detail=True)


def _curves(result: Availability, axes: Axes) -> None:
    times, modified, without = result.curves[:, 1:]
    axes.semilogx(times, without, color=BLUE, label="Without secondary")
    axes.semilogx(times, modified, "--", color=ORANGE, label="With secondary")
    if result.runs:
        reach = np.abs(np.array([result.simulated_low, result.simulated_high]) - result.simulated)
        axes.errorbar(
            result.times,
            result.simulated,
            reach,
            fmt="o",
            color=INK,
            markersize=3,
            linewidth=1,
            label="Simulated",
        )
    if result.verdict:
        axes.axhline(result.verdict.required, color=GREY, linestyle=":", label="Required")
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(axis="x", numticks=6)
    axes.set(xlabel=f"{result.unit.capitalize()}s", ylabel="Availability")
