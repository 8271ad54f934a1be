"""The covariate models on C-SFRAT's two data sets, against pysrat; and their intervals, by simulation.

    python benchmarks/covariates.py C-SFRAT/datasets/ds1.csv C-SFRAT/datasets/ds2.csv

Without files, it takes the three data sets with covariates that come with pysrat. pysrat's model with the
complementary log-log link is the geometric one, and with the offset ln(2i − 1) the discrete Weibull one. It
has no negative binomial baseline, so there it is given our b as an offset, and fits the other parameters.
"""

from __future__ import annotations

import sys
import time
import warnings
from importlib.resources import files
from itertools import combinations

import numpy as np
import pandas as pd
from common import finish, target
from pysrat.data import DMetricsData
from pysrat.nhpp.multifactor import MFCloglogNHPP

import secdef_miner as sm

#: By model: the baseline hazard of interval i, and the b to simulate with.
MODELS = {
    "geometric-covariate": (lambda b, i: b + 0 * i, 0.04),
    "discrete-weibull-covariate": (lambda b, i: 1 - b ** (2 * i - 1), 0.998),
    "negative-binomial-covariate": (lambda b, i: i * b**2 / (1 + b * (i - 1)), 0.08),
}
RUNS = 100


def data_sets() -> dict[str, pd.DataFrame]:
    """Each has the counts under FC, and covariates in the other columns."""
    if sys.argv[1:]:
        return {path: pd.read_csv(path).drop(columns="T") for path in sys.argv[1:]}
    folder = files("pysrat") / "datasets" / "dmetrics"
    tables = {
        name: pd.read_csv(str(folder / f"{name}.csv")) for name in ("dmetrics1", "dmetrics2", "dmetrics3")
    }
    return {name: one[["fault", "tc", "cov"]].rename(columns={"fault": "FC"}) for name, one in tables.items()}


def peer(model: str, counts: np.ndarray, effort: np.ndarray, b: float | None) -> float:
    """pysrat's log-likelihood. With `b`, the baseline is fixed."""
    hazards = MODELS[model][0](MODELS[model][1] if b is None else b, np.arange(1, len(counts) + 1))
    offset = np.log(-np.log1p(-hazards))
    if b is None:
        offset -= offset[-1]  # pysrat starts with an intercept of 0, and can diverge from larger hazards
    data = DMetricsData.from_arrays(metrics=effort, fault=counts, offset=offset)
    with warnings.catch_warnings(action="ignore"):
        return float(MFCloglogNHPP(has_intercept=b is None).fit(data).llf_)


def against_pysrat() -> None:
    sm.fit(
        [5, 3, 3, 1], "geometric-covariate", covariates=[2, 1, 2, 1]
    )  # loads what is imported on first use
    gains, ours, theirs = [], 0.0, 0.0
    for name, table in data_sets().items():
        counts, names = table.pop("FC").to_numpy(), list(table)
        subsets = [list(one) for size in range(len(names)) for one in combinations(names, size + 1)]
        for model in MODELS:
            is_shared = not model.startswith("negative")
            for columns in subsets:
                effort, start = table[columns].to_numpy(), time.process_time()
                fit, middle = sm.fit(counts, model, covariates=effort), time.process_time()
                if not is_shared and fit.status != "ok":
                    continue
                other = peer(model, counts, effort, None if is_shared else fit.parameters["b"])
                gains.append(fit.log_likelihood - other)
                if gains[-1] > 0.01:
                    print(f"{name}, {model}, {columns}: {fit.log_likelihood:.5f}, pysrat only {other:.5f}")
                if is_shared:
                    ours, theirs = ours + middle - start, theirs + time.process_time() - middle
            print(f"{name}, {model}, all covariates: {fit.log_likelihood:.5f}, pysrat {other:.5f}")
    behind = sum(gain > 0.01 for gain in gains)
    print(f"pysrat is more than 0.01 below our log-likelihood in {behind} of {len(gains)} fits")
    print(f"CPU time of the geometric and discrete Weibull fits: {ours:.2f} s, pysrat {theirs:.2f} s")
    target("worst shortfall from pysrat's log-likelihood", -min(gains), high=1e-6)


def coverage() -> None:
    random, hits = np.random.default_rng(0), []
    for model, (hazard, b) in MODELS.items():
        for _ in range(RUNS):
            effort = random.uniform(0, 10, 25)
            outlasts = (1 - hazard(b, np.arange(1, 26))) ** np.exp(0.15 * effort)
            counts = random.poisson(-200 * np.diff(np.cumprod([1, *outlasts])))
            intervals = sm.fit(counts, model, covariates=effort).parameter_intervals.values()
            hits.append(
                [low <= true <= high for true, (low, high) in zip((200, b, 0.15), intervals, strict=False)]
                or [0] * 3
            )
    for name, share in zip(("the total", "b", "the coefficient"), np.mean(hits, axis=0), strict=True):
        target(f"coverage of {name} in {len(hits)} simulations", share, low=0.85, high=0.95)


if __name__ == "__main__":
    against_pysrat()
    coverage()
    finish()
