"""Jira's XML export, which is an RSS feed."""

from __future__ import annotations

import html
import re
from email.utils import parsedate_to_datetime
from typing import Any, TextIO
from xml.etree.ElementTree import Element

from secdef_connectors.fields import name
from secdef_connectors.files.part import NO_DATE, NotAnExport, Part, Undated
from secdef_connectors.files.xml_records import xml_elements
from secdef_miner.defects import Defect, Link
from secdef_miner.errors import InputError
from secdef_miner.tracing.changes.statements import excerpt


def read_jira_xml(stream: TextIO, file_name: str) -> Part:
    part, is_feed = Part(file_name, "jira"), False
    part.account.format = "Jira's XML"
    for element in xml_elements(stream, file_name, "item", ("rss", "channel", "issue")):
        if element.tag == "item" and is_feed:
            part.undated.append(_item(element, file_name, len(part.undated) + 1))
        elif element.tag in ("rss", "channel"):
            is_feed = True
        elif re.fullmatch(r"[0-9]{1,12}", total := element.get("total", "")):
            part.announced = max(part.announced or 0, int(total))
    if not is_feed:
        raise NotAnExport(
            f"{file_name} is XML, but not Jira's or Bugzilla's. In the tracker's search, export XML or CSV."
        )
    return part


def _item(item: Element, file_name: str, number: int) -> Undated:
    def text(tag: str) -> str:
        return (item.findtext(tag) or "").strip()

    def many(path: str) -> tuple[str, ...]:
        return tuple(name((one.text or "").strip()) for one in item.iterfind(path))

    if not text("created"):
        raise InputError(f"{file_name}: item {number} has no created date. Export it again with all fields.")
    links = [
        Link(
            group.get("description", ""),
            (key.text or "").strip(),
            "",
            f"{kind.findtext('name')} ({direction})",
        )
        for kind in item.iterfind("issuelinks/issuelinktype")
        for direction in ("inward", "outward")
        for group in kind.iterfind(f"{direction}links")
        for key in group.iter("issuekey")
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
    )
    return Undated(number, tuple(_time(text(tag)) for tag in ("created", "resolved", "updated")), record)


def _time(text: str) -> Any:
    """RFC 822 as a time; any other spelling is left for the reader of dates."""
    try:
        return (
            parsedate_to_datetime(text)
            if re.match(r"[A-Z][a-z]{2}, \d\d? [A-Z][a-z]{2} \d{4} .*[-+]\d{4}$", text)
            else text
        )
    except (ValueError, OverflowError):
        return text


def _without_markup(description: str) -> str:
    fenced = re.sub(r"</?pre\b[^<>]*>", "\n```\n", description)
    return html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"</p>|<br\s*/?>|</li>", "\n", fenced)))
