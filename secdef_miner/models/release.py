"""When to stop testing: at a target reliability, or at the least expected cost (Okumoto and Goel, 1980)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import Process, Range

#: The waits that are tried, in lengths of the observation. Beyond the last lies "never".
_WAITS = np.concatenate([[0], np.geomspace(1e-4, 1e6, 161)])


@dataclass(frozen=True)
class ReleaseTime:
    """When to release. The figures are None where that time never comes."""

    wait: float | None  # the testing still to do; 0 for "release now"
    time: float | None  # the same moment, from the start of the data
    wait_interval: Range | None = None  # at 90%, if the model is right
    remaining: float | None = None  # the defects expected to be left then; None without a total
    cost: float | None = None  # the cost of all testing and fixes, from the start of the data

    def __repr__(self) -> str:
        if self.wait is None:
            return "<ReleaseTime: never>"
        text = f"at {self.time:.4g}, after {self.wait:.3g} more"
        if interval := self.wait_interval:
            high = "no limit" if interval.high is None else f"{interval.high:.3g}"
            text += f" (90%: {interval.low:.3g} to {high})"
        return f"<ReleaseTime: {text}>"


@dataclass(frozen=True)
class Costs:
    test_fix: float
    field_fix: float
    testing: float  # the cost of one unit of testing time

    def total(self, time: float, found: float, escaped: float) -> float:
        return self.test_fix * found + self.field_fix * escaped + self.testing * time


def wait_for_reliability(process: Process, end: float, target: float, period: float) -> float:
    """The testing after which the probability of no defect in `period` stays at `target` or above."""

    def surplus(waits: Floats) -> Floats:
        return process.reliability(np.full(len(waits), period), waits) - target

    waits = end * _WAITS
    short = np.flatnonzero(surplus(waits) < 0)
    if not len(short):
        return 0.0
    last = short[-1]
    return math.inf if last == len(waits) - 1 else _root(surplus, waits[last], waits[last + 1])


def wait_for_least_cost(process: Process, end: float, costs: Costs, life: float | None) -> float:
    """Testing pays while the fixes that it keeps out of the field save more than it costs."""
    saving = costs.field_fix - costs.test_fix

    def gain(waits: Floats) -> Floats:
        return saving * process.intensity(end + waits) - costs.testing

    waits = end * _WAITS
    if life is not None:
        waits = np.append(waits[waits < life - end], life - end)
    gains = gain(waits)
    if gains[-1] > 0 and life is None:
        return math.inf
    # An S-shaped curve can make a loss before it pays, so each turn from gain to loss competes with now.
    turns = np.flatnonzero((gains[:-1] > 0) & (gains[1:] <= 0))
    choices = np.array([0, *(_root(gain, waits[i], waits[i + 1]) for i in turns), waits[-1]])
    return float(choices[np.argmax(saving * process.mean(end + choices) - costs.testing * choices)])


def _root(function: Callable[[Floats], Floats], low: float, high: float) -> float:
    return brentq(lambda wait: function(np.array([wait]))[0], low, high, xtol=1e-9 * high)
