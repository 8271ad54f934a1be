"""The back-test: the next 3 months from months 18, 24, 30, ..., against "the last 3 months again"."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from common import data, finish, target

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.trend.forecasting import Tuning, forecast

HORIZON = 3


def back_test(counts: Floats, tuning: Tuning) -> tuple[float, int, int]:
    """ln of the error ratio, the outcomes inside the range, and all outcomes."""
    # A trial uses only what came before it, so one forecast that ends on an origin holds all the others.
    end = len(counts) - len(counts) % HORIZON
    trials = forecast(counts[:end], HORIZON, tuning).backtest.trials
    trials = tuple(trial for trial in trials if trial.origin >= 18 and trial.origin % 6 == 0)
    errors = np.abs([(trial.total - trial.actual, trial.naive - trial.actual) for trial in trials]).sum(
        axis=0
    )
    return np.log(errors[0] / errors[1]), sum(t.low <= t.actual <= t.high for t in trials), len(trials)


def main() -> None:
    projects = [pd.read_csv(path)["count"].to_numpy(float) for path in sorted(data("monthly").glob("*.csv"))]

    def table(tunings: list[Tuning]) -> Floats:
        return np.array([[back_test(counts, tuning) for counts in projects] for tuning in tunings])

    shipped = table([Tuning()])[0]
    print(f"{len(projects)} projects, {shipped[:, 2].sum():.0f} forecasts")
    print(f"better than the naive forecast in {(shipped[:, 0] < 0).sum()} projects")
    target("error ratio", np.exp(shipped[:, 0].mean()), high=0.9)
    target("coverage", shipped[:, 1].sum() / shipped[:, 2].sum(), 0.85, 0.95)

    # Each project is forecast with the constants that suit the other projects best.
    grid = [Tuning(*one) for one in product((0.5, 0.65, 0.8), (0.15, 0.3, 0.45), (0.05, 0.15), (2, 4, 8))]
    errors = table(grid)[..., 0]
    chosen = (errors.sum(axis=1, keepdims=True) - errors).argmin(axis=0)
    print("most often chosen:", grid[np.bincount(chosen).argmax()])
    widths = (1.5, 1.7, 1.9, 2.1, 2.3, 2.5)
    ranges = {i: table([replace(grid[i], width=width) for width in widths]) for i in set(chosen)}
    held = 0.0
    for project, i in enumerate(chosen):
        others = np.delete(ranges[i], project, axis=1).sum(axis=1)
        held += ranges[i][np.abs(others[:, 1] / others[:, 2] - 0.9).argmin(), project, 1]
    target(
        "error ratio, leaving each project out", np.exp(errors[chosen, range(len(projects))].mean()), high=0.9
    )
    target("coverage, leaving each project out", held / shipped[:, 2].sum(), 0.85, 0.95)
    finish()


if __name__ == "__main__":
    main()
