"""How often the 90% intervals hold the truth, on simulated series that show growth."""

from __future__ import annotations

import numpy as np
from common import finish, target
from scipy import stats

import secdef_miner as sm
from secdef_miner.models.trend.laplace import trend

RUNS = 600
#: The model, the true distribution, the total, the intervals, and the variance over the mean.
CASES = (
    ("goel-okumoto", stats.expon(scale=5), 50, 12, 1),
    ("goel-okumoto", stats.expon(scale=15), 500, 30, 1),
    ("goel-okumoto", stats.expon(scale=15), 500, 30, 4),
    ("goel-okumoto", stats.expon(scale=30), 3000, 60, 10),
    ("delayed-s", stats.gamma(2, scale=5), 200, 24, 2),
    ("weibull", stats.weibull_min(1.3, scale=14), 400, 30, 1),
    ("size-index", stats.gamma(1.6, scale=8), 800, 36, 3),
    ("log-logistic", stats.fisk(2, scale=10), 600, 36, 3),
)


def main() -> None:
    chance = np.random.default_rng(1)
    for model, truth, total, size, spread in CASES:
        means = total * np.diff(truth.cdf(np.arange(size + 1)))
        held = []
        while len(held) < RUNS:
            counts = chance.poisson(chance.gamma(means / (spread - 1), spread - 1) if spread > 1 else means)
            if trend(counts.astype(float), np.ones(size)).verdict == "growth":
                fit = sm.fit(counts, model)
                pairs = (fit.total_interval, total), (fit.remaining_interval, total * truth.sf(size))
                held.append([bool(r) and r.low <= true <= (r.high or np.inf) for r, true in pairs])
        for what, share in zip(("total", "remaining"), np.mean(held, axis=0), strict=True):
            target(
                f"{model}, {total} defects, {size} intervals, dispersion {spread}: {what}", share, 0.85, 0.95
            )
    finish()


if __name__ == "__main__":
    main()
