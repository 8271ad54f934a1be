"""What the JSON and CSV reports hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.models.fit import Fit
from secdef_miner.report.data import plain
from secdef_miner.report.headline import as_text, first_screen
from secdef_miner.version import __version__

SCHEMA_VERSION = 1
_FIT_KEYS = (
    *("status", "reason", "basis", "parameters", "size_class", "log_likelihood", "aic", "bic", "total"),
    *("total_interval", "remaining", "remaining_interval", "variance_inflation", "r_squared"),
    *("mean_squared_error", "rolling_error", "goodness_of_fit", "metrics"),
)


def analysis_as_dict(analysis: Analysis) -> dict[str, Any]:
    whole, phase = analysis.whole, analysis.phase
    return plain(
        {
            "schema_version": SCHEMA_VERSION,
            "version": __version__,
            "source": analysis.source,
            "headline": {**plain(analysis.headline), "text": as_text(first_screen(analysis))},
            "direction": analysis.direction,
            "present": analysis.present,
            "series": whole.series,
            "trend": {**plain(whole.trend), "recent": analysis.recent_trend},
            "secondary": {
                **_secondary(whole),
                "traced": analysis.traced,
                "proven": analysis.traced.proven,
                "balance": analysis.balance,
            },
            **_models(analysis, whole),
            "forecast": analysis.forecast,
            "phase": phase
            and {
                "ended": phase.ended,
                "series": phase.series,
                "trend": phase.trend,
                "secondary": _secondary(phase),
                **_models(analysis, phase),
            },
            "release_policy": analysis.release_policy if analysis.options.models.release_options else None,
            "releases": analysis.releases,
            "availability": analysis.availability,
            "alerts": analysis.alerts,
            "warnings": analysis.warnings,
        }
    )


def _secondary(span: Span) -> dict[str, Any]:
    return {
        "estimates": span.estimates,
        "estimator": span.estimator,
        "feed": span.secondary_source,
        "fed": span.secondary_range,
    }


def _models(analysis: Analysis, span: Span) -> dict[str, Any]:
    models = span.models | (span.covariate_models if span is analysis.whole else {})
    for name in analysis.options.models.model:
        if name in span.modified and (fit := span.modified[name]["plain"].fit):
            models[name] = fit
    fits = {"modified": span.modified, "models": models}
    return {
        **(_in_the_past(plain(fits)) if span.ended else fits),
        "models_caveat": analysis.doubt_about(span),
        "modified_caveat": analysis.doubt_about_hazards(span),
        "questions": span.metric_settings,
    }


def _in_the_past(value: Any) -> Any:
    """Nothing remains of a phase that has ended. What was left then stands under keys of its own."""
    if not isinstance(value, dict):
        return value
    past = {key: _in_the_past(item) for key, item in value.items()}
    for key, then in (("remaining", "left_at_end"), ("remaining_interval", "left_at_end_interval")):
        if key in past:
            past[key], past[then] = None, past[key]
    return past


def fit_as_dict(fit: Fit) -> dict[str, Any]:
    keys = _FIT_KEYS if fit.form == "plain" else (*_FIT_KEYS, "form", "secondary")
    return {name: plain(getattr(fit, name)) for name in keys}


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
    source = analysis.source
    version = {"branch": source.branch, "head": source.head} if source.head else {}
    return [
        {"start": start, "count": count, "finished": finished}
        | {name: plain(column.get(start)) for name, column in columns.items()}
        | version
        for start, count, finished in rows
    ]
