"""The result of an analysis, which every report is made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from secdef_miner.analysis.direction import Direction
from secdef_miner.analysis.headline import Headline
from secdef_miner.analysis.releases import Release
from secdef_miner.analysis.span import Span
from secdef_miner.counting.pitfalls import fakes_a_trend
from secdef_miner.defects import Defect, Notice
from secdef_miner.display import presenter
from secdef_miner.models.forecasting import Forecast
from secdef_miner.models.trend import Trend
from secdef_miner.options import Options
from secdef_miner.secondary.balance import Balance
from secdef_miner.tracing.traced import Traced

if TYPE_CHECKING:
    import pandas as pd

    from secdef_miner.availability.assessment import Availability


@dataclass(frozen=True)
class Source:
    """What was read, and what of it was counted."""

    name: str
    kind: str
    url: str
    records: int
    defects: int
    pull_requests: int = 0
    other_issues: int = 0
    excluded: dict[str, int] = field(default_factory=dict)  # bug reports left out, by reason
    rule: str | None = None
    rule_origin: str | None = None
    near_labels: dict[str, int] = field(default_factory=dict)
    observed_until: datetime | None = field(default=None, metadata={"json": False})
    reading: tuple[str, ...] = ()  # how a file was read


@dataclass(frozen=True, repr=False)
class Analysis:
    """What `secdef_miner.analyze` returns."""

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

    @property
    def modelled_span(self) -> Span:
        """The span whose models say the most: the falling phase where there is one."""
        return self.phase or self.whole

    focus = modelled_span  # its old name

    @property
    def distorted(self) -> bool:
        """Whether a warning says that the data fakes a trend."""
        return fakes_a_trend(self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The JSON report, as plain Python values."""
        return presenter().to_dict(self)

    def to_frame(self) -> pd.DataFrame:
        """One row per interval, as in the CSV report."""
        return presenter().to_frame(self)

    def render(self, format: str = "text") -> str:
        """The report as "text", "json", "md", "csv" or "html"."""
        return presenter().render(self, format)

    def __repr__(self) -> str:
        return f"<Analysis of {self.source.name}: {self.source.defects} defects>"

    def __str__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return presenter().in_notebook(self)
