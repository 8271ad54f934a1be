"""All estimates for one stretch of a series: the whole of it, or a falling phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from secdef_miner.models.failures import Failures
from secdef_miner.models.hazard import HazardFit, JelinskiMoranda, three_forms
from secdef_miner.models.metrics import Questions
from secdef_miner.models.trend import Trend, trend
from secdef_miner.options import Options
from secdef_miner.secondary.estimates import Estimate, estimate_all, shortage
from secdef_miner.series import Series


@dataclass(frozen=True)
class Span:
    series: Series
    trend: Trend
    shortage: str  # why nothing can be estimated, or empty
    estimates: dict[str, Estimate]
    estimator: str | None  # the curve estimate that may be quoted: the chosen or first applicable one
    feed: str | None  # where the modified models take their secondary defects from
    modified: dict[str, dict[str, HazardFit]]
    questions: Questions


def analyze_span(series: Series, data: Failures, options: Options) -> Span:
    verdict = trend(data.counts, data.lengths)
    estimates = estimate_all(data.counts, verdict, options.estimates, equal=series.equal)
    chosen = options.estimates.estimator
    applicable = [name for name in (chosen, *estimates) if name in estimates and estimates[name].applicable]
    estimator = applicable[0] if applicable else None
    feed = estimator if chosen == "auto" else chosen if estimates[chosen].per_interval else None
    secondary = np.array(estimates[feed].per_interval, dtype=float) if feed else None
    questions = Questions()
    if lack := shortage(data.counts):
        forms = dict.fromkeys(("plain", "published", "refit"), HazardFit("too-little-data", lack))
    else:
        forms = three_forms(JelinskiMoranda(data), secondary, questions)
    return Span(series, verdict, lack, estimates, estimator, feed, {"jelinski-moranda": forms}, questions)
