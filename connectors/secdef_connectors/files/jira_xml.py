"""Jira's XML export, which is an RSS feed."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from typing import Any, TextIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import iterparse

from secdef_connectors.fields import name
from secdef_connectors.files.issue_table import NO_DATE
from secdef_connectors.files.layout import NotAnExport
from secdef_connectors.files.part import Part, Undated
from secdef_miner.defects import Defect, Link
from secdef_miner.errors import InputError
from secdef_miner.tracing.statements import excerpt

MAX_DEPTH = 100
_NOT_XML = re.compile(
    r"<\?xml\s[^>]*>|[\x00-\x08\x0b\x0c\x0e-\x1f\ufeff\ufffe\uffff]|&#0*(?:[0-8]|1[124-9]|2\d|3[01]);"
)


class _OneDocument:
    """Puts one root around the file, so that exports joined end to end, or copied from a browser, parse."""

    def __init__(self, stream: TextIO) -> None:
        self.pieces = self._pieces(stream)

    def _pieces(self, stream: TextIO) -> Iterator[str]:
        yield "<export>"
        while piece := stream.read(2**16) + stream.readline(2**16):
            yield _NOT_XML.sub("", piece) or " "
        yield "</export>"

    def read(self, size: int) -> str:
        return next(self.pieces, "")


def read_xml(stream: TextIO, file_name: str) -> Part:
    part, depth, is_feed = Part(file_name, "jira"), 0, False
    source: Any = _OneDocument(stream)
    try:
        for event, element in iterparse(source, ("start", "end")):
            depth += 1 if event == "start" else -1
            is_feed |= element.tag in ("rss", "channel")
            if depth > MAX_DEPTH:
                raise InputError(
                    f"{file_name} nests XML over {MAX_DEPTH} levels deep, which is the limit. It is "
                    "no Jira export."
                )
            if event == "end" and element.tag == "issue" and element.get("total", "").isdigit():
                part.announced = max(part.announced or 0, int(element.get("total", "")))
            elif event == "end" and element.tag == "item":
                part.undated.append(_item(element, file_name, len(part.undated) + 1))
                element.clear()
    except ParseError as error:
        raise InputError(
            f"{file_name}, line {error.position[0]}: the XML is broken, cut off or has a DOCTYPE "
            f"({str(error).partition(':')[0]}). Export it again."
        ) from None
    if not is_feed:
        raise NotAnExport(f"{file_name} is XML, but not Jira's. In Jira's issue search, choose Export, XML.")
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
    except ValueError:
        return text


def _without_markup(description: str) -> str:
    fenced = re.sub(r"</?pre\b[^<>]*>", "\n```\n", description)
    return html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"</p>|<br\s*/?>|</li>", "\n", fenced)))
