"""Finding the function around some lines, in any language, by indentation."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Sequence

#: A function is followed this many lines in each direction.
MAX_REACH = 60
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
    first, last = max(hunk.start - MAX_REACH, 0), min(hunk.stop + MAX_REACH, len(lines))

    def indented_less(numbers: range, level: int) -> int | None:
        """The first of these lines of code that is indented by less than `level`."""
        for number in numbers:
            line = lines[number]
            if line and not line[:level].isspace() and is_code(number) and not _CONTINUATION.match(line):
                return number
        return None

    above = range(min(hunk.start if hunk else hunk.start - 1, len(lines) - 1), first - 1, -1)
    level = sys.maxsize
    while level and (top := indented_less(above, level)) is not None:
        line = lines[top].rstrip()
        level, above = len(line) - len(line.lstrip()), range(top - 1, first - 1, -1)
        if _HEADER.match(line) and not _CALL.match(line):
            return range(top, indented_less(range(max(hunk.stop, top + 1), last), level + 1) or last)
    return range(max(hunk.start - MARGIN, 0), min(hunk.stop + MARGIN, len(lines)))
