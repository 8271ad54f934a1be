"""Finding issues, pull requests and commits in text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple

_REPOSITORY = r"[\w.-]{1,100}/[\w.-]{1,100}"
_GROUPS = r"[\w.][\w.-]{0,99}(?:/[\w.][\w.-]{0,99}){1,20}"  # GitLab nests them
_KEY = r"[A-Z][A-Z0-9_]{1,20}-\d{1,7}"
_REST = r"(?:[/#?][^\s)\]>|,]*(?<![.:]))?"
REFERENCE = re.compile(
    rf"https?://[^\s/]+/(?:(?P<site>{_GROUPS}(?=/-/)|{_REPOSITORY})/(?:-/)?"
    r"(?:(?:pull/\d+/)?commits?/(?P<linked>[0-9a-f]{7,64})|merge_requests/(?P<merge_page>\d+)"
    rf"|(?:pull|issues|work_items)/(?P<page>\d+))|(?:\w+/)?browse/(?P<browsed>{_KEY})){_REST}"
    r"|https?://[^\s)\]>|]+(?<![.,])"
    rf"|(?<![\w/&#-])(?:(?P<home>{_REPOSITORY})?#|(?i:gh-|(?:PR"
    rf"|pull request) #?))(?P<number>[1-9]\d{{0,6}})(?![\w-])"
    rf"|(?<![\w/!])(?P<merge_home>{_GROUPS})?!(?P<merge>[1-9]\d{{0,6}})(?![\w-])"
    rf"|(?<![\w-])(?P<key>{_KEY})(?!\w|[.-]\d)"
    rf"|(?:(?<![\w/-])(?P<owner>{_REPOSITORY})@|(?<![\w#@=/.+-]))(?P<hash>[0-9a-f]{{7,64}})(?![\w^~-]|\.[\w.])"
)
_CLOSING = re.compile(
    r"(?<![\w-])(?<!not )(?<!n't )(?<!partially )(?:fix(?:e[sd]|ing)?|close[sd]?"
    r"|resolve[sd]?)\b:? *(?:(?:issue|bug|for) )?[\[(<]?",
    re.I,
)
_JOINED = re.compile(r"[\])>]?(?:,| and|, and| &)? [\[(<]?")

_AS_HEX = bytes(ord("h") if chr(byte) in "0123456789abcdef" else 32 for byte in range(256))
_AS_CLASS = bytes.maketrans(b"0123456789/!" + ascii_uppercase.encode(), b"1111111111##" + b"A" * 26)


def may_refer(text: str) -> bool:
    """Whether `text` may hold a reference. It is far quicker than `REFERENCE`, and misses only rare forms."""
    data = text.encode("ascii", "replace")
    classes = data.translate(_AS_CLASS)
    if 49 not in classes:  # no digit
        return False
    return b"#1" in classes or b"-1" in classes or b"AA 1" in classes or b"hhhhhhh" in data.translate(_AS_HEX)


class Reference(NamedTuple):
    kind: str  # "number", "key" or "hash"
    value: str  # the number of a GitLab merge request is written "!123"
    repository: str = ""  # owner/repo in lower case, where the text names one


def reference(found: re.Match[str]) -> Reference | None:
    """The reference in a match of `REFERENCE`, or None for a web address that names no issue or commit."""
    repository = (found["site"] or found["home"] or found["owner"] or found["merge_home"] or "").lower()
    if merge_request := found["merge_page"] or found["merge"]:
        return Reference("number", f"!{merge_request}", repository)
    for kind, groups in (
        ("number", ("page", "number")),
        ("key", ("browsed", "key")),
        ("hash", ("linked", "hash")),
    ):
        if value := found[groups[0]] or found[groups[1]]:
            return Reference(kind, value, repository)
    return None


def references(text: str) -> Iterator[Reference]:
    return filter(None, map(reference, REFERENCE.finditer(text)))


def closed(text: str) -> Iterator[Reference]:
    """The issues that `text` says it closes, as in "Fixes #12 and #13"."""
    done = 0  # a keyword inside an address that was read is none
    while step := _CLOSING.search(text, done):
        done = step.end()
        while step and (found := REFERENCE.match(text, step.end())):
            if (one := reference(found)) and one.kind != "hash":
                yield one
            step = _JOINED.match(text, done := found.end())
