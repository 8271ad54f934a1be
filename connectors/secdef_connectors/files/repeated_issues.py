"""Drops repeated copies of an issue, and gives different issues that share an id distinct ids."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta
from itertools import chain
from operator import attrgetter

import numpy as np

from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.live.paging import stamp
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect, Notice

#: Two exports may give one time in different zones.
_ZONES_APART = timedelta(hours=26)


def without_repeats(parts: Sequence[ExportPart]) -> list[Defect]:
    """Return each issue once, in its latest state. The first part's log counts the dropped copies."""
    first = parts[0]
    if len(parts) == 1 and _have_distinct_ids(first.records):
        return first.records
    kept: dict[Hashable, tuple[Defect, str]] = {}
    first_created: dict[str, datetime] = {}
    retitled = []
    for part in parts:
        alike: Counter[Hashable] = Counter()
        for record in part.records:
            key = _identity(record, part, first_created)
            if not record.id or (part.hand_kept and not record.title):
                alike[key] += 1  # rows that look alike are two issues in one file, and one in two files
                key = key, alike[key]
            if key in kept and _may_be_another(record, kept[key][0]):
                retitled.append(record.id)
            if key not in kept or stamp(record) >= stamp(kept[key][0]):
                kept[key] = record, part.sheet or part.name
    first.log.skip("repeat of an issue", sum(len(part.records) for part in parts) - len(kept))
    if retitled:
        message = (
            f"Rows with one id and date but different titles count as one issue: {quoted(retitled)}. "
            "If they are different bugs, give each an id of its own."
        )
        first.notices.append(Notice("ids-repeated", message))
    records = [
        record if record.id else record._replace(id=f"row {number}")
        for number, (record, _) in enumerate(kept.values(), 1)
    ]
    return _with_distinct_ids(records, [place for _, place in kept.values()], first)


def _may_be_another(record: Defect, other: Defect) -> bool:
    """True if the titles differ but the dates of last change do not, so that no edit explains it."""
    return record.title != other.title and stamp(record) == stamp(other)


def _have_distinct_ids(records: Sequence[Defect]) -> bool:
    """True if no id is missing or repeated. Sorting hashes is several times as fast as building a set."""
    ids = chain([""], map(attrgetter("id"), records))  # so that a missing id counts as a repeat
    hashes = np.sort(np.fromiter(map(hash, ids), np.int64, len(records) + 1))
    return not (hashes[1:] == hashes[:-1]).any()


def _identity(record: Defect, part: ExportPart, first_created: dict[str, datetime]) -> Hashable:
    if part.hand_kept or not record.id:
        place = "" if record.title else part.sheet  # with no title, nothing shows that two sheets overlap
        return record.id, record.created, record.title, record.components, place
    # A Jira key is one issue for good. A mere number may come again in another project.
    if part.kind == "jira":
        earliest = first_created.setdefault(record.id, record.created)
        if abs(record.created - earliest) <= _ZONES_APART:
            return record.id
    return record.id, record.created


def _with_distinct_ids(records: list[Defect], places: Sequence[str], part: ExportPart) -> list[Defect]:
    """Make shared ids distinct by appending the sheet, file, module or project, or else a number."""
    shared = {id for id, count in Counter(record.id for record in records).items() if count > 1}
    if not shared:
        return records
    message = (
        f"Different issues share {counted(len(shared), 'id')}, such as '{min(shared)[:30]}'. All are "
        "counted; if they are one issue, give them the same title and date."
    )
    part.notices.append(Notice("ids-repeated", message))
    if part.kind == "github" and not part.hand_kept:  # its addresses tell the repositories apart
        return records
    scopes = _scopes(records, places, shared)
    renamed = {
        (record.id, scope): f"{record.id} ({scope})"
        for record, scope in zip(records, scopes, strict=True)
        if record.id in shared
    }
    part.log.remark(f"Ids that come again are told apart, as in '{next(iter(renamed.values()))}'.")
    return [
        record._replace(
            id=renamed.get((record.id, scope), record.id),
            links=tuple(
                link._replace(target=renamed.get((link.target, scope), link.target)) for link in record.links
            ),
        )
        for record, scope in zip(records, scopes, strict=True)
    ]


def _scopes(records: Sequence[Defect], places: Sequence[str], shared: set[str]) -> Sequence[str]:
    """For each record, the name of a group in which no id comes twice."""
    modules = [", ".join(record.components) for record in records]
    projects = [record.url.rpartition("/-/")[0].rpartition("/")[2] for record in records]
    for scopes in (places, modules, projects):
        pairs = [(one.id, scope) for one, scope in zip(records, scopes, strict=True) if one.id in shared]
        if len(set(pairs)) == len(pairs) and all(scope for _, scope in pairs):
            return scopes
    seen: Counter[str] = Counter()
    rounds = []
    for record in records:
        seen[record.id] += 1
        rounds.append(str(seen[record.id]) if record.id in shared else "")
    return rounds
