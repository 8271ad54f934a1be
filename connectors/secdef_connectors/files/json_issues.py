"""Finding GitHub and Jira issues in saved JSON."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

import msgspec

from secdef_connectors.fields import MALFORMED
from secdef_connectors.files.json_values import json_values
from secdef_connectors.files.layout import NotAnExport
from secdef_connectors.files.part import Part
from secdef_connectors.github import issue as github
from secdef_connectors.jira import issue as jira
from secdef_miner.defects import Defect
from secdef_miner.errors import InputError
from secdef_miner.progress import Progress

#: Keys under which search pages, Perceval, GraphQL and backup tools keep the issues.
_WRAPPERS = ("issues", "items", "data", "issue", "pull", "repository", "nodes", "edges", "node")


#: Comments, events, milestones and repositories have a creation date too.
_NO_ISSUE = frozenset(("open_issues", "forks", "event", "tag_name", "diff_hunk", "login"))


_SHAPES: tuple[tuple[str, Callable[[str], list[Any]], Callable[[Any], Defect]], ...] = (
    ("github", msgspec.json.Decoder(github.Issue).decode_lines, github.as_defect),
    ("jira", msgspec.json.Decoder(jira.Issue).decode_lines, jira.as_defect),
)


def read_issues(stream: TextIO, name: str, progress: Progress) -> Part:
    part = Part(name)

    def whole_lines(block: str) -> bool:
        """Issues just as the API sends them need no guessing, and are read several times as fast."""
        progress(f"Reading {name}", len(part.records), None)
        for kind, decode, convert in _SHAPES:
            with suppress(*MALFORMED):
                part.records += [*map(convert, decode(block))]
                part.kind = kind
                return True
        return False

    for number, value in enumerate(json_values(stream, name, whole_lines), 1):
        try:
            _collect(value, part)
        except MALFORMED as error:
            fault = f"the field {error} is missing" if isinstance(error, KeyError) else str(error)[:200]
            kind = NotAnExport if isinstance(error, _OtherJson) and not part.records else InputError
            raise kind(
                f"{name}, record {len(part.records) + 1}: not a GitHub or Jira issue ({fault}). Save "
                "issues as the "
                "tracker's API returns them, with their creation dates."
            ) from None
        if not number % 20_000:
            progress(f"Reading {name}", len(part.records), None)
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
