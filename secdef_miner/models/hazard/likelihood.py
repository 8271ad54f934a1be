"""The likelihood of a hazard K (B − removed) that changes only at failures and at the ends of intervals."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from secdef_miner.models.failures import Failures
from secdef_miner.models.numerics.arrays import Floats


@dataclass(frozen=True)
class PiecewiseHazard:
    """Time cut into segments, each with `events` failures where K (B − removed) · `exposure` are expected.

    The log-likelihood is concave in θ = 1 / (B − mean removed), so it has one maximum.
    At θ = 0, B is infinite.
    """

    events: Floats
    exposure: Floats
    removed: Floats
    interval: NDArray[np.intp]  # the interval of the data in which each segment lies
    constant: float  # the terms of the log-likelihood that depend on neither K nor B
    edges: Floats  # the segments' starts, and the last one's end
    since_failure: Floats | None = None  # for a rising hazard, the time since the last failure at each start

    def with_secondary(self, secondary: Floats) -> PiecewiseHazard:
        """A copy in which the running total of `secondary` is subtracted from the defects removed."""
        if not secondary.any():
            return self
        return replace(self, removed=self.removed - np.cumsum(secondary)[self.interval])

    def rate(self, initial: float) -> float:
        """The maximum-likelihood K for this B."""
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
        segment = np.clip(np.searchsorted(self.edges, time, "right") - 1, 0, len(hazard) - 1)
        before = np.concatenate([[0], np.cumsum(hazard * self.exposure)])[segment]
        into = time - self.edges[segment]
        if self.since_failure is None:
            return before + hazard[segment] * into, hazard[segment]
        since_failure = self.since_failure[segment]
        return before + hazard[segment] * into * (since_failure + into / 2), hazard[segment] * (
            since_failure + into
        )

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


def on_counts(data: Failures, corrected: Floats) -> PiecewiseHazard:
    """Each count is Poisson, with the hazard at the start of its interval."""
    constant = float(data.counts @ np.log(data.lengths)) - data.log_factorials
    removed = np.cumsum(corrected) - corrected
    return PiecewiseHazard(data.counts, data.lengths, removed, np.arange(len(removed)), constant, data.edges)


def on_times(data: Failures, rising: bool = False) -> PiecewiseHazard:
    """A segment ends at each failure and at each interval's end.

    With `rising`, the hazard is also proportional to the time since the last failure. A tie would then
    have no density, so a gap counts as at least a quarter of the times' resolution.
    """
    assert data.times is not None
    places = np.cumsum(data.counts).astype(int)
    stops = np.insert(data.times, places, data.edges[1:])
    events = np.insert(np.ones(len(data.times)), places, 0)
    removed = np.cumsum(events) - events
    starts = np.concatenate([[0], stops[:-1]])
    exposure, constant, since_failure = np.maximum(stops - starts, 0), 0.0, None
    if rising:
        failures = np.concatenate([[0], data.times])
        since_failure = np.maximum(starts - failures[removed.astype(int)], 0)
        exposure = exposure * (since_failure + exposure / 2)
        constant = float(np.log(np.maximum(np.diff(failures), data.resolution / 4)).sum())
    interval = (np.arange(len(stops)) - removed).astype(int)
    return PiecewiseHazard(
        events, exposure, removed, interval, constant, np.append(starts, stops[-1]), since_failure
    )
