"""Dividing a sample among strata, and estimating a proportion from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

_DRAWS = 4_000


class Tally(NamedTuple):
    """What was found in one stratum."""

    size: int  # all its members, sampled or not
    hits: int
    misses: int
    outside: int = 0  # sampled members that turned out not to belong in the denominator

    @property
    def seen(self) -> int:
        return self.hits + self.misses + self.outside


class Proportion(NamedTuple):
    value: float
    low: float  # these two bound it at 90%
    high: float


def allocate(total: int, sizes: Mapping[str, int], weights: Mapping[str, float]) -> dict[str, int]:
    """How many to draw from each stratum: one at least, and the rest by `weights` as `sizes` allow."""
    taken = dict.fromkeys(sizes, 0)
    for _ in range(min(total, sum(sizes.values()))):
        unfilled = (name for name in sizes if taken[name] < sizes[name])
        taken[max(unfilled, key=lambda name: (not taken[name], weights[name] / (taken[name] + 0.5)))] += 1
    return taken


def proportion(tallies: Sequence[Tally], seed: int = 0) -> Proportion | None:
    """The part of hits in the whole population, or None where a stratum is unseen or nothing belongs in it.

    The interval holds the middle 90% of populations in which the unseen members are drawn from each stratum's
    posterior. Jeffreys' prior is divided among the strata by their sizes, since a whole one for each would
    draw the figure towards a half. As in Jeffreys' interval, a stratum with no hit adds none to the lower
    end, and one with no miss none to the upper. The interval shrinks to a point when every member is seen.
    """
    if not all(one.seen for one in tallies) or not any(one.hits + one.misses for one in tallies):
        return None
    random, population = np.random.default_rng(seed), sum(one.size for one in tallies)
    expected, (fewest, most, belonging) = np.zeros(3), np.zeros((3, _DRAWS))
    for one in tallies:
        seen, prior = np.array(one[1:]), 0.5 * (one.size / population) ** 0.5
        expected += seen * one.size / one.seen
        rates = random.gamma(seen + np.array([prior, prior, 0]), size=(_DRAWS, 3))
        unseen = random.multinomial(one.size - one.seen, rates / rates.sum(axis=1, keepdims=True))
        hits, misses, _ = (seen + unseen).T
        fewest += hits if one.hits else 0
        most += hits if one.misses else hits + misses
        belonging += hits + misses
    value = float(expected[0] / expected[:2].sum())
    low, high = np.quantile(fewest / belonging, 0.05), np.quantile(most / belonging, 0.95)
    return Proportion(value, min(float(low), value), max(float(high), value))
