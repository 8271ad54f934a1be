"""The effort that a git source shows."""

from __future__ import annotations

from dataclasses import replace

from secdef_miner.counting.series import Series
from secdef_miner.defects import Dataset, Effort
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.tracing.fix_rule.rules import classifier_for


def with_landed_changes(series: Series, dataset: Dataset, options: Options, progress: Progress) -> Series:
    """`series` with the changes that landed in each interval as its effort, if the source is a repository."""
    if dataset.history is None or not dataset.capabilities.records_are_fixes:
        return series
    changes = classifier_for(dataset.history, options.tracing, progress).changes
    landed = series.count(change.head.committed for change in changes)
    return replace(series, effort=(Effort("changes", landed, includes_defects=True),))
