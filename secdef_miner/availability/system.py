"""The system that is modelled."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class System:
    """Fragment j has the software failure rate K (B + s − j), until that is 0. All rates share one unit."""

    defects: float
    secondary: float
    rate_per_defect: float
    hardware_failure_rate: float
    hardware_repair_rate: float
    software_recovery_rate: float
    channels: int = 2

    @property
    def stock(self) -> float:
        return self.defects + self.secondary

    @property
    def fragments(self) -> int:
        return math.ceil(self.stock) + 1

    @property
    def lifetime(self) -> float:
        """About the time until the last defect has failed; with none, until the hardware settles."""
        if not (self.stock and self.rate_per_defect):
            return 5 / (self.hardware_repair_rate or self.hardware_failure_rate or 1)
        recoveries = self.stock / self.software_recovery_rate if self.software_recovery_rate else 0
        return (math.log1p(self.stock) + 1) / self.rate_per_defect + recoveries
