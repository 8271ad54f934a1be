"""The same system as a stream of events. It shares no code with the Markov chain."""

from __future__ import annotations

import numpy as np
from scipy.special import betaincinv

from secdef_miner.availability.system import System
from secdef_miner.models.numerics.arrays import Floats

LEVEL = 0.99


def events_per_run(system: System, horizon: float) -> float:
    """An upper estimate of the number of events in one simulated run."""
    software = min(
        system.fragments, horizon * min(system.rate_per_defect * system.stock, system.software_recovery_rate)
    )
    hardware = horizon * min(system.channels * system.hardware_failure_rate, system.hardware_repair_rate)
    return 2 * (software + hardware) + 3


def simulate(system: System, times: Floats, runs: int, seed: int) -> Floats:
    """How many of `runs` systems work at each of the ascending `times`. All runs step together."""
    random = np.random.default_rng(seed)
    clock, left = np.zeros(runs), np.full(runs, float(system.stock))
    channels, crashed = np.full(runs, system.channels), np.zeros(runs, dtype=bool)
    outages = np.zeros(len(times) + 1)
    while len(clock):
        works = (channels > 0) & ~crashed
        # While the software recovers, the hardware stands still.
        breaks = ~crashed * channels * system.hardware_failure_rate
        mends = (~crashed & (channels < system.channels)) * system.hardware_repair_rate
        turns = np.where(
            crashed, system.software_recovery_rate, works * np.maximum(left, 0) * system.rate_per_defect
        )
        total = breaks + mends + turns
        with np.errstate(divide="ignore"):
            later = clock + random.standard_exponential(len(clock)) / total
        for moments, sign in ((clock, 1), (later, -1)):
            outages += sign * np.bincount(np.searchsorted(times, moments[~works]), minlength=len(outages))
        pick = random.random(len(clock)) * total
        broke, turned = pick < breaks, pick >= breaks + mends
        channels += ~broke & ~turned
        channels -= broke
        left -= turned & crashed
        crashed ^= turned
        going = later <= times[-1]
        clock, left, channels, crashed = (values[going] for values in (later, left, channels, crashed))
    return runs - np.cumsum(outages)[:-1]


def band(working: Floats, runs: int) -> tuple[Floats, Floats]:
    """Clopper-Pearson bounds that hold at all the times together with the probability `LEVEL`."""
    tail = (1 - LEVEL) / 2 / len(working)
    low = np.where(working > 0, betaincinv(np.maximum(working, 1), runs - working + 1, tail), 0)
    return low, np.where(working < runs, betaincinv(working + 1, np.maximum(runs - working, 1), 1 - tail), 1)
