"""The result of an analysis, which every report is made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from secdef_miner.analysis.details import LazyDetails
from secdef_miner.analysis.direction import Direction
from secdef_miner.analysis.headline import Headline
from secdef_miner.analysis.policy import ReleasePolicy, fits_to_plan_with, release_policy, shortfall
from secdef_miner.analysis.present import Present
from secdef_miner.analysis.releases import Release
from secdef_miner.analysis.span import Span
from secdef_miner.counting.pitfalls import fakes_a_trend
from secdef_miner.defects import Capabilities, Defect, FileFacts, Notice
from secdef_miner.display import presenter
from secdef_miner.models.fit import Fit
from secdef_miner.models.numerics.values import Value
from secdef_miner.models.trend.forecasting import Forecast
from secdef_miner.models.trend.laplace import Trend
from secdef_miner.options import Options
from secdef_miner.secondary.balance import Balance
from secdef_miner.tracing.statistics.summary import Traced

if TYPE_CHECKING:
    import pandas as pd

    from secdef_miner.availability.assessment import Availability


@dataclass(frozen=True)
class Source:
    """What was read, and what of it was counted."""

    name: str
    kind: str
    url: str
    records: int  # for git, the landed changes
    defects: int
    pull_requests: int = 0
    other_issues: int = 0
    excluded: dict[str, int] = field(default_factory=dict)  # bug reports or changes left out, by reason
    rule: str | None = None
    rule_origin: str | None = None
    near_labels: dict[str, int] = field(default_factory=dict)
    observed_until: datetime | None = field(default=None, metadata={"json": False})
    reading: tuple[str, ...] = ()  # how a file was read
    capabilities: Capabilities = field(default_factory=Capabilities, metadata={"json": False})
    file: FileFacts | None = field(default=None, metadata={"json": False})
    #: The branch and the commit of the repository that was read. A detached head has no branch.
    branch: str | None = None
    head: str | None = None
    folder: str | None = None  # where only one folder of the repository was read

    def __repr__(self) -> str:
        return f"<Source {self.name}: {self.defects} defects in {self.records} records>"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Value):
    """What `secdef_miner.analyze` returns.

    >>> analysis = sm.analyze("examples/synthetic-issues.jsonl")
    >>> analysis.whole.models["goel-okumoto"].status
    'ok'
    """

    source: Source
    whole: Span
    phase: Span | None  # the latest falling phase, where no curve estimate applies to the whole
    recent_trend: Trend | None
    warnings: tuple[Notice, ...]
    options: Options
    forecast: Forecast
    traced: Traced
    balance: Balance | None = None
    availability: Availability | None = None
    releases: tuple[Release, ...] = ()
    alerts: tuple[Notice, ...] = ()  # the thresholds that are crossed
    defects: Sequence[Defect] = ()  # those that count, oldest first
    headline: Headline = field(default_factory=Headline)
    direction: Direction = field(default_factory=Direction)
    present: Present = field(default_factory=Present)
    #: The evidence for each defect. It is gathered on the first call, which the HTML makes.
    details: LazyDetails = field(default_factory=LazyDetails, compare=False)

    @property
    def recent_since(self) -> datetime | None:
        """The start of the recent share's time, or else of the last year. None without single defects."""
        if self.headline.recent:
            return self.headline.recent.since
        return self.source.observed_until and self.source.observed_until - timedelta(days=365)

    @property
    def modelled_span(self) -> Span:
        """The span whose models say the most: the falling phase where there is one."""
        return self.phase or self.whole

    focus = modelled_span  # its old name

    @property
    def distorted(self) -> bool:
        """Whether a warning says that the data fakes a trend."""
        return fakes_a_trend(self.warnings)

    @cached_property
    def release_policy(self) -> ReleasePolicy:
        """When to release, by each fit that holds up to the last interval, or the `reason` why none does.

        >>> round(sm.analyze(counts, target_reliability=0.9).release_policy.plans[0].at_reliability.wait, 1)
        10.8
        """
        return release_policy(self.modelled_span, *self._fits_to_plan_with(), self.options.models)

    @property
    def can_plan_release(self) -> bool:
        """Whether `release_policy` has plans, without working them out."""
        return bool(self._fits_to_plan_with()[0])

    def doubt_about(self, span: Span) -> str:
        """Why the models of `span` do not describe the present, or "" where they do.

        >>> sm.analyze(counts).doubt_about(sm.analyze(counts).whole)
        ''
        """
        return fits_to_plan_with(span, self.distorted, self.direction.of_counts.verdict)[1]

    def doubt_about_hazards(self, span: Span) -> str:
        """Like `doubt_about`, for the hazard models, whose curve can miss the present where others fit.

        >>> sm.analyze(counts).doubt_about_hazards(sm.analyze(counts).whole)
        ''
        """
        plain = span.modified["jelinski-moranda"]["plain"].fit
        return self.doubt_about(span) or (shortfall(plain, span.series) if plain and plain.fitted else "")

    def _fits_to_plan_with(self) -> tuple[list[Fit], str]:
        return fits_to_plan_with(self.modelled_span, self.distorted, self.direction.of_counts.verdict)

    @property
    def links(self) -> pd.DataFrame:
        """One row per traced link from a defect to its cause, with times in UTC.

        >>> int(analysis.links["secondary"].sum())
        5
        """
        return presenter().links(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON report, as plain Python values.

        >>> analysis.to_dict()["source"]["defects"]
        120
        """
        return presenter().to_dict(self)

    def to_frame(self) -> pd.DataFrame:
        """One row per interval, as in the CSV report.

        >>> int(analysis.to_frame()["count"].sum())
        120
        """
        return presenter().to_frame(self)

    def render(self, format: str = "text") -> str:
        """The report as "text", "json", "md", "csv" or "html".

        >>> "synthetic-issues.jsonl" in analysis.render("md")
        True
        """
        return presenter().render(self, format)

    def __repr__(self) -> str:
        return f"<Analysis of {self.source.name}: {self.source.defects} defects>"

    def __str__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return presenter().in_notebook(self)
