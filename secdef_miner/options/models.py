from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option

_POSITIVE = (1e-12, 1e12)


@dataclass(frozen=True)
class ModelOptions:
    """Models and forecast"""

    model: tuple[str, ...] = option((), str, "Also show this growth model in the report.", metavar="NAME")
    per_release: bool = option(False, bool, "Also analyse each release on its own.")
    horizon: int = option(3, int, "Intervals to forecast.", metavar="N", bounds=(1, 1000))
    period: float | None = option(
        None,
        float,
        "The time for which the chance of no failure is given. By default, one interval.",
        metavar="TIME",
        bounds=_POSITIVE,
    )
    target_intensity: float | None = option(
        None,
        float,
        "Give the time until failures fall to this rate. By default, a tenth of the mean rate.",
        metavar="RATE",
        bounds=_POSITIVE,
    )
    initial_defects: float | None = option(
        None,
        float,
        "The initial number of defects, B, as known from elsewhere. It gives s = fitted total − B.",
        metavar="B",
        bounds=(0, 1e12),
    )
    schneidewind_start: int | None = option(
        None,
        int,
        "The first interval that Schneidewind's variants use singly. By default, the second quarter's first.",
        metavar="N",
        bounds=(1, 20_000),
    )
