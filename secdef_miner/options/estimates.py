from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option

ESTIMATORS = ("hyperbolic", "exponential", "quadratic")


@dataclass(frozen=True)
class EstimateOptions:
    """Curve estimators"""

    estimator: str = option(
        "auto",
        str,
        "Which estimate of secondary defects feeds the modified models; auto takes the strongest.",
        choices=("auto", "traced", *ESTIMATORS),
    )
    bessel: str = option(
        "auto", str, "Bessel's correction; auto uses it up to 30 intervals.", choices=("auto", "on", "off")
    )
    exponential_fit: str = option(
        "counts", str, "Fit the exponential to the counts or to their logarithms.", choices=("counts", "log")
    )
    last_share: float = option(
        0.25,
        float,
        "The share of intervals that the hyperbolic estimator treats as the last.",
        metavar="SHARE",
        bounds=(0, 1),
    )
    seed: int = option(0, int, "Seed of every simulation and sample.", metavar="N", bounds=(0, 2**32 - 1))
