"""From Jira's JSON to a Defect, for the live service and for saved files."""

from __future__ import annotations

from typing import Any

from secdef_connectors.fields import creation, moment, name, names, text
from secdef_miner.defects import Defect, Link
from secdef_miner.tracing.statements import excerpt

FIELDS = (
    "created,updated,resolutiondate,summary,description,issuetype,resolution,status,priority,labels,"
    "components,versions,fixVersions,issuelinks"
)


def to_defect(issue: dict[str, Any], site: str = "") -> Defect:
    fields = issue["fields"]
    get = fields.get
    key = str(issue.get("key") or issue["id"])
    site = site or text(issue.get("self")).rpartition("/rest/")[0]
    links, description = get("issuelinks"), get("description")
    return Defect(
        id=key,
        created=creation(get("created")),
        resolved=moment(get("resolutiondate")),
        updated=moment(get("updated")),
        title=text(get("summary")),
        url=f"{site}/browse/{key}" if site else "",
        type=name(get("issuetype")),
        labels=names(get("labels")),
        resolution=name(get("resolution")),
        status=name(get("status")),
        priority=name(get("priority")),
        components=names(get("components")),
        versions=names(get("versions")),
        fix_versions=names(get("fixVersions")),
        links=tuple(filter(None, map(_link, links))) if links else (),
        body=excerpt(_flatten(description) if isinstance(description, dict) else text(description)),
    )


def _link(link: dict[str, Any]) -> Link | None:
    """A link names only the other issue, and the key that holds it says which phrase applies."""
    direction = "inward" if link.get("inwardIssue") else "outward"
    other, kind = link.get(f"{direction}Issue"), link.get("type") or {}
    if not other or "key" not in other:
        return None
    other_type = name((other.get("fields") or {}).get("issuetype"))
    return Link(
        name(kind.get(direction)), text(other["key"]), other_type, name(f"{name(kind)} ({direction})")
    )


def _flatten(node: dict[str, Any]) -> str:
    """The text of a description in Atlassian Document Format."""
    kind = node.get("type")
    inner = "".join(map(_flatten, node.get("content") or ()))
    inner = text(node.get("text") or (node.get("attrs") or {}).get("url")) + inner
    if kind == "codeBlock":
        return f"```\n{inner}\n```\n"
    return inner + "\n" * (kind in ("paragraph", "heading", "hardBreak"))
