"""Schneidewind's model: the Goel-Okumoto curve, with three ways to treat the early intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, xlogy

from secdef_miner.errors import InputError
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import FLAT, Fit, without_total
from secdef_miner.models.growth.fitter import fit_growth
from secdef_miner.models.metrics import Metrics, MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.solution import Candidate, Process, Range, Solution

VARIANTS = ("schneidewind", "schneidewind-drop", "schneidewind-pool")


def fit_schneidewind(name: str, data: Failures, settings: MetricSettings, start: int | None) -> Fit:
    """λ = α exp(−βt). Intervals before `start` are used, dropped, or pooled into one.

    So that the AIC can be compared, each early count that the curve does not explain is a parameter.
    """
    if name == "schneidewind":
        return as_schneidewind(fit_growth("goel-okumoto", data, settings), name, 1)
    if data.times is not None:
        return Fit(name, "needs-counts", "this variant is defined on counts", "times")
    if start is not None and not 1 <= start <= len(data.counts):
        raise InputError(f"The start must be an interval from 1 to {len(data.counts)}, not {start}.")
    skip = start - 1 if start else len(data.counts) // 4
    early, pool = data.counts[:skip], int(name == "schneidewind-pool" and skip > 0)
    counts, lengths = data.counts[skip:], data.lengths[skip:]
    if pool:
        counts, lengths = np.append(early.sum(), counts), np.append(data.lengths[:skip].sum(), lengths)
    fit = as_schneidewind(fit_growth("goel-okumoto", Failures(counts, lengths), settings), name, skip + 1)
    if fit.log_likelihood is None or fit._solution is None:
        return fit
    dropped = 0.0 if pool else float(early.sum())
    scale = fit.fitted[0] / max(early.sum(), 1) if pool else 1
    fit = replace(
        fit,
        log_likelihood=fit.log_likelihood + _saturated(early) - _saturated(counts[:pool]),
        total=fit.total and fit.total + dropped,
        parameter_count=2 + skip - pool,
        fitted=(*(early * scale).tolist(), *fit.fitted[pool:]),
        _data=data,
        _solution=_DelayedSolution(fit._solution, data.head(0 if pool else skip), skip - pool),
    )
    return without_total(fit, FLAT) if data.is_flat else fit


def as_schneidewind(fit: Fit, name: str, start: int) -> Fit:
    """A Goel-Okumoto fit in Schneidewind's parameters."""
    parameters = _renamed(fit.parameters) | {"start": start} if fit.total else {}
    return replace(fit, model=name, parameters=parameters, _rename_parameters=_renamed)


def _renamed(goel_okumoto: dict[str, float]) -> dict[str, float]:
    return {"alpha": goel_okumoto["total"] * goel_okumoto["beta"], "beta": goel_okumoto["beta"]}


def _saturated(counts: Floats) -> float:
    return float((xlogy(counts, counts) - counts - gammaln(counts + 1)).sum())


@dataclass(frozen=True, eq=False)
class _DelayedProcess:
    """A process that starts after the `dropped` intervals, whose counts are taken as observed."""

    inner: Process
    dropped: Failures

    def mean(self, time: Floats) -> Floats:
        early = np.interp(time, self.dropped.edges, np.append(0, np.cumsum(self.dropped.counts)))
        return early + self.inner.mean(np.maximum(time - self.dropped.end, 0))

    def intensity(self, time: Floats) -> Floats:
        rates = self.inner.intensity(np.maximum(time - self.dropped.end, 0))
        early = time < self.dropped.end
        interval = np.searchsorted(self.dropped.edges, time[early], "right") - 1
        rates[early] = (self.dropped.counts / self.dropped.lengths)[interval]
        return rates

    def reliability(self, period: Floats, wait: Floats) -> Floats:
        return self.inner.reliability(period, wait)


@dataclass(frozen=True, eq=False)
class _DelayedSolution(_DelayedProcess):
    """A solution on a series that is `shorter` intervals shorter at its start."""

    inner: Solution
    shorter: int

    def region(self, drop: float, knots: int) -> list[Candidate]:
        inner = self.inner.region(drop, knots)
        return [one._replace(process=_DelayedProcess(one.process, self.dropped)) for one in inner]

    def ranges(self, drop: float) -> tuple[Range, Range]:
        total, remaining = self.inner.ranges(drop)
        return total.shifted(self.dropped.found), remaining

    def refits(self, cuts: Sequence[int]) -> Sequence[Floats]:
        if cuts[0] - self.shorter < 2:
            return [np.full(cuts[-1], np.nan) for _ in cuts]
        return self.inner.refits([cut - self.shorter for cut in cuts])

    def metrics(self, settings: MetricSettings) -> Metrics | None:
        return self.inner.metrics(settings)
