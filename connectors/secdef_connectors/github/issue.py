"""From GitHub's JSON to a Defect, for the live service and for saved files."""

from __future__ import annotations

from typing import Any

from secdef_connectors.fields import creation, moment, name, names, text
from secdef_miner.defects import Defect
from secdef_miner.tracing.statements import excerpt


def to_defect(issue: dict[str, Any]) -> Defect:
    """Takes a REST issue, or one with GraphQL's field names, as `gh issue list --json` writes it."""
    get = issue.get
    rest = "created_at" in issue
    url = text(get("html_url") if rest else get("url"))
    state = name(get("state")).lower()
    milestone = get("milestone")
    pull = get("pull_request")
    is_pull = (pull is not None and pull == pull and pull is not False) or "/pull/" in url[-16:]
    if (
        is_pull
        and state == "closed"
        and (pull if isinstance(pull, dict) else issue).get("merged_at", 1) is None
    ):
        state = "unmerged"
    return Defect(
        id=str(get("number") or get("id") or url),
        created=creation(issue["created_at" if rest else "createdAt"]),
        resolved=None if state == "open" else moment(get("closed_at" if rest else "closedAt")),
        updated=moment(get("updated_at" if rest else "updatedAt")),
        title=text(get("title")),
        url=url,
        type=name(get("type" if rest else "issueType")),
        labels=names(get("labels")),
        resolution=name(text(get("state_reason" if rest else "stateReason")).lower()),
        status=name(state),
        pull_request=is_pull,
        fix_versions=(name(milestone),) if milestone else (),
        body=excerpt(text(get("body")), closing=is_pull),
    )
