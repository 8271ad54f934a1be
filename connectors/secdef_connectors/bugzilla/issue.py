"""From Bugzilla's JSON to a Defect, for the live service and for saved files."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from secdef_connectors.fields import creation, identifier, is_set, moment, name, names, text
from secdef_miner.defects import Defect, Link
from secdef_miner.tracing.changes.statements import excerpt

#: For `include_fields`. A server ignores the names that it lacks, so one list suits stock Bugzilla,
#: Mozilla's (type, regressed_by, regressions, cf_last_resolved) and Red Hat's (cf_type, cf_last_closed).
FIELDS = (
    "id,summary,creation_time,last_change_time,status,resolution,is_open,dupe_of,severity,priority,keywords,"
    "component,version,target_milestone,groups,type,regressed_by,regressions,cf_last_resolved,cf_type,"
    "cf_last_closed"
)
#: The phrase of the link that each field stands for.
LINK_FIELDS = {"regressed_by": "regressed by", "regressions": "regresses", "dupe_of": "duplicates"}

_UNSET = frozenset({"", "-", "--", "---", "unspecified", "n/a"})
_CLOSED_STATES = frozenset({"RESOLVED", "VERIFIED", "CLOSED", "RESO", "VERI", "CLOS"})  # lists cut them short
#: Where a site has no type, these severities mark what is no defect.
_TYPE_BY_SEVERITY = {
    "enhancement": "enhancement",
    "wishlist": "enhancement",
    "feature": "enhancement",
    "task": "task",
}
_FEATURE_KEYWORDS = frozenset({"FutureFeature", "RFE"})  # Red Hat's


def to_defect(bug: dict[str, Any], site: str = "") -> Defect:
    """`site` is the address under which show_bug.cgi stands.

    Stock Bugzilla keeps no closing date. There the last change of a closed bug stands in for it.
    """
    get = bug.get
    number, updated = identifier(bug["id"]), moment(get("last_change_time"))
    keywords, severity = names(get("keywords")), _chosen(get("severity"))
    return Defect(
        id=number,
        created=creation(bug["creation_time"]),
        resolved=(closing_date(bug) or updated) if is_closed(bug) else None,
        updated=updated,
        title=text(get("summary")),
        url=f"{site.rstrip('/')}/show_bug.cgi?id={number}" if site else "",
        type=bug_type(_chosen(get("type")), severity, keywords, _chosen(get("cf_type"))),
        labels=(*keywords, name(f"severity: {severity}")) if severity else keywords,
        resolution=_chosen(get("resolution")),
        status=name(get("status")),
        priority=_chosen(get("priority")),
        components=_all_chosen(get("component")),
        versions=_all_chosen(get("version")),
        fix_versions=_all_chosen(get("target_milestone")),
        links=tuple(
            Link(phrase, target) for field, phrase in LINK_FIELDS.items() for target in _ids(get(field))
        ),
        body=excerpt(_description(bug)),
        confidential=is_set(get("groups")),
    )


def bug_type(stated: str, severity: str, keywords: Iterable[str], custom: str = "") -> str:
    """Mozilla states the type. Elsewhere a bug is a defect unless its severity or a keyword says not."""
    if stated:
        return stated
    if not _FEATURE_KEYWORDS.isdisjoint(keywords):
        return "enhancement"
    if severity.lower() in _TYPE_BY_SEVERITY:
        return _TYPE_BY_SEVERITY[severity.lower()]
    return "defect" if custom.lower() in ("", "bug") else custom


def is_closed(bug: dict[str, Any]) -> bool:
    if isinstance(bug.get("is_open"), bool):
        return not bug["is_open"]
    return bool(_chosen(bug.get("resolution"))) or text(bug.get("status")).upper() in _CLOSED_STATES


def closing_date(bug: dict[str, Any]) -> datetime | None:
    """When the bug was last given a resolution, where the site or a saved history records it."""
    if recorded := bug.get("cf_last_resolved") or bug.get("cf_last_closed"):
        return moment(recorded)
    closings = (
        creation(entry["when"])
        for entry in bug.get("history") or ()
        for change in entry.get("changes") or ()
        if change.get("field_name") == "resolution" and change.get("added")
    )
    return max(closings, default=None)


def _chosen(value: Any) -> str:
    """The value of a field, or "" where it holds Bugzilla's mark for none."""
    spelled = name(value)
    return "" if spelled.lower() in _UNSET else spelled


def _all_chosen(value: Any) -> tuple[str, ...]:
    """Red Hat gives a list where the others give one value."""
    return tuple(filter(None, map(_chosen, value if isinstance(value, list) else [value])))


def _ids(value: Any) -> list[str]:
    if isinstance(value, list):
        return [found for one in value for found in _ids(one)]
    return re.findall(r"(?<![\d.])\d+", text(value.get("id") if isinstance(value, dict) else value))


def _description(bug: dict[str, Any]) -> str:
    """The first comment, where a tool saved it with the bug."""
    comments = bug.get("comments")
    first = comments[0] if isinstance(comments, list) and comments else None
    return text(bug.get("description") or (first.get("text") if isinstance(first, dict) else first))
