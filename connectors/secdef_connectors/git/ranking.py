"""Ranking the suspects of a change by a weighted sum of their features."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from secdef_connectors.git.line_counts import LineCounts
from secdef_miner.history import Patch

#: Where the best suspect has a lower probability than this, blame names no cause.
MIN_PROBABILITY = 0.4
#: The other suspects are kept down to this probability, in case those before them are ruled out.
MIN_PROBABILITY_OF_OTHERS = 0.02
_MONTH, _FORTNIGHT = 30, 14  # days


class Suspect(NamedTuple):
    counts: LineCounts
    age_days: float
    patch: Patch  # its own


class Features(NamedTuple):
    """What the ranking knows about one suspect.

    The fields from `hunks` to `old_names` come from its `LineCounts`. Each count is divided by its sum over
    all suspects, and its square root is taken.
    """

    at_change: float
    hunks: float
    changed: float
    near: float
    names: float
    new_names: float
    old_names: float
    rare_names: float  # how many of the change's rare names it used, on a log scale
    files: float  # the share of the changed files in which it is close
    recency: float  # falls with the logarithm of its age
    freshness: float  # 1 for a commit of the same day, and near 0 after a month
    removing: float  # the share of its own patch that removed lines, which is high in a refactoring


#: A conditional logit, fitted to the `Fixes:` trailers of three projects by benchmarks/blame.py --fit.
WEIGHTS = Features(0.77, 0.59, 0.72, 1.11, 0.68, 0.59, 0.33, 0.52, 0.14, 0.56, -1.23, -1.7)
_SHARED = ("hunks", "changed", "near", "names", "new_names", "old_names")


def features(suspects: Mapping[str, Suspect]) -> dict[str, Features]:
    all_counts = [suspect.counts for suspect in suspects.values()]
    totals = {name: math.fsum(getattr(one, name) for one in all_counts) or 1 for name in _SHARED}
    files = len({path for counts in all_counts for path in counts.files}) or 1
    return {
        commit: Features(
            at_change=counts.at_change,
            **{name: math.sqrt(getattr(counts, name) / total) for name, total in totals.items()},
            rare_names=math.log1p(counts.new_names + counts.old_names + counts.kept_names),
            files=len(counts.files) / files,
            recency=-math.log1p(age / _MONTH),
            freshness=math.exp(-age / _FORTNIGHT),
            removing=patch.removed / (patch.added + patch.removed + 1),
        )
        for commit, (counts, age, patch) in _plausible(suspects).items()
    }


def _plausible(suspects: Mapping[str, Suspect]) -> Mapping[str, Suspect]:
    """The suspects that wrote a line at the change itself; or all of them, where none did.

    Where the change only adds lines, whoever brought in a rare name that it uses is plausible too.
    """
    only_adds = not any(suspect.counts.hunks for suspect in suspects.values())
    return {
        commit: suspect
        for commit, suspect in suspects.items()
        if suspect.counts.at_change or (only_adds and suspect.counts.new_names)
    } or suspects


def ranked(suspects: Mapping[str, Features], weights: Sequence[float] = WEIGHTS) -> list[str]:
    """The suspects, likeliest first; none where even the first is unlikely."""
    odds = {
        commit: math.exp(sum(weight * trait for weight, trait in zip(weights, row, strict=True)))
        for commit, row in suspects.items()
    }
    order = sorted(odds, key=lambda commit: (-odds[commit], commit))
    total = math.fsum(odds.values())
    if not order or odds[order[0]] < MIN_PROBABILITY * total:
        return []
    return [commit for commit in order if odds[commit] >= MIN_PROBABILITY_OF_OTHERS * total]
