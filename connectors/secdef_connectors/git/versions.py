"""Telling the version numbers in a manifest from its other numbers."""

from __future__ import annotations

import re
from functools import lru_cache

#: A longer line is no statement of a version.
_LONGEST_LINE = 300
_NUMBER = rb"\d+(?:\.[\dx*]+)*(?:[-+.]?(?:a|b|rc|dev|post|alpha|beta|pre|snapshot|final|m)(?![a-z])[\d.]*)*"
_ANY_NUMBER = re.compile(rb"(?<![\w.])[\^~]?v?" + _NUMBER, re.I)
_LOGIC = re.compile(rb"\b(?:if|elif|unless|while|for|assert)\b(?![-\"])")
#: Every number on such a line is part of a version: it sets a name such as `VERSION_MINOR` to a literal, is a
#: base image, or holds nothing else.
_STATES_VERSION = re.compile(
    rb"(?:version(?:_?(?:info|code|name|string|number|num|tuple|prefix))?|major|minor|patch|micro|patchlevel"
    rb"|revision|release)_{0,2}[\"']?(?:: \w+)?(?: ?[:=>]{1,2} ?| )[(\[]?[\"']?[\^~=<>v]{0,2}\d"
    rb"|^from \S+:v?\d|^v?\d[\w.+-]*$|^go \d",
    re.I,
)
#: Elsewhere, a version has three parts, follows a requirement's operator, or ends a string and has two parts.
_VERSION = re.compile(
    rb"(?<![\w.])[\^~]?v?(?=\d+\.\d+\.\d+(?!\.?\d))%b(?:[-+][\w.-]+)?"
    rb"|(?:(?<=[\w\],\"])(?:[=<>~!]=|[<>@])|~> ?|[\^~])v?%b"
    rb"|(?:[=<>~!]= ?|(?<=[\":]))(?=\d+\.\d)%b(?=[\",;]|$)" % (_NUMBER, _NUMBER, _NUMBER),
    re.I,
)


def differ_in_version(was: bytes, now: bytes) -> bool:
    """Whether two lines of a manifest differ in version numbers, and in nothing else but spacing."""
    return was.split() != now.split() and _without_versions(was) == _without_versions(now)


@lru_cache(maxsize=1024)  # the new line of one change is the old line of the next
def _without_versions(line: bytes) -> bytes:
    """The line with one mark in place of each version."""
    line = b" ".join(line.split())
    if len(line) > _LONGEST_LINE or _LOGIC.search(line):
        return line
    line = _VERSION.sub(b"0", line)
    return _ANY_NUMBER.sub(b"0", line) if _STATES_VERSION.search(line) else line
