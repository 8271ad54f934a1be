"""Every option of an analysis, in groups.

A group's docstring is its heading in the help, and its `needs` hold for each of its options.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, NamedTuple

from secdef_miner.errors import without_credentials
from secdef_miner.options.alerts import AlertOptions
from secdef_miner.options.availability import AvailabilityOptions
from secdef_miner.options.declare import Spec, spec_of, unknown
from secdef_miner.options.estimates import EstimateOptions
from secdef_miner.options.files import FileOptions
from secdef_miner.options.layout import LayoutOptions
from secdef_miner.options.live import LiveOptions
from secdef_miner.options.models import ModelOptions
from secdef_miner.options.needs import Need
from secdef_miner.options.selection import SelectionOptions
from secdef_miner.options.series import SeriesOptions
from secdef_miner.options.tracing import TracingOptions


class Declared(NamedTuple):
    """One option, with the group that it belongs to."""

    group: str
    heading: str
    name: str
    default: Any
    spec: Spec
    needs: Need  # its own and its group's


@dataclass(frozen=True, repr=False)
class Options:
    """All options. Build it with `Options.of(interval="week", label=["bug"])`."""

    selection: SelectionOptions = field(default_factory=SelectionOptions)
    series: SeriesOptions = field(default_factory=SeriesOptions)
    live: LiveOptions = field(default_factory=LiveOptions)
    files: FileOptions = field(default_factory=FileOptions)
    tracing: TracingOptions = field(default_factory=TracingOptions)
    estimates: EstimateOptions = field(default_factory=EstimateOptions)
    models: ModelOptions = field(default_factory=ModelOptions)
    alerts: AlertOptions = field(default_factory=AlertOptions)
    availability: AvailabilityOptions = field(default_factory=AvailabilityOptions)
    layout: LayoutOptions = field(default_factory=LayoutOptions)

    @classmethod
    def of(cls, **values: Any) -> Options:
        """Check options given by their flat names. None stands for the default."""
        known = {one.name: one for one in declared()}
        groups: dict[str, dict[str, object]] = {name: {} for name in _GROUPS}
        if values.get("git") is False:
            values["no_git"] = True
        for name, value in values.items():
            if name not in known:
                raise unknown("option", name, known)
            if value is not None:
                groups[known[name].group][name] = known[name].spec.check(name, value)
        return cls(**{name: _GROUPS[name](**given) for name, given in groups.items()})

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults, by their flat names."""
        values = ((one, getattr(getattr(self, one.group), one.name)) for one in declared())
        return {one.name: value for one, value in values if value != one.default}

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self.changed().items())
        return f"Options.of({without_credentials(given)})"


_GROUPS: dict[str, Any] = {group.name: group.default_factory for group in fields(Options)}


@cache
def declared() -> tuple[Declared, ...]:
    """Every option, group by group."""
    found = []
    for name, group in _GROUPS.items():
        for one in fields(group):
            spec = spec_of(one)
            needs = spec.needs | getattr(group, "needs", Need.NOTHING)
            found.append(Declared(name, group.__doc__ or name, one.name, one.default, spec, needs))
    return tuple(found)
