"""Short and distinct names for a study's projects."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

_PART = re.compile(r"[^/\\]+")


def short_names(reported: Mapping[str, str | None]) -> dict[str, str]:
    """For each source the name in its report, or else as much of its end as tells it from the others."""
    choices = {source: _choices(source, name) for source, name in reported.items()}
    while True:
        uses = Counter(names[0] for names in choices.values())
        shared = [names for names in choices.values() if uses[names[0]] > 1 and len(names) > 1]
        if not shared:
            return {source: names[0] for source, names in choices.items()}
        for names in shared:
            del names[0]


def last_part(source: str) -> str:
    """The name of a file or folder; of any other source, all of it."""
    is_path = "://" not in source and re.match(r"(?:files:|git:)?(?:[./~\\]|\w:[\\/])", source)
    return _endings(source)[0] if is_path else source


def _choices(source: str, name: str | None) -> list[str]:
    """From short to long. The last is the source itself, which no other project has."""
    first = name or last_part(source)
    return [first, *(ending for ending in _endings(source)[:-1] if len(ending) > len(first)), source]


def _endings(source: str) -> list[str]:
    endings = [source[part.start() :].rstrip("/\\") for part in _PART.finditer(source)]
    return [*reversed(endings), source]
