from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need

ESTIMATORS = ("hyperbolic", "exponential", "quadratic")


@dataclass(frozen=True)
class EstimateOptions:
    """Curve estimators"""

    needs = Need.ENOUGH_DATA

    estimator: str = option(
        "auto",
        "Which estimate of secondary defects feeds the modified models; auto takes the strongest.",
        choices=("auto", "traced", *ESTIMATORS),
        needs=Need.SOURCE | Need.SECONDARY_ESTIMATE,
    )
    bessel: str = option(
        "auto",
        "Bessel's correction; auto uses it up to 30 intervals.",
        choices=("auto", "on", "off"),
        needs=Need.SOURCE | Need.CURVE_ESTIMATE,
    )
    exponential_fit: str = option(
        "counts",
        "Fit the exponential to the counts or to their logarithms.",
        choices=("counts", "log"),
        needs=Need.SOURCE | Need.CURVE_ESTIMATE,
    )
    last_share: float = option(
        0.25,
        "The share of intervals that the hyperbolic estimator treats as the last.",
        metavar="SHARE",
        bounds=(0, 1),
        needs=Need.SOURCE | Need.CURVE_ESTIMATE,
    )
    seed: int = option(
        0,
        "Seed of every simulation and sample.",
        metavar="N",
        bounds=(0, 2**32 - 1),
        needs=Need.RANDOM_NUMBERS,
    )
