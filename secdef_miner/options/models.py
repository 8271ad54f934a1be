from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need

_POSITIVE = (1e-12, 1e12)
COSTS = ("test_fix_cost", "field_fix_cost", "testing_cost")


def _cost(help: str, bounds: tuple[float, float] = (0, 1e12)) -> float | None:
    return option(None, help, metavar="COST", bounds=bounds, needs=Need.CURRENT_FIT | Need.ALL_COSTS)


@dataclass(frozen=True)
class ModelOptions:
    """Models and forecast"""

    needs = Need.REPORT | Need.ENOUGH_DATA

    model: tuple[str, ...] = option(
        (), "Also show this growth or hazard model, whatever the trend.", metavar="NAME"
    )
    per_release: bool = option(False, "Also analyse each release on its own.")
    horizon: int = option(3, "Intervals to forecast.", metavar="N", bounds=(1, 1000), needs=Need.FORECAST)
    period: float | None = option(
        None,
        "The time for which the probability of no failure is given. By default, one interval.",
        metavar="TIME",
        bounds=_POSITIVE,
    )
    target_intensity: float | None = option(
        None,
        "Give the time until failures fall to this rate. By default, a tenth of the mean rate.",
        metavar="RATE",
        bounds=_POSITIVE,
    )
    initial_defects: float | None = option(
        None,
        "The initial number of defects, B, as known from elsewhere. It gives s = fitted total − B.",
        metavar="B",
        bounds=(0, 1e12),
    )
    schneidewind_start: int | None = option(
        None,
        "The first interval that Schneidewind's variants use singly. By default, the second quarter's first.",
        metavar="N",
        bounds=(1, 20_000),
        needs=Need.START_INTERVAL,
    )
    target_reliability: float | None = option(
        None,
        "Give the testing needed for this probability of no failure in --period, such as 0.9.",
        metavar="PROBABILITY",
        bounds=(1e-6, 0.999999),
        needs=Need.CURRENT_FIT,
    )
    test_fix_cost: float | None = _cost(
        "The cost of a fix in test. With the next two, it gives the release time with the least cost."
    )
    field_fix_cost: float | None = _cost("The cost of a fix after the release.")
    testing_cost: float | None = _cost(
        "The cost of testing for one interval, or one unit of time.", _POSITIVE
    )

    @property
    def release_options(self) -> list[str]:
        """Those that were given. Any of them asks when to release."""
        return [name for name in ("target_reliability", *COSTS) if getattr(self, name) is not None]
