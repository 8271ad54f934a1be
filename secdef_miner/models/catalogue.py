"""Every model by its name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from secdef_miner.defects import Effort
from secdef_miner.errors import InputError
from secdef_miner.models.covariate.definitions import COVARIATE_MODELS
from secdef_miner.models.covariate.fitter import fit_covariate
from secdef_miner.models.failures import Failures
from secdef_miner.models.fit import Fit
from secdef_miner.models.growth.definitions import GROWTH_MODELS
from secdef_miner.models.growth.fitter import fit_growth
from secdef_miner.models.growth.schneidewind import VARIANTS, as_schneidewind, fit_schneidewind
from secdef_miner.models.hazard.definitions import HAZARD_MODELS
from secdef_miner.models.hazard.fitter import fit_hazard, fit_modified
from secdef_miner.models.hazard.geometric import fit_geometric
from secdef_miner.models.metrics import MetricSettings
from secdef_miner.models.numerics.arrays import Floats
from secdef_miner.moved import old_keywords
from secdef_miner.options.declare import unknown

#: The models that are compared in a report.
COMPARED = (*GROWTH_MODELS, *VARIANTS, "geometric")
NAMES = (*COMPARED, *HAZARD_MODELS)
#: With the models that need the effort of each interval as well.
ALL_NAMES = (*NAMES, *COVARIATE_MODELS)
_SAME_CURVE = {"generalized-0": "goel-okumoto", "generalized-1": "delayed-s"}
DISTINCT = tuple(name for name in COMPARED if name not in (*_SAME_CURVE, *VARIANTS))


@old_keywords(questions="settings")
def fit_named(
    name: str,
    data: Failures,
    settings: MetricSettings,
    start: int | None = None,
    effort: Sequence[Effort] = (),
) -> Fit:
    if name in COVARIATE_MODELS:
        return fit_covariate(name, data, effort)
    if name in GROWTH_MODELS:
        return fit_growth(name, data, settings)
    if name in VARIANTS:
        return fit_schneidewind(name, data, settings, start)
    if name in HAZARD_MODELS:
        return fit_hazard(name, data, settings)
    if name == "geometric":
        return fit_geometric(name, data, settings)
    raise unknown("model", str(name), ALL_NAMES)


def fit_with_secondary(
    name: str, data: Failures, settings: MetricSettings, secondary: Floats, form: str
) -> Fit:
    if name not in ALL_NAMES:
        raise unknown("model", str(name), ALL_NAMES)
    if name not in HAZARD_MODELS:
        raise InputError(
            f"{name} has no form with secondary defects. Choose from: {', '.join(HAZARD_MODELS)}. The last "
            "is Goel and Okumoto's curve."
        )
    return fit_modified(name, data, settings, secondary, form)


def fit_comparable(data: Failures, settings: MetricSettings, effort: Sequence[Effort] = ()) -> list[Fit]:
    """Every model whose likelihood is of `data` as it is given: of its counts, or of its times."""
    fits = fit_all(data, settings)
    fits |= {name: fit_hazard(name, data, settings, fits["goel-okumoto"]) for name in HAZARD_MODELS}
    fits |= {name: fit_covariate(name, data, effort) for name in COVARIATE_MODELS}
    return [fit for fit in fits.values() if fit.basis == data.basis and not fit.status.startswith("needs-")]


@old_keywords(questions="settings")
def fit_all(data: Failures, settings: MetricSettings, start: int | None = None) -> dict[str, Fit]:
    fits: dict[str, Fit] = {}
    for name in COMPARED:
        if name in _SAME_CURVE:
            fits[name] = replace(fits[_SAME_CURVE[name]], model=name)
        elif name == "schneidewind":
            fits[name] = as_schneidewind(fits["goel-okumoto"], name, start=1)
        else:
            fits[name] = fit_named(name, data, settings, start)
    return fits


def ranked(fits: dict[str, Fit]) -> list[Fit]:
    """The distinct curves that have an optimum, best first by AIC."""
    usable = (fits[name] for name in DISTINCT if fits[name].status == "ok")
    return sorted(usable, key=lambda fit: round(fit.aic or 0, 6))
