"""Secondary defects and reliability metrics from issue trackers and git history."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

import secdef_miner.display as display
import secdef_miner.moved as moved
from secdef_miner.errors import InputError, SecdefError, SourceError
from secdef_miner.version import __version__

if TYPE_CHECKING:
    from secdef_miner.analysis.evidence import explain
    from secdef_miner.analysis.explanation import Explanation
    from secdef_miner.analysis.result import Analysis
    from secdef_miner.api import analyze, compare, estimate, fit, forecast, system_availability
    from secdef_miner.availability.assessment import Availability
    from secdef_miner.models.fit import Fit
    from secdef_miner.models.release import ReleaseTime
    from secdef_miner.models.trend.forecasting import Forecast
    from secdef_miner.proving.prove import prove
    from secdef_miner.proving.result import Proofs
    from secdef_miner.secondary.estimates import Estimate
    from secdef_miner.storage.proofs import Proof
    from secdef_miner.studies.runner import Study, study

__all__ = [
    "Analysis",
    "Availability",
    "Estimate",
    "Explanation",
    "Fit",
    "Forecast",
    "InputError",
    "Proof",
    "Proofs",
    "ReleaseTime",
    "SecdefError",
    "SourceError",
    "Study",
    "__version__",
    "analyze",
    "compare",
    "estimate",
    "explain",
    "fit",
    "forecast",
    "prove",
    "study",
    "system_availability",
]

# Imported on first use, so that `secdef --help` does not wait for NumPy.
_HOMES = {
    "analyze": "api",
    "fit": "api",
    "compare": "api",
    "estimate": "api",
    "Estimate": "secondary.estimates",
    "ReleaseTime": "models.release",
    "explain": "analysis.evidence",
    "Explanation": "analysis.explanation",
    "prove": "proving.prove",
    "Proof": "storage.proofs",
    "Proofs": "proving.result",
    "study": "studies.runner",
    "Study": "studies.runner",
    "system_availability": "api",
    "Availability": "availability.assessment",
    "forecast": "api",
    "Analysis": "analysis.result",
    "Fit": "models.fit",
    "Forecast": "models.trend.forecasting",
}


def _presenter() -> display.Presenter:
    import secdef_miner.report.results as results

    return results


display.use(_presenter)
sys.meta_path.append(moved.OldModuleFinder())


def __getattr__(name: str) -> Any:
    if f"{__name__}.{name}" in moved.MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
