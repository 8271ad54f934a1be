"""What the delivery record stores. A field that a release did not write needs a default."""

from __future__ import annotations

from dataclasses import dataclass, field

from secdef_miner.report.document import Ref
from secdef_miner.tracing.causes.bases import BASES, LIKELY


@dataclass(frozen=True)
class RaisedAlert:
    message: str
    since: str  # the date of the digest that first told it, or "" if that is unknown
    checked: float  # when it was last found to hold


@dataclass(frozen=True)
class ToldShare:
    """The recent share that later ones are compared with."""

    share: float
    verdict: str
    date: str = ""  # of the digest that told it, or "" if none did


@dataclass(frozen=True)
class Snapshot:
    """What the digests so far have told."""

    until: float  # the end of the observation
    rule: str  # under another rule, nothing can be compared
    total: int
    defects: frozenset[str]
    fixed: frozenset[str]
    secondary: frozenset[str]
    warnings: frozenset[str]
    tone: str
    method: str = ""  # by another method, old defects and links seem new
    verdicts: str = ""  # their fingerprint. Other verdicts have the same effect as another method
    program: str = ""  # the version of secdef and of its method
    time: float | None = None  # of the digest
    established: frozenset[str] | None = None  # the secondary defects whose cause is known for a fact
    alerts: dict[str, RaisedAlert] | None = None  # by their codes
    thresholds: str = ""
    share: ToldShare | None = None

    def is_measured_like(self, other: Snapshot) -> bool:
        """Whether only the data can make the two differ in what was traced."""
        return (self.program, self.method, self.verdicts) == (other.program, other.method, other.verdicts)


@dataclass(frozen=True)
class Figures:
    time: float
    defects: int
    new: int
    fixed: int
    low: int | None  # the forecast range of `new`
    high: int | None
    secondary: int | None
    share: float | None
    basis: str
    out_of: int | None = None
    recent_share: float | None = None
    covers_few: bool = False  # whether the judged defects are too few to speak for the others


@dataclass(frozen=True)
class Traced:
    """A secondary defect, with its surest link."""

    defect: Ref
    title: str
    cause: Ref
    basis: str
    cause_title: str = ""
    confidence: float = 0

    @property
    def is_established(self) -> bool:
        return BASES[self.basis].is_established

    @property
    def is_only_possible(self) -> bool:
        return not self.is_established and self.confidence < LIKELY


@dataclass(frozen=True)
class LargeFix:
    fix: Ref
    title: str
    lines_added: int


@dataclass
class News:
    project: str
    report: str = ""  # the HTML report, relative to the output folder
    failure: str = ""
    stale_days: int | None = None  # the age of the data, where that is more than one period
    first: bool = False
    days: float = 0  # what the figures cover
    figures: Figures | None = None
    secondary: list[Traced] = field(default_factory=list)  # the surest first
    trend: str = ""  # where it changed
    warnings: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)  # those that started
    largest: list[LargeFix] = field(default_factory=list)
    established: list[Traced] = field(default_factory=list)  # earlier links that were unsure until now
    alert_changes: list[str] = field(default_factory=list)  # those that ended, or came with an upgrade
    standing_alerts: list[str] = field(default_factory=list)  # a few words for each that was told before
    active_alerts: list[str] = field(default_factory=list)  # the messages of all that hold
    share: str = ""  # the recent share in words
    #: Whether the share is news. None in a digest of a release that gave the overall share every time.
    share_is_news: bool | None = None
    records_are_fixes: bool = False
    alert_counts_new: bool = False  # whether one of `alerts` gives the number of new bugs

    @property
    def quiet(self) -> bool:
        moved = self.figures and (self.figures.new or self.figures.fixed)
        links = self.secondary or self.established
        alerts = self.alerts or self.alert_changes
        return not any(
            (moved, links, alerts, self.first, self.failure, self.trend, self.warnings, self.share_is_news)
        )


@dataclass(frozen=True)
class Digest:
    title: str
    period: str
    date: str
    every: str
    news: list[News]
