"""Ten times the fragments, over five years, with repairs in minutes."""

from __future__ import annotations

import numpy as np
from common import SECDEF, finish, measured, target, timed

from secdef_miner.availability.markov import availability
from secdef_miner.availability.system import System


def main() -> None:
    times = np.geomspace(1, 5 * 8766, 100)
    small, large = (
        min(timed(lambda n=n: availability(System(n - 1, 0, 2e-4, 1e-4, 6, 12), times))[0] for _ in range(3))
        for n in (500, 5000)
    )
    print(f"the solver: {small:.2f} s and {large:.2f} s")
    target("the solver, 5,000 fragments against 500", large / small, high=15)
    rates = (
        "--rate-per-defect=2e-4 --hardware-failure-rate=1e-4 --hardware-repair-rate=6 "
        "--software-recovery-rate=12"
    )
    (small, _), (large, memory) = (
        measured(
            [SECDEF, "availability", *rates.split(), f"--defects={n - 10}", "--secondary=9", "--at=1y,5y"]
        )
        for n in (500, 5000)
    )
    print(f"the command, with its simulation: {small:.1f} s and {large:.1f} s")
    target("the command, 5,000 fragments against 500", large / small, high=15)
    target("peak memory in MB", memory, high=1000)
    finish()


if __name__ == "__main__":
    main()
