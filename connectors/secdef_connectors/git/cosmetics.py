"""Telling a change of code from one of layout, comments or prose."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from secdef_connectors.git.objects import Hunk

#: How deep a change goes: it alters nothing that runs, only the text of strings, or the logic.
NOTHING, STRINGS, LOGIC = range(3)

_COMMENT = re.compile(
    rb"\s*(?:$|//|/\*.*\*/\s*$|/\*(?!.*\*/)|\*/|\*(?:\s|$)|#(?:\s|#|:|$)|--\s|<!--|;;|dnl\s)"
)
_TRAILING_COMMENT = re.compile(rb"/\*.*?\*/|\s(?://|#)\s[^\"']*$")
_MAY_HAVE_COMMENT = re.compile(rb"//|/\*|\n.\s*(?:[*#;<d]|--)[\s/#:;!n]|\s#\s")
_LAYOUT = b" \t\r\n\\"
_LAYOUT_AND_SIGNS = _LAYOUT + b"+-,'\""
_TRAILING_COMMA = re.compile(rb",(?=[)\]}])")
#: A line of a docstring or of a block comment: words in a row, and nothing that only code has.
_PROSE = re.compile(
    rb'\s*(?:"""(?![,)])|>>> |:\w+[ :]|\.\. \w)'
    rb'|[^=;{}"]*?[A-Za-z,]+(?: [A-Za-z`][\w`,.]*){4}[^=;{}"]*(?:""")?\s*$'
)
_STATEMENT = re.compile(
    rb"\s*(?:if|elif|else|for|while|return|raise|assert|from|import|with|except|and|or|not)\b"
)
_VERSION = re.compile(rb"[\^~>=<v]*\d[\w.+-]*")
_STRING = re.compile(rb'"[^"]*"')
_NAME = re.compile(rb"\w+")
#: A longer hunk is not read line by line.
_LONGEST = 400


def is_code(line: bytes) -> bool:
    return not _COMMENT.match(line)


def sides(hunk: Hunk) -> tuple[list[bytes], list[bytes]]:
    """The lines removed and the lines added."""
    lines = [line[1:] for line in hunk.text.split(b"\n")[1:] if not line.startswith(b"\\")]
    return lines[: hunk.removed], lines[hunk.removed :]


def is_cosmetic(hunk: Hunk) -> bool:
    """Whether only comments, spacing, line breaks, quotation marks or trailing commas change."""
    if not _MAY_HAVE_COMMENT.search(hunk.text):  # most hunks are settled by this quick test
        before, _, after = hunk.text.partition(b"\n+")
        if b"\n\\" not in hunk.text and _without_layout(before) != _without_layout(after):
            return False
    return not differ_in_code(*sides(hunk))


def differ_in_code(removed: Sequence[bytes], added: Sequence[bytes]) -> bool:
    return _normalised(removed) != _normalised(added)


def depth(hunk: Hunk, in_manifest: bool) -> int:
    """How much a hunk changes. Prose is NOTHING, and so is a version number in a manifest."""
    if hunk.removed + hunk.added > _LONGEST:
        return LOGIC
    removed, added = sides(hunk)
    if not (removed and added) and any(_is_plain_code(line) for line in removed or added):
        return LOGIC  # a long new function need not be read to its end
    before, after = (
        _normalised([line for line in lines if not _is_prose(line)]) for lines in (removed, added)
    )
    if in_manifest:
        return NOTHING if _VERSION.sub(b"", before) == _VERSION.sub(b"", after) else LOGIC
    if before == after:
        return NOTHING
    return STRINGS if _STRING.sub(b"", before) == _STRING.sub(b"", after) else LOGIC


def origins_by_position(hunk: Hunk) -> list[int]:
    """For each added line of a cosmetic hunk, the removed line in which its code began."""
    removed, added = ([len(_without_layout(_normalised([line]))) for line in lines] for lines in sides(hunk))
    ends = list(accumulate(removed))
    starts = list(accumulate(added, initial=0))[:-1]
    return [min(bisect_right(ends, start), hunk.removed - 1) for start in starts]


def origins_by_likeness(hunk: Hunk) -> list[int]:
    """For each added line of any hunk, the removed line with the most names in common."""
    if hunk.removed == hunk.added or hunk.removed + hunk.added > _LONGEST:
        return [number * hunk.removed // hunk.added for number in range(hunk.added)]
    removed, added = ([set(_NAME.findall(line)) for line in lines] for lines in sides(hunk))

    def origin(number: int) -> int:
        expected = number * hunk.removed / hunk.added
        return max(
            range(hunk.removed), key=lambda old: (len(removed[old] & added[number]), -abs(old - expected))
        )

    return [origin(number) for number in range(hunk.added)]


def _is_plain_code(line: bytes) -> bool:
    return is_code(line) and b'"' not in line and not _is_prose(line)


def _is_prose(line: bytes) -> bool:
    return b";" not in line and len(line) < 200 and bool(_PROSE.match(line)) and not _STATEMENT.match(line)


def _without_layout(text: bytes) -> bytes:
    return text.translate(None, _LAYOUT_AND_SIGNS)


def _normalised(lines: Sequence[bytes]) -> bytes:
    """The code of `lines` without comments, spacing and trailing commas, and with one kind of quotes."""
    is_comment = _COMMENT.match
    lines = [line for line in lines if not is_comment(line)]
    code = b"".join(lines)
    if b"/" in code or b"#" in code:
        code = b"".join([_TRAILING_COMMENT.sub(b"", line) for line in lines])
    return _TRAILING_COMMA.sub(b"", code.translate(None, _LAYOUT)).replace(b"'", b'"')
