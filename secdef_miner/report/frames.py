"""Results as DataFrames."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import datetime

import pandas as pd

from secdef_miner.models.fit import Fit
from secdef_miner.secondary.estimates import Estimate
from secdef_miner.tracing.statistics.summary import CauseLink

_FIGURES = ("aic", "bic", "log_likelihood", "total", "remaining", "r_squared")
#: By a field's annotation, so that a column has one type whatever its values.
_TYPES = {"bool": "bool", "bool | None": "boolean", "float": "float64", "float | None": "float64"}


def parameters(fit: Fit) -> pd.DataFrame:
    rows = [(name, fit.parameters[name], *reach) for name, reach in fit.parameter_intervals.items()]
    return pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"]).set_index("parameter")


def comparison(fits: Iterable[Fit]) -> pd.DataFrame:
    rows = [
        {"model": fit.model, "status": fit.status, "parameters": fit.parameter_count}
        | {name: getattr(fit, name) for name in _FIGURES}
        | {"reason": fit.reason}
        for fit in fits
    ]
    frame = pd.DataFrame(rows).astype(dict.fromkeys(_FIGURES, float)).set_index("model")
    frame.insert(frame.columns.get_loc("aic") + 1, "delta_aic", frame["aic"] - frame["aic"].min())
    return frame.sort_values("aic", kind="stable")


def per_interval(estimate: Estimate) -> pd.DataFrame:
    columns = {
        "fitted": estimate.fitted,
        "corrected": estimate.corrected,
        "unrounded": estimate.unrounded,
        "secondary": estimate.per_interval,
    }
    frame = pd.DataFrame({name: pd.Series(values or None) for name, values in columns.items()})
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="interval"))


def links(traced: Sequence[CauseLink]) -> pd.DataFrame:
    columns = {}
    for one in fields(CauseLink):
        values = [getattr(link, one.name) for link in traced]
        if datetime.__name__ in str(one.type):
            columns[one.name] = pd.Series(pd.to_datetime(values, utc=True))
        else:
            columns[one.name] = pd.Series(values, dtype=_TYPES.get(str(one.type)))
    return pd.DataFrame(columns)
