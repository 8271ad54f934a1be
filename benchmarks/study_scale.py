"""Ten times the projects, and twice the workers."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from common import SECDEF, finish, measured, target


def main() -> None:
    chance = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for project in range(1000):
            counts = chance.poisson(20 * np.exp(chance.uniform(-0.05, 0.08) * np.arange(12)))
            (folder / f"{project}.csv").write_text(
                "interval,count\n" + "".join(f"{i},{n}\n" for i, n in enumerate(counts, 1))
            )

        def study(size: int, workers: int) -> tuple[float, float]:
            (folder / "list").write_text("".join(f"{project}.csv\n" for project in range(size)))
            seconds, memory = measured(
                [
                    SECDEF,
                    "study",
                    folder / "list",
                    "-o",
                    folder / f"out-{size}-{workers}",
                    f"--workers={workers}",
                ]
            )
            print(
                f"{size:,} projects, {workers} workers: {seconds:.0f} s, {memory:.0f} MB in the "
                "largest process",
                flush=True,
            )
            return seconds, memory

        alone, small, large = study(100, 1), study(100, 2), study(1000, 2)
    target("two workers against one", alone[0] / small[0], low=1.6)
    target("time, 1,000 projects against 100", large[0] / small[0], high=11)
    target("peak memory, 1,000 projects against 100", large[1] / small[1], high=2)
    finish()


if __name__ == "__main__":
    main()
