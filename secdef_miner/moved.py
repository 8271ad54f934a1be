"""The old names of modules, functions, classes and arguments, so that released programs keep working."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

#: Importing a name on the left gives the very module on the right.
MODULES = {
    "secdef_miner.alerts": "secdef_miner.analysis.alerts",
    "secdef_miner.arrays": "secdef_miner.models.numerics.arrays",
    "secdef_miner.atomic": "secdef_miner.storage.atomic",
    "secdef_miner.availability.inputs": "secdef_miner.analysis.availability",
    "secdef_miner.cache": "secdef_miner.storage.cache",
    "secdef_miner.clock": "secdef_miner.storage.clock",
    "secdef_miner.filters": "secdef_miner.counting.filters",
    "secdef_miner.inventory": "secdef_miner.storage.entries",
    "secdef_miner.loading": "secdef_miner.analysis.loading",
    "secdef_miner.observation": "secdef_miner.analysis.observation",
    "secdef_miner.pacing": "secdef_miner.storage.pacing",
    "secdef_miner.period": "secdef_miner.counting.period",
    "secdef_miner.pitfalls": "secdef_miner.counting.pitfalls",
    "secdef_miner.projects": "secdef_miner.options.projects",
    "secdef_miner.releases": "secdef_miner.analysis.releases",
    "secdef_miner.report.words": "secdef_miner.counting.wording",
    "secdef_miner.result": "secdef_miner.analysis.result",
    "secdef_miner.selection": "secdef_miner.counting.selection",
    "secdef_miner.series": "secdef_miner.counting.series",
    "secdef_miner.span": "secdef_miner.analysis.span",
    "secdef_miner.store": "secdef_miner.storage.store",
    "secdef_miner.studies.conduct": "secdef_miner.studies.runner",
    "secdef_miner.tracing.commits": "secdef_miner.tracing.changes.index",
    "secdef_miner.tracing.evidence": "secdef_miner.tracing.causes.recorded",
    "secdef_miner.tracing.messages": "secdef_miner.tracing.changes.messages",
    "secdef_miner.tracing.traced": "secdef_miner.tracing.statistics.summary",
    "secdef_miner.vocabulary": "secdef_miner.counting.vocabulary",
}

#: Names that have left a module. Each of these modules sets `__getattr__ = old_names_of(__name__)`.
NAMES = {
    "secdef_miner.analysis": {"analyze_dataset": "secdef_miner.analysis.pipeline:analyze_dataset"},
    "secdef_miner.analysis.span": {"questions_for": "secdef_miner.analysis.span:metric_settings_for"},
    "secdef_miner.models.metrics": {"Questions": "secdef_miner.models.metrics:MetricSettings"},
    "secdef_miner.report": {
        "FORMATS": "secdef_miner.report.formats:FORMATS",
        "render": "secdef_miner.report.results:render",
        "render_document": "secdef_miner.report.formats:render_document",
    },
    "secdef_miner.report.data": {
        "SCHEMA_VERSION": "secdef_miner.report.schema:SCHEMA_VERSION",
        "as_dict": "secdef_miner.report.schema:analysis_as_dict",
        "interval_rows": "secdef_miner.report.schema:interval_rows",
    },
    "secdef_miner.report.decisions": {
        "render": "secdef_miner.report.released:render_selection",
        "summary": "secdef_miner.report.released:summary",
    },
    "secdef_miner.report.headline": {"headline": "secdef_miner.report.released:headline"},
    "secdef_miner.report.sections": {"build": "secdef_miner.report.contents:build"},
    "secdef_miner.secondary.estimates": {"shortage": "secdef_miner.secondary.estimates:too_little_data"},
    "secdef_miner.studies.runner": {
        "conduct": "secdef_miner.studies.runner:run_study",
        "Conducted": "secdef_miner.studies.runner:StudyRun",
    },
    "secdef_miner.tracing.changes.index": {"MAX_BRANCH": "secdef_miner.tracing.changes.landing:MAX_BRANCH"},
    "secdef_miner.tracing.causes.recorded": {
        "MAX_FIXES": "secdef_miner.tracing.causes.inferred:MAX_FIXES",
        "sampled": "secdef_miner.tracing.causes.inferred:sampled",
    },
    "secdef_miner.tracing.changes.messages": {
        "pull_request": "secdef_miner.tracing.changes.pulls:pull_request",
        "title": "secdef_miner.tracing.changes.pulls:title",
    },
    "secdef_miner.tracing.statistics.summary": {"MOST": "secdef_miner.tracing.statistics.hotspots:MOST"},
    "secdef_miner.tracing.tracer": {"was_fixed": "secdef_miner.tracing.statistics.summary:was_fixed"},
}


def old_names_of(module: str) -> Callable[[str], Any]:
    """A module-level `__getattr__` that finds the names which `module` used to have."""

    def find(name: str) -> Any:
        if name not in NAMES[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, new_name = NAMES[module][name].partition(":")
        return getattr(import_module(home), new_name)

    return find


def old_keywords(**new_names: str) -> Callable[[Function], Function]:
    """Lets a function take arguments by their old names too, given as `old="new"`."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*args: Any, **keywords: Any) -> Any:
            return function(*args, **{new_names.get(name, name): value for name, value in keywords.items()})

        return cast(Function, call)

    return decorate


class OldModuleFinder:
    """For `sys.meta_path`: the finder and the loader of the old names in `MODULES`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives what stands in sys.modules when this returns, and not the empty `module`.
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])
