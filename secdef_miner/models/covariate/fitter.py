"""Fitting a covariate model to counts and the effort of their intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.defects import Effort
from secdef_miner.models.covariate.definitions import COVARIATE_MODELS
from secdef_miner.models.covariate.likelihood import Likelihood
from secdef_miner.models.covariate.solution import (
    ENDLESS,
    CovariateSolution,
    dependent_column,
    expected_counts,
)
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import (
    FLAT,
    NO_GROWTH,
    UNBOUNDED_EFFECT,
    Fit,
    refuse_small_sample,
    without_total,
)
from secdef_miner.models.trend.laplace import FLAT_SCORE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The basis of a fit whose effort includes the defects. Its likelihood gains by that, so it stands apart.
COUNTS_WITHIN_EFFORT = "counts-within-effort"
#: With less information than this in some direction, the likelihood is still rising towards a limit.
_LEAST_INFORMATION = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class CovariateFit(Fit):
    """A fit whose parameters are `total`, the baseline's `b`, and `beta_NAME` for each measure of effort."""

    effort: tuple[Effort, ...] = ()

    def plot(self, ax: Axes | None = None, *, until: float | None = None, kind: str = "cumulative") -> Axes:
        """Draw the data and the model, by default up to the end of the data."""
        return super().plot(ax, until=self._end if until is None else until, kind=kind)

    @cached_property
    def parameter_intervals(self) -> dict[str, tuple[float, float]]:
        """The 90% profile-likelihood interval of each fitted parameter."""
        if self.total_interval is None:
            return {}
        with np.errstate(all="ignore"):
            low, high = sorted(map(COVARIATE_MODELS[self.model].b, self._reach(0)))
        total = self.total_interval.low, self.total_interval.high or math.inf
        return {"total": total, "b": (low, high), **self.coefficient_intervals}

    @cached_property
    def coefficient_intervals(self) -> dict[str, tuple[float, float]]:
        """The part of `parameter_intervals` that is about effort, which is quicker to work out."""
        return {name: self._reach(index) for index, name in enumerate(list(self.parameters)[2:], 1)}

    def _reach(self, index: int) -> tuple[float, float]:
        assert isinstance(self._solution, CovariateSolution)
        with np.errstate(all="ignore"):
            return self._solution.reach(index, self._drop)


def why_inseparable(effort: Sequence[Effort]) -> str:
    """Why the effect of one of the measures cannot be told from the rest, or "" where each can."""
    index = dependent_column(np.transpose([one.values for one in effort]))
    if index is None or len(effort[index].values) < len(effort) + 2:  # too few intervals to tell
        return ""
    fault = "follows from the others" if np.ptp(effort[index].values) else "is the same in every interval"
    return f"the effort '{effort[index].name}' {fault}, so its effect cannot be estimated"


def fit_covariate(name: str, data: Failures, effort: Sequence[Effort]) -> Fit:
    """The model `name` for the counts of `data`, with every measure of `effort` as a covariate."""
    if not effort:
        return Fit(name, "needs-covariates", "this model needs the effort of each interval")
    data, size = data.without_times(), len(effort) + 2
    if refusal := refuse_small_sample(name, data, size):
        return refusal
    if reason := why_inseparable(effort):
        return Fit(name, "too-little-data", reason)
    baseline, covariates = COVARIATE_MODELS[name], np.transpose([one.values for one in effort]).astype(float)
    likelihood = Likelihood(baseline, data, covariates, float(data.lengths.mean()))
    with np.errstate(all="ignore"):
        solution = CovariateSolution(likelihood, likelihood.maximum())
        theta, *coefficients = solution.peak.point.tolist()
        fit = CovariateFit(
            name,
            "ok",
            basis=COUNTS_WITHIN_EFFORT if any(one.includes_defects for one in effort) else "counts",
            parameters={"total": solution.total, "b": baseline.b(theta)}
            | {f"beta_{one.name}": value for one, value in zip(effort, coefficients, strict=True)},
            log_likelihood=solution.peak.log_likelihood,
            total=solution.total,
            remaining=solution.remaining,
            parameter_count=size,
            fitted=tuple(expected_counts(solution.hazards, solution.total).tolist()),
            _data=data,
            _solution=solution,
            effort=tuple(effort),
        )
        reason = _why_no_total(solution)
    return without_total(fit, reason) if reason else fit


def _why_no_total(solution: CovariateSolution) -> str:
    data = solution.likelihood.data
    if solution.total > ENDLESS * data.found:
        return NO_GROWTH
    if solution.peak.least_information < _LEAST_INFORMATION:
        return UNBOUNDED_EFFECT
    # Level counts are growth where they took ever more effort, so they alone do not rule a total out.
    return FLAT if data.is_flat and solution.allows_endless_total(FLAT_SCORE / 2) else ""
