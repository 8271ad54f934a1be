"""The links from defects to their causes, and what they add up to."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from secdef_miner.counting import vocabulary
from secdef_miner.counting.period import observed_period
from secdef_miner.defects import Dataset, Defect
from secdef_miner.moved import old_names_of
from secdef_miner.options.series import SeriesOptions
from secdef_miner.storage.proofs import Proof
from secdef_miner.tracing.causes.bases import BASES, EVIDENCE, INFERRED, PROVEN
from secdef_miner.tracing.causes.lookup import FIX, UNKNOWN, UPDATE, CauseLookup, Finding
from secdef_miner.tracing.causes.proven import ProvenCauses
from secdef_miner.tracing.changes import messages
from secdef_miner.tracing.rulings import VerdictCounts
from secdef_miner.tracing.statistics import hotspots, survival
from secdef_miner.tracing.statistics.hotspots import Hotspot
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED, Baseline, interval

#: Without blame, the share speaks for all defects only where at least this part of them is judged.
_LEAST_COVERED = 0.25


@dataclass(frozen=True)
class CauseLink:
    defect: str
    cause: str
    basis: str  # a key of `BASES`
    secondary: bool
    evidence: str  # a key of `EVIDENCE`
    cause_kind: str  # "fix", "update" or "unknown"
    created: datetime
    delay_days: float | None
    defect_title: str
    cause_title: str
    defect_url: str
    cause_url: str
    confidence: float = 0  # the probability that this cause put this defect in


@dataclass(frozen=True)
class CauseCounts:
    """Defects, counted by the kind of their cause. `share` is `secondary` over `judged`."""

    known_cause: int = 0
    secondary: int = field(default=0, metadata={"json": "total"})  # the cause was a fix
    updates: int = 0  # the cause was another change
    unknown: int = 0  # it cannot be told whether the cause was a fix
    share: float | None = None
    low: float | None = None  # these two bound the share at 90%
    high: float | None = None
    judged: int = field(default=0, kw_only=True)  # `secondary` and `updates` together

    @property
    def total(self) -> int:
        """The released name of `secondary`."""
        return self.secondary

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
    #: What blame alone says of those that were tried, before any proof. This is held against the baseline.
    judged: int = 0
    secondary: int = 0

    @property
    def weight(self) -> float:
        """How many defects each one in the sample stands for."""
        return self.eligible / self.tried if self.tried else 1


@dataclass(frozen=True)
class ProvenShare:
    """What the fixes' own tests have shown. `share` is `secondary` over `tested`, with a 90% interval."""

    replayed: int = 0  # the defects whose fix was replayed
    tested: int = 0  # those of them with a usable test
    regressions: int = 0
    secondary: int = field(default=0, metadata={"json": "total"})  # the regressions that a fix caused
    share: float | None = None  # None with too few tested defects for a percentage
    low: float | None = None
    high: float | None = None
    cleared: int = 0  # the defects that lost a suspect or a recorded cause


@dataclass(frozen=True)
class Quarter:
    start: date
    total: int  # the secondary defects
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
class Traced(CauseCounts):
    """The result of tracing one source."""

    basis: str = "none"  # the basis of most judged defects
    by_basis: dict[str, CauseCounts] = field(default_factory=dict)
    fixes: int = 0  # the defects that were fixed
    bad_fixes: int = 0  # those of them whose fix caused another defect
    bad_fix_rate: float | None = None
    delay_days: dict[str, float] | None = None  # quartiles of the time from a bad fix to its defect
    #: Runs of bugs, in which each was caused by the fix for the one before.
    chains: tuple[tuple[str, ...], ...] = ()
    components: dict[str, int] = field(default_factory=dict)
    paths: dict[str, int] = field(default_factory=dict)
    signals: dict[str, int] = field(default_factory=dict)
    joined: int | None = None  # the defects whose fix was found in git
    blamed: Blamed | None = None
    unresolved: int = 0  # named commits that the history does not have
    links: tuple[CauseLink, ...] = ()
    too_late: int = 0  # named causes that came after their defect, and are left out
    baseline: Baseline | None = None
    #: For a git source, the number of changes that are no fixes, by reason.
    left_out: dict[str, int] = field(default_factory=dict)
    bad_fix_rates: tuple[survival.BadFixRate, ...] = ()
    quarters: tuple[Quarter, ...] = ()
    hotspots: tuple[Hotspot, ...] = ()
    verdicts: VerdictCounts = field(default_factory=VerdictCounts)
    defects: int = field(default=0, metadata={"json": False})  # all of them, traced or not
    #: The landed changes of the history, and how many of them are fixes.
    changes: int | None = None
    fix_changes: int | None = None
    proven: ProvenShare = field(default=ProvenShare(), metadata={"json": False})
    #: For each defect whose fix was replayed, the proofs.
    proofs: dict[str, list[Proof]] = field(default_factory=dict, metadata={"json": False})
    repairs: dict[str, Repair] = field(default_factory=dict, metadata={"json": False})

    def __repr__(self) -> str:
        return f"<Traced: {self.secondary} secondary of {self.judged} judged>"

    @property
    def speaks_for_all(self) -> bool:
        """Whether the share may be extended to the defects with no known cause.

        People record the memorable causes, so it may not where only those are known, and for few defects.
        """
        by_blame = self.by_basis.get(INFERRED, CauseCounts())
        return self.is_enough and (by_blame.is_enough or self.judged >= _LEAST_COVERED * self.defects)

    @property
    def secondary_times(self) -> list[datetime]:
        return list({link.defect: link.created for link in self.links if link.secondary}.values())


def summarise(
    dataset: Dataset,
    defects: Sequence[Defect],
    findings: Sequence[Finding],
    lookup: CauseLookup,
    period: SeriesOptions,
    blamed: Blamed | None = None,
) -> Traced:
    """Add up the `findings` on `defects`, which are oldest first. `blamed` tells of a sample."""
    findings = sorted(findings, key=lambda one: (one.defect.created, one.defect.id, one.cause.id))
    links = tuple(map(_as_link, findings))
    weight = blamed.weight if blamed else 1
    by_basis = {basis: count_causes(one for one in links if one.basis == basis) for basis in BASES}
    whole = count_causes(links, len(defects), weight)
    fixed = [defect for defect in defects if was_fixed(defect)]
    failures = survival.first_failures(findings, weight)
    bad_fixes = [failures[defect.id] for defect in fixed if defect.id in failures]
    rates: tuple[survival.BadFixRate, ...] = ()
    if whole.judged:
        rates = survival.bad_fix_rates(
            *survival.follow_up(fixed, failures, observed_period(dataset, period).end)
        )

    judged = list({one.defect.id: one.defect for one in findings if one.cause.kind != UNKNOWN}.values())
    secondary = {link.defect for link in links if link.secondary}
    components, files = hotspots.components_of(judged), _files_of_fixes(dataset, judged, lookup)
    return Traced(
        **vars(whole),
        basis=max(by_basis, key=lambda name: by_basis[name].judged) if whole.judged else "none",
        by_basis=by_basis,
        defects=len(defects),
        fixes=len(fixed),
        bad_fixes=len(bad_fixes),
        bad_fix_rate=min(sum(one.weight for one in bad_fixes) / len(fixed), 1)
        if fixed and whole.judged
        else None,
        bad_fix_rates=rates,
        blamed=blamed,
        delay_days=_delay_quartiles(links),
        chains=_chains(findings),
        quarters=_quarters(links, weight),
        components=hotspots.commonest(components, secondary),
        paths=hotspots.commonest(hotspots.folders_of(files), secondary),
        hotspots=(
            *hotspots.hottest("component", components, secondary),
            *hotspots.hottest("path", hotspots.present_places(files, dataset.history), secondary),
        ),
        signals=_signals(dataset, defects),
        unresolved=lookup.unresolved,
        too_late=lookup.too_late,
        repairs=_repairs(defects, lookup),
        links=links,
        verdicts=lookup.rulings.counts(),
    )


def count_causes(links: Iterable[CauseLink], defects: int = 0, inferred_weight: float = 1) -> CauseCounts:
    """Count each defect once. It is secondary if any of its causes was a fix.

    Given the number of all `defects`, the interval allows for those that have no known cause. Where
    blame ran on a sample, each inferred cause stands for `inferred_weight` defects in the share.
    """
    deciding: dict[str, CauseLink] = {}
    for link in links:
        if link.secondary or link.defect not in deciding:
            deciding[link.defect] = link
    kinds = Counter(link.cause_kind for link in deciding.values())
    known, secondary, judged = len(deciding), kinds[FIX], kinds[FIX] + kinds[UPDATE]
    if not judged:
        return CauseCounts(known, unknown=known)
    weights: dict[str, float] = defaultdict(float)
    of_secondary = squares = 0.0
    for link in (link for link in deciding.values() if link.cause_kind != UNKNOWN):
        weight = inferred_weight if link.basis == INFERRED else 1
        weights[link.basis] += weight
        of_secondary += weight * link.secondary
        squares += weight**2
    total = sum(weights.values())
    # A weighted sample is as precise as a plain one of Kish's effective size.
    scale = total / squares
    effective = {basis: weight * scale for basis, weight in weights.items()}
    low, high = interval(of_secondary * scale, effective, max(defects, total) * scale)
    share = of_secondary / total
    return CauseCounts(known, secondary, kinds[UPDATE], kinds[UNKNOWN], share, low, high, judged=judged)


def proven_share(proven: ProvenCauses) -> ProvenShare:
    """Of the defects whose fix has a usable test, how many were regressions that an earlier fix caused.

    Where a verdict names the cause of such a defect, that cause counts in place of what the test has shown.
    """
    with_test = {id for id, proofs in proven.by_defect.items() if any(proof.is_tested for proof in proofs)}
    tested, findings = len(with_test), [one for one in proven.findings if one.defect.id in with_test]
    secondary = len({finding.defect.id for finding in findings if finding.cause.kind == FIX})
    regressions = len({finding.defect.id for finding in findings})
    counts = ProvenShare(len(proven.by_defect), tested, regressions, secondary, cleared=len(proven.cleared))
    if tested < ENOUGH_JUDGED:
        return counts
    low, high = interval(secondary, {PROVEN: tested}, tested)
    return replace(counts, share=secondary / tested, low=low, high=high)


def was_fixed(defect: Defect) -> bool:
    resolution = defect.resolution
    return defect.resolved is not None and not (resolution and vocabulary.is_left_unfixed(resolution))


def _as_link(finding: Finding) -> CauseLink:
    defect, cause = finding.defect, finding.cause
    delay = (defect.created - cause.time) / timedelta(days=1) if cause.time else None
    return CauseLink(
        defect.id,
        cause.id,
        EVIDENCE[finding.evidence].basis,
        cause.kind == FIX,
        finding.evidence,
        cause.kind,
        defect.created,
        delay if delay is not None and delay >= 0 else None,
        defect.title,
        cause.title,
        defect.url,
        cause.url,
        round(finding.confidence, 3),
    )


def _delay_quartiles(links: Iterable[CauseLink]) -> dict[str, float] | None:
    days = [link.delay_days for link in links if link.secondary and link.delay_days is not None]
    if not days:
        return None
    return dict(zip(("low", "median", "high"), np.percentile(days, [25, 50, 75]).tolist(), strict=True))


def _chains(findings: Sequence[Finding]) -> tuple[tuple[str, ...], ...]:
    """The runs of bugs with at least two bad fixes in a row, longest first. `findings` are oldest first."""
    ending_at: dict[str, tuple[str, ...]] = {}
    for finding in findings:
        defect, cause = finding.defect, finding.cause
        if cause.kind == FIX:
            before = max((ending_at.get(bug, (bug,)) for bug in sorted(cause.fixed) or [cause.id]), key=len)
            if defect.id not in before and len(before) >= len(ending_at.get(defect.id, ())):
                ending_at[defect.id] = (*before, defect.id)
    continued = {run[-2] for run in ending_at.values()}
    complete = [run for last, run in ending_at.items() if len(run) > 2 and last not in continued]
    return tuple(sorted(complete, key=len, reverse=True))


def _quarters(links: Iterable[CauseLink], inferred_weight: float) -> tuple[Quarter, ...]:
    """The share in each quarter in which a judged defect was reported."""
    groups = defaultdict(list)
    for link in links:
        groups[date(link.created.year, (link.created.month - 1) // 3 * 3 + 1, 1)].append(link)
    counts = {start: count_causes(group, 0, inferred_weight) for start, group in sorted(groups.items())}
    return tuple(
        Quarter(start, one.secondary, one.judged, one.share or 0, one.low or 0, one.high or 0)
        for start, one in counts.items()
        if one.judged
    )


def _files_of_fixes(dataset: Dataset, defects: Sequence[Defect], lookup: CauseLookup) -> dict[str, list[str]]:
    """For each defect, the files that its fix changes."""
    if dataset.history is None:
        return {}
    fixes = {defect.id: lookup.issues.fixes_of(defect) for defect in defects}
    files = dataset.history.paths([commit for commits in fixes.values() for commit in commits])
    return {
        id: [path for one in commits for path in files.get(one.hash, ())] for id, commits in fixes.items()
    }


def _repairs(defects: Sequence[Defect], lookup: CauseLookup) -> dict[str, Repair]:
    if lookup.classifier is None:
        return {}
    patches, index, repairs = lookup.classifier.patches, lookup.classifier.index, {}
    for defect in defects:
        if commits := [one.hash for one in lookup.issues.fixes_of(defect) if one.hash in patches]:
            added = sum(patches[commit].added for commit in commits)
            repairs[defect.id] = Repair(commits[0], index.address(commits[0]), added)
    return repairs


def _signals(dataset: Dataset, defects: Sequence[Defect]) -> dict[str, int]:
    """The counts of things that hint at bad changes, but name no cause."""
    if dataset.history:
        titles = [commit.subject for commit in dataset.history.commits if len(commit.parents) < 2]
    else:
        titles = [r.title for r in dataset.records if r.pull_request and r.status not in ("open", "unmerged")]
    marks = Counter((defect.type, *defect.labels) for defect in defects)
    states = Counter((defect.resolution, defect.status) for defect in defects)
    return {
        "regression_label": sum(
            n for names, n in marks.items() if any(map(vocabulary.marks_regression, names))
        ),
        "reverts": sum(map(messages.is_revert, titles)),
        "reopened": sum(n for names, n in states.items() if any(map(vocabulary.is_reopened, names))),
    }


__getattr__ = old_names_of(__name__)
