"""One fit and its data, on axes that the caller goes on to use."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.errors import InputError
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit
from secdef_miner.models.numerics.arrays import as_positive
from secdef_miner.options.declare import unknown
from secdef_miner.report.plotting import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"cumulative": "Defects found", "intensity": "Defects per {unit}"}
_OBSERVED = "Observed"
_POINTS = 400
#: By default, the curve runs to this many times the length of the data.
_REACH = 1.5


def plot(fit: Fit, axes: Axes | None, until: float | None, kind: str) -> Axes:
    """Several fits may share the axes: each takes the next colour, and the same data is drawn once."""
    if kind not in _LABELS:
        raise unknown("kind of plot", str(kind), _LABELS)
    data = fit.data
    if data is None:
        raise InputError(str(fit))
    last = _REACH * data.end if until is None else as_positive(until, "until")
    if axes is None:
        import matplotlib.pyplot as plt

        _, axes = plt.subplots()
    _draw_data(axes, data, kind)
    name = fit.model if fit.form == "plain" else f"{fit.model}, {fit.form}"
    if fit.status != "ok":
        axes.plot([], [], " ", label=textwrap.fill(str(fit), 60))
    elif kind == "cumulative":
        times = np.linspace(0, last, _POINTS)
        axes.plot(times, fit.predict(times), label=name)
    else:
        times = np.linspace(0, last, _POINTS)[1:]  # some intensities start at infinity
        axes.plot(times, fit.intensity(times), label=name)
    unit = "interval" if (data.lengths == 1).all() and (data.dated or data.times is None) else "unit of time"
    axes.set_xlabel("Interval" if unit == "interval" else "Time")
    axes.set_ylabel(_LABELS[kind].format(unit=unit))
    axes.legend(fontsize=None if fit.status == "ok" else "x-small")
    return axes


def _draw_data(axes: Axes, data: Failures, kind: str) -> None:
    if kind == "intensity":
        data = data.binned or data
        x, y = data.edges[1:] - data.lengths / 2, data.counts / data.lengths
    elif data.times is None:
        x, y = data.edges[1:], np.cumsum(data.counts)
    else:
        x, y = data.times, np.arange(1.0, len(data.times) + 1)
    drawn = [line for line in axes.get_lines() if line.get_label() == _OBSERVED]
    if not any(np.array_equal(line.get_xydata(), np.column_stack([x, y])) for line in drawn):
        axes.plot(x, y, "o", color=GREY, markersize=4, label=_OBSERVED)
