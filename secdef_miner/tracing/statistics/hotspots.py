"""Where secondary defects gather: by component, and by the folders that their fixes change."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from itertools import chain

from secdef_miner.defects import Defect
from secdef_miner.history import History, present_paths_of
from secdef_miner.tracing.statistics.share import wilson

MOST = 10
#: A place is ranked only with this many judged defects.
LEAST_JUDGED = 5
#: In a project with fewer folders than this, files are ranked in their place.
LEAST_FOLDERS = 2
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
    """The folders of the files that each defect's fix changes."""
    return {id: {path.rpartition("/")[0] or path for path in paths} for id, paths in files.items()}


def present_places(files: Mapping[str, Sequence[str]], history: History | None) -> Places:
    """Where the files that each defect's fix changed are today. A lead to code that is gone helps nobody."""
    present = present_paths_of(history, set(chain.from_iterable(files.values()))) if history else {}
    return folders_or_files(
        {id: [present[one] for one in paths if one in present] for id, paths in files.items()}
    )


def folders_or_files(files: Mapping[str, Sequence[str]]) -> Places:
    folders = folders_of(files)
    if len({name for names in folders.values() for name in names}) >= LEAST_FOLDERS:
        return folders
    return {id: set(paths) for id, paths in files.items()}


def commonest(places: Places, secondary: AbstractSet[str]) -> dict[str, int]:
    counts = _counts(places, secondary)
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:MOST])


def hottest(kind: str, places: Places, secondary: AbstractSet[str]) -> list[Hotspot]:
    """The places with the highest secondary share.

    They are ranked by the lower end of its interval, so that neither a busy place nor a tiny one wins.
    """
    judged = _counts(places, places.keys())
    spots = [
        Hotspot(kind, name, count, judged[name])
        for name, count in _counts(places, secondary).items()
        if judged[name] >= LEAST_JUDGED
    ]
    return sorted(spots, key=lambda spot: (-wilson(spot.secondary, spot.judged)[0], spot.name))[:MOST]


def _counts(places: Places, defects: Iterable[str]) -> Counter[str]:
    return Counter(name for defect in defects for name in places.get(defect, ()))
