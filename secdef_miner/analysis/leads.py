"""What in the traced links deserves a look: the surest recent ones, their files, and chains of them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from secdef_miner.analysis.details import Details
from secdef_miner.tracing.causes.bases import CONFIRMED, INFERRED, LIKELY
from secdef_miner.tracing.causes.lookup import UNKNOWN
from secdef_miner.tracing.statistics.hotspots import Hotspot
from secdef_miner.tracing.statistics.summary import CauseLink, Traced

#: A chain is drawn with at most this many links, and one of fewer than two is no chain.
_LONGEST_CHAIN = 4


class Chain(NamedTuple):
    """A bug or a change, and the links that follow it. Each link's cause is the fix for the bug before it."""

    first: str
    links: tuple[CauseLink, ...]

    @property
    def weakest(self) -> float:
        return min(link.confidence for link in self.links)


def recent_secondary(traced: Traced, since: datetime) -> list[CauseLink]:
    """The secondary links from `since` on, the surest first, and among equals the latest."""
    recent = [link for link in reversed(traced.links) if link.secondary and link.created >= since]
    return sorted(recent, key=lambda link: -link.confidence)


def to_review(traced: Traced, since: datetime) -> list[CauseLink]:
    """For each recent secondary defect without a verdict, its surest link."""
    surest: dict[str, CauseLink] = {}
    for link in recent_secondary(traced, since):
        if link.basis != CONFIRMED:
            surest.setdefault(link.defect, link)
    return list(surest.values())


def to_prove(traced: Traced, details: Details, since: datetime) -> list[str]:
    """The recent secondary defects that rest on blame, whose fix has a test and was not replayed yet."""
    return [
        link.defect
        for link in to_review(traced, since)
        if link.basis == INFERRED
        and link.defect not in traced.proofs
        and link.defect in traced.repairs
        and details.of(link.defect).has_test
    ]


def failing_files(traced: Traced, details: Details, since: datetime) -> list[Hotspot]:
    """The files in which at least two recent fixes trace back to a fix, more often than elsewhere.

    They are ranked by the sum of those links' confidences, which is the number expected to be right.
    """
    recent = [link for link in traced.links if link.created >= since and link.cause_kind != UNKNOWN]
    judged = {link.defect for link in recent}
    secondary = {link.defect: link.confidence for link in reversed(recent_secondary(traced, since))}
    of_all = Counter(path for id in judged for path in details.of(id).paths)
    confidences = defaultdict(list)
    for id, confidence in secondary.items():
        for path in details.of(id).paths:
            confidences[path].append(confidence)
    spots = [
        Hotspot("path", path, len(found), of_all[path])
        for path, found in confidences.items()
        if len(found) > 1 and len(found) * len(judged) >= len(secondary) * of_all[path]
    ]
    return sorted(spots, key=lambda spot: (-sum(confidences[spot.name]), spot.name))


def chains(traced: Traced, since: datetime) -> list[Chain]:
    """The surest stretch of each chain. Those that end recently come first, and then the surest.

    No two have a link in common.
    """
    links = defaultdict(list)
    for link in traced.links:
        if link.secondary:
            links[link.defect].append(link)

    def step(before: str, bug: str) -> CauseLink:
        """Of a bug's several bad fixes, the one that is named, or else the least sure."""
        return min(links[bug], key=lambda link: (link.cause != before, link.confidence))

    def rank(chain: Chain) -> tuple[bool, bool, int, float, datetime]:
        end, is_likely = chain.links[-1].created, chain.weakest >= LIKELY
        return end >= since, is_likely, len(chain.links) * (1 if is_likely else -1), chain.weakest, end

    stretches = dict.fromkeys(
        one for run in traced.chains for one in _stretches(run, [step(*pair) for pair in pairwise(run)])
    )
    chosen: list[Chain] = []
    used: set[CauseLink] = set()
    for chain in sorted(stretches, key=rank, reverse=True):
        if used.isdisjoint(chain.links):
            chosen.append(chain)
            used.update(chain.links)
    return sorted(chosen, key=lambda chain: (chain.links[-1].created < since, -chain.weakest))


def _stretches(run: Sequence[str], links: Sequence[CauseLink]) -> Iterator[Chain]:
    for start in range(len(links) - 1):
        for stop in range(start + 2, min(start + _LONGEST_CHAIN, len(links)) + 1):
            yield Chain(run[start], tuple(links[start:stop]))
