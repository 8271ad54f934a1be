from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need


@dataclass(frozen=True)
class AlertOptions:
    """Thresholds"""

    needs = Need.REPORT

    max_secondary_share: float | None = option(
        None, "Exit with 3 where the headline's share is above this fraction.", metavar="SHARE", bounds=(0, 1)
    )
    alert_above_forecast: bool = option(False, "Exit with 3 where new bugs are above the forecast range.")
    alert_on_worsening: bool = option(False, "Exit with 3 where the last year or quarter is clearly worse.")
    max_recent_share: float | None = option(
        None, "Exit with 3 where the recent share is above this fraction.", metavar="SHARE", bounds=(0, 1)
    )
