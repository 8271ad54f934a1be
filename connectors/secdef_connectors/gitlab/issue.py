"""From GitLab's JSON to a Defect, for the live service and for saved files."""

from __future__ import annotations

import re
from typing import Any

from secdef_connectors.fields import creation, identifier, is_set, moment, name, names, text
from secdef_miner.counting.vocabulary import MOVED_AWAY
from secdef_miner.defects import Defect, Link
from secdef_miner.tracing.changes.statements import excerpt

_API_ADDRESS = re.compile(r"/projects/(?P<project>\d+)/issues/(?P<iid>\d+)$")
#: GitLab's states in the words that the core knows from GitHub.
_ISSUE_STATES = {"opened": "open", "reopened": "open"}
_MERGE_REQUEST_STATES = _ISSUE_STATES | {"locked": "open", "merged": "closed", "closed": "unmerged"}
#: The REST names of the fields that GraphQL and project exports name differently.
_REST_NAMES = {
    "createdAt": "created_at",
    "updatedAt": "updated_at",
    "closedAt": "closed_at",
    "mergedAt": "merged_at",
    "webUrl": "web_url",
    "sourceBranch": "source_branch",
    "workItemType": "work_item_type",
    "moved": "moved_to_id",
    "movedTo": "moved_to_id",
    "closedAsDuplicateOf": "duplicated_to_id",
}


def to_defect(issue: dict[str, Any]) -> Defect:
    """Takes an issue, or a merge request, whose id is then "!" and its number."""
    if not _REST_NAMES.keys().isdisjoint(issue):
        issue = {_REST_NAMES.get(key, key): value for key, value in issue.items() if value}
    get, number = issue.get, identifier(issue["iid"])
    is_merge_request = "source_branch" in issue or "/merge_requests/" in text(get("web_url"))
    state = text(get("state")).lower()
    state = (_MERGE_REQUEST_STATES if is_merge_request else _ISSUE_STATES).get(state, state)
    original = text((get("_links") or {}).get("closed_as_duplicate_of"))
    milestone = name(get("milestone"))
    return Defect(
        id=f"!{number}" if is_merge_request else number,
        created=creation(issue["created_at"]),
        resolved=None if state == "open" else moment(get("merged_at") or get("closed_at")),
        updated=moment(get("updated_at")),
        title=text(get("title")),
        url=text(get("web_url")),
        type=type_name(get("work_item_type") or get("issue_type") or get("type")),
        labels=names(get("labels") or [link["label"] for link in get("label_links") or ()]),
        resolution="" if state == "open" else _resolution(issue, original),
        status=state,
        pull_request=is_merge_request,
        priority=_severity(issue),
        fix_versions=(milestone,) if milestone else (),
        links=_duplicate_link(original, get("project_id")),
        body=excerpt(text(get("description")), closing=is_merge_request),
        confidential=is_set(get("confidential")),
    )


def type_name(type: Any) -> str:
    """Nearly everything is of the type "issue", which says nothing."""
    kind = name(type).lower()
    return "" if kind == "issue" else name(kind)


def _severity(issue: dict[str, Any]) -> str:
    severity = text(issue.get("severity")).lower()
    return "" if severity == "unknown" else name(severity)


def _resolution(issue: dict[str, Any], original: str) -> str:
    if issue.get("moved_to_id"):
        return MOVED_AWAY
    return "duplicate" if original or issue.get("duplicated_to_id") else ""


def _duplicate_link(original: str, project: Any) -> tuple[Link, ...]:
    """An issue's number means something only within its own project."""
    found = _API_ADDRESS.search(original)
    return (Link("duplicates", found["iid"]),) if found and found["project"] == str(project) else ()
