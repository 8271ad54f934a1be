"""The failure data that models are fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.models.numerics.values import Value
from secdef_miner.models.trend.laplace import is_flat


@dataclass(frozen=True, eq=False, repr=False)
class Failures(Value):
    """Counts on consecutive intervals from time 0, and the failure times where they are known."""

    counts: Floats
    lengths: Floats
    times: Floats | None = None  # ascending, on the same scale as the lengths
    corrected: Floats | None = None  # defects corrected in each interval
    dated: bool = False  # the times are dates of reports, which cluster in working hours
    binned: Failures | None = None  # set by `per_gap`: the same times in their original, equal intervals
    in_hours: bool = False  # the times or lengths were given as timedeltas

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.lengths)])

    @property
    def found(self) -> float:
        return float(self.counts.sum())

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def basis(self) -> str:
        return "counts" if self.times is None else "times"

    @cached_property
    def log_factorials(self) -> float:
        return float(gammaln(self.counts + 1).sum())

    @cached_property
    def resolution(self) -> float:
        """The shortest gap between two different times. A tie hides a gap below it."""
        gaps = np.diff(self.edges if self.times is None else self.times, prepend=0)
        return float(gaps[gaps > 0].min(initial=self.end))

    @cached_property
    def is_flat(self) -> bool:
        """Whether a constant rate explains the data, so that no total follows from it."""
        data = self if self.times is None or self.dated else self.per_gap()
        return is_flat(data.counts, data.lengths)

    @classmethod
    def from_gaps(cls, gaps: Floats, intervals: int | None = None, end: float | None = None) -> Failures:
        """Times between failures, binned into equal intervals. By default they end at the last failure."""
        times = np.cumsum(gaps)
        size = intervals or int(np.clip(len(times) // 4, 4, 30))
        lengths = np.full(size, (end or times[-1]) / size)
        edges = np.cumsum(lengths)
        times = np.minimum(times, edges[-1])
        return cls(np.diff(np.searchsorted(times, edges, "right"), prepend=0).astype(float), lengths, times)

    def per_gap(self) -> Failures:
        """Each time between failures as an interval of its own, and one more for the time after the last."""
        assert self.times is not None
        counts, gaps = np.ones(len(self.times)), np.diff(self.times, prepend=0)
        times = np.cumsum(gaps)
        if self.before_end(times)[-1]:
            counts, gaps = np.append(counts, 0), np.append(gaps, self.end - times[-1])
        return Failures(counts, gaps, times, binned=self, in_hours=self.in_hours)

    def __repr__(self) -> str:
        return f"<Failures: {self.found:.0f} in {len(self.counts)} intervals, as {self.basis}>"

    def before_end(self, time: Floats) -> NDArray[np.bool_]:
        """Whether each time is before the end of the data, by more than rounding error."""
        return time < self.end * (1 - 1e-12)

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
