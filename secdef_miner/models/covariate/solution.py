"""A covariate model at its optimum: its curve within the data, and its profile-likelihood intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np

from secdef_miner.errors import InputError
from secdef_miner.models.covariate.likelihood import Held, Likelihood, Peak
from secdef_miner.models.metrics import MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import Range

#: A total of more than this many times the defects found counts as endless.
ENDLESS = 1000
#: Fewer remaining defects than this count as none.
_NONE_LEFT = 1e-3
#: A parameter has no limit where it can change the log hazards by this much.
_FURTHEST = 30.0
#: How closely the end of an interval is found, on the scale of standard errors.
_TOLERANCE = 2e-3


def dependent_column(covariates: Floats) -> int | None:
    """The first column that is constant, or a constant plus multiples of the columns before it."""
    design = np.column_stack([np.ones(len(covariates)), covariates])
    design /= np.maximum(np.abs(design).max(axis=0), 1e-300)
    own = np.abs(np.diag(np.linalg.qr(design, mode="r")))[1:]
    return next((int(index) for index in np.flatnonzero(own < 1e-9 * math.sqrt(len(design)))), None)


def expected_counts(hazards: Floats, total: float) -> Floats:
    return total * np.exp(-np.cumsum(np.append(0, hazards[:-1]))) * -np.expm1(-hazards)


@dataclass(frozen=True, eq=False)
class CovariateSolution:
    """Within an interval, the hazard is taken to be constant."""

    likelihood: Likelihood
    peak: Peak

    @cached_property
    def hazards(self) -> Floats:
        return self.likelihood.hazards(self.peak.point[None])[0]

    @property
    def total(self) -> float:
        return self.likelihood.data.found / -math.expm1(-self.hazards.sum())

    @property
    def remaining(self) -> float:
        return self.total * math.exp(-self.hazards.sum())

    def mean(self, time: Floats) -> Floats:
        return self.total * -np.expm1(-self._depth(time))

    def intensity(self, time: Floats) -> Floats:
        data = self.likelihood.data
        interval = np.searchsorted(data.edges[1:-1], time, "right")
        return self.total * np.exp(-self._depth(time)) * (self.hazards / data.lengths)[interval]

    def reliability(self, period: Floats, wait: Floats) -> NoReturn:
        self._refuse()

    def region(self, drop: float, knots: int) -> NoReturn:
        self._refuse()

    def metrics(self, settings: MetricSettings) -> None:
        """There are none, since they are about the time after the data."""

    def ranges(self, drop: float) -> tuple[Range, Range]:
        found = self.likelihood.data.found
        most, least = math.log(ENDLESS * found), math.log(_NONE_LEFT)
        total, left = math.log(self.total), math.log(max(self.remaining, _NONE_LEFT))
        step = math.sqrt(2 * drop / found)
        ends = [self._end("total", total, step, limit, drop) for limit in (least, most)]
        ends.append(self._end("remaining", left, 1.0, least, drop))
        ends.append(math.inf if math.isinf(ends[1]) else self._end("remaining", left, 1.0, most, drop))
        low, high, fewest, most_left = np.exp(ends).tolist()
        return (
            Range(low, None if math.isinf(high) else high),
            Range(fewest, None if math.isinf(most_left) else most_left),
        )

    def reach(self, index: int, drop: float) -> tuple[float, float]:
        """The interval of one entry of the point. An end is infinite where the data sets no limit."""
        covariates, estimate = self.likelihood.covariates, float(self.peak.point[index])
        step = float(self.peak.errors[index]) * math.sqrt(2 * drop)
        if index:
            furthest = _FURTHEST / float(covariates[:, index - 1].std())
        else:  # θ also makes up for the coefficients, the more so the further the effort is from 0
            furthest = _FURTHEST * (1 + float(np.abs(covariates.mean(axis=0) / covariates.std(axis=0)).max()))
        step = min(step, furthest / 10)
        low, high = (self._end(index, estimate, step, estimate + way * furthest, drop) for way in (-1, 1))
        return low, high

    def allows_endless_total(self, drop: float) -> bool:
        endless = Held("total", math.log(ENDLESS * self.likelihood.data.found))
        profile = self.likelihood.climb(self.peak.point[None], endless)
        return profile.log_likelihood >= self.peak.log_likelihood - drop

    def refits(self, cuts: Sequence[int]) -> Sequence[Floats]:
        """Each refit is told the effort of the later intervals, and none of their counts."""
        expected = []
        for cut in cuts:
            head = self.likelihood.head(cut)
            if cut <= len(self.peak.point) or dependent_column(head.covariates) is not None:
                expected.append(np.full(len(self.hazards) - cut, math.nan))
                continue
            hazards = self.likelihood.hazards(head.maximum().point[None])[0]
            expected.append(expected_counts(hazards, head.data.found / -np.expm1(-hazards[:cut].sum()))[cut:])
        return expected

    def _end(self, what: int | str, estimate: float, step: float, limit: float, drop: float) -> float:
        """Where the profile of `what` has fallen by `drop`, towards `limit`. Infinite if it never does.

        The root of twice the fall is nearly linear in the distance, so a few secant steps find the place.
        """
        way, room, goal = math.copysign(1, limit - estimate), abs(limit - estimate), math.sqrt(2 * drop)
        if not room:
            return -math.inf
        inside, inside_root, outside, outside_root = 0.0, 0.0, math.inf, math.inf
        distance, start = min(step, room), self.peak.point
        for attempt in range(40):
            held = Held(what, estimate + way * distance)
            profile = self.likelihood.climb(np.array([start, self.peak.point]), held)
            root = math.sqrt(2 * max(self.peak.log_likelihood - profile.log_likelihood, 0))
            if abs(root - goal) < _TOLERANCE:
                break
            if root > goal:
                outside, outside_root = distance, root
            elif distance >= room:
                return way * math.inf
            else:
                inside, inside_root, start = distance, root, profile.point
            if math.isinf(outside):
                distance = min(distance * min(max(goal / max(root, 1e-9), 1.02) ** 1.5, 8), room)
            else:
                share = (goal - inside_root) / (outside_root - inside_root)
                is_slow = attempt > 6 and attempt % 2
                distance = inside + (outside - inside) * (0.5 if is_slow else max(share, 1e-3))
        return estimate + way * distance

    def _depth(self, time: Floats) -> Floats:
        data = self.likelihood.data
        if (time > data.end * (1 + 1e-12)).any():
            self._refuse()
        return np.interp(time, data.edges, np.cumsum(np.append(0, self.hazards)))

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"What happens after the data ends, at {self.likelihood.data.end:g}, depends on effort that is "
            "still to come, so a covariate model cannot say. Ask about a time within the data, read "
            '.remaining, or fit a model without covariates, such as "goel-okumoto".'
        )
