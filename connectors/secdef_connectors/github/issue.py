"""From GitHub's JSON to a Defect, for the live service and for saved files."""

from __future__ import annotations

from typing import Any

from msgspec import UNSET, Struct, UnsetType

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
    word,
)
from secdef_miner.defects import Defect
from secdef_miner.tracing.changes.statements import excerpt


class Pull(Struct, gc=False):
    merged_at: str | UnsetType | None = UNSET


class Milestone(Struct, frozen=True, gc=False):
    title: str


class Issue(Struct, gc=False):
    """The REST fields that are read. A file in just this shape is decoded straight into it."""

    number: int | str
    created_at: Time
    labels: tuple[Named | str, ...]
    closed_at: Time | None = None
    updated_at: Time | None = None
    title: str | None = None
    body: str | None = None
    html_url: str | None = None
    type: Named | None = None
    state: str | None = None
    state_reason: str | None = None
    milestone: Milestone | None = None
    pull_request: Pull | None = None
    merged_at: str | UnsetType | None = UNSET  # where the record is the pull request itself


def as_defect(issue: Issue) -> Defect:
    url, state, pull = issue.html_url or "", word(issue.state), issue.pull_request
    is_pull = pull is not None or "/pull/" in url[-16:]
    if is_pull and state == "closed" and (pull or issue).merged_at is None:
        state = "unmerged"
    return make_defect(
        (
            str(issue.number),
            in_utc(issue.created_at),
            issue.closed_at and (None if state == "open" else in_utc(issue.closed_at)),
            issue.updated_at and in_utc(issue.updated_at),
            issue.title or "",
            url,
            name_tuple((issue.type,))[0] if issue.type else "",
            name_tuple(issue.labels),
            word(issue.state_reason),
            state,
            is_pull,
            "",
            (),
            (),
            name_tuple((issue.milestone.title,)) if issue.milestone else (),
            (),
            excerpt(issue.body, is_pull) if issue.body else "",
            (),
            False,
        )
    )


def to_defect(issue: dict[str, Any]) -> Defect:
    """Takes a REST issue however a tool saved it, or one with GraphQL's names, as `gh` writes it."""
    get = issue.get
    rest = "created_at" in issue
    url = text(get("html_url") if rest else get("url"))
    pull, milestone, kind = (
        get("pull_request"),
        name(get("milestone")),
        name(get("type" if rest else "issueType")),
    )
    is_pull = pull is not None and pull == pull and pull is not False
    return as_defect(
        Issue(
            number=str(get("number") or get("id") or url),
            created_at=creation(issue["created_at" if rest else "createdAt"]),
            labels=names(get("labels")),
            closed_at=moment(get("closed_at" if rest else "closedAt")),
            updated_at=moment(get("updated_at" if rest else "updatedAt")),
            title=text(get("title")),
            body=text(get("body")),
            html_url=url,
            type=Named(kind) if kind else None,
            state=name(get("state")),
            state_reason=text(get("state_reason" if rest else "stateReason")),
            milestone=Milestone(milestone) if milestone else None,
            pull_request=Pull(pull.get("merged_at", UNSET) if isinstance(pull, dict) else UNSET)
            if is_pull
            else None,
            merged_at=get("merged_at", UNSET),
        )
    )
