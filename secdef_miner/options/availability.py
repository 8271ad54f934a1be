from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need

MAX_FRAGMENTS = 50_000
RATES = ("hardware_failure_rate", "hardware_repair_rate", "software_recovery_rate")


@dataclass(frozen=True)
class AvailabilityOptions:
    """System availability"""

    needs = Need.AVAILABILITY

    hardware_failure_rate: str | None = option(
        None, "Of one channel, such as 1e-4 or 2/year.", metavar="RATE"
    )
    hardware_repair_rate: str | None = option(None, "Such as 0.5 or 1/30min.", metavar="RATE")
    software_recovery_rate: str | None = option(None, "Recovery from a software failure.", metavar="RATE")
    defects: float | None = option(None, "Initial defects, B.", metavar="B", bounds=(0, MAX_FRAGMENTS))
    secondary: float | None = option(None, "Secondary defects, s.", metavar="S", bounds=(0, MAX_FRAGMENTS))
    rate_per_defect: str | None = option(None, "Failure rate of one defect, K.", metavar="RATE")
    at: tuple[str, ...] = option((), "Times for A(t), such as 100,1000 or 30d,5y.", metavar="TIMES")
    require: float | None = option(
        None,
        "Exit with 3 unless A(t) is at least this from the first --at time to the last.",
        metavar="A",
        bounds=(0, 1),
    )
    channels: int = option(2, "Hardware channels that run the software.", metavar="1|2", bounds=(1, 2))
    unit: str = option(
        "hour",
        "The unit of rates and times that name none.",
        choices=("second", "minute", "hour", "day", "week", "month", "year"),
    )
    start: str = option(
        "fit",
        "Take from a source its fitted K, B and s; the defects that remain now; or, as the thesis "
        "does, the mean intensity and its mean change.",
        choices=("fit", "now", "mean-intensity"),
        needs=Need.FITTED_SOFTWARE,
    )
    interval_length: str | None = option(
        None,
        "How long one unit of a source's time is, where it has no dates, such as 1month.",
        metavar="TIME",
        needs=Need.FITTED_SOFTWARE,
    )
    scale: float = option(
        1.0,
        "Failures of the system per bug report of the source.",
        metavar="FACTOR",
        bounds=(1e-12, 1e12),
        needs=Need.FITTED_SOFTWARE | Need.FITTED_RATE,
    )
    runs: int | None = option(
        None, "Simulation runs; 0 for none. By default up to 50,000.", metavar="N", bounds=(0, 5_000_000)
    )
    sweep: bool = option(
        False,
        "Compare the simulation with the model for other numbers of secondary defects.",
        needs=Need.SIMULATION,
    )

    @property
    def needs_fit(self) -> bool:
        """Whether a source must give B or K. A system without defects needs no K."""
        return self.defects is None or (self.rate_per_defect is None and bool(self.defects or self.secondary))

    @property
    def wanted(self) -> bool:
        return self.require is not None or any(getattr(self, name) is not None for name in RATES)
