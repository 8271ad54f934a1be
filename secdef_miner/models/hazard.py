"""The Jelinski-Moranda family, whose hazard is K (B − removed + s), plain and modified."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from secdef_miner.arrays import Floats
from secdef_miner.models.failures import Failures
from secdef_miner.models.metrics import Metrics, Questions, constant_hazard

NO_GROWTH = "the defects do not thin out, so the likelihood keeps rising as the total grows"


@dataclass(frozen=True)
class HazardFit:
    """One form of a hazard model. The figures are None unless `status` is "ok"."""

    status: str
    reason: str = ""
    B: float | None = None
    K: float | None = None
    secondary: int | None = None
    log_likelihood: float | None = None
    intensity: tuple[float, ...] = ()  # the mean hazard of each interval
    mean_intensity: float | None = None
    mean_intensity_change: float | None = None
    remaining: float | None = None
    metrics: Metrics | None = None


@dataclass(frozen=True)
class Steps:
    """A likelihood in which step i has `events` failures under the hazard K (B − removed) · `exposure`.

    With θ = 1 / (B − mean removed) it is concave in θ, so it has one optimum, and θ = 0 is an endless B.
    """

    events: Floats
    exposure: Floats
    removed: Floats
    least: float  # the smallest B that explains what was found
    constant: float  # the terms of the log-likelihood that depend on neither K nor B

    def rate(self, initial: float) -> float:
        return float(self.events.sum() / ((initial - self.removed) @ self.exposure))

    def log_likelihood(self, initial: float, rate: float) -> float:
        hazard = rate * (initial - self.removed)
        hit = self.events > 0
        with np.errstate(divide="ignore"):
            return float(self.events[hit] @ np.log(hazard[hit]) - hazard @ self.exposure + self.constant)

    def best_initial(self) -> float | None:
        """The maximum-likelihood B, or None where there is no finite one."""
        centre = float(self.removed @ self.exposure / self.exposure.sum())
        hit = self.events > 0
        events, offset = self.events[hit], self.removed[hit] - centre
        least = max(self.least, float(self.removed.max()))

        def score(theta: float) -> float:
            return float(-events @ (offset / (1 - theta * offset)))

        if least <= centre or score(0) <= 1e-9 * (events @ np.abs(offset)):
            return None
        top = (1 - 1e-12) / (least - centre)
        return least if score(top) >= 0 else centre + 1 / brentq(score, 0, top, xtol=1e-300, rtol=1e-13)


class JelinskiMoranda:
    """K (B − found + s). On counts, n_i is Poisson with the hazard at the start of its interval."""

    def __init__(self, data: Failures) -> None:
        self.data = data
        self.basis = "counts"

    def steps(self, secondary: Floats) -> Steps:
        data = self.data
        constant = float(data.counts @ np.log(data.lengths) - gammaln(data.counts + 1).sum())
        removed = np.cumsum(data.counts) - data.counts - np.cumsum(secondary)
        return Steps(data.counts, data.lengths, removed, data.found - secondary.sum(), constant)

    def optimum(self, secondary: Floats) -> tuple[float, float] | None:
        """B and K at the maximum of the likelihood."""
        steps = self.steps(secondary)
        initial = steps.best_initial()
        return None if initial is None else (initial, steps.rate(initial))

    def describe(self, initial: float, rate: float, secondary: Floats, questions: Questions) -> HazardFit:
        steps = self.steps(secondary)
        intensity = rate * (initial - steps.removed)
        remaining = max(0.0, initial + secondary.sum() - self.data.found)
        return HazardFit(
            "ok",
            B=initial,
            K=rate,
            secondary=int(secondary.sum()),
            log_likelihood=steps.log_likelihood(initial, rate),
            intensity=tuple(intensity.tolist()),
            mean_intensity=float(intensity.mean()),
            mean_intensity_change=float(np.abs(np.diff(intensity)).mean()),
            remaining=float(remaining),
            metrics=constant_hazard(rate, remaining, questions),
        )


def three_forms(
    model: JelinskiMoranda, secondary: Floats | None, questions: Questions
) -> dict[str, HazardFit]:
    """`plain`; `published`, with s put into the plain fit; and `refit`, with s in place while fitting."""
    none = np.zeros(len(model.data.counts))

    def form(optimum: tuple[float, float] | None, added: Floats) -> HazardFit:
        if optimum is None or not math.isfinite(optimum[1]):
            return HazardFit("no-finite-optimum", NO_GROWTH)
        return model.describe(*optimum, added, questions)

    best = model.optimum(none)
    plain = form(best, none)
    if secondary is None:
        missing = HazardFit("no-secondary", "no estimate of secondary defects applies")
        missing = missing if best else replace(plain)
        return {"plain": plain, "published": missing, "refit": missing}
    refit = form(model.optimum(secondary), secondary)
    return {"plain": plain, "published": form(best, secondary), "refit": refit}
