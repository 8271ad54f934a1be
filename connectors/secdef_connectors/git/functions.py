"""Finding the function around some lines, in any language, by indentation."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

#: A function is followed this many lines in each direction.
MAX_REACH = 120
#: Lines that are in no function are given this many lines on each side.
MARGIN = 12
_HEADER = re.compile(
    rb"[ \t]*+(?!(?:if|elif|else|elsif|for|foreach|while|do|switch|match|case|when|try|catch|except|with"
    rb"|return|class|raise|throw|new)\b)"
    rb"(?:(?:\w++ ){0,4}(?:def|fn|fun|func|function|sub)\b|[\w<][^=(]{0,200}+\(.*+(?<!;)|.{0,200}=> *\{)"
)
_CALL = re.compile(rb"[ \t]++[\w.]++\(.*+(?<!\{)")
#: A brace on its own, the end of a long signature, a label or a directive. None opens a block of its own.
_CONTINUATION = re.compile(rb"[ \t]*+[{)\]#]|\w++:\s*$")


def function_around(lines: Sequence[bytes], hunk: range, is_code: Callable[[int], bool]) -> range:
    """The lines of the innermost function that holds `hunk`, or else those close to it."""

    def depth(number: int) -> int | None:
        line = lines[number]
        return len(line) - len(line.lstrip()) if is_code(number) and not _CONTINUATION.match(line) else None

    first, last = max(hunk.start - MAX_REACH, 0), min(hunk.stop + MAX_REACH, len(lines))
    level = None
    for top in range(min(hunk.start if hunk else hunk.start - 1, len(lines) - 1), first - 1, -1):
        if (own := depth(top)) is None or (level is not None and own >= level):
            continue
        level, line = own, lines[top].rstrip()
        if _HEADER.match(line) and not _CALL.match(line):
            after = range(max(hunk.stop, top + 1), last)
            ends = (number for number in after if (other := depth(number)) is not None and other <= own)
            return range(top, next(ends, last))
        if not level:
            break
    return range(max(hunk.start - MARGIN, 0), min(hunk.stop + MARGIN, len(lines)))
