"""The headline: how many defects are secondary, on the strongest basis there is."""

from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.analysis.span import Span
from secdef_miner.tracing.traced import Traced


@dataclass(frozen=True)
class Headline:
    basis: str = "none"  # or "recorded", "inferred", "curve"
    total: int | None = None
    share: float | None = None


def decide_headline(traced: Traced, whole: Span, distorted: bool) -> Headline:
    if traced.basis != "none":
        tally = traced.by_basis[traced.basis]
        return Headline(traced.basis, tally.total, tally.share)
    if whole.estimator and not distorted:
        estimate = whole.estimates[whole.estimator]
        return Headline("curve", estimate.total, estimate.share)
    return Headline()
