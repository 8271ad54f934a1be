"""How often the 90% intervals of `summary` and of the release time hold the truth, on simulated data.

    python benchmarks/parameters.py [WORD]    only the cases whose name has that word

A fit without an optimum gives no interval. Such fits are counted apart.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from common import finish, target
from scipy import stats

import secdef_miner as sm

RUNS = 400
RELIABILITY = 0.9
SECONDARY = [3, 3, 2, 2, 2, 1, 1, 1, 1, 0, 1, 0, 0, 1, 0, 0]
chance = np.random.default_rng(1)


@dataclass(frozen=True)
class Case:
    model: str
    data: str
    truth: dict[str, float]
    simulate: Any  # gives the data, as keywords of `sm.fit`


def poisson_counts(mean: Any, size: int, spread: float = 1) -> dict[str, Any]:
    means = np.diff(mean(np.arange(size + 1.0)))
    return {"counts": chance.poisson(chance.gamma(means / (spread - 1), spread - 1) if spread > 1 else means)}


def poisson_times(total: float, distribution: Any, end: float) -> dict[str, Any]:
    times = np.sort(distribution.rvs(chance.poisson(total), random_state=chance))
    return {"times_between_failures": np.diff(times[times < end], prepend=0), "end": end}


def stock_counts(initial: int, rate: float, secondary: list[int], binomial: bool = False) -> dict[str, Any]:
    counts, present = [], initial
    for added in secondary:
        present = max(present + added, 0)
        counts.append(
            chance.binomial(present, -math.expm1(-rate)) if binomial else chance.poisson(rate * present)
        )
        present -= counts[-1]
    return {"counts": counts, "secondary": secondary if any(secondary) else None}


def musa_counts(initial: float, rate: float, secondary: list[int]) -> dict[str, Any]:
    means, present = [], initial
    for added in secondary:
        means.append((present + added) * -math.expm1(-rate))
        present += added - means[-1]
    return {"counts": chance.poisson(means), "secondary": secondary}


def gaps(hazards: Any, rising: bool = False) -> dict[str, Any]:
    doses = chance.exponential(1 / hazards)
    return {"times_between_failures": np.sqrt(2 * doses) if rising else doses}


def growth(model: str, total: int, distribution: Any, size: int, spread: float = 1, **truth: float) -> Case:
    simulate = partial(poisson_counts, lambda t: total * distribution.cdf(t), size, spread)
    return Case(
        model, f"{total} defects, {size} counts, dispersion {spread}", {"total": total} | truth, simulate
    )


def cases() -> Iterator[Case]:
    # The wait at which Goel-Okumoto's chance of an interval without defects reaches RELIABILITY.
    wait = 5 * math.log(50 * -math.expm1(-0.2) / -math.log(RELIABILITY)) - 12
    yield growth("goel-okumoto", 50, stats.expon(scale=5), 12, beta=0.2, wait=wait)
    yield growth("goel-okumoto", 500, stats.expon(scale=15), 30, 4, beta=1 / 15)
    yield growth("delayed-s", 200, stats.gamma(2, scale=5), 24, 2, beta=0.2)
    yield growth("weibull", 400, stats.weibull_min(1.3, scale=14), 30, shape=1.3, scale=14)
    alpha = 800 / math.gamma(1.6)
    yield growth("size-index", 800, stats.gamma(1.6, scale=8), 36, 3, s=0.6, alpha=alpha, beta=1 / 8)
    yield growth("log-normal", 300, stats.lognorm(0.7, scale=10), 30, location=math.log(10), scale=0.7)
    yield growth("truncated-normal", 300, stats.truncnorm(-1, np.inf, 8, 8), 24, location=8, scale=8)
    logarithmic = partial(poisson_counts, lambda t: 60 * np.log1p(0.5 * t), 24)
    yield Case("musa-okumoto", "24 counts", {"a": 60, "b": 0.5}, logarithmic)
    yield Case("duane", "24 counts", {"a": 20, "b": 0.6}, partial(poisson_counts, lambda t: 20 * t**0.6, 24))
    decay = partial(poisson_counts, lambda t: 300 * -np.expm1(-t / 10), 24)
    yield Case("schneidewind-pool", "24 counts", {"alpha": 30, "beta": 0.1}, decay)

    times = partial(poisson_times, 120, stats.expon(scale=100), 250)
    yield Case("goel-okumoto", "times", {"total": 120, "beta": 0.01}, times)
    times = partial(poisson_times, 120, stats.weibull_min(1.5, scale=100), 200)
    yield Case("weibull", "times", {"total": 120, "shape": 1.5, "scale": 100}, times)

    stock, none = {"B": 150, "K": 0.12}, [0] * len(SECONDARY)
    yield Case("jelinski-moranda", "16 counts", stock, partial(stock_counts, 150, 0.12, none))
    yield Case("jelinski-moranda", "16 counts, refit", stock, partial(stock_counts, 150, 0.12, SECONDARY))
    yield Case("simple-exponential", "16 counts", stock, partial(stock_counts, 150, 0.12, none, True))
    yield Case("musa-basic", "16 counts, refit", stock, partial(musa_counts, 150, 0.12, SECONDARY))
    found = np.arange(120)
    yield Case("jelinski-moranda", "times", stock, partial(gaps, 0.12 * (150 - found)))
    yield Case("schick-wolverton", "times", stock, partial(gaps, 0.12 * (150 - found), True))
    yield Case("geometric", "times", {"D": 2, "K": 0.98}, partial(gaps, 2 * 0.98**found))


def holds(fit: sm.Fit, truth: dict[str, float]) -> list[bool]:
    intervals = dict(fit.parameter_intervals)
    if "wait" in truth:
        reach = fit.release_at_reliability(RELIABILITY).wait_interval
        intervals["wait"] = reach.low, math.inf if reach.high is None else reach.high
    return [intervals[name][0] <= value <= intervals[name][1] for name, value in truth.items()]


def main() -> None:
    for case in cases():
        name = f"{case.model}, {case.data}"
        if all(word in name for word in sys.argv[1:]):
            fits = [sm.fit(model=case.model, **case.simulate()) for _ in range(RUNS)]
            held = [holds(fit, case.truth) for fit in fits if fit.status == "ok"]
            if len(held) < RUNS:
                print(f"       {name}: {RUNS - len(held)} of {RUNS} fits have no optimum")
            for parameter, share in zip(case.truth, np.mean(held, axis=0), strict=True):
                target(f"{name}: {parameter}", share, 0.85, 0.95)
    finish()


if __name__ == "__main__":
    main()
