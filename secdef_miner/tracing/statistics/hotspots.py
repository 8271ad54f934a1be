"""Where secondary defects gather: by component, and by the folders that their fixes change."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from secdef_miner.defects import Defect
from secdef_miner.tracing.statistics.share import wilson

MOST = 10
#: A place needs this many judged defects, and a project this many folders; with fewer, files stand in.
LEAST_JUDGED, LEAST_FOLDERS = 5, 2
_AREA = re.compile(r"(?:area|component|module|comp|scope|topic|pkg|a)\s*(?:::|[:/-])\s*(.+)", re.I)

#: For each judged defect, the places where it lies.
Places = Mapping[str, AbstractSet[str]]


@dataclass(frozen=True)
class Hotspot:
    kind: str  # "component" or "path"
    name: str
    secondary: int
    judged: int  # all the judged defects here


def components_of(defects: Iterable[Defect]) -> Places:
    """Jira's components, or labels such as `area/cache`."""
    return {
        defect.id: set(defect.components) or {area[1] for area in map(_AREA.fullmatch, defect.labels) if area}
        for defect in defects
    }


def folders_of(files: Mapping[str, Sequence[str]]) -> Places:
    """From the files that each defect's fix changes."""
    return {id: {path.rpartition("/")[0] or path for path in paths} for id, paths in files.items()}


def telling_paths(files: Mapping[str, Sequence[str]]) -> Places:
    folders = folders_of(files)
    if len({name for names in folders.values() for name in names}) >= LEAST_FOLDERS:
        return folders
    return {id: set(paths) for id, paths in files.items()}


def commonest(places: Places, secondary: AbstractSet[str]) -> dict[str, int]:
    counts = _counts(places, secondary)
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:MOST])


def hottest(kind: str, places: Places, secondary: AbstractSet[str]) -> list[Hotspot]:
    """By the lower end of the share's interval, so that neither the busiest place nor a lucky one wins."""
    judged = _counts(places, places.keys())
    spots = [
        Hotspot(kind, name, count, judged[name])
        for name, count in _counts(places, secondary).items()
        if judged[name] >= LEAST_JUDGED
    ]
    return sorted(spots, key=lambda spot: (-wilson(spot.secondary, spot.judged)[0], spot.name))[:MOST]


def _counts(places: Places, defects: Iterable[str]) -> Counter[str]:
    return Counter(name for defect in defects for name in places.get(defect, ()))
