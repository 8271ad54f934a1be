"""The direction's false alarms on steady series, its power on a doubling, and its verdicts on real ones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from common import data, finish, target
from scipy.signal import lfilter

from secdef_miner.analysis.direction import compare
from secdef_miner.models.numerics.arrays import Floats

SERIES = 2000
#: The mean per month, the standard deviation of its logarithm, and that one's correlation a month apart.
NOISES = {
    "Poisson, 2 a month": (2, 0, 0),
    "Poisson, 20 a month": (20, 0, 0),
    "overdispersed": (20, 0.4, 0),
    "mild runs": (20, 0.2, 0.5),
    "runs": (20, 0.3, 0.5),
    "runs, 3 a month": (3, 0.5, 0.5),
    "long runs, 100 a month": (100, 0.3, 0.7),
}
#: The intervals of the series, and those in a year.
SHAPES = {
    "12 months": (12, 12),
    "24 months": (24, 12),
    "60 months": (60, 12),
    "156 weeks": (156, 52),
    "20 quarters": (20, 4),
}
#: The factors of the mean in each month, and the verdict that is counted. The last two count false ones.
COURSES = {
    "halving every year, for four": (np.geomspace(8, 0.5, 48), "better"),
    "rising by half every year, for four": (np.geomspace(0.2, 1, 48), "worse"),
    "a long fall, and a quarter at four times the rate": (np.r_[np.geomspace(5, 0.5, 45), 2, 2, 2], "worse"),
    "the same after a straight fall to a twentieth": (np.r_[np.linspace(5, 0.25, 33), 1, 1, 1], "worse"),
    "halving every year, with no jump": (np.geomspace(8, 0.5, 48), "worse"),
    "steady for two years, after a halving": (np.r_[np.full(36, 2), np.ones(24)], "better"),
}


def share_of(
    wanted: Callable[[str], bool], noise: tuple[float, float, float], factors: Floats, year: int
) -> float:
    """Of seeded series whose mean is multiplied by `factors`, the share with a `wanted` verdict."""
    random, size = np.random.default_rng(0), len(factors)
    mean, spread, carry_over = noise[0] * 12 / year, noise[1], noise[2] ** (12 / year)
    shocks = random.normal(0, spread * np.sqrt(1 - carry_over**2), (SERIES, 2 * size))
    levels = np.exp(lfilter([1], [1, -carry_over], shocks)[:, size:] - spread**2 / 2)
    series = random.poisson(mean * factors * levels).astype(float)
    return float(np.mean([wanted(compare(counts, np.ones(size), year).verdict) for counts in series]))


def stepped(size: int, last: int, factor: float) -> Floats:
    return np.where(np.arange(size) < size - last, 1.0, factor)


def main() -> None:
    print("False alarms / power on a doubled year / power on a quarter at four times the rate, in %")
    print(f"{'':24}" + "".join(f"{shape:>17}" for shape in SHAPES))
    figures = {}
    for name, noise in NOISES.items():
        for shape, (size, year) in SHAPES.items():
            figures[name, shape] = (
                share_of("unclear".__ne__, noise, np.ones(size), year),
                share_of("worse".__eq__, noise, stepped(size, min(year, size // 2), 2), year),
                share_of("worse".__eq__, noise, stepped(size, year // 4, 4), year),
            )
        cells = (" / ".join(f"{100 * share:.0f}" for share in figures[name, shape]) for shape in SHAPES)
        print(f"{name:24}" + "".join(f"{cell:>17}" for cell in cells), flush=True)
    target("most false alarms", max(shares[0] for shares in figures.values()), high=0.1)
    target("power on a doubling, with runs, in 60 months", figures["runs", "60 months"][1], low=0.8)

    print("\nWith runs, the share in % that gets the verdict")
    for name, (factors, verdict) in COURSES.items():
        print(f"{name:58}{verdict:8}{100 * share_of(verdict.__eq__, NOISES['runs'], factors, 12):3.0f}")

    print()
    for path in sorted(data("monthly").glob("*.csv")):
        counts = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
        found = compare(counts, np.ones(len(counts)), 12)
        recent, before = counts[-found.recent :], counts[-found.recent - found.before : -found.recent]
        print(
            f"{path.stem:26}{found.verdict:9}{found.ground:9}{recent.mean():7.1f} against {before.mean():.1f}"
        )
    finish()


if __name__ == "__main__":
    main()
