"""Narrowing the defects to a version, a milestone, a component or a priority."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from secdef_miner.defects import Defect
from secdef_miner.errors import InputError
from secdef_miner.options.selection import SelectionOptions


@dataclass(frozen=True)
class Filter:
    field: str
    names: frozenset[str]  # as the data spells them
    values: Callable[[Defect], Iterable[str]]

    def __str__(self) -> str:
        return f"{self.field} {' or '.join(map(repr, sorted(self.names)))}"


def filters(records: Sequence[Defect], chosen: SelectionOptions) -> list[Filter]:
    """Where a tracker lacks a field, as GitHub does, milestones and labels stand in for it."""
    has_priorities = bool(chosen.priority) and any(r.priority for r in records if not r.pull_request)
    fields: dict[str, tuple[Callable[[Defect], Iterable[str]], ...]] = {
        "version": (lambda r: r.versions, lambda r: r.fix_versions),
        "milestone": (lambda r: r.fix_versions,),
        "component": (lambda r: r.components, lambda r: r.labels),
        "priority": (_priority_and_severity if has_priorities else lambda r: r.labels,),
    }
    return [
        _filter(field, getattr(chosen, field), ways, records)
        for field, ways in fields.items()
        if getattr(chosen, field)
    ]


def _priority_and_severity(record: Defect) -> list[str]:
    """Bugzilla has a priority and a severity. The severity is kept as a label."""
    severities = [label for label in record.labels if label.startswith("severity: ")]
    return [record.priority, *severities] if record.priority else severities


def _filter(
    field: str,
    wanted: Sequence[str],
    ways: Sequence[Callable[[Defect], Iterable[str]]],
    records: Sequence[Defect],
) -> Filter:
    for values in ways:
        if present := Counter(name for r in records if not r.pull_request for name in values(r)):
            break
    names: set[str] = set()
    for pattern in wanted:
        if not (
            matching := {name for name in present if _matches(name.casefold(), pattern.strip().casefold())}
        ):
            listed = ", ".join(f"{name!r} ({count:,})" for name, count in present.most_common(12))
            raise InputError(
                f"No issue has the {field} {pattern!r}. "
                + (
                    f"The commonest are {listed}."
                    if listed
                    else f"This source has none: leave out --{field}."
                )
            )
        names |= matching
    return Filter(field, frozenset(names), values)


def _matches(name: str, pattern: str) -> bool:
    """Exactly, by a pattern such as 3.4.*, or without a label's prefix such as "area/"."""
    bare = re.sub(r"^(?:area|component|comp|module|priority|prio|severity)\s*(?:::|[:/-])\s*", "", name)
    return pattern in (name, bare) or ("*" in pattern and fnmatchcase(name, pattern))
