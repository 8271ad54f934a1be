"""Streaming the records of an XML export. No entity is ever resolved."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Any, TextIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import iterparse

from secdef_connectors.files.formats.opening import (
    MAX_RECORD,
    MAX_RECORD_PARTS,
    SAMPLE_BYTES,
    record_too_large,
)
from secdef_miner.errors import InputError

MAX_DEPTH = 100
_CONTROLS = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufeff\ufffe\uffff]|&#0*(?:[0-8]|1[124-9]|2\d|3[01]);"
_HEX_CONTROLS = r"&#x0*(?:[0-8bcefBCEF]|1[\da-fA-F]);"
#: Bugzilla's DOCTYPE, which is dropped. One that declares an entity does not match, and stops the parser.
_HARMLESS_DOCTYPE = r"<!DOCTYPE bugzilla[^<>\[]{0,500}(?:\[(?:\s|<!(?:ELEMENT|ATTLIST)[^<>]*>)*+\]\s*)?>"
_DROPPED = re.compile(rf"<\?xml\s[^<>]*>|{_CONTROLS}|{_HEX_CONTROLS}|{_HARMLESS_DOCTYPE}")
#: Java writes an emoji as two such references, which XML forbids.
_SURROGATES = re.compile(
    r"(?:&#(?:x[dD][89a-fA-F][\da-fA-F]{2}|5(?:529[6-9]|5[3-9]\d\d|6\d{3}|7[0-2]\d\d));)+"
)


class _OneDocument:
    """Puts one root around the file, so that exports joined end to end, or copied from a browser, parse."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self.pieces = self._pieces(stream, name)
        self.length = self.parts = 0  # since the last record

    def _pieces(self, stream: TextIO, name: str) -> Iterator[str]:
        yield "<export>"
        while piece := stream.read(SAMPLE_BYTES // 4) + stream.readline(SAMPLE_BYTES // 4):
            self.length += len(piece)
            self.parts += piece.count("<") + piece.count("=")
            if self.length > MAX_RECORD or self.parts > MAX_RECORD_PARTS:
                raise record_too_large(name)
            yield _SURROGATES.sub("\ufffd", _DROPPED.sub("", piece)) or " "
        yield "</export>"

    def read(self, size: int) -> str:
        return next(self.pieces, "")


def xml_elements(stream: TextIO, name: str, record: str, heads: Collection[str]) -> Iterator[Element]:
    """Each `record` element once it is whole, and each of `heads` as soon as its attributes are known."""
    source: Any = _OneDocument(stream, name)
    depth = 0
    try:
        for event, element in iterparse(source, ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(
                    f"{name} nests XML over {MAX_DEPTH} levels deep, which is the limit. It is no "
                    "tracker export."
                )
            if event == "start" and element.tag in heads:
                yield element
            elif event == "end" and element.tag == record:
                yield element
                element.clear()
                source.length = source.parts = 0
    except ParseError as error:
        raise InputError(
            f"{name}, line {error.position[0]}: the XML is broken, cut off or has a DOCTYPE with entities "
            f"({str(error).partition(':')[0]}). Export it again."
        ) from None
