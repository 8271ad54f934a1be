"""What a link from a defect to its cause can rest on. Counting and reports both read these two tables."""

from __future__ import annotations

from typing import NamedTuple

CONFIRMED, PROVEN, RECORDED, INFERRED = "confirmed", "proven", "recorded", "inferred"
#: From this confidence on, an inferred link is called likely, and below it possible.
LIKELY = 0.5


class Basis(NamedTuple):
    words: str  # as in "12 inferred with git blame"
    is_established: bool  # whether a report may state the cause as a fact
    #: The part of the causes judged to be no fix that may have been fixes. See benchmarks/share.py.
    missed_fixes: float
    #: The part of the causes judged to be a fix that may have been none. See benchmarks/fixes.py.
    false_fixes: float
    confidence: float  # the probability that a link is right, where nothing more is known about it
    #: The part of the secondary links that proofs take away on balance. See benchmarks/share.py.
    overcount: float = 0


#: Strongest first. A defect's causes all come from the strongest basis that it has.
BASES = {
    CONFIRMED: Basis("confirmed by a verdict", True, missed_fixes=0.02, false_fixes=0.1, confidence=1),
    PROVEN: Basis("proven by a test", True, missed_fixes=0.02, false_fixes=0.1, confidence=0.98),
    RECORDED: Basis("recorded", True, missed_fixes=0.02, false_fixes=0.1, confidence=0.8),
    # Blame's overcount is measured on whole links, so it includes the causes that were no fixes.
    INFERRED: Basis(
        "inferred with git blame", False, missed_fixes=0.11, false_fixes=0, confidence=0.23, overcount=0.56
    ),
}


class Evidence(NamedTuple):
    basis: str
    label: str  # for one link in a table
    origin: str = ""  # as in "Recorded causes come from tracker links"


#: The kinds of evidence, by their name in the JSON report.
EVIDENCE = {
    "verdict": Evidence(CONFIRMED, "verdict"),
    "test": Evidence(PROVEN, "the fix's test"),
    "link": Evidence(RECORDED, "tracker link", "tracker links"),
    "trailer": Evidence(RECORDED, "Fixes trailer", "Fixes: trailers"),
    "statement": Evidence(RECORDED, "statement", "statements such as 'regression from'"),
    "first-failure": Evidence(INFERRED, "first failure of the fix's test"),
    "blame": Evidence(INFERRED, "blame"),
}


def is_assumed(evidence: str) -> bool:
    """Whether the confidence of such a link is our choice. Blame's is fitted, and a verdict is final."""
    return evidence not in ("blame", "verdict")


def certainty(basis: str, confidence: float) -> str:
    """The words for a link. Only one that a person or a test has established is stated as a fact."""
    if BASES[basis].is_established:
        return "caused by"
    return "likely caused by" if confidence >= LIKELY else "possibly caused by"
