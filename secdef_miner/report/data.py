"""Reports for programs: JSON and CSV."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from secdef_miner.version import __version__

if TYPE_CHECKING:
    from secdef_miner.result import Analysis
    from secdef_miner.span import Span

SCHEMA_VERSION = 1


def as_dict(analysis: Analysis) -> dict[str, Any]:
    from secdef_miner.report.headline import headline

    whole, phase = analysis.whole, analysis.phase
    return plain(
        {
            "schema_version": SCHEMA_VERSION,
            "version": __version__,
            "source": analysis.source,
            "headline": headline(analysis),
            "series": whole.series,
            "trend": {**plain(whole.trend), "recent": analysis.recent_trend},
            "secondary": {
                "estimates": whole.estimates,
                "estimator": whole.estimator,
                "feed": whole.feed,
                "traced": analysis.traced,
                "balance": analysis.balance,
            },
            **_models(whole),
            "forecast": analysis.forecast,
            "phase": phase
            and {
                "series": phase.series,
                "trend": phase.trend,
                "secondary": {"estimates": phase.estimates, "estimator": phase.estimator, "feed": phase.feed},
                **_models(phase),
            },
            "releases": analysis.releases,
            "availability": analysis.availability,
            "alerts": analysis.alerts,
            "warnings": analysis.warnings,
        }
    )


def _models(span: Span) -> dict[str, Any]:
    return {"modified": span.modified, "models": span.models, "questions": span.questions}


def interval_rows(analysis: Analysis) -> list[dict[str, Any]]:
    """One row per interval. An estimate that does not apply leaves its column empty."""
    series = analysis.whole.series
    columns: dict[str, dict[Any, Any]] = {}
    for prefix, span in (("", analysis.whole), ("phase_", analysis.phase)):
        if span is not None:
            values: dict[str, Sequence[float]] = {
                f"secondary_{name}": estimate.per_interval if estimate.applicable else ()
                for name, estimate in span.estimates.items()
            }
            for form in ("plain", "published", "refit"):
                values[f"intensity_{form}"] = span.modified["jelinski-moranda"][form].intensity
            for name, column in values.items():
                columns[prefix + name] = dict(zip(span.series.starts, column, strict=False))
    if analysis.traced.basis != "none":
        traced = series.count(analysis.traced.secondary_times)
        columns["secondary_traced"] = dict(zip(series.starts, traced, strict=True))
    rows = [(start, count, True) for start, count in zip(series.starts, series.counts, strict=True)]
    for part in series.unfinished:
        rows.insert(0 if part.position == "first" else len(rows), (part.start, part.count, False))
    return [
        {"start": start, "count": count, "finished": finished}
        | {name: plain(column.get(start)) for name, column in columns.items()}
        for start, count, finished in rows
    ]


def plain(value: Any) -> Any:
    """`value` in JSON's own types. Floats keep ten digits, so that the last bits never differ."""
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return plain_fields(value)
    return plain(value.tolist())  # NumPy arrays and scalars


def plain_fields(value: Any) -> dict[str, Any]:
    return {
        one.name: plain(getattr(value, one.name)) for one in fields(value) if one.metadata.get("json", True)
    }


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def to_csv(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    rows = list(rows)
    return "".join(csv_lines(rows, columns or list(rows[0])))


def csv_lines(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> Iterator[str]:
    writer = csv.writer(SimpleNamespace(write=str), lineterminator="\n")  # writerow gives what write gives
    yield writer.writerow(columns)
    for row in rows:
        yield writer.writerow([_csv_cell(row.get(name)) for name in columns])


def _csv_cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return "'" * risky + value.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
