"""Declaring an option once, for the command line, the Python API and configuration files."""

from __future__ import annotations

import difflib
import os
from collections.abc import Collection, Iterable
from dataclasses import Field, dataclass, field, replace
from datetime import date
from numbers import Integral, Real
from typing import Any, TypeVar, get_args

from secdef_miner.errors import InputError
from secdef_miner.options.needs import Need

T = TypeVar("T")

_KINDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}


@dataclass(frozen=True)
class Spec:
    """What an option accepts, and where it applies."""

    help: str
    metavar: str | None
    choices: tuple[str, ...]
    bounds: tuple[float, float] | None
    many: bool
    path: bool  # relative to the configuration file, when it is set in one
    alone: str | None = None  # the value when the flag has none, or is set to true
    needs: Need = Need.NOTHING  # beyond what its whole group needs
    run_wide: bool = False  # among many sources, it is set for the run and may serve any of them
    kind: type = str  # `spec_of` takes it from the annotation

    def check(self, name: str, value: object) -> object:
        """`value` in the option's own type, or an error that says what is wanted."""
        if not self.many:
            return self._check_one(name, value)
        values = value if isinstance(value, Iterable) and not isinstance(value, str | dict) else [value]
        return tuple(self._check_one(name, one) for one in values)

    def _check_one(self, name: str, value: Any) -> object:
        if self.alone and isinstance(value, bool):
            return self.alone if value else None
        if self.kind is str and isinstance(value, date):
            value = value.isoformat()
        elif self.kind is str and isinstance(value, os.PathLike):
            value = os.fspath(value)
        elif self.kind is str and isinstance(value, Real) and not isinstance(value, bool):
            value = str(value)
        elif self.kind is float and isinstance(value, Real) and not isinstance(value, bool):
            value = float(value)
        elif self.kind is int and isinstance(value, Integral) and not isinstance(value, bool):
            value = int(value)
        if not isinstance(value, self.kind) or (isinstance(value, bool) and self.kind is not bool):
            raise InputError(f"{flag(name)} must be {_KINDS[self.kind]}, not {value!r}.")
        if self.choices and value not in self.choices:
            raise InputError(f"{flag(name)} must be one of {', '.join(self.choices)}, not {value!r}.")
        if self.bounds and not self.bounds[0] <= value <= self.bounds[1]:  # type: ignore[operator]
            low, high = self.bounds
            raise InputError(f"{flag(name)} must be from {low:,.10g} to {high:,.10g}, not {value}.")
        return value


def option(
    default: T,
    help: str,
    *,
    metavar: str | None = None,
    choices: Iterable[str] = (),
    bounds: tuple[float, float] | None = None,
    path: bool = False,
    alone: str | None = None,
    needs: Need = Need.NOTHING,
    run_wide: bool = False,
) -> T:
    """A dataclass field that is an option. Its annotation gives its type, and a tuple makes it repeatable.

    Where a run does not meet the option's `needs`, or those of its group, the user is warned that it had no
    effect.
    """
    many = isinstance(default, tuple)
    spec = Spec(help, metavar, tuple(choices), bounds, many, path, alone, needs, run_wide)
    return field(default=default, metadata={"spec": spec})


def spec_of(declaration: Field[Any]) -> Spec:
    """The spec of a field that `option` made. Its kind is `int` for `int`, `int | None` and a tuple of it."""
    kind, *_ = get_args(declaration.type) or [declaration.type]
    return replace(declaration.metadata["spec"], kind=kind)


def flag(name: str) -> str:
    """The command-line spelling of an option."""
    return "--" + name.replace("_", "-")


def unknown(what: str, name: str, known: Collection[str]) -> InputError:
    """The error for a mistyped name, with the nearest valid one."""
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.5)
    remedy = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(sorted(known))}."
    return InputError(f"Unknown {what} '{name}'. {remedy}")
