"""The likelihood of a covariate model, and its maximum by Newton's method.

A *point* is θ followed by a coefficient for each covariate. Arrays hold a row per point, so that several
starts are climbed at once. An interval's *hazard* is −ln of the probability that a defect outlasts it, and
the *depth* is the sum of the hazards: the data holds the share 1 − exp(−depth) of all defects.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from secdef_miner.models.covariate.definitions import Baseline
from secdef_miner.models.failures import Failures
from secdef_miner.models.numerics.arrays import Floats

_STARTING_DEPTHS = (0.3, 2.0, 6.0)
_MOST_STEPS = 200
#: A climb ends where the next step promises less log-likelihood than this.
_LEAST_GAIN = 1e-8
#: No step changes the log hazards by more than this, as a root mean square.
_LONGEST_STEP = 3.0
_DIFFERENCE = 1e-4  # in θ, for the derivatives of a baseline


class Held(NamedTuple):
    """What a profile holds at `value`: a point's entry by its index, or ln of "total" or of "remaining"."""

    what: int | str
    value: float


class Peak(NamedTuple):
    point: Floats
    log_likelihood: float
    #: The information in the direction that has least, per squared unit of log hazard.
    least_information: float
    errors: Floats  # the standard errors of the point's entries


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Poisson counts whose means are the total times the probability of being found in each interval."""

    baseline: Baseline
    data: Failures
    covariates: Floats  # a row per interval
    unit: float  # the length of time that the baseline takes as one interval

    def hazards(self, points: Floats) -> Floats:
        return self._scaled(self.baseline.log_hazard(points[:, :1], self._edges), points)

    def head(self, size: int) -> Likelihood:
        """That of the first `size` intervals, on the same scale of time."""
        return replace(self, data=self.data.head(size), covariates=self.covariates[:size])

    def maximum(self) -> Peak:
        """The best of the climbs from several depths, with no effect of effort and with a rough one."""
        counts = self.data.counts + 0.5
        spread = np.maximum(self.covariates.std(axis=0), 1e-300)
        centred = (self.covariates - self.covariates.mean(axis=0)) / spread
        design = np.column_stack([np.ones(len(counts)), self._edges[1:] / self._edges[-1], centred])
        weights, rates = np.sqrt(counts), np.log(counts / self.data.lengths)
        rough = np.linalg.lstsq(design * weights[:, None], rates * weights, rcond=1e-8)[0][2:] / spread
        starts = np.array([[0.0, *(rough * share)] for share in (0, 1) for _ in _STARTING_DEPTHS])
        starts[:, 0] = -starts[:, 1:] @ self.covariates.mean(axis=0)
        for _ in range(1 if self.baseline.is_linear else 6):
            miss = np.log(np.tile(_STARTING_DEPTHS, 2) / self.hazards(starts).sum(axis=1))
            starts[:, 0] += miss if self.baseline.is_linear else miss / 2
        return self.climb(starts)

    def climb(self, starts: Floats, held: Held | None = None) -> Peak:
        """The highest peak that is reached from `starts`. Without `held`, the total is at its best."""
        points, fixed = starts.copy(), held.what if held and isinstance(held.what, int) else None
        if held and fixed is not None:
            points[:, fixed] = held.value
        axes = self._axes(fixed)
        values, slopes, bends = self._evaluate(points, axes, held)
        trust = np.ones(len(points))
        for _ in range(_MOST_STEPS):
            sizes, directions = np.linalg.eigh(-bends)
            # With the curvatures' absolute values, a step leads uphill even where the surface is not concave.
            along = (slopes[:, None] @ directions)[:, 0] / np.maximum(np.abs(sizes), 1e-12)
            steps = (directions @ along[..., None])[..., 0]
            steps *= (trust / np.maximum(np.linalg.norm(steps, axis=1) / _LONGEST_STEP, 1))[:, None]
            if not ((steps * slopes).sum(axis=1) > _LEAST_GAIN).any():
                break
            trials = points + steps @ axes.T
            reached = self._evaluate(trials, axes, held)
            better = reached[0] > values
            for kept, new in zip((points, values, slopes, bends), (trials, *reached), strict=True):
                kept[better] = new[better]
            trust = np.where(better, np.minimum(trust * 4, 1), trust / 4)
        best = int(values.argmax())
        errors = np.sqrt((axes @ directions[best]) ** 2 @ (1 / np.maximum(sizes[best], 1e-12)))
        return Peak(points[best], float(values[best]), float(sizes[best, 0]), errors)

    @cached_property
    def _edges(self) -> Floats:
        return self.data.edges / self.unit

    @cached_property
    def _design(self) -> Floats:
        return np.column_stack([np.ones(len(self.covariates)), self.covariates])

    @cached_property
    def _found_later(self) -> Floats:
        return self.data.found - np.cumsum(self.data.counts)

    def _scaled(self, log_baseline: Floats, points: Floats) -> Floats:
        return np.exp(np.clip(log_baseline + points[:, 1:] @ self.covariates.T, -300, 50))

    def _axes(self, fixed: int | None) -> Floats:
        """Columns that span the free directions, and change the log hazards equally and independently."""
        free = np.eye(self._design.shape[1])[:, np.arange(self._design.shape[1]) != fixed]
        triangle = np.linalg.qr(self._design @ free / math.sqrt(len(self._design)), mode="r")
        return free @ np.linalg.inv(triangle)

    def _evaluate(self, points: Floats, axes: Floats, held: Held | None) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood of each point, and its gradient and Hessian along `axes`."""
        counts, theta = self.data.counts, points[:, :1]
        if self.baseline.is_linear:
            log_baseline, change = self.baseline.log_hazard(theta, self._edges), (self._design @ axes)[None]
        else:
            around = np.concatenate([theta - _DIFFERENCE, theta, theta + _DIFFERENCE])
            below, log_baseline, above = self.baseline.log_hazard(around, self._edges).reshape(
                3, len(points), -1
            )
            change = ((above - below) / (2 * _DIFFERENCE))[..., None] * axes[0] + self.covariates @ axes[1:]
        hazards = self._scaled(log_baseline, points)
        of_depth, first, second = self._of_depth(hazards.sum(axis=1), held)
        values = np.log(-np.expm1(-hazards)) @ counts - hazards @ self._found_later + of_depth

        # The derivatives by each interval's log hazard, and from them those along the axes.
        ratio, linear = hazards / np.expm1(hazards), (first[:, None] - self._found_later) * hazards
        slope, bend = counts * ratio + linear, counts * ratio * (1 - ratio - hazards) + linear
        deeper = hazards[:, None] @ change
        bends = (change.transpose(0, 2, 1) * bend[:, None]) @ change
        bends += second[:, None, None] * deeper.transpose(0, 2, 1) * deeper
        if not self.baseline.is_linear:
            curved = (slope * (above - 2 * log_baseline + below)).sum(axis=1) / _DIFFERENCE**2
            bends += curved[:, None, None] * np.outer(axes[0], axes[0])
        slopes = (slope[:, None] @ change)[:, 0]
        failed = ~np.isfinite(values + bends.sum(axis=(1, 2)))
        values[failed], slopes[failed], bends[failed] = -np.inf, 0, 0
        return values - self.data.log_factorials, slopes, bends

    def _of_depth(self, depth: Floats, held: Held | None) -> tuple[Floats, Floats, Floats]:
        """The terms of the log-likelihood that hold the total, and their two derivatives by the depth."""
        found = self.data.found
        if held and held.what == "total":
            left = np.exp(held.value - depth)
            return found * held.value + math.exp(held.value) * np.expm1(-depth), -left, left
        if held and held.what == "remaining":
            total = np.exp(held.value + depth)
            return found * (held.value + depth) + total * np.expm1(-depth), found - total, -total
        odds = 1 / np.expm1(depth)
        return found * (np.log(found / -np.expm1(-depth)) - 1), -found * odds, found * odds * (1 + odds)
