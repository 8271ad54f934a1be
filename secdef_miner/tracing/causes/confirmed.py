"""The causes that people have confirmed with a verdict."""

from __future__ import annotations

from collections.abc import Sequence

from secdef_miner.defects import Defect
from secdef_miner.tracing.causes.lookup import Cause, CauseLookup, Finding
from secdef_miner.tracing.changes.names import Named


def confirmed_causes(defects: Sequence[Defect], lookup: CauseLookup) -> list[Finding]:
    """A finding for each change that a `caused-by` verdict names, however many rows name it."""
    return [
        Finding(defect, _cause(named, defect, lookup), "verdict")
        for defect in (defects if lookup.rulings else ())
        for named in {one.keys: one for one in lookup.rulings.causes(defect)}.values()
    ]


def _cause(named: Named, defect: Defect, lookup: CauseLookup) -> Cause:
    if named.commit:
        return lookup.of_commit(named.commit)
    assert named.reference is not None
    id = named.reference.value
    if record := lookup.issues.records.get(id):
        return lookup.of_record(record)
    return lookup.of_reference(named.reference, defect) or lookup.of_key(id, "", defect)
