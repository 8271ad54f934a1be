"""The number s of secondary defects among all defects, with its range, as the models need it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from secdef_miner.tracing.statistics.summary import Traced

TRACED = "traced"


@dataclass(frozen=True)
class Secondary:
    """`basis` is "scaled" from the share, "traced" where only that number is known, or "curve"."""

    total: int
    low: int  # the number traced
    high: int
    basis: str


def from_traces(traced: Traced, known: int, defects: int) -> Secondary:
    """The share, applied to a number of `defects`, of which `known` were traced to a fix."""
    high = max(known, round((traced.high or 0) * defects))
    if not traced.speaks_for_all:
        return Secondary(known, known, high, TRACED)
    return Secondary(max(known, round((traced.share or 0) * defects)), known, high, "scaled")


def from_curve(total: int, known: int) -> Secondary:
    """Noise alone can give a curve's whole estimate, so the range runs down to the number traced."""
    return Secondary(total, min(known, total), max(known, total), "curve")


def spread(total: int, weights: Sequence[float]) -> tuple[int, ...]:
    """`total` in whole numbers, in proportion to `weights`."""
    running = np.cumsum(weights, dtype=float)
    if not len(running) or not running[-1]:
        return (0,) * len(running)
    return tuple(np.diff(np.floor(total * running / running[-1] + 0.5), prepend=0).astype(int).tolist())
