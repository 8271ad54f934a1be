from dataclasses import dataclass
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from secdef_miner.errors import InputError
from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need

MAX_INTERVALS = 20_000


@dataclass(frozen=True)
class SeriesOptions:
    """Time and intervals"""

    needs = Need.SOURCE

    interval: str | None = option(
        None,
        "week, month, quarter, or a number of days such as 14d. By default, chosen from the span.",
        metavar="LENGTH",
        needs=Need.ANALYSIS,
    )
    intervals: int | None = option(
        None,
        "Cut the span into this many equal intervals.",
        metavar="N",
        bounds=(1, MAX_INTERVALS),
        needs=Need.ANALYSIS,
    )
    since: str | None = option(
        None,
        "First day to count, as YYYY-MM-DD; for counts without dates, an interval's number.",
        metavar="DATE",
    )
    until: str | None = option(None, "Last day, or interval, to count.", metavar="DATE")
    observed_until: str | None = option(
        None,
        "The last day that a saved file covers, where it ends in quiet weeks.",
        metavar="DATE",
        needs=Need.ANALYSIS | Need.RECORDS | Need.SAVED_DATA,
    )
    timezone: str = option(
        "UTC",
        "Time zone of interval bounds, and of dates that name none.",
        metavar="ZONE",
        needs=Need.RECORDS,
    )

    @property
    def zone(self) -> tzinfo:
        if self.timezone.upper() == "UTC":
            return UTC
        try:
            return ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"Unknown time zone '{self.timezone}'. Give a name such as Europe/Kyiv or UTC."
            ) from None
