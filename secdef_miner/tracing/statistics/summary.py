"""What the links from defects to their causes add up to."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from secdef_miner.moved import old_names_of
from secdef_miner.tracing.causes.lookup import FIX, UNKNOWN, UPDATE
from secdef_miner.tracing.causes.recorded import Finding
from secdef_miner.tracing.statistics.hotspots import Hotspot
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED, Baseline, interval
from secdef_miner.tracing.statistics.survival import BadFixRate


@dataclass(frozen=True)
class CauseLink:
    defect: str
    cause: str
    basis: str  # "recorded" or "inferred"
    secondary: bool
    evidence: str  # "link", "trailer", "statement" or "blame"
    cause_kind: str  # "fix", "update" or "unknown"
    created: datetime
    delay_days: float | None
    defect_title: str
    cause_title: str
    defect_url: str
    cause_url: str


@dataclass(frozen=True)
class Tally:
    """Defects by the kind of their cause. `share` is `total` over `judged`, with a 90% interval."""

    known_cause: int = 0
    total: int = 0
    updates: int = 0
    unknown: int = 0
    share: float | None = None
    low: float | None = None
    high: float | None = None
    judged: int = field(default=0, kw_only=True)  # the known causes, less those that cannot be told

    @property
    def is_enough(self) -> bool:
        """Whether the share may be shown as a percentage."""
        return self.judged >= ENOUGH_JUDGED


@dataclass(frozen=True)
class Blamed:
    """How many defects had a fix to blame, and how many of them were tried."""

    eligible: int
    tried: int
    seed: int


@dataclass(frozen=True)
class Quarter:
    start: date
    total: int
    judged: int
    share: float
    low: float
    high: float


class Repair(NamedTuple):
    """The fix of one defect, as git has it."""

    commit: str
    url: str
    lines_added: int


@dataclass(frozen=True, repr=False)
class Traced(Tally):
    basis: str = "none"  # that of most judged defects: "recorded" or "inferred"
    by_basis: dict[str, Tally] = field(default_factory=dict)
    fixes: int = 0  # the defects that were fixed
    bad_fixes: int = 0  # those of them whose fix caused another defect
    bad_fix_rate: float | None = None
    delay_days: dict[str, float] | None = None  # quartiles, from a bad fix to its defect
    #: Bugs, each caused by the fix for the one before.
    chains: tuple[tuple[str, ...], ...] = ()
    components: dict[str, int] = field(default_factory=dict)
    paths: dict[str, int] = field(default_factory=dict)
    signals: dict[str, int] = field(default_factory=dict)
    joined: int | None = None  # defects whose fix was found in git
    blamed: Blamed | None = None
    unresolved: int = 0  # named commits that the history does not have
    links: tuple[CauseLink, ...] = ()
    too_late: int = 0  # named causes that came after their defect, and are left out
    baseline: Baseline | None = None
    #: Of a git source: the changes that are no fixes, by reason.
    left_out: dict[str, int] = field(default_factory=dict)
    bad_fix_rates: tuple[BadFixRate, ...] = ()
    quarters: tuple[Quarter, ...] = ()
    hotspots: tuple[Hotspot, ...] = ()
    repairs: dict[str, Repair] = field(default_factory=dict, metadata={"json": False})

    def __repr__(self) -> str:
        return f"<Traced: {self.total} secondary of {self.judged} judged>"

    @property
    def secondary_times(self) -> list[datetime]:
        return list({link.defect: link.created for link in self.links if link.secondary}.values())


def as_link(finding: Finding) -> CauseLink:
    defect, cause, evidence = finding
    delay = (defect.created - cause.time) / timedelta(days=1) if cause.time else None
    return CauseLink(
        defect.id,
        cause.id,
        "inferred" if evidence == "blame" else "recorded",
        cause.kind == FIX,
        evidence,
        cause.kind,
        defect.created,
        delay if delay is not None and delay >= 0 else None,
        defect.title,
        cause.title,
        defect.url,
        cause.url,
    )


def tally(links: Iterable[CauseLink], defects: int = 0) -> Tally:
    """With the number of all `defects`, the interval allows for those that have no known cause."""
    decisive: dict[str, CauseLink] = {}
    for link in links:
        if link.secondary or link.defect not in decisive:
            decisive[link.defect] = link
    counts = Counter(link.cause_kind for link in decisive.values())
    known, judged = len(decisive), counts[FIX] + counts[UPDATE]
    if not judged:
        return Tally(known, unknown=known)
    inferred = sum(link.basis == "inferred" for link in decisive.values())
    low, high = interval(counts[FIX], judged, inferred, max(defects, judged))
    return Tally(
        known, counts[FIX], counts[UPDATE], counts[UNKNOWN], counts[FIX] / judged, low, high, judged=judged
    )


def delays(links: Iterable[CauseLink]) -> dict[str, float] | None:
    days = [link.delay_days for link in links if link.secondary and link.delay_days is not None]
    return (
        dict(zip(("low", "median", "high"), np.percentile(days, [25, 50, 75]).tolist(), strict=True))
        if days
        else None
    )


def chains(findings: Sequence[Finding]) -> tuple[tuple[str, ...], ...]:
    """The runs with at least two bad fixes in a row, longest first. `findings` are oldest first."""
    runs: dict[str, tuple[str, ...]] = {}
    for defect, cause, _ in findings:
        if cause.kind == FIX:
            before = max((runs.get(bug, (bug,)) for bug in sorted(cause.fixed) or [cause.id]), key=len)
            if defect.id not in before and len(before) >= len(runs.get(defect.id, ())):
                runs[defect.id] = (*before, defect.id)
    continued = {run[-2] for run in runs.values()}
    ends = [run for last, run in runs.items() if len(run) > 2 and last not in continued]
    return tuple(sorted(ends, key=len, reverse=True))


def quarters(links: Iterable[CauseLink]) -> tuple[Quarter, ...]:
    """Those with a judged defect, by when it was reported."""
    groups = defaultdict(list)
    for link in links:
        groups[date(link.created.year, (link.created.month - 1) // 3 * 3 + 1, 1)].append(link)
    tallies = {start: tally(group) for start, group in sorted(groups.items())}
    return tuple(
        Quarter(start, one.total, one.judged, one.share or 0, one.low or 0, one.high or 0)
        for start, one in tallies.items()
        if one.judged
    )


__getattr__ = old_names_of(__name__)
