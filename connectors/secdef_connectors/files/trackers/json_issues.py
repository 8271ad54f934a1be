"""Finding the issues of any known tracker in saved JSON."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import msgspec

from secdef_connectors.bugzilla import issue as bugzilla
from secdef_connectors.fields import MALFORMED, closing_dates_missing, fill_closing_dates, identifier, text
from secdef_connectors.files.export_part import LAST_CHANGE_REMARK, TRACKER_NAMES, ExportPart, NotAnExport
from secdef_connectors.files.formats.json_values import json_values
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.files.trackers import redmine
from secdef_connectors.files.trackers.redmine import rejected_remark
from secdef_connectors.github import issue as github
from secdef_connectors.gitlab import issue as gitlab
from secdef_connectors.jira import issue as jira
from secdef_miner.defects import Defect
from secdef_miner.errors import InputError
from secdef_miner.progress import Progress

#: Keys under which search pages, Perceval, GraphQL and backup tools keep the issues.
_WRAPPERS = (
    *("issues", "bugs", "items", "data", "result", "issue", "pull", "repository", "project", "group"),
    *("organization", "search", "nodes", "edges", "node"),
)
#: Keys under which a page gives the length of the whole list.
_TOTALS = ("total", "total_count", "totalCount", "issueCount", "total_matches", "count")
#: Comments, events, milestones and repositories have a creation date too.
_NO_ISSUE = frozenset(("open_issues", "forks", "event", "tag_name", "diff_hunk", "login"))
_OTHER_LISTS = frozenset(("nodes", "edges", "pullRequests", "pull_requests", "pulls", "milestones"))
_MANY_OBJECTS = 100_000

_FAST_DECODERS: tuple[tuple[str, Callable[[bytes], list[Any]], Callable[[Any], Defect]], ...] = (
    ("github", msgspec.json.Decoder(github.Issue).decode_lines, github.as_defect),
    ("jira", msgspec.json.Decoder(jira.Issue).decode_lines, jira.as_defect),
)


class _OtherJson(ValueError):
    pass


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, which would scan the records repeatedly though they hold no cycles."""
    if not gc.isenabled() or gc.get_freeze_count():  # the caller manages it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS:
            gc.freeze()
            gc.unfreeze()  # this moves all objects to the oldest generation, which is seldom collected
        gc.enable()


@_without_garbage_collection()
def read_issues(stream: BinaryIO, encoding: str, name: str, progress: Progress) -> ExportPart:
    part = ExportPart(name, is_json=True)

    def whole_lines(block: bytes) -> bool:
        """Try the fast typed decoders on a block of JSON Lines. Return whether one of them read it."""
        progress(f"Reading {name}", len(part.records), None)
        for kind, decode, convert in _FAST_DECODERS:
            if part.kind in ("", kind):
                with suppress(*MALFORMED):
                    part.records += [*map(convert, decode(block))]
                    part.kind = kind
                    return True
        return False

    for number, value in enumerate(json_values(stream, encoding, name, whole_lines, _WRAPPERS), 1):
        try:
            _collect(value, part)
        except MALFORMED as error:
            fault = f"the field {error} is missing" if isinstance(error, KeyError) else str(error)[:200]
            kind = NotAnExport if isinstance(error, _OtherJson) and not part.records else InputError
            raise kind(
                f"{name}, record {len(part.records) + 1}: not an issue of a tracker that we know "
                f"({fault}). Save issues as the tracker's API returns them, with their creation dates."
            ) from None
        if not number % 20_000:
            progress(f"Reading {name}", len(part.records), None)
    if undated := fill_closing_dates(part.records):
        part.warn("closing-dates", closing_dates_missing(undated))
    if part.kind:
        part.log.format = f"{TRACKER_NAMES[part.kind]}'s JSON"
    return part


def _collect(value: Any, part: ExportPart, site: str = "") -> None:
    if isinstance(value, list):
        for item in value:
            _collect(item, part, site)
    elif not isinstance(value, dict):
        raise _OtherJson("it is not an object")
    elif "creation_time" in value and "bug_id" not in value:  # comments and attachments name their bug
        _add(part, "bugzilla", bugzilla.to_defect(value, site))
        lacks_date = bugzilla.is_closed(value) and not bugzilla.closing_date(value)
        if lacks_date and part.records[-1].resolved:
            part.log.remark(LAST_CHANGE_REMARK)
    elif "created_at" in value or "createdAt" in value:
        if not _is_issue(value):
            part.log.skip("record of another kind, such as a comment")
        elif "iid" in value:
            _add(part, "gitlab", gitlab.to_defect(value))
        else:
            _add(part, "github", github.to_defect(value))
    elif "created_on" in value and "tracker" in value:
        _add(part, "redmine", redmine.to_defect(value))
        if part.records[-1].resolution == "invalid":
            part.log.remark(rejected_remark(part.records[-1].status))
    elif "fields" in value:
        _add(part, "jira", jira.to_defect(value))
    else:
        _unwrap(value, part)


def _add(part: ExportPart, kind: str, record: Defect) -> None:
    if part.kind not in ("", kind):
        raise ValueError(f"it is {TRACKER_NAMES[kind]}'s, and those before are {TRACKER_NAMES[part.kind]}'s")
    part.kind = kind
    part.records.append(record if record.id.isdecimal() else record._replace(id=identifier(record.id)))


def _is_issue(value: dict[str, Any]) -> bool:
    if "labels" in value:
        return True
    is_milestone = "iid" in value and "start_date" in value and "author" not in value
    return ("number" in value or "title" in value) and _NO_ISSUE.isdisjoint(value) and not is_milestone


def _unwrap(page: dict[str, Any], part: ExportPart) -> None:
    inner = next((page[key] for key in _WRAPPERS if isinstance(page.get(key), list | dict)), None)
    is_issue = any(
        page.keys() >= {*names} for names in (("number", "title"), ("key", "self"), ("iid", "title"))
    ) or page.keys() >= {"id", "summary", "status"}
    if inner is None or is_issue:
        fault = "it has no created_at, createdAt, creation_time or fields.created"
        raise ValueError(fault) if is_issue else _OtherJson(fault)
    _note_paging(page, part)
    _note_omissions(page, inner, part)
    _collect(inner, part, text(page.get("origin")))  # Perceval names the site


def _note_paging(page: dict[str, Any], part: ExportPart) -> None:
    """Record what a page of search results says about the total, and whether more pages follow."""
    for total in map(page.get, _TOTALS):
        if isinstance(total, int) or (isinstance(total, str) and total.isdecimal()):
            part.stated_total = max(part.stated_total or 0, int(total))
    if "isLast" in page or "nextPageToken" in page:
        part.has_last_page = part.has_last_page or bool(page.get("isLast", not page.get("nextPageToken")))
    elif isinstance(paging := page.get("pageInfo"), dict) and "hasNextPage" in paging:
        part.has_last_page = part.has_last_page or not paging["hasNextPage"]
    elif isinstance(paging, dict) and "hasPreviousPage" in paging:  # paged from the end
        part.has_last_page = part.has_last_page or not paging["hasPreviousPage"]


def _note_omissions(page: dict[str, Any], read: Any, part: ExportPart) -> None:
    """Warn of bugs that Bugzilla withheld, and of further lists of issues in a GraphQL response."""
    if isinstance(faults := page.get("faults"), list) and faults:
        part.log.skip("bug that the server withheld", len(faults))
        part.warn("rows-skipped", "the server withheld some bugs. Log in and export again to count them.")
    for key, value in page.items():
        if value is not read and key not in _OTHER_LISTS and _lists_issues(value):
            part.warn(
                "rows-skipped", f"the list {quoted([key])} is left out. Save it as 'issues' in another file."
            )


def _lists_issues(value: Any) -> bool:
    if isinstance(value, dict):
        value = value.get("nodes") or value.get("edges")
    if not isinstance(value, list) or not value or not isinstance(value[0], dict):
        return False
    first = value[0].get("node", value[0])
    return isinstance(first, dict) and "title" in first and ("createdAt" in first or "created_at" in first)
