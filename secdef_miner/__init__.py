"""Secondary defects and reliability metrics from issue trackers and git history."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from secdef_miner.errors import InputError, SecdefError, SourceError
from secdef_miner.version import __version__

if TYPE_CHECKING:
    from secdef_miner.api import analyze, fit, forecast, system_availability
    from secdef_miner.availability.assessment import Availability
    from secdef_miner.models.fit import Fit
    from secdef_miner.models.forecasting import Forecast
    from secdef_miner.result import Analysis
    from secdef_miner.studies.conduct import Study, study

__all__ = [
    "Analysis",
    "Availability",
    "Fit",
    "Forecast",
    "InputError",
    "SecdefError",
    "SourceError",
    "Study",
    "__version__",
    "analyze",
    "fit",
    "forecast",
    "study",
    "system_availability",
]

# Imported on first use, so that `secdef --help` does not wait for NumPy.
_HOMES = {
    "analyze": "api",
    "fit": "api",
    "study": "studies.conduct",
    "Study": "studies.conduct",
    "system_availability": "api",
    "Availability": "availability.assessment",
    "forecast": "api",
    "Analysis": "result",
    "Fit": "models.fit",
    "Forecast": "models.forecasting",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
