"""Warnings for the options of the models that were given and can have no effect."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import fields

from secdef_miner.analysis.span import Span
from secdef_miner.errors import Notice
from secdef_miner.options import Options
from secdef_miner.options.availability import RATES
from secdef_miner.options.declare import flag
from secdef_miner.options.models import COSTS

CODE = "option-unused"


def unused_options(options: Options, span: Span, why_no_policy: str) -> Iterator[Notice]:
    changed = options.changed()
    costs = [name for name in COSTS if name in changed]
    asked = options.models.release_options
    if asked and why_no_policy:
        yield _unused(asked, f"no release time is given, since {why_no_policy}")
    elif 0 < len(costs) < len(COSTS):
        missing = _flags(name for name in COSTS if name not in costs)
        yield _unused(costs, f"the least cost needs all three costs. Give {missing} too")

    start, intervals = options.models.schneidewind_start, len(span.series.counts)
    if start and span.models["schneidewind-drop"].status == "needs-counts":
        yield _unused(
            ["schneidewind_start"], "Schneidewind's variants need counts, and this source has times"
        )
    elif start and start > intervals:
        yield _unused(["schneidewind_start"], f"there are only {intervals} intervals. Give an earlier one")

    system = [one.name for one in fields(options.availability) if one.name in changed]
    if system and not options.availability.wanted:
        yield _unused(system, f"availability is not modelled. Give {_flags(RATES)} too")


def _unused(names: list[str], why: str) -> Notice:
    return Notice(CODE, f"{_flags(names)} had no effect: {why}.")


def _flags(names: Iterable[str]) -> str:
    return ", ".join(map(flag, names))
