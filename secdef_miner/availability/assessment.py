"""A(t) with and without secondary defects, its check by simulation, and the verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from secdef_miner.availability import markov, simulation
from secdef_miner.availability.system import System
from secdef_miner.display import presenter
from secdef_miner.errors import InputError, Notice
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import Range
from secdef_miner.options.availability import AvailabilityOptions
from secdef_miner.progress import Progress

USUAL_RUNS = 50_000
USUAL_EVENTS = 2e7
MAX_EVENTS = 2e9
MAX_EVENTS_PER_RUN = 250_000
SWEEP_REACH = 10


@dataclass(frozen=True)
class Point:
    time: float
    value: float


@dataclass(frozen=True)
class Verdict:
    """Whether A(t), with secondary defects, is at least `required` from `start` to the last time."""

    required: float
    met: bool
    met_without_secondary: bool
    start: float
    lowest: float
    #: From when on A stays at or above `required`; None where it never does.
    reached: float | None
    reached_without_secondary: float | None
    met_over_range: bool | None = None  # also with s at both ends of its range, where it has one


@dataclass(frozen=True)
class Sweep:
    """The simulation against the model with each number of secondary defects."""

    secondary: tuple[float, ...]
    delta: tuple[float, ...]  # the mean over the times
    best: float
    within_band: tuple[float, ...]  # the values that sampling error leaves possible


@dataclass(frozen=True)
class Availability:
    """Times are in `unit`, and rates per `unit`. The simulation's lists are empty where it did not run.

    >>> availability.markov[0] < availability.markov_without_secondary[0]
    True
    """

    unit: str
    parameters: System
    parameters_without_secondary: System
    times: tuple[float, ...]
    markov: tuple[float, ...]
    markov_without_secondary: tuple[float, ...]
    gap: tuple[float, ...]
    lowest: Point
    lowest_without_secondary: Point
    widest_gap: Point
    verdict: Verdict | None
    notes: tuple[str, ...]
    curves: Floats = field(repr=False, compare=False, metadata={"json": False})  # times, with, without
    runs: int = 0
    simulated: tuple[float, ...] = ()
    simulated_low: tuple[float, ...] = ()
    simulated_high: tuple[float, ...] = ()
    delta: tuple[float | None, ...] = ()
    agrees: bool | None = None
    sweep: Sweep | None = None
    #: Where s is estimated: its range, and the resulting ranges of `markov` and `lowest`.
    secondary_interval: Range | None = None
    markov_low: tuple[float, ...] = ()
    markov_high: tuple[float, ...] = ()
    lowest_interval: Range | None = None
    past_phase: str = ""  # the dates of the fit, where it is to a phase that has ended
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        lowest, without = self.lowest.value, self.lowest_without_secondary.value
        return f"<Availability: lowest {lowest:.6g}, and {without:.6g} without secondary defects>"

    def to_dict(self) -> dict[str, Any]:
        """The JSON report, as plain Python values.

        >>> availability.to_dict()["times"]
        [100.0, 1000.0]
        """
        return presenter().to_dict(self)

    def render(self, format: str = "text") -> str:
        """As "text", "json", "md", "csv" or "html".

        >>> len(availability.render("csv").splitlines())
        3
        """
        return presenter().render(self, format)


def assess(
    system: System,
    plain: System,
    times: Sequence[float],
    options: AvailabilityOptions,
    seed: int,
    notes: Sequence[str],
    progress: Progress,
    ends: Sequence[System] = (),
) -> Availability:
    """Compute the availability of `system` at `times`, or by default at times that span its life.

    `plain` is the system without secondary defects, and `ends` has them at both ends of their range.
    """
    asked = np.array(times or _round_times(system.lifetime))
    horizon = float(asked.max())
    runs = _runs(system, horizon, options.runs)
    progress("Solving the Markov chain", 0, None)
    grid = _grid(system, asked, max(horizon, 8 * system.lifetime) if options.require is not None else horizon)
    curves = np.array([grid, markov.availability(system, grid), np.zeros(len(grid))])
    curves[2] = curves[1] if plain == system else markov.availability(plain, grid)
    verdict = None
    if options.require is not None:
        verdict = _verdict(curves, options.require, float(asked.min()) if times else 0.0, horizon)
    _, modified, without = curves[:, np.searchsorted(grid, asked)]
    curves = curves[:, grid <= horizon]
    gaps = curves[2] - curves[1]
    result = Availability(
        options.unit,
        system,
        plain,
        times=tuple(asked.tolist()),
        markov=tuple(modified.tolist()),
        markov_without_secondary=tuple(without.tolist()),
        gap=tuple((without - modified).tolist()),
        lowest=_point(grid, curves[1], curves[1].argmin()),
        lowest_without_secondary=_point(grid, curves[2], curves[2].argmin()),
        widest_gap=_point(grid, gaps, np.abs(gaps).argmax()),
        verdict=verdict,
        notes=tuple(notes),
        curves=curves,
    )
    if ends:
        result = _with_range(result, ends)
    if not runs:
        skipped = f"No simulation was run: one run would have over {MAX_EVENTS_PER_RUN:,} events."
        return result if options.runs == 0 else replace(result, notes=(*notes, skipped))
    progress("Simulating", 0, None)
    return _checked(result, runs, seed, options.sweep, progress)


def _with_range(result: Availability, ends: Sequence[System]) -> Availability:
    grid, middle, _ = result.curves
    curves = np.array([middle, *(markov.availability(system, grid) for system in ends)])
    at_times, lowest = curves[:, np.searchsorted(grid, result.times)], curves.min(axis=1)
    verdict = result.verdict
    if verdict:
        holds = bool(curves[:, grid >= verdict.start].min() >= verdict.required)
        verdict = replace(verdict, met_over_range=holds)
    return replace(
        result,
        verdict=verdict,
        secondary_interval=Range(ends[0].secondary, ends[-1].secondary),
        markov_low=tuple(at_times.min(axis=0).tolist()),
        markov_high=tuple(at_times.max(axis=0).tolist()),
        lowest_interval=Range(float(lowest.min()), float(lowest.max())),
    )


def _runs(system: System, horizon: float, asked: int | None) -> int:
    events = simulation.events_per_run(system, horizon)
    if events > MAX_EVENTS_PER_RUN:
        return 0
    if asked and asked * events > MAX_EVENTS:
        raise InputError(
            f"{asked:,} runs would take about {asked * events:.0e} events, and the limit is "
            f"{MAX_EVENTS:.0e}. Give fewer --runs."
        )
    return int(np.clip(USUAL_EVENTS / events, 200, USUAL_RUNS)) if asked is None else asked


def _round_times(lifetime: float) -> list[float]:
    return [float(f"{lifetime * share:.1g}") for share in (0.003, 0.01, 0.03, 0.1, 0.3, 1)]


def _grid(system: System, asked: Floats, end: float) -> Floats:
    fastest = max(
        system.software_recovery_rate, system.hardware_repair_rate, system.rate_per_defect * system.stock
    )
    if not end:
        return np.zeros(1)
    first = min(0.01 / (fastest or 1), end / 1000)
    dense = np.geomspace(first, end, int(100 * np.log10(end / first)))
    return np.unique(np.concatenate([[0], dense[:-1], [end], asked]))


def _point(times: Floats, values: Floats, at: np.intp) -> Point:
    return Point(float(times[at]), float(values[at]))


def _verdict(curves: Floats, required: float, start: float, horizon: float) -> Verdict:
    times = curves[0]
    lowest = curves[1:, (times >= start) & (times <= horizon)].min(axis=1)

    def reached(values: Floats) -> float | None:
        if values[-1] < required:
            return None
        last = int(np.flatnonzero(values < required).max(initial=-1))
        return (
            0.0 if last < 0 else float(np.interp(required, values[last : last + 2], times[last : last + 2]))
        )

    met, met_without = map(bool, lowest >= required)
    return Verdict(
        required, met, met_without, start, float(lowest[0]), reached(curves[1]), reached(curves[2])
    )


def _checked(result: Availability, runs: int, seed: int, sweep: bool, progress: Progress) -> Availability:
    system = result.parameters
    times, order = np.unique(result.times, return_inverse=True)
    working = simulation.simulate(system, times, runs, seed)
    simulated, (low, high) = working[order] / runs, (bound[order] for bound in simulation.band(working, runs))

    def errors(model: Floats) -> Floats:
        return np.abs(simulated - model) / np.where(model > 0, model, np.nan)

    def fits(model: Floats) -> bool:
        return bool(((low - 1e-9 <= model) & (model <= high + 1e-9)).all())

    swept = None
    if sweep:
        steps = range(-min(SWEEP_REACH, int(system.secondary)), SWEEP_REACH + 1)
        models = {}
        for done, step in enumerate(steps):
            progress("Sweeping", done, len(steps))
            value = system.secondary + step
            models[value] = markov.availability(replace(system, secondary=value), times)[order]
        deltas = {value: float(np.nan_to_num(errors(model)).mean()) for value, model in models.items()}
        possible = tuple(value for value, model in models.items() if fits(model))
        swept = Sweep(tuple(deltas), tuple(deltas.values()), min(deltas, key=deltas.__getitem__), possible)
    return replace(
        result,
        runs=runs,
        simulated=tuple(simulated.tolist()),
        simulated_low=tuple(low.tolist()),
        simulated_high=tuple(high.tolist()),
        delta=tuple(None if np.isnan(error) else error for error in errors(np.array(result.markov)).tolist()),
        agrees=fits(np.array(result.markov)),
        sweep=swept,
    )
