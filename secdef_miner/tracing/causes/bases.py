"""What a link from a defect to its cause can rest on. Counting and reports both read these two tables."""

from __future__ import annotations

from typing import NamedTuple

PROVEN, RECORDED, INFERRED = "proven", "recorded", "inferred"


class Basis(NamedTuple):
    words: str  # as in "12 inferred with git blame"
    is_established: bool  # whether a report may state the cause as a fact
    #: The part of the causes judged to be no fix that may have been fixes. See benchmarks/share.py.
    missed_fixes: float
    #: The part of the causes judged to be a fix that may have been none. See benchmarks/fixes.py.
    false_fixes: float


#: Strongest first. A defect's causes all come from the strongest basis that it has.
BASES = {
    PROVEN: Basis("proven by a test", is_established=True, missed_fixes=0.02, false_fixes=0.1),
    RECORDED: Basis("recorded", is_established=True, missed_fixes=0.02, false_fixes=0.1),
    INFERRED: Basis("inferred with git blame", is_established=False, missed_fixes=0.08, false_fixes=0.2),
}


class Evidence(NamedTuple):
    basis: str
    label: str  # for one link in a table
    origin: str = ""  # as in "Recorded causes come from tracker links"


#: The kinds of evidence, by their name in the JSON report.
EVIDENCE = {
    "test": Evidence(PROVEN, "the fix's test"),
    "link": Evidence(RECORDED, "tracker link", "tracker links"),
    "trailer": Evidence(RECORDED, "Fixes trailer", "Fixes: trailers"),
    "statement": Evidence(RECORDED, "statement", "statements such as 'regression from'"),
    "blame": Evidence(INFERRED, "blame"),
}
