"""Reads Jira's XML export, which is an RSS feed, and the XML that Bugzilla's show_bug.cgi writes."""

from __future__ import annotations

import html
import re
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import partial
from typing import Any, TextIO
from xml.etree.ElementTree import Element

from secdef_connectors.bugzilla.issue import is_closed, to_defect
from secdef_connectors.fields import name
from secdef_connectors.files.export_part import LAST_CHANGE_REMARK, NO_DATE, ExportPart, NotAnExport, Undated
from secdef_connectors.files.formats.xml_elements import xml_elements
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect, Link
from secdef_miner.errors import InputError
from secdef_miner.tracing.changes.statements import excerpt

#: Bugzilla's XML tag for each field of its REST API.
_BUGZILLA_TAGS = {
    "id": "bug_id",
    "summary": "short_desc",
    "status": "bug_status",
    "resolution": "resolution",
    "type": "bug_type",
    "cf_type": "cf_type",
    "severity": "bug_severity",
    "priority": "priority",
    "keywords": "keywords",
    "target_milestone": "target_milestone",
    "dupe_of": "dup_id",
    "description": "long_desc/thetext",
}
_BUGZILLA_LIST_TAGS = {
    "component": "component",
    "version": "version",
    "regressed_by": "regressed_by",
    "regressions": "regresses",
    "groups": "group",
}
_ANY_TIME = "2000-01-01"  # the dates are read later, with those of the other parts


def read_jira_xml(stream: TextIO, file_name: str) -> ExportPart:
    part, is_feed = ExportPart(file_name, "jira"), False
    part.log.format = "Jira's XML"
    for element in xml_elements(stream, file_name, "item", ("rss", "channel", "issue")):
        if element.tag == "item" and is_feed:
            part.undated.append(_jira_issue(element, file_name, len(part.undated) + 1))
        elif element.tag in ("rss", "channel"):
            is_feed = True
        elif re.fullmatch(r"[0-9]{1,12}", total := element.get("total", "")):
            part.stated_total = max(part.stated_total or 0, int(total))
    if not is_feed:
        raise NotAnExport(
            f"{file_name} is XML, but not Jira's or Bugzilla's. In the tracker's search, export XML or CSV."
        )
    return part


def _jira_issue(item: Element, file_name: str, number: int) -> Undated:
    text = partial(_text, item)

    def many(path: str) -> tuple[str, ...]:
        return tuple(map(name, _texts(item, path)))

    if not text("created"):
        raise InputError(f"{file_name}: item {number} has no created date. Export it again with all fields.")
    links = [
        Link(group.get("description", ""), key, "", f"{kind.findtext('name')} ({direction})")
        for kind in item.iterfind("issuelinks/issuelinktype")
        for direction in ("inward", "outward")
        for group in kind.iterfind(f"{direction}links")
        for key in _texts(group, ".//issuekey")
    ]
    unresolved = item.find("resolution[@id='-1']") is not None
    record = Defect(
        id=text("key"),
        created=NO_DATE,
        title=text("summary") or text("title"),
        url=text("link"),
        type=name(text("type")),
        labels=many("labels/label"),
        resolution="" if unresolved else name(text("resolution")),
        status=name(text("status")),
        priority=name(text("priority")),
        components=many("component"),
        versions=many("version"),
        fix_versions=many("fixVersion"),
        links=tuple(links),
        body=excerpt(_without_markup(text("description"))),
        confidential=item.find("security") is not None,
    )
    return Undated(number, tuple(_jira_time(text(tag)) for tag in ("created", "resolved", "updated")), record)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _texts(element: Element, path: str) -> list[str]:
    return [(one.text or "").strip() for one in element.iterfind(path)]


def _jira_time(text: str) -> Any:
    """Parse an RFC 822 time. Any other spelling is returned as it is, for the general date parser."""
    if re.match(r"[A-Z][a-z]{2}, \d\d? [A-Z][a-z]{2} \d{4} .*[-+]\d{4}$", text):
        with suppress(ValueError, OverflowError):
            return parsedate_to_datetime(text)
    return text


def _without_markup(description: str) -> str:
    fenced = re.sub(r"</?pre\b[^<>]*>", "\n```\n", description)
    return html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"</p>|<br\s*/?>|</li>", "\n", fenced)))


def read_bugzilla_xml(stream: TextIO, file_name: str) -> ExportPart:
    part, site, withheld = ExportPart(file_name, "bugzilla"), "", 0
    part.log.format = "Bugzilla's XML"
    for element in xml_elements(stream, file_name, "bug", ["bugzilla"]):
        if element.tag == "bugzilla":
            site = element.get("urlbase", "")
        elif element.get("error"):
            withheld += 1
        else:
            part.undated.append(_bugzilla_issue(element, site, part))
    part.rows = len(part.undated) + withheld
    if withheld:
        part.log.skip("bug that the server withheld", withheld)
        part.warn(
            "rows-skipped",
            f"the server gave an error in place of {counted(withheld, 'bug')}. Log in and export "
            "again to count them.",
        )
    return part


def _bugzilla_issue(bug: Element, site: str, part: ExportPart) -> Undated:
    text = partial(_text, bug)
    number = len(part.undated) + 1
    if not text("creation_ts"):
        raise InputError(f"{part.name}: bug {number} has no creation_ts. Export it again with all fields.")
    fields: dict[str, Any] = {field: text(tag) for field, tag in _BUGZILLA_TAGS.items()}
    fields |= {field: _texts(bug, tag) for field, tag in _BUGZILLA_LIST_TAGS.items()}
    resolved = ""
    if is_closed(fields):
        resolved = text("cf_last_resolved") or text("cf_last_closed")
        if not resolved:
            part.log.remark(LAST_CHANGE_REMARK)
        resolved = resolved or text("delta_ts")
    record = to_defect(fields | {"creation_time": _ANY_TIME}, site)._replace(created=NO_DATE)
    return Undated(number, (text("creation_ts"), resolved, text("delta_ts")), record)
