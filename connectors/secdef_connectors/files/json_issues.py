"""Finding GitHub and Jira issues in saved JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.files.part import Part
from secdef_connectors.github import issue as github
from secdef_connectors.jira import issue as jira
from secdef_miner.errors import InputError
from secdef_miner.progress import Progress

#: Keys under which search pages, Perceval, GraphQL and backup tools keep the issues.
_WRAPPERS = ("issues", "items", "data", "issue", "pull", "repository", "nodes", "edges", "node")


def read_issues(values: Iterable[Any], name: str, progress: Progress) -> Part:
    part = Part(name)
    for number, value in enumerate(values, 1):
        try:
            _collect(value, part)
        except MALFORMED as error:
            fault = f"the field {error} is missing" if isinstance(error, KeyError) else str(error)[:200]
            raise InputError(
                f"{name}, record {number}: not a GitHub or Jira issue ({fault}). Save issues as the "
                "tracker's API returns them, with their creation dates."
            ) from None
        if not number % 20_000:
            progress(f"Reading {name}", number, None)
    return part


def _collect(value: Any, part: Part) -> None:
    if isinstance(value, list):
        for item in value:
            _collect(item, part)
    elif not isinstance(value, dict):
        raise ValueError("it is not an object")
    elif "created_at" in value or "createdAt" in value:
        part.kind = "github"
        part.records.append(github.to_defect(value))
    elif "fields" in value:
        part.kind = "jira"
        part.records.append(jira.to_defect(value))
    else:
        inner = next((value[key] for key in _WRAPPERS if isinstance(value.get(key), list | dict)), None)
        if inner is None:
            raise ValueError("it has no created_at, createdAt or fields.created")
        _collect(inner, part)
