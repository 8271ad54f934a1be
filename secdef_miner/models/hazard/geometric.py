"""Moranda's geometric model, which has no total and takes no secondary defects."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import BUNCHED, Fit, refuse_small_sample
from secdef_miner.models.hazard.definitions import JelinskiMoranda
from secdef_miner.models.hazard.likelihood import PiecewiseHazard
from secdef_miner.models.metrics import Metrics, MetricSettings, geometric_hazard
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import (
    Candidate,
    Range,
    chebyshev_points,
    find_boundary,
    poisson_mean_bounds,
)
from secdef_miner.models.trend.laplace import log_linear

#: The geometric hazard may change by e to this power over the data, and no more.
_STEEPEST = 300


def fit_geometric(name: str, data: Failures, settings: MetricSettings) -> Fit:
    """Moranda's hazard D·K^found. On counts, it is taken at the start of each interval."""
    if refusal := refuse_small_sample(name, data, 2):
        return refusal
    solution = _GeometricSolution.fitted(data)
    segments, finite, hazard = solution.segments, solution.finite, solution.hazard
    return Fit(
        name,
        "ok" if finite else "no-finite-optimum",
        "this model has no finite total" if finite else BUNCHED,
        data.basis,
        solution.parameters if finite else {},
        segments.log_likelihood(hazard) if finite else None,
        parameter_count=2,
        fitted=tuple(segments.expected(hazard).tolist()) if finite else (),
        metric_settings=settings,
        _data=data,
        _solution=solution if finite else None,
    )


@dataclass(frozen=True, eq=False)
class _GeometricSolution:
    data: Failures
    segments: PiecewiseHazard
    first: float  # D
    slope: float  # ln K
    finite: bool

    @classmethod
    def fitted(cls, data: Failures) -> _GeometricSolution:
        segments = JelinskiMoranda(data).segments
        slope, _ = log_linear(segments.events, segments.exposure, segments.removed)
        finite = abs(slope) * max(float(np.ptp(segments.removed)), 1) < _STEEPEST
        return cls(data, segments, 0.0, 0.0, finite)._with_slope(slope if finite else 0.0)

    def _with_slope(self, slope: float) -> _GeometricSolution:
        """A copy with this ln K, and the maximum-likelihood D for it."""
        exposure = float(self.segments.exposure @ np.exp(slope * self.segments.removed))
        return replace(self, first=self.data.found / exposure, slope=slope)

    @property
    def parameters(self) -> dict[str, float]:
        return {"D": self.first, "K": math.exp(self.slope)}

    @property
    def hazard(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.first * np.exp(self.slope * self.segments.removed)

    @property
    def _last_hazard(self) -> float:
        return self.first * math.exp(min(self.slope * self.data.found, _STEEPEST))

    @property
    def _fall(self) -> float:
        """A hazard that rises with each failure would explode, so after the data it is held level."""
        return max(-self.slope, 1e-12)

    def _ahead(self, time: Floats) -> Floats:
        return np.log1p(self._fall * self._last_hazard * time) / self._fall

    def _intensity_ahead(self, time: Floats) -> Floats:
        return self._last_hazard / (1 + max(-self.slope, 0) * self._last_hazard * time)

    def mean(self, time: Floats) -> Floats:
        so_far, _ = self.segments.within(self.hazard, np.minimum(time, self.data.end))
        return so_far + self._ahead(np.maximum(time - self.data.end, 0))

    def intensity(self, time: Floats) -> Floats:
        _, past = self.segments.within(self.hazard, time)
        return np.where(self.data.before_end(time), past, self._intensity_ahead(time - self.data.end))

    def reliability(self, period: Floats, wait: Floats) -> Floats:
        return np.exp(-self._intensity_ahead(wait) * period)

    def metrics(self, settings: MetricSettings) -> Metrics:
        return geometric_hazard(self._last_hazard, -self.slope, settings)

    def refits(self, cuts: Sequence[int]) -> list[Floats]:
        edges = self.data.edges
        return [
            np.diff(_GeometricSolution.fitted(self.data.head(cut))._ahead(edges[cut:] - edges[cut]))
            for cut in cuts
        ]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        return Range(self.data.found, None), Range(0, None)

    def region(self, drop: float, knots: int) -> list[Candidate]:
        lowest = self.segments.log_likelihood(self.hazard) - drop

        @np.vectorize
        def margin(slope: float) -> float:
            return self.segments.log_likelihood(self._with_slope(slope).hazard) - lowest

        steepest = _STEEPEST / max(float(np.ptp(self.segments.removed)), 1)
        low, high = find_boundary(margin, np.full(2, self.slope), np.array([-steepest, steepest]))
        slopes = low + (high - low) * chebyshev_points(knots)
        boundary = [
            replace(best, first=best.first * scale)
            for slope, scales in zip(
                slopes, poisson_mean_bounds(margin(slopes), self.data.found).T, strict=True
            )
            for best in [self._with_slope(float(slope))]
            for scale in scales.tolist()
        ]
        return [Candidate(one.parameters, one, abs(one.slope) > steepest / 2) for one in boundary]
