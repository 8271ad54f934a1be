"""From Redmine's JSON to a Defect."""

from __future__ import annotations

from typing import Any

from secdef_connectors.fields import creation, identifier, moment, name, text
from secdef_connectors.files.trackers import is_open_in_redmine, is_rejected
from secdef_miner.defects import Defect, Link
from secdef_miner.tracing.changes.statements import excerpt


def to_defect(issue: dict[str, Any]) -> Defect:
    get = issue.get
    number, status = issue["id"], name(get("status"))
    originals = [
        Link("duplicates", str(relation["issue_to_id"]))
        for relation in get("relations") or ()
        if relation.get("relation_type") == "duplicates" and relation.get("issue_id") == number
    ]
    return Defect(
        id=identifier(number),
        created=creation(issue["created_on"]),
        resolved=None if is_open_in_redmine(status) else moment(get("closed_on")),
        updated=moment(get("updated_on")),
        title=text(get("subject")),
        type=name(issue["tracker"]),
        resolution="duplicate" if originals else "invalid" if is_rejected(status) else "",
        status=status,
        priority=name(get("priority")),
        components=(name(get("category")),) if get("category") else (),
        fix_versions=(name(get("fixed_version")),) if get("fixed_version") else (),
        links=tuple(originals),
        body=excerpt(text(get("description"))),
    )
