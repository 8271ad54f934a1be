"""Reliability metrics at the end of the observation."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Questions:
    """What the metrics are asked about, in the time unit of the data."""

    period: float = 1.0
    target_intensity: float | None = None


@dataclass(frozen=True)
class Metrics:
    """None marks a value that does not exist, such as the time to failure with no defect left."""

    intensity: float
    failure_free_chance: float  # over the next `Questions.period`
    mean_time_to_failure: float | None
    mean_time_basis: str  # "integral" of P(t), or "1/intensity" where that integral diverges
    no_defect_chance: float | None
    time_to_target: float | None


def reciprocal(intensity: float) -> float | None:
    return 1 / intensity if intensity > 1e-300 else None


def constant_hazard(rate: float, remaining: float, questions: Questions) -> Metrics:
    """Each remaining defect fails at `rate`, so the hazard holds until the next failure."""
    intensity = rate * remaining
    target = questions.target_intensity
    return Metrics(
        intensity=intensity,
        failure_free_chance=math.exp(-intensity * questions.period),
        mean_time_to_failure=reciprocal(intensity),
        mean_time_basis="integral",
        no_defect_chance=math.exp(-remaining),
        time_to_target=math.log(max(intensity / target, 1)) / rate if target else None,
    )
