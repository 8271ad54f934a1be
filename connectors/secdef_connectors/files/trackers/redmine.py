"""Redmine's statuses and relations in its languages, and the conversion of its JSON to a Defect."""

from __future__ import annotations

import re
from typing import Any

from secdef_connectors.fields import creation, identifier, is_set, moment, name, text
from secdef_miner.counting.vocabulary import is_reopened, vocabulary, words
from secdef_miner.defects import Defect, Link
from secdef_miner.tracing.changes.statements import excerpt

# From Redmine's own translations.
_REJECTED = vocabulary(
    "rejected, abgewiesen, rejeté, rechazada, rejeitada, rejeitado, rifiutato, afgewezen, odrzucony, "
    "отклонена, відмовлено, odmítnutý, reddedildi, 却下, 已拒绝, 已拒絕, 거절"
)
_DUPLICATE_OF = vocabulary(
    "is duplicate of, duplicates, duplikat von, duplique, duplicada de, duplica, dupliceert, duplikuje, "
    "дублирует, дублює, 次のチケットと重複, 重复, 已重複, 다음 일감에 중복됨"
)
_REDMINE_OPEN = vocabulary(
    "new, in progress, feedback, assigned, confirmed, neu, nouveau, nueva, nova, новая"
)
_RELATION = re.compile(r"([^,#(]{1,60})(?:\([^()]{0,30}\) )?#(\d+)")


def is_open_in_redmine(status: str) -> bool:
    return words(status) in _REDMINE_OPEN or is_reopened(status)


def is_rejected(status: str) -> bool:
    return words(status) in _REJECTED


def rejected_remark(status: str) -> str:
    return f"The status '{status}' is taken as invalid; --keep-invalid counts it."


def redmine_links(relations: str) -> tuple[Link, ...]:
    """From a cell such as "Is duplicate of #1, Follows (2 days) #7"."""
    return tuple(
        Link("duplicates" if words(phrase) in _DUPLICATE_OF else phrase.strip().lower(), target)
        for phrase, target in _RELATION.findall(relations)
    )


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
        confidential=is_set(get("is_private")),
    )
