"""The classic data sets: our optima against the reference fits, and our speed against pysrat's."""

from __future__ import annotations

import warnings

import pandas as pd
from common import data, finish, target, timed
from pysrat.data import NHPPData
from pysrat.nhpp import models as peer

import secdef_miner as sm

PEER = {
    "goel-okumoto": peer.ExponentialNHPP,
    "gamma": peer.GammaNHPP,
    "pareto": peer.Pareto2NHPP,
    "truncated-normal": peer.TruncatedNormalNHPP,
    "log-normal": peer.LogNormalNHPP,
    "inflection-s": peer.TruncatedLogisticNHPP,
    "log-logistic": peer.LogLogisticNHPP,
    "truncated-gumbel-max": peer.TruncatedExtremeValueMaxNHPP,
    "log-gumbel-max": peer.LogExtremeValueMaxNHPP,
    "truncated-gumbel-min": peer.TruncatedExtremeValueMinNHPP,
    "weibull": peer.LogExtremeValueMinNHPP,
}


def main() -> None:
    reference = pd.read_csv(data("classic-fits-grouped.csv"))
    reference = reference[reference.model.isin(PEER)]
    tables = {name: pd.read_csv(data(f"classic/{name}.csv")) for name in set(reference.dataset)}
    jobs = [
        (table["count"].to_numpy(), table["length"].to_numpy() if "length" in table else None, row.model)
        for row in reference.itertuples()
        for table in [tables[row.dataset]]
    ]
    sm.fit([3, 2, 1])  # both libraries are loaded before the clock starts
    ours, fits = timed(lambda: [sm.fit(counts, model, lengths=lengths) for counts, lengths, model in jobs])
    with warnings.catch_warnings(action="ignore"):
        theirs, peers = timed(
            lambda: [PEER[m]().fit(NHPPData.from_intervals(counts=c, intervals=t)).llf_ for c, t, m in jobs]
        )
    best = pd.Series([fit.log_likelihood for fit in fits], reference.index)
    short = reference.log_likelihood - best
    print(f"{len(jobs)} fits: {ours:.2f} s, pysrat {theirs:.1f} s")
    print(f"pysrat is more than 0.01 below our log-likelihood in {(best - peers > 0.01).sum()} fits")
    target(
        "worst shortfall where the reference has a total", short[reference.total.notna()].max(), high=0.001
    )
    target("worst shortfall where it has none", short[reference.total.isna()].max(), high=0.05)
    target("speed against pysrat", theirs / ours, low=20)

    gaps = []
    for row in pd.read_csv(data("classic-fits-times.csv")).itertuples():
        if "unconstrained" in row.other_params:
            print(f"{row.dataset}: skipped, since the reference's B is below the number of failures")
            continue
        model, _, end = row.model.removesuffix("_crow").replace("_", "-").partition("-end")
        times = pd.read_csv(data(f"classic/{row.dataset}.csv")).time_between_failures
        fit = sm.fit(model=model, times_between_failures=times, end=float(end) if end else None)
        gaps.append(abs(fit.log_likelihood - row.loglik))
    target(f"worst difference of log-likelihood in {len(gaps)} fits on times", max(gaps), high=0.001)
    finish()


if __name__ == "__main__":
    main()
