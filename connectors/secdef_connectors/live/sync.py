"""Pulling all records of a live tracker."""

from __future__ import annotations

from secdef_connectors.live.paging import Pages, Place, walk
from secdef_miner.defects import Defect
from secdef_miner.progress import Progress


def pull(feed: Pages, name: str, progress: Progress) -> list[Defect]:
    records: dict[str, Defect] = {}
    for page, _ in walk(feed, Place()):
        records.update((record.id, record) for record in page.records)
        progress(f"Reading {name}", len(records), None)
    return list(records.values())
