"""The failure data that models are fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secdef_miner.arrays import Floats


@dataclass(frozen=True, eq=False)
class Failures:
    """Counts on consecutive intervals from time 0, and the failure times where they are known."""

    counts: Floats
    lengths: Floats
    times: Floats | None = None  # ascending, on the same scale as the lengths
    corrected: Floats | None = None  # defects corrected in each interval

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.lengths)])

    @property
    def found(self) -> float:
        return float(self.counts.sum())

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    def without_times(self) -> Failures:
        return Failures(self.counts, self.lengths, None, self.corrected)

    def head(self, size: int) -> Failures:
        """What was known after the first `size` intervals."""
        return Failures(
            self.counts[:size],
            self.lengths[:size],
            None if self.times is None else self.times[: int(self.counts[:size].sum())],
            None if self.corrected is None else self.corrected[:size],
        )
