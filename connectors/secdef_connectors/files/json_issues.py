"""Finding GitHub and Jira issues in saved JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.files.layout import NotAnExport
from secdef_connectors.files.part import Part
from secdef_connectors.github import issue as github
from secdef_connectors.jira import issue as jira
from secdef_miner.errors import InputError
from secdef_miner.progress import Progress

#: Keys under which search pages, Perceval, GraphQL and backup tools keep the issues.
_WRAPPERS = ("issues", "items", "data", "issue", "pull", "repository", "nodes", "edges", "node")


#: Comments, events, milestones and repositories have a creation date too.
_NO_ISSUE = frozenset(("open_issues", "forks", "event", "tag_name", "diff_hunk", "login"))


def read_issues(values: Iterable[Any], name: str, progress: Progress) -> Part:
    part = Part(name)
    for number, value in enumerate(values, 1):
        try:
            _collect(value, part)
        except MALFORMED as error:
            fault = f"the field {error} is missing" if isinstance(error, KeyError) else str(error)[:200]
            kind = NotAnExport if isinstance(error, _OtherJson) and not part.records else InputError
            raise kind(
                f"{name}, record {number}: not a GitHub or Jira issue ({fault}). Save issues as the "
                "tracker's API returns them, with their creation dates."
            ) from None
        if not number % 20_000:
            progress(f"Reading {name}", number, None)
    return part


class _OtherJson(ValueError):
    pass


def _collect(value: Any, part: Part) -> None:
    if isinstance(value, list):
        for item in value:
            _collect(item, part)
    elif not isinstance(value, dict):
        raise _OtherJson("it is not an object")
    elif "created_at" in value or "createdAt" in value:
        if ("number" in value or "title" in value or "labels" in value) and (
            "labels" in value or _NO_ISSUE.isdisjoint(value)
        ):
            part.kind = "github"
            part.records.append(github.to_defect(value))
    elif "fields" in value:
        part.kind = "jira"
        part.records.append(jira.to_defect(value))
    else:
        inner = next((value[key] for key in _WRAPPERS if isinstance(value.get(key), list | dict)), None)
        if inner is None:
            looks_like_issue = ("number" in value and "title" in value) or (
                "key" in value and "self" in value
            )
            raise (ValueError if looks_like_issue else _OtherJson)(
                "it has no created_at, createdAt or fields.created"
            )
        _note_extent(value, part)
        _collect(inner, part)


def _note_extent(page: dict[str, Any], part: Part) -> None:
    """What a page of search results says about the whole."""
    total = page.get("total", page.get("total_count"))
    if isinstance(total, int):
        part.announced = max(part.announced or 0, total)
    if "isLast" in page or "nextPageToken" in page:
        part.has_last_page = part.has_last_page or bool(page.get("isLast", not page.get("nextPageToken")))
