"""Ranking the commits that wrote the lines at and around a fix."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from secdef_connectors.git.patches import Hunk, is_code

REACH = 12  # lines on each side of a change
#: A suspect with a lower chance than this, among all suspects, is no answer.
LEAST_CHANCE = 0.25
_NAME = re.compile(r"[A-Za-z_]\w{2,}")
_MONTH = 30 * 86_400


class Line(NamedTuple):
    """A line before the fix, and where it was written."""

    commit: str
    time: int
    path: str
    number: int
    text: str
    new_file: bool


class Traits(NamedTuple):
    """What speaks for a suspect. Shares are of all suspects together."""

    adjacent: float  # it wrote a line that the fix changes, or the nearest one to a pure addition
    changed: float  # the fix changes a line of its
    touched: float  # ... or at least moves one
    near: float  # its share of the lines around the changes
    names: float  # its share in the uses of names that the fix adds or removes
    rare_names: float  # the same for all names in the changes, with rare ones weighing more
    hunks: float  # the share of the fix's hunks that lie at its lines
    files: float
    youth: float


#: A conditional logit, fitted to the `Fixes:` trailers of three projects by benchmarks/blame.py --fit.
WEIGHTS = Traits(0.0, 0.62, 0.13, 0.35, 0.68, 1.02, 1.26, 0.59, 0.43)


@dataclass
class _Tally:
    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    hunks: set[tuple[str, int]] = field(default_factory=set)
    time: int = 0


def traits(
    files: Mapping[str, list[Hunk]], lines: Mapping[str, Mapping[int, Line]], now: float
) -> dict[str, Traits]:
    """`lines` holds the code lines that may be blamed, by path and number."""
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    adjacent: set[str] = set()
    for path, hunks in files.items():
        names_in = {number: set(_NAME.findall(line.text)) for number, line in lines[path].items()}
        uses = Counter(name for names in names_in.values() for name in names)
        kept = {text.strip() for hunk in hunks for text in hunk.added}
        for hunk in hunks:
            adjacent.update(line.commit for line in at_change(hunk, lines[path]))
            before, after = (
                set(_NAME.findall(" ".join(filter(is_code, side)))) for side in (hunk.removed, hunk.added)
            )
            for number in range(hunk.first - REACH, hunk.stop + REACH):
                if (line := lines[path].get(number)) is None:
                    continue
                tally, used, distance = tallies[line.commit], names_in[number], hunk.distance(number)
                weight, sums = 1 if used else 0.2, tally.sums
                if distance:
                    sums["near"] += weight / (3 + distance)
                else:
                    sums["moved" if line.text.strip() in kept else "changed"] += 1
                sums["names"] += len(used & (before ^ after or before)) / (1 + distance)
                sums["rare"] += (
                    math.fsum(1 / uses[name] for name in used & (before | after)) / (1 + distance) ** 0.5
                )
                tally.time = line.time
                if distance <= 3:
                    tally.hunks.add((path, hunk.start))

    totals = {key: sum(one.sums[key] for one in tallies.values()) for key in ("near", "names", "rare")}

    def share(tally: _Tally, key: str) -> float:
        return math.sqrt(tally.sums[key] / (totals[key] or 1))

    return {
        commit: Traits(
            adjacent=commit in adjacent,
            changed=one.sums["changed"] > 0,
            touched=one.sums["changed"] + one.sums["moved"] > 0,
            near=share(one, "near"),
            names=share(one, "names"),
            rare_names=share(one, "rare"),
            hunks=len(one.hunks) / sum(map(len, files.values())),
            files=len({path for path, _ in one.hunks}) / len(files),
            youth=-math.log1p(max(now - one.time, 0) / _MONTH),
        )
        for commit, one in tallies.items()
    }


def at_change(hunk: Hunk, lines: Mapping[int, Line]) -> list[Line]:
    """The lines that a hunk changes; for a pure addition, the nearest one on each side."""
    changed = [lines[number] for number in range(hunk.first, hunk.stop) if number in lines]
    sides = range(hunk.first - 1, hunk.first - 4, -1), range(hunk.stop, hunk.stop + 3)
    return changed or [line for side in sides for line in [lines[n] for n in side if n in lines][:1]]


def ranked(suspects: Mapping[str, Traits], weights: Sequence[float] = WEIGHTS) -> list[str]:
    """The suspects, likeliest first; none where even the first is unlikely.

    Lines further off only help to choose among the commits at the change itself, where there are any.
    """
    suspects = {commit: row for commit, row in suspects.items() if row.adjacent} or suspects
    odds = {
        commit: math.exp(sum(map(math.prod, zip(weights, row, strict=True))))
        for commit, row in suspects.items()
    }
    order = sorted(odds, key=lambda commit: (-odds[commit], commit))
    return order if order and odds[order[0]] >= LEAST_CHANCE * sum(odds.values()) else []
