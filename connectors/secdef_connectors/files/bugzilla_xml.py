"""Bugzilla's XML, as show_bug.cgi writes it."""

from __future__ import annotations

from typing import Any, TextIO
from xml.etree.ElementTree import Element

from secdef_connectors.bugzilla.issue import is_closed, to_defect
from secdef_connectors.files.account import amount
from secdef_connectors.files.part import LAST_CHANGE_REMARK, NO_DATE, Part, Undated
from secdef_connectors.files.xml_records import xml_elements
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError

#: The tag of each field of the REST API.
_TAGS = {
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
_REPEATED_TAGS = {
    "component": "component",
    "version": "version",
    "regressed_by": "regressed_by",
    "regressions": "regresses",
}
_ANY_TIME = "2000-01-01"  # the dates are read later, with those of the other parts


def read_bugzilla_xml(stream: TextIO, file_name: str) -> Part:
    part, site, withheld = Part(file_name, "bugzilla"), "", 0
    part.account.format = "Bugzilla's XML"
    for element in xml_elements(stream, file_name, "bug", ["bugzilla"]):
        if element.tag == "bugzilla":
            site = element.get("urlbase", "")
        elif element.get("error"):
            withheld += 1
        else:
            part.undated.append(_bug(element, site, part))
    part.rows = len(part.undated) + withheld
    if withheld:
        part.account.skip("bug that the server withheld", withheld)
        message = (
            f"{file_name}: the server gave an error in place of {amount(withheld, 'bug')}. Log in and export "
            "again to count them."
        )
        part.notices.append(Notice("rows-skipped", message))
    return part


def _bug(bug: Element, site: str, part: Part) -> Undated:
    def text(tag: str) -> str:
        return (bug.findtext(tag) or "").strip()

    number = len(part.undated) + 1
    if not text("creation_ts"):
        raise InputError(f"{part.name}: bug {number} has no creation_ts. Export it again with all fields.")
    fields: dict[str, Any] = {field: text(tag) for field, tag in _TAGS.items()}
    for field, tag in _REPEATED_TAGS.items():
        fields[field] = [(one.text or "").strip() for one in bug.iterfind(tag)]
    resolved = ""
    if is_closed(fields):
        resolved = text("cf_last_resolved") or text("cf_last_closed")
        if not resolved:
            part.account.remark(LAST_CHANGE_REMARK)
        resolved = resolved or text("delta_ts")
    record = to_defect(fields | {"creation_time": _ANY_TIME}, site)._replace(created=NO_DATE)
    return Undated(number, (text("creation_ts"), resolved, text("delta_ts")), record)
