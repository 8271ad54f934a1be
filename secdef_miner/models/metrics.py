"""Reliability metrics at the end of the observation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfcx

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.moved import old_keywords, old_names_of


@dataclass(frozen=True)
class MetricSettings:
    """What the metrics are asked about, in the time unit of the data."""

    period: float = 1.0
    target_intensity: float | None = None


@dataclass(frozen=True)
class Metrics:
    """None marks a value that does not exist, such as the time to failure with no defect left."""

    intensity: float
    failure_free_chance: float  # over the next `MetricSettings.period`
    mean_time_to_failure: float | None
    mean_time_basis: str  # "integral" of P(t), or "1/intensity" where that integral diverges
    no_defect_chance: float | None
    time_to_target: float | None


def reciprocal(intensity: float) -> float | None:
    return 1 / intensity if intensity > 1e-300 else None


@old_keywords(questions="settings")
def constant_hazard(rate: float, remaining: float, settings: MetricSettings) -> Metrics:
    """Each remaining defect fails at `rate`, so the hazard holds until the next failure."""
    intensity = rate * remaining
    target = settings.target_intensity
    return Metrics(
        intensity=intensity,
        failure_free_chance=math.exp(-intensity * settings.period),
        mean_time_to_failure=reciprocal(intensity),
        mean_time_basis="integral",
        no_defect_chance=math.exp(-remaining),
        time_to_target=math.log(max(intensity / target, 1)) / rate if target else None,
    )


@old_keywords(questions="settings")
def fading_hazard(rate: float, remaining: float, settings: MetricSettings) -> Metrics:
    """A Poisson process whose intensity falls as exp(−rate · t), whether or not a failure comes."""
    return replace(
        constant_hazard(rate, remaining, settings),
        failure_free_chance=math.exp(remaining * math.expm1(-rate * settings.period)),
        mean_time_basis="1/intensity",
    )


@old_keywords(questions="settings")
def rising_hazard(rate: float, remaining: float, since_failure: float, settings: MetricSettings) -> Metrics:
    """The hazard is rate · remaining · X, and X is now `since_failure`.

    It drops to 0 at each failure, so the intensity given is its mean from one failure to the next.
    """
    slope, period, target = rate * remaining, settings.period, settings.target_intensity
    intensity = math.sqrt(2 * slope / math.pi)
    return Metrics(
        intensity=intensity,
        failure_free_chance=math.exp(-slope * period * (since_failure + period / 2)),
        mean_time_to_failure=float(erfcx(since_failure * math.sqrt(slope / 2))) / intensity
        if slope
        else None,
        mean_time_basis="integral",
        no_defect_chance=math.exp(-remaining),
        time_to_target=max(intensity - target, 0) * math.pi / rate if target else None,
    )


@old_keywords(questions="settings")
def geometric_hazard(intensity: float, fall: float, settings: MetricSettings) -> Metrics:
    """Each failure multiplies the hazard by exp(−fall), without end."""
    target = settings.target_intensity
    wait = None
    if target and (intensity <= target or fall > 0):
        wait = 0.0 if intensity <= target else (1 / target - 1 / intensity) / math.expm1(fall)
    probability = math.exp(-intensity * settings.period)
    return Metrics(intensity, probability, reciprocal(intensity), "integral", None, wait)


@old_keywords(questions="settings")
def poisson_process(
    expected: Callable[[Floats, Floats], Floats],
    end: float,
    remaining: float | None,
    settings: MetricSettings,
) -> Metrics:
    """From the defects `expected` between two times. `remaining` is None where there is no total."""
    waits = end * np.concatenate([[0], np.geomspace(1e-12, 1e9, 2100)])
    times = end + waits
    intensities = expected(times * (1 - 5e-5), times * (1 + 5e-5)) / (times * 1e-4)
    intensity, target = float(intensities[0]), settings.target_intensity
    mean_time, basis = reciprocal(intensity), "1/intensity"
    if remaining is None:
        survival = np.exp(-expected(np.full(len(times), end), times))
        if survival[-1] * waits[-1] * intensity < 1e-3:
            mean_time, basis = float(np.diff(waits) @ (survival[1:] + survival[:-1]) / 2), "integral"
    wait = None
    if target and intensities[-1] <= target:
        last = int(np.flatnonzero(intensities > target).max(initial=-1))
        pair = [last + 1, last]
        wait = 0.0 if last < 0 else float(np.interp(target, intensities[pair], waits[pair]))
    probability = math.exp(-expected(np.array([end]), np.array([end + settings.period]))[0])
    none_remain = None if remaining is None else math.exp(-remaining)
    return Metrics(intensity, probability, mean_time, basis, none_remain, wait)


__getattr__ = old_names_of(__name__)
