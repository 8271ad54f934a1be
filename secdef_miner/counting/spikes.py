"""Signs of an import in counts that are already binned."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np

from secdef_miner.counting.faults import DAY, ENOUGH, Fault, Remedy
from secdef_miner.counting.series import Series
from secdef_miner.counting.wording import number, unit

FEWEST_INTERVALS = 8
#: An import is this many times a busy interval, and as many times its neighbours. A release or a round of
#: testing also lifts the intervals around it.
SPIKE_FACTOR = 6
LONGEST_IMPORT = 2  # intervals, since one may straddle a bound


def bulk_import(series: Series) -> Iterator[Fault]:
    """The latest interval whose count is far above those of its neighbours and of a busy interval."""
    counts = np.array(series.counts, dtype=float)
    if len(counts) < FEWEST_INTERVALS:
        return
    lengths = np.array(series.lengths or [1.0] * len(counts))
    rates = counts / lengths * np.median(lengths)
    busy = max(1.0, float(np.sort(rates)[-1 - max(LONGEST_IMPORT, len(rates) // 10)]))
    high = (counts >= ENOUGH) & (rates >= SPIKE_FACTOR * busy)
    for start in np.flatnonzero(high)[::-1].tolist():
        for stop in range(start + 1, min(start + LONGEST_IMPORT, len(rates)) + 1):
            if high[start:stop].all() and _is_spike(rates, start, stop):
                yield _fault(series, start, stop, busy)
                return


def _is_spike(rates: np.ndarray, start: int, stop: int) -> bool:
    neighbours = [*rates[:start][-1:], *rates[stop : stop + 1]]
    later = rates[stop + 1 : stop + 1 + FEWEST_INTERVALS]
    starts_a_steep_fall = start == 0 and rates[stop] >= 3 * np.median(later)
    return not starts_a_steep_fall and rates[start:stop].min() >= SPIKE_FACTOR * max(neighbours)


def _fault(series: Series, start: int, stop: int, busy: float) -> Fault:
    where = " and ".join(series.label(index) for index in range(start, stop))
    if series.edges:
        before = str(date.fromisoformat(str(series.starts[start])) - DAY)
    else:
        where, before = (
            f"interval{'s' if stop - start > 1 else ''} {where}",
            str(int(series.starts[start]) - 1),
        )
    remedies: list[Remedy] = [{"since": str(first)} for first in series.starts[stop : stop + 1]]
    return Fault(
        "bulk-import",
        f"{sum(series.counts[start:stop]):,} defects are counted in {where}, against {number(round(busy))} "
        f"in a busy {unit(series)}. That looks like an import, which fakes a trend.",
        [*remedies, {"until": before}],
        "take the imported ones out of the file",
    )
