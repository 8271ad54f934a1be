"""Pooling the projects' figures by a random-effects model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, expit, logit, stdtrit

from secdef_miner.studies.rows import Row
from secdef_miner.tracing.causes.bases import BASES

#: The variance between fewer projects than this cannot be estimated.
LEAST_PROJECTS = 2


@dataclass(frozen=True)
class Pooled:
    """The mean over projects, with its 90% interval, and how much the projects differ."""

    projects: int
    mean: float
    low: float
    high: float
    #: Nine in ten further projects lie between these. They need three projects.
    prediction_low: float | None
    prediction_high: float | None
    tau_squared: float  # the variance between projects
    i_squared: float  # the part of all variation that is more than random variation within projects
    q: float  # Cochran's statistic, and its p-value
    q_p_value: float


def random_effects(effects: ArrayLike, variances: ArrayLike) -> Pooled:
    """Pool two or more estimates, given the variance of each.

    The variance between projects is Paule and Mandel's. The interval is Hartung and Knapp's, and is never
    narrower than the plain one.
    """
    from scipy.optimize import brentq

    y, v = np.asarray(effects, dtype=float), np.asarray(variances, dtype=float)
    size = len(y)

    def scatter(between: float) -> float:
        weights = 1 / (v + between)
        return float(weights @ (y - np.average(y, weights=weights)) ** 2)

    q, between = scatter(0), 0.0
    if q > size - 1:
        between = brentq(lambda value: scatter(value) - (size - 1), 0, 2 * y.var(ddof=1), xtol=1e-14)
    weights = 1 / (v + between)
    mean, variance = float(np.average(y, weights=weights)), float(1 / weights.sum())
    margin = float(stdtrit(size - 1, 0.95)) * math.sqrt(variance)
    reach = float(stdtrit(size - 2, 0.95)) * math.sqrt(variance + between) if size > 2 else None
    return Pooled(
        size,
        mean,
        mean - margin,
        mean + margin,
        None if reach is None else mean - reach,
        None if reach is None else mean + reach,
        between,
        1 - (size - 1) / q if q > size - 1 else 0.0,
        q,
        float(chdtrc(size - 1, q)),
    )


def pooled_share(shares: ArrayLike, sizes: ArrayLike) -> Pooled:
    """Pool proportions on the logit scale, which `tau_squared` keeps. 0% and 100% get half a case a side."""
    share, size = np.asarray(shares, dtype=float), np.asarray(sizes, dtype=float)
    added = 0.5 * ((share == 0) | (share == 1))
    hits, misses = share * size + added, (1 - share) * size + added
    found = random_effects(logit(hits / (hits + misses)), 1 / hits + 1 / misses)
    names = ("mean", "low", "high", "prediction_low", "prediction_high")
    as_shares: dict[str, Any] = {
        name: float(expit(at)) for name in names if (at := getattr(found, name)) is not None
    }
    return replace(found, **as_shares)


def by_basis(summary: Sequence[Row]) -> dict[str, list[Row]]:
    """The projects with a traced share, by the basis of most of their judged defects."""
    groups = {
        basis: [row for row in summary if row["basis"] == basis and row["traced_share"] is not None]
        for basis in BASES
    }
    return {basis: rows for basis, rows in groups.items() if rows}


def pooled_by_basis(summary: Sequence[Row]) -> dict[str, Pooled]:
    """The pooled share of each basis that enough projects have."""
    return {
        basis: pooled_share([row["traced_share"] for row in rows], [row["judged"] for row in rows])
        for basis, rows in by_basis(summary).items()
        if len(rows) >= LEAST_PROJECTS
    }
