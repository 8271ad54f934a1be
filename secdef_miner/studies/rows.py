"""One analysis as rows of the study's tables."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from secdef_miner.analysis.present import Present
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.defects import Dataset
from secdef_miner.models.catalogue import ranked
from secdef_miner.report.data import plain
from secdef_miner.report.schema import interval_rows
from secdef_miner.studies.columns import TABLES
from secdef_miner.studies.fixes import fix_rows
from secdef_miner.tracing.statistics.share import wilson
from secdef_miner.tracing.statistics.summary import CauseCounts, Traced

Row = dict[str, Any]
Rows = dict[str, list[Row]]


def of_analysis(source: str, dataset: Dataset, analysis: Analysis, report: str) -> Rows:
    spans = {name: span for name, span in (("whole", analysis.whole), ("phase", analysis.phase)) if span}
    return _tidy(
        source,
        summary=[_summary(analysis) | _of_tracing(analysis) | {"report": report}],
        series=[row | {"start": str(row["start"])} for row in interval_rows(analysis)],
        estimates=[row | {"span": name} for name, span in spans.items() for row in _estimates(span)],
        fits=[row | {"span": name} for name, span in spans.items() for row in _fits(span)],
        links=list(_links(analysis.traced)),
        fixes=list(fix_rows(dataset, analysis)),
    )


def of_failure(source: str, failure: str) -> Rows:
    return _tidy(source, summary=[{"status": " ".join(failure.split())}])


def _tidy(source: str, **tables: list[Row]) -> Rows:
    return {
        table: [
            {one.name: plain(row.get(one.name)) for one in columns} | {"source": source}
            for row in tables.get(table, ())
        ]
        for table, columns in TABLES.items()
    }


def _summary(analysis: Analysis) -> Row:
    whole, source, found, ahead = analysis.whole, analysis.source, analysis.headline, analysis.forecast
    traced = analysis.traced
    shown = traced if traced.is_enough else CauseCounts()
    curve, sized, starts = whole.estimates["hyperbolic"], whole.models["size-index"], whole.series.starts
    direction, has_rates = analysis.direction, analysis.direction.of_counts.ground != "distorted"
    present = analysis.present if has_rates else Present()
    return {
        "status": "ok",
        **{name: getattr(source, name) for name in ("name", "kind", "records", "defects")},
        "interval": whole.series.interval,
        "intervals": len(starts),
        "first": str(starts[0]) if starts else None,
        "last": str(starts[-1]) if starts else None,
        "laplace": whole.trend.laplace,
        "verdict": whole.trend.verdict,
        "direction": direction.verdict,
        "direction_of": "share" if source.capabilities.records_are_fixes else "defects",
        "commit": source.head,
        "branch": source.branch,
        "recent": direction.of_counts.recent if has_rates else None,
        "before": direction.of_counts.before if has_rates else None,
        "intensity": present.intensity,
        "intensity_low": present.low,
        "intensity_high": present.high,
        "intensity_without_secondary": present.intensity_without_secondary,
        "distorted": analysis.distorted,
        "basis": found.basis,
        "secondary": found.total,
        "share": found.share,
        "out_of": found.out_of,
        "judged": found.judged,
        "baseline": found.baseline,
        "traced_secondary": traced.secondary,
        "known_cause": traced.known_cause,
        "traced_share": shown.share,
        "traced_low": shown.low,
        "traced_high": shown.high,
        "curve_share": curve.share,
        "curve_applicable": curve.applicable,
        "curve_above_noise": curve.above_noise,
        "has_phase": analysis.phase is not None,
        "best_model": next((fit.model for fit in ranked(whole.models)), None),
        "size_index": sized.parameters.get("s"),
        "size_class": sized.size_class,
        "forecast": ahead.total,
        "forecast_low": ahead.low,
        "forecast_high": ahead.high,
        "backtest_trials": len(ahead.backtest.trials),
        "backtest_error_ratio": ahead.backtest.error_ratio,
        "backtest_coverage": ahead.backtest.coverage,
        "warnings": " ".join(notice.code for notice in analysis.warnings) or None,
    }


def _of_tracing(analysis: Analysis) -> Row:
    traced, recent = analysis.traced, analysis.headline.recent
    row: Row = {}

    def bounded(name: str, *figures: float | None) -> Row:
        return dict(zip((name, f"{name}_low", f"{name}_high"), figures, strict=True))

    if traced.baseline and analysis.headline.baseline is not None:
        row |= bounded("baseline", traced.baseline.share, traced.baseline.low, traced.baseline.high)
    if recent:
        row |= bounded("recent_share", recent.share, recent.low, recent.high)
        row |= {"recent_judged": recent.judged, "recent_since": recent.since, "before_share": recent.before}
    if traced.proven.replayed:
        row |= bounded("proven_share", traced.proven.share, traced.proven.low, traced.proven.high)
        row["proven_tested"] = traced.proven.tested
    if (changes := traced.changes) and (fixes := traced.fix_changes) is not None:
        row |= bounded("fix_part", fixes / changes, *wilson(fixes, changes))
        row |= {"changes": changes, "fix_changes": fixes}
    for rate in traced.bad_fix_rates:
        row |= bounded(f"bad_fix_rate_{rate.days}", rate.rate, rate.low, rate.high)
    return row


def _links(traced: Traced) -> Iterator[Row]:
    """Of several proofs for one defect, a link gets the one that says the most."""
    for link in traced.links:
        proofs = traced.proofs.get(link.defect, ())
        proof = max(
            proofs, key=lambda one: (one.cause == link.cause, bool(one.cause), one.is_tested), default=None
        )
        shown = {"proof": proof.outcome, "proof_tests": " | ".join(proof.tests) or None} if proof else {}
        yield plain(link) | shown


def _estimates(span: Span) -> Iterator[Row]:
    for name, estimate in span.estimates.items():
        noise = {f"noise_{key}": value for key, value in vars(estimate.noise).items()}
        yield vars(estimate) | noise | {"estimator": name, "reason": estimate.reason or None}


def _fits(span: Span) -> Iterator[Row]:
    for name, fit in span.models.items():
        reach, test = fit.total_interval, fit.goodness_of_fit
        yield {
            **{one.name: getattr(fit, one.name, None) for one in TABLES["fits"]},
            "model": name,
            "parameters": json.dumps(plain(fit.parameters)),
            **{f"parameter_{key}": float(value) for key, value in fit.parameters.items()},
            "remaining": None if span.ended else fit.remaining,
            "p_value": test and test.p_value,
            "total_low": reach and reach.low,
            "total_high": reach and reach.high,
        }
