"""What share is typical of projects in which a like part of the changes are fixes.

More fixes leave more lines to blame, so the share follows that part. On the logit scale, a straight line is
fitted through the projects in `typical.csv`, and the range is its 90% prediction interval.
"""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, stdtrit

TABLE = Path(__file__).with_name("typical.csv")
#: A line through fewer projects than this says too little.
_LEAST_PROJECTS = 20


class Peer(NamedTuple):
    """A public project, at the commit that the table names."""

    name: str
    fix_part: float  # the part of its landed changes that are fixes
    share: float


@dataclass(frozen=True)
class Typical:
    """Nine in ten projects with this `fix_part` have a share from `low` to `high`."""

    low: float
    high: float
    projects: int  # how many the range rests on
    fix_part: float
    peers: tuple[Peer, ...] = field(default=(), metadata={"json": False}, repr=False)


@cache
def peers() -> tuple[Peer, ...]:
    if not TABLE.exists():
        return ()
    with TABLE.open(encoding="utf-8") as file:
        return tuple(
            Peer(row["source"], float(row["fix_part"]), float(row["share"])) for row in csv.DictReader(file)
        )


def typical_range(fix_part: float, among: Sequence[Peer]) -> Typical | None:
    """The range for a project with this part of fixes, or None where no project `among` these is like it."""
    parts = [peer.fix_part for peer in among]
    if len(among) < _LEAST_PROJECTS or not min(parts) <= fix_part <= max(parts):
        return None
    x, y = logit(parts), logit(np.clip([peer.share for peer in among], 0.005, 0.995))
    line, at, size = np.polyfit(x, y, 1), logit(fix_part), len(among)
    variance = ((y - np.polyval(line, x)) ** 2).sum() / (size - 2)
    leverage = 1 / size + (at - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum()
    middle, margin = np.polyval(line, at), stdtrit(size - 2, 0.95) * np.sqrt(variance * (1 + leverage))
    return Typical(float(expit(middle - margin)), float(expit(middle + margin)), size, fix_part, tuple(among))
