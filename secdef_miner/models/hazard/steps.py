"""Likelihoods in which the hazard is K (B − removed), and constant between one event and the next."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from secdef_miner.models.failures import Failures
from secdef_miner.models.numerics.arrays import Floats


@dataclass(frozen=True)
class Steps:
    """Step i lies in `interval`, and has `events` failures under the hazard K (B − removed) · `exposure`.

    With θ = 1 / (B − mean removed) the likelihood is concave, so it has one optimum; θ = 0 is an endless B.
    """

    events: Floats
    exposure: Floats
    removed: Floats
    interval: NDArray[np.intp]
    constant: float  # the terms of the log-likelihood that depend on neither K nor B
    edges: Floats  # the steps' starts, and the last one's end
    quiet: Floats | None = None  # for a rising hazard, the time since the last failure at each start

    def less(self, secondary: Floats) -> Steps:
        """The same with the running total of `secondary` put back."""
        if not secondary.any():
            return self
        return replace(self, removed=self.removed - np.cumsum(secondary)[self.interval])

    def rate(self, initial: float) -> float:
        return float(self.events.sum() / ((initial - self.removed) @ self.exposure))

    def log_likelihood(self, hazard: Floats) -> float:
        hit = self.events > 0
        with np.errstate(divide="ignore"):
            return float(self.events[hit] @ np.log(hazard[hit]) - hazard @ self.exposure + self.constant)

    def expected(self, hazard: Floats) -> Floats:
        """The hazard, summed over each interval."""
        return np.bincount(self.interval, hazard * self.exposure).astype(float)

    def within(self, hazard: Floats, time: Floats) -> tuple[Floats, Floats]:
        """The hazard summed up to each time, and the hazard just after it."""
        step = np.clip(np.searchsorted(self.edges, time, "right") - 1, 0, len(hazard) - 1)
        before = np.concatenate([[0], np.cumsum(hazard * self.exposure)])[step]
        into = time - self.edges[step]
        if self.quiet is None:
            return before + hazard[step] * into, hazard[step]
        quiet = self.quiet[step]
        return before + hazard[step] * into * (quiet + into / 2), hazard[step] * (quiet + into)

    def best_initial(self, least: float) -> float | None:
        """The maximum-likelihood B from `least` up, or None where there is no finite one."""
        centre = float(self.removed @ self.exposure / self.exposure.sum())
        hit = self.events > 0
        events, offset = self.events[hit], self.removed[hit] - centre
        least = max(least, float(self.removed.max()))

        def score(theta: float) -> float:
            return float(-events @ (offset / (1 - theta * offset)))

        if least <= centre or score(0) <= 1e-9 * (events @ np.abs(offset)):
            return None
        top = (1 - 1e-12) / (least - centre)
        return least if score(top) >= 0 else centre + 1 / brentq(score, 0, top, xtol=1e-300, rtol=1e-13)


def on_counts(data: Failures, corrected: Floats) -> Steps:
    """Each count is Poisson, with the hazard at the start of its interval."""
    constant = float(data.counts @ np.log(data.lengths)) - data.log_factorials
    removed = np.cumsum(corrected) - corrected
    return Steps(data.counts, data.lengths, removed, np.arange(len(removed)), constant, data.edges)


def on_times(data: Failures, rising: bool = False) -> Steps:
    """A step ends at each failure and at each interval's end.

    With `rising`, the hazard is also proportional to the time since the last failure. A tie would then
    have no density, so a gap counts as at least a quarter of the times' resolution.
    """
    assert data.times is not None
    places = np.cumsum(data.counts).astype(int)
    stops = np.insert(data.times, places, data.edges[1:])
    events = np.insert(np.ones(len(data.times)), places, 0)
    removed = np.cumsum(events) - events
    starts = np.concatenate([[0], stops[:-1]])
    exposure, constant, quiet = np.maximum(stops - starts, 0), 0.0, None
    if rising:
        failures = np.concatenate([[0], data.times])
        quiet = np.maximum(starts - failures[removed.astype(int)], 0)
        exposure = exposure * (quiet + exposure / 2)
        constant = float(np.log(np.maximum(np.diff(failures), data.resolution / 4)).sum())
    interval = (np.arange(len(stops)) - removed).astype(int)
    return Steps(events, exposure, removed, interval, constant, np.append(starts, stops[-1]), quiet)
