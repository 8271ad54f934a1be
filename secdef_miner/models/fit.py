"""The result of fitting one model. Figures that need more fitting are worked out when first read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from secdef_miner.display import presenter
from secdef_miner.errors import InputError
from secdef_miner.models.failures import Failures
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats, as_positive, as_times, shaped_like, without_unit
from secdef_miner.models.numerics.values import Value
from secdef_miner.models.release import Costs, ReleaseTime, wait_for_least_cost, wait_for_reliability
from secdef_miner.models.solution import Candidate, Process, extremes
from secdef_miner.models.solution import Range as Range
from secdef_miner.models.solution import Solution as Solution
from secdef_miner.models.trend.laplace import inflation, scatter

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

LEVEL = 0.9
REFITS = 5
LEAST_EXPECTED = 5

GOEL_OKUMOTO_LIMIT = "it turns into the Goel-Okumoto curve, whose fit is the one to read"
NO_GROWTH = "the defects do not thin out fast enough, so the likelihood keeps rising as the total grows"
FLAT = "the defects come at a nearly constant rate, from which no total follows"
BUNCHED = "the defects fall in too few intervals to fix the model's parameters"
UNBOUNDED_EFFECT = "the counts set no limit to the baseline hazard or to the effect of some effort"

#: What to try, by reason or else by status.
_ADVICE = {
    BUNCHED: "Try shorter intervals, or a model with fewer parameters",
    UNBOUNDED_EFFECT: "Try fewer covariates, or a longer series",
    GOEL_OKUMOTO_LIMIT: 'Try "goel-okumoto"',
    "no-finite-optimum": 'Try "duane", which needs no total; only the stretch in which the defects fall; '
    "or forecast(), which assumes no growth",
    "too-little-data": "Try a longer series, or a model with fewer parameters",
    "needs-times": 'Give times_between_failures, or try "jelinski-moranda"',
    "needs-counts": 'Give counts, or try "schneidewind"',
    "needs-covariates": "Give covariates, with a row per interval and a column per measure of effort",
}
#: The points along a likelihood region: _FINE for parameters, _COARSE where each point needs a search.
_FINE, _COARSE = 49, 17


@dataclass(frozen=True)
class GoodnessOfFit:
    """Pearson's test against Poisson counts, with neighbours pooled until 5 defects are expected."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Value):
    """One fitted model, as `secdef_miner.fit` gives it.

    `status` is "ok", "no-finite-optimum", "too-little-data", "needs-times", "needs-counts" or
    "needs-covariates". Unless it is "ok" there are no parameters and no total, any log-likelihood is a lower
    bound, and a question that needs a number raises an `InputError` which says why, and what to try. So does
    a question to a covariate model about the time after the data, whose effort is unknown.

    Time counts from the start of the data, in intervals, or in the unit of the lengths or times given.
    Timedeltas are taken in hours, and such a fit also takes a timedelta wherever it takes a time.

    >>> fit = sm.fit([8, 8, 6, 5, 3, 5, 3, 2, 1, 1, 2, 1], "goel-okumoto")
    >>> fit
    <Fit of goel-okumoto: total 49.88, beta 0.1936>
    """

    model: str
    status: str
    reason: str = ""
    basis: str = "counts"  # or "times" or "counts-within-effort"; only fits on one basis can be compared
    parameters: dict[str, float] = field(default_factory=dict)
    log_likelihood: float | None = None
    total: float | None = None
    remaining: float | None = None
    size_class: str | None = None
    parameter_count: int = field(default=0, repr=False)
    fitted: tuple[float, ...] = field(default=(), repr=False)  # the expected count of each interval
    metric_settings: MetricSettings = field(default=MetricSettings(), repr=False)
    _data: Failures | None = field(default=None, repr=False)
    _solution: Solution | None = field(default=None, repr=False, compare=False)
    form: str = "plain"  # or "refit" or "published", with secondary defects
    secondary: tuple[float, ...] = ()  # per interval, in those two forms
    #: Turns the solution's parameters into this model's, where it reuses the solution of another model.
    _rename_parameters: Callable[[dict[str, float]], dict[str, float]] = field(default=dict, compare=False)
    #: Gives the counts and means that overdispersion is measured on, in place of the data and `fitted`.
    _dispersion_data: Callable[[], tuple[Floats, Floats]] | None = field(default=None, compare=False)

    def predict(self, t: ArrayLike) -> Any:
        """The defects expected from the start up to `t`.

        A number gives a number, a Series a Series with its index, and a list or an array an array.

        >>> round(fit.predict(20), 3)
        48.846
        >>> fit.predict([12, 15]).round(1).tolist()
        [45.0, 47.2]
        """
        solution, times = self._solved(), as_times(self._time(t), endless=True).ravel()
        endless = np.isinf(times)
        with np.errstate(all="ignore"):
            means = solution.mean(np.where(endless, self._end, times))
        means[endless] += math.inf if self.remaining is None else self.remaining
        return shaped_like(t, means, "defects")

    def intensity(self, t: ArrayLike) -> Any:
        """The expected defects per unit of time at `t`. Where a hazard steps, the value just after `t`.

        >>> round(fit.intensity(12), 4)
        0.9457
        """
        with np.errstate(all="ignore"):
            return shaped_like(t, self._solved().intensity(as_times(self._time(t)).ravel()), "intensity")

    def reliability(self, x: ArrayLike) -> Any:
        """The probability of no defect in the time `x` after the data ends.

        >>> round(fit.reliability(1), 3)
        0.423
        """
        solution, periods = self._solved(), as_times(self._time(x)).ravel()
        with np.errstate(all="ignore"):
            return shaped_like(x, solution.reliability(periods, np.zeros(len(periods))), "reliability")

    def summary(self) -> pd.DataFrame:
        """A row per fitted parameter: its `estimate`, and `low` and `high` at 90%; infinite for no limit.

        >>> fit.summary().round(2)
                   estimate    low   high
        parameter
        total         49.88  38.06  65.86
        beta           0.19   0.12   0.28
        """
        self._solved()
        return presenter().to_frame(self)

    def plot(self, ax: Axes | None = None, *, until: float | None = None, kind: str = "cumulative") -> Axes:
        """Draw the data and the model on `ax`, or on a new figure, and give the axes.

        `kind` is "cumulative" or "intensity". By default the curve runs half as far again as the data.

        >>> fit.plot(until=24).get_ylabel()
        'Defects found'
        """
        return presenter().plot(self, ax, until, kind)

    def release_at_reliability(self, target: float, period: float | None = None) -> ReleaseTime:
        """When the probability of no defect in `period` (by default one interval) reaches `target`.

        Times between failures have no intervals of their own, so give a `period` with them.

        >>> round(fit.release_at_reliability(0.9).wait, 1)
        10.8
        """
        if as_positive(target, "The target") >= 1:
            raise InputError(f"The target is a probability below 1, such as 0.9, and not {target}.")
        period = self._time(period)
        length = self.metric_settings.period if period is None else as_positive(period, "period")
        return self._release(lambda process: wait_for_reliability(process, self._end, target, length))

    def release_at_least_cost(
        self, *, test_fix_cost: float, field_fix_cost: float, testing_cost: float, life: float | None = None
    ) -> ReleaseTime:
        """When the expected cost of fixes in test, fixes in the field, and testing time is least.

        `testing_cost` is that of one unit of time. `life` is the time, from the start of the data, after
        which no defect is fixed. Without it, a model that has no total gives a time but no cost.

        >>> release = fit.release_at_least_cost(test_fix_cost=1, field_fix_cost=10, testing_cost=3)
        >>> round(release.time, 1), round(release.cost)
        (17.4, 118)
        """
        self._solved()
        life = self._time(life)
        costs = Costs(
            as_positive(test_fix_cost, "test_fix_cost", zero=True),
            as_positive(field_fix_cost, "field_fix_cost", zero=True),
            as_positive(testing_cost, "testing_cost"),
        )
        if life is not None and as_positive(life, "life") < self._end:
            raise InputError(f"life counts from the start of the data, so give at least {self._end:g}.")
        release = self._release(lambda process: wait_for_least_cost(process, self._end, costs, life))
        if release.time is None:
            return release
        found, ever = self.predict([release.time, life or math.inf]).tolist()
        return replace(
            release, cost=costs.total(release.time, found, ever - found) if ever < math.inf else None
        )

    @property
    def advice(self) -> str:
        """What to try where the status is not "ok", or else ""."""
        return _ADVICE.get(self.reason, _ADVICE.get(self.status, ""))

    @property
    def data(self) -> Failures | None:
        """What the model was fitted to."""
        return self._data

    @cached_property
    def parameter_intervals(self) -> dict[str, tuple[float, float]]:
        """The 90% profile-likelihood interval of each fitted parameter."""
        if self.status != "ok":
            return {}
        with np.errstate(all="ignore"):
            region = self._region(_FINE)
        named = [self._rename_parameters(one.parameters) for one in region]
        intervals = {
            name: extremes(self.parameters[name], [one[name] for one in named], region, name == "location")
            for name in named[0]
        }
        for name in intervals.keys() & {"total", "B"}:
            assert self.total_interval is not None
            interval = self.total_interval.shifted(-sum(self.secondary))
            intervals[name] = interval.low, math.inf if interval.high is None else interval.high
        return intervals

    def __repr__(self) -> str:
        name = (
            self.model if self.form == "plain" else f"{self.model} ({self.form}, s {sum(self.secondary):g})"
        )
        figures = ", ".join(f"{key} {value:.4g}" for key, value in self.parameters.items())
        if figures and self._in_hours:
            figures += "; time in hours"
        return f"<Fit of {name}: {figures or f'{self.status}; see .reason and .advice'}>"

    def __str__(self) -> str:
        if self.status == "ok":
            return repr(self)
        outcome = "has no finite optimum" if self.status == "no-finite-optimum" else "cannot be fitted"
        if self.reason == FLAT:
            outcome = "gives no figures"
        return f"{self.model} {outcome}: {self.reason}. {self.advice}."

    @property
    def questions(self) -> MetricSettings:
        """The old name of `metric_settings`."""
        return self.metric_settings

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float | None:
        if self.aic is None:
            return None
        size = self._counts.sum() if self.basis == "times" else len(self._counts)
        return self.aic + self.parameter_count * (math.log(size) - 2)

    @property
    def mean_squared_error(self) -> float | None:
        """The mean squared error of the cumulative curve."""
        return float(np.mean(np.cumsum(self._counts - self.fitted) ** 2)) if self.fitted else None

    @property
    def r_squared(self) -> float | None:
        """R² of the cumulative curve, on which even a poor fit comes close to 1."""
        if self.mean_squared_error is None or not self._counts[1:].any():
            return None
        return 1 - self.mean_squared_error / float(np.cumsum(self._counts).var())

    @cached_property
    def rolling_error(self) -> float | None:
        """Root mean square error per interval, when refits on the data so far predict the next stretch."""
        counts = self._counts
        marks = np.unique(np.linspace(len(counts) // 2, len(counts), REFITS + 1).round().astype(int))
        cuts = [int(cut) for cut in marks[:-1] if cut >= 3 and counts[:cut].sum() >= 3]
        if self._solution is None or not cuts:
            return None
        with np.errstate(all="ignore"):
            stretches = zip(self._solution.refits(cuts), np.diff([*cuts, len(counts)]), strict=True)
            errors = np.concatenate([expected[:size] for expected, size in stretches]) - counts[cuts[0] :]
            error = float(np.sqrt(np.mean(errors**2)))
        return error if math.isfinite(error) else None

    @cached_property
    def goodness_of_fit(self) -> GoodnessOfFit | None:
        if not self.fitted:
            return None
        cells = [[0.0, 0.0]]
        for count, mean in zip(self._counts.tolist(), self.fitted, strict=True):
            if cells[-1][1] >= LEAST_EXPECTED:
                cells.append([0.0, 0.0])
            cells[-1] = [cells[-1][0] + count, cells[-1][1] + mean]
        table = np.array(cells)
        if len(table) > 1 and table[-1, 1] < LEAST_EXPECTED:
            table = np.vstack([table[:-2], table[-2:].sum(axis=0)])
        if (freedom := len(table) - self.parameter_count) < 1:
            return None
        statistic = float(((table[:, 0] - table[:, 1]) ** 2 / table[:, 1]).sum())
        return GoodnessOfFit(statistic, freedom, float(chdtrc(freedom, statistic)))

    @cached_property
    def variance_inflation(self) -> float | None:
        """How many times the Poisson variance the intervals allow for."""
        if not self.fitted:
            return None
        return inflation(*scatter(*self._counts_and_means, self.parameter_count))

    @property
    def total_interval(self) -> Range | None:
        return self._ranges[0]

    @property
    def remaining_interval(self) -> Range | None:
        return self._ranges[1]

    @cached_property
    def metrics(self) -> Metrics | None:
        with np.errstate(all="ignore"):
            return (
                self._solution.metrics(self.metric_settings)
                if self._solution and self.status == "ok"
                else None
            )

    def to_dict(self) -> dict[str, Any]:
        """As in the JSON report.

        >>> fit.to_dict()["status"]
        'ok'
        """
        return presenter().to_dict(self)

    @property
    def _counts(self) -> Floats:
        return np.zeros(0) if self._data is None else self._data.counts

    @cached_property
    def _counts_and_means(self) -> tuple[Floats, Floats]:
        return self._dispersion_data() if self._dispersion_data else (self._counts, np.array(self.fitted))

    @property
    def _end(self) -> float:
        return 0.0 if self._data is None else self._data.end

    @property
    def _in_hours(self) -> bool:
        return self._data is not None and self._data.in_hours

    def _time(self, given: Any) -> Any:
        return without_unit(given, self._in_hours)

    def _solved(self) -> Solution:
        if self.status != "ok" or self._solution is None:
            raise InputError(str(self))
        return self._solution

    @cached_property
    def _drop(self) -> float:
        """How far below its best the log-likelihood is at the ends of an interval."""
        # The Poisson variance is known. Only the excess is estimated, and so calls for Student's t.
        tail = (1 + LEVEL) / 2
        student = stdtrit(max(len(self._counts_and_means[0]) - self.parameter_count, 1), tail)
        return float(ndtri(tail) ** 2 + ((self.variance_inflation or 1) - 1) * student**2) / 2

    @cached_property
    def _ranges(self) -> tuple[Range | None, Range | None]:
        if self._solution is None or self.total is None or self.variance_inflation is None:
            return None, None
        with np.errstate(all="ignore"):
            return self._solution.ranges(self._drop)

    def _region(self, knots: int) -> Sequence[Candidate]:
        return self._solved().region(self._drop, knots)

    def _release(self, wait_of: Callable[[Process], float]) -> ReleaseTime:
        with np.errstate(all="ignore"):
            wait = wait_of(self._solved())
            if math.isinf(wait):
                return ReleaseTime(None, None)
            region = self._region(_COARSE)
            low, high = extremes(wait, [wait_of(one.process) for one in region], region)
        found, ever = self.predict([self._end + wait, math.inf]).tolist()
        interval = Range(low, None if math.isinf(high) else high)
        return ReleaseTime(
            wait, self._end + wait, interval, None if math.isinf(ever) else max(ever - found, 0.0)
        )


def without_total(fit: Fit, reason: str) -> Fit:
    """`fit` with no figures, if it has a total. It keeps its likelihood, so that it can still be compared."""
    if fit.total is None:
        return fit
    return replace(
        fit,
        status="no-finite-optimum",
        reason=reason,
        parameters={},
        total=None,
        remaining=None,
        size_class=None,
    )


def refuse_small_sample(name: str, data: Failures, parameters: int) -> Fit | None:
    """A "too-little-data" fit where the data cannot determine that many parameters, or else None."""
    points = len(data.counts) if data.times is None else len(np.unique(data.times))
    if min(data.found, points) >= parameters:
        return None
    needs = f"{parameters} defects" + (f" and {parameters} intervals" if data.times is None else "")
    return Fit(name, "too-little-data", f"this model needs at least {needs}", data.basis)
