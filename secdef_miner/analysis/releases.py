"""Each release on its own, which is where growth models apply best."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from secdef_miner.analysis.direction import DAYS_IN_YEAR
from secdef_miner.analysis.policy import shortfall
from secdef_miner.analysis.span import metric_settings_for
from secdef_miner.counting.period import Period
from secdef_miner.counting.series import Series, from_defects
from secdef_miner.defects import Defect
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit
from secdef_miner.models.growth.fitter import fit_growth
from secdef_miner.models.trend.laplace import trend
from secdef_miner.options import Options
from secdef_miner.secondary.estimates import Estimate, estimate_all, too_little_data
from secdef_miner.tracing.statistics.summary import CauseCounts, Traced, count_causes

MOST = 40


@dataclass(frozen=True)
class Release:
    """From the release's first defect to the end of the observation."""

    name: str
    defects: int
    series: Series
    verdict: str
    traced: CauseCounts
    hyperbolic: Estimate
    goel_okumoto: Fit | None  # only with growth
    last_report: str = ""  # its date
    ended: bool = False  # no defect in the last year, so nothing is said to remain
    doubt: str = ""  # how the fit runs below the latest counts

    def __repr__(self) -> str:
        return f"<Release {self.name}: {self.defects} defects, {self.verdict}>"


def per_release(
    defects: Sequence[Defect], period: Period, traced: Traced, options: Options
) -> tuple[Release, ...]:
    """The releases with the most defects. They are the versions affected, or else the milestones."""
    affected = any(defect.versions for defect in defects)
    groups = defaultdict(list)
    for defect in defects:
        for name in set(defect.versions if affected else defect.fix_versions):
            groups[name].append(defect)
    largest = sorted(groups, key=lambda name: (-len(groups[name]), name))[:MOST]
    in_order = sorted(largest, key=lambda name: [part.zfill(9) for part in re.findall(r"\d+|\D+", name)])
    return tuple(
        _release(name, groups[name], replace(period, start_given=False), traced, options) for name in in_order
    )


def _release(name: str, defects: list[Defect], period: Period, traced: Traced, options: Options) -> Release:
    series = from_defects(defects, period, options.series)
    data = Failures(np.array(series.counts, dtype=float), np.ones(len(series.counts)))
    verdict, ids = trend(data.counts, data.lengths), {defect.id for defect in defects}
    growth = verdict.verdict == "growth" and not too_little_data(data.counts)
    fit = fit_growth("goel-okumoto", data, metric_settings_for(data, options.models)) if growth else None
    last = defects[-1].created
    links = (link for link in traced.links if link.defect in ids)
    return Release(
        name,
        len(defects),
        series,
        verdict.verdict,
        count_causes(links, 0, traced.blamed.weight if traced.blamed else 1),
        estimate_all(data.counts, verdict, options.estimates)["hyperbolic"],
        fit,
        last.astimezone(options.series.zone).date().isoformat(),
        period.end - last > timedelta(days=DAYS_IN_YEAR),
        shortfall(fit, series) if fit and fit.total else "",
    )
