"""The file in which people say that a change is or is not a fix, or was or was not caused by another."""

from __future__ import annotations

import re

FILE_NAME = ".secdef-verdicts.csv"
HEADER = "change,verdict,cause,note"

#: What a spreadsheet would turn into a number or a date: 0123456, 1234e56 or the issue key MAR-12.
_CONVERTED = re.compile(
    r"0\d+|\d{12,}|\d+e\d+|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}-\d{1,4}", re.I
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def line(change: str, verdict: str, cause: str = "", note: str = "") -> str:
    """One row of the file, without a line ending. A spreadsheet keeps each of its cells as text."""
    return ",".join(map(_cell, (change, verdict, cause, note)))


def _cell(text: str) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    if text.startswith(_FORMULA_STARTS) or _CONVERTED.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text
