"""From Jira's JSON to a Defect, for the live service and for saved files."""

from __future__ import annotations

from typing import Any

from msgspec import Struct

from secdef_connectors.fields import (
    Named,
    Time,
    creation,
    in_utc,
    make_defect,
    moment,
    name,
    name_tuple,
    names,
    text,
)
from secdef_miner.defects import Defect, Link
from secdef_miner.tracing.changes.statements import excerpt

FIELDS = (
    "created,updated,resolutiondate,summary,description,issuetype,resolution,status,priority,labels,"
    "components,versions,fixVersions,issuelinks,security"
)


class Fields(Struct, gc=False, rename="camel"):
    created: Time
    resolutiondate: Time | None = None
    updated: Time | None = None
    summary: str | None = None
    description: str | dict[str, Any] | None = None
    issuetype: Named | None = None
    resolution: Named | None = None
    status: Named | None = None
    priority: Named | None = None
    labels: tuple[str, ...] | None = None
    components: tuple[Named | str, ...] | None = None
    versions: tuple[Named | str, ...] | None = None
    fix_versions: tuple[Named | str, ...] | None = None
    issuelinks: list[dict[str, Any]] | None = None
    security: dict[str, Any] | str | None = None  # the level that limits who sees the issue


class Issue(Struct, gc=False, rename={"address": "self"}):
    """The fields that are read. A file in just this shape is decoded straight into it."""

    key: str
    fields: Fields
    address: str | None = None


def as_defect(issue: Issue, site: str = "") -> Defect:
    fields, body, links = issue.fields, issue.fields.description, issue.fields.issuelinks
    site = site or (issue.address or "").rpartition("/rest/")[0]
    kind, resolution, status, priority = name_tuple(
        (fields.issuetype or "", fields.resolution or "", fields.status or "", fields.priority or "")
    )
    return make_defect(
        (
            issue.key,
            in_utc(fields.created),
            fields.resolutiondate and in_utc(fields.resolutiondate),
            fields.updated and in_utc(fields.updated),
            fields.summary or "",
            f"{site}/browse/{issue.key}" if site else "",
            kind,
            name_tuple(fields.labels) if fields.labels else (),
            resolution,
            status,
            False,
            priority,
            name_tuple(fields.components) if fields.components else (),
            name_tuple(fields.versions) if fields.versions else (),
            name_tuple(fields.fix_versions) if fields.fix_versions else (),
            tuple(filter(None, map(_link, links))) if links else (),
            excerpt(_flatten(body) if isinstance(body, dict) else body) if body else "",
            (),
            bool(fields.security),
        )
    )


def to_defect(issue: dict[str, Any], site: str = "") -> Defect:
    """Takes an issue however a tool saved it."""
    get = issue["fields"].get
    description = get("description")
    fields = Fields(
        creation(get("created")),
        moment(get("resolutiondate")),
        moment(get("updated")),
        text(get("summary")),
        description if isinstance(description, dict) else text(description),
        issuetype=Named(name(get("issuetype"))),
        resolution=Named(name(get("resolution"))),
        status=Named(name(get("status"))),
        priority=Named(name(get("priority"))),
        labels=names(get("labels")),
        components=names(get("components")),
        versions=names(get("versions")),
        fix_versions=names(get("fixVersions")),
        issuelinks=get("issuelinks"),
        security=text(get("security")),
    )
    return as_defect(Issue(str(issue.get("key") or issue["id"]), fields, text(issue.get("self"))), site)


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
    return f"{inner}\n" if kind in ("paragraph", "heading", "hardBreak") else inner
