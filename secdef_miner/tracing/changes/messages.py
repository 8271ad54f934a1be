"""What a commit's message or a pull request's title says."""

from __future__ import annotations

import re
from typing import NamedTuple

from secdef_miner.history import Commit
from secdef_miner.moved import old_names_of

_SAYS_FIX = re.compile(
    r"(?<![\w/.-])(?:(?:bug|hot)-?)?fix(?:e[sd]|ing)?(?![\w/]|[.-]\w| (?:size|width|point|length)\b)"
    r"|^\W*(?:bug|bugfix)\b[:\]]|^fix/",
    re.I,
)
_ONLY_LOOKS = re.compile(
    r"\b(?:typos?|spellings?|misspell\w*|grammar|whitespaces?|indentation|(?:coding|code) style"
    r"|lint(?:ing)?)\b"
    r"|\bfix\w*\W+(?:\w+ )?(?:comments?|formatting|style)\W*(?:\(#\d+\))?$",
    re.I,
)
_REVERT = re.compile(r"(?:[\w/().-]+: )?(?:revert(?:s|ed)?(?:\([^)]*\))?|back(?:ed)? ?out)[ :!]", re.I)
_TRAILER = re.compile(
    r"^[ \t>*-]*Fixes?(?: commit)?[: \t]+(?:commit:? )?([0-9a-f]{6,64})(?![\w-])[ \t]*+"
    r"(?:\n?[ \t]*+\(\s*+[\"“']?((?:.|\n(?![^\S\n]*+\n|[\w-]++: )){1,300}?)[\"”']?\s{0,80}+\)\.?[ \t]*+$)?",
    re.I | re.M,
)
_PICKED = re.compile(
    r"cherry[- ]picked from commit ([0-9a-f]{7,64})|(?:^"
    r"|\[ )(?:upstream )?commit ([0-9a-f]{40}) (?:upstream|\])",
    re.I | re.M,
)


class Trailer(NamedTuple):
    """A line of the form: Fixes: hash ("subject")"""

    hash: str
    subject: str


def says_fix(title: str) -> bool:
    """True for "Fix the crash"; false for a revert, a fixture, and a fix of spelling or layout."""
    return bool(_SAYS_FIX.search(title)) and not is_revert(title) and not _ONLY_LOOKS.search(title)


def is_revert(title: str) -> bool:
    return bool(_REVERT.match(title))


def trailers(commit: Commit) -> list[Trailer]:
    """The commit's Fixes: trailers. A decimal number with no subject after it is a ticket, and is skipped."""
    found = _TRAILER.findall(commit.body) if "fix" in commit.body.lower() else ()
    return [
        Trailer(hash.lower(), subject)
        for hash, subject in found
        if subject or (len(hash) > 6 and not (hash.isdigit() and len(hash) < 9))
    ]


def picked_from(commit: Commit) -> list[str]:
    """The hashes of the commits that this one says it was cherry-picked from."""
    return [one or other for one, other in _PICKED.findall(commit.body)] if "commit " in commit.body else []


def plain_subject(subject: str) -> str:
    """The form in which a quoted subject is compared with a real one."""
    return " ".join(re.findall(r"\w+", re.sub(r"\((?:#|GH-)\d+\)$", "", subject).lower()))


__getattr__ = old_names_of(__name__)
