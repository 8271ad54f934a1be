"""Ranking the suspects of a change by a few weighted traits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from secdef_connectors.git.line_counts import Tally
from secdef_miner.history import Patch

#: A suspect with a lower chance than this, among all suspects, is no answer.
LEAST_CHANCE = 0.4
#: Nor does one below this stand in where those before it are ruled out.
LEAST_CHANCE_OF_OTHERS = 0.02
_MONTH, _FORTNIGHT = 30, 14  # days


class Suspect(NamedTuple):
    tally: Tally
    age_days: float
    patch: Patch  # its own


class Traits(NamedTuple):
    """`hunks` to `old_names` are the root of the suspect's share among all, in that field of its `Tally`."""

    at_change: float
    hunks: float
    changed: float
    near: float
    names: float
    new_names: float
    old_names: float
    rare_names: float  # how many of the change's rare names it used, on a log scale
    files: float  # the share of the changed files in which it is close
    youth: float  # falls with the logarithm of its age
    freshness: float  # 1 for a commit of the same day, and near 0 after a month
    removing: float  # the share of its own patch that removed lines, which is high in a refactoring


#: A conditional logit, fitted to the `Fixes:` trailers of three projects by benchmarks/blame.py --fit.
WEIGHTS = Traits(0.77, 0.59, 0.72, 1.11, 0.68, 0.59, 0.33, 0.52, 0.14, 0.56, -1.23, -1.7)
_SHARED = ("hunks", "changed", "near", "names", "new_names", "old_names")


def traits(suspects: Mapping[str, Suspect]) -> dict[str, Traits]:
    tallies = [suspect.tally for suspect in suspects.values()]
    totals = {name: math.fsum(getattr(one, name) for one in tallies) or 1 for name in _SHARED}
    files = len({path for tally in tallies for path in tally.files}) or 1
    return {
        commit: Traits(
            at_change=tally.at_change,
            **{name: math.sqrt(getattr(tally, name) / total) for name, total in totals.items()},
            rare_names=math.log1p(tally.new_names + tally.old_names + tally.kept_names),
            files=len(tally.files) / files,
            youth=-math.log1p(age / _MONTH),
            freshness=math.exp(-age / _FORTNIGHT),
            removing=patch.removed / (patch.added + patch.removed + 1),
        )
        for commit, (tally, age, patch) in _plausible(suspects).items()
    }


def _plausible(suspects: Mapping[str, Suspect]) -> Mapping[str, Suspect]:
    """Lines further off only help to choose among the commits at the change itself.

    Where it only adds lines, the cause may also be whoever brought in a rare name that it uses.
    """
    only_adds = not any(suspect.tally.hunks for suspect in suspects.values())
    return {
        commit: suspect
        for commit, suspect in suspects.items()
        if suspect.tally.at_change or (only_adds and suspect.tally.new_names)
    } or suspects


def ranked(suspects: Mapping[str, Traits], weights: Sequence[float] = WEIGHTS) -> list[str]:
    """The suspects, likeliest first; none where even the first is unlikely."""
    odds = {
        commit: math.exp(sum(weight * trait for weight, trait in zip(weights, row, strict=True)))
        for commit, row in suspects.items()
    }
    order = sorted(odds, key=lambda commit: (-odds[commit], commit))
    total = math.fsum(odds.values())
    if not order or odds[order[0]] < LEAST_CHANCE * total:
        return []
    return [commit for commit in order if odds[commit] >= LEAST_CHANCE_OF_OTHERS * total]
