"""Titles that say what is wrong, as a bug report does, and not what was done about it."""

from __future__ import annotations

import re

from secdef_miner.tracing.fix_rule.lexicon import kind_of

#: A title that opens with a verb of these kinds, or with one of these words, says what was done.
_KINDS_OF_WORK = frozenset(
    (
        "fix",
        "add",
        "allow",
        "tidy",
        "remove",
        "improve",
        "update",
        "prose",
        "lint",
        "test",
        "avoid",
        "ensure",
        "handle",
    )
)
_VERB = re.compile(r"(?:us|mak|mad|chang|throw|rais|return|log|print|show|set|do|mark)(?:e?[sd]?|ing)")
_SYMPTOM = re.compile(
    # "X fails on Y", "X does not close Y", "X is missing"
    r"(?<!\bto)(?<!\bnow)(?<!\blonger) (?:fails|failing|failed to|breaks|loses|ignores"
    r"|(?:does|do|did|is|are|was|can|could|will) not|(?:does|do|did|is|are|was|ca|could|wo)n't|cannot"
    r"|unable to|not (?:being|work\w*|[a-z]{3,20}ing)|no longer works?|stops? working"
    r"|(?:is|are) (?:missing|ignored|empty)|throws|(?:can|may|will) (?:throw|fail|cause|return)|causes"
    r"|results in)\b"
    # "Cannot open Y", "Error when Y"
    r"|^(?:cannot|can't|can not|unable to|failed to|failure|missing|invalid|inconsistent"
    r"|(?:errors?|exceptions?|problems?|issues?) (?:in|on|with|when|while|during|after|if))\b"
    r"|\b(?:exception|error) (?:when|while|during|after|thrown|is thrown)\b"
    # "ClassCastException in Z"
    r"|(?:[a-z](?:exception|error)|\b(?:npe|aioobe|ioobe|cce|cme))"
    r"(?:$| (?:in|on|at|for|from|with|when|while|during|after|if|thrown|using|due)\b)"
)
_EXPECTATION = re.compile(r" (?:should|shouldn't|must|needs? to)\b")
_VERBS_OF_REPORTS = """returns gives drops generates produces creates uses has gets sends writes reads treats
    reports shows takes leaves keeps skips misses allows accepts rejects removes adds sets overwrites
    overrides requires assumes expects depends contains recognizes calculates tries stays becomes is are"""
_DOES = frozenset(_VERBS_OF_REPORTS.split())
_CONDITIONS = frozenset(("if", "when", "that", "which", "where", "unless"))


def states_symptom(words: list[str]) -> bool:
    """Whether a title's words name a failure: "X fails on Y", or "ClassCastException in Z"."""
    return _is_statement(words) and bool(_SYMPTOM.search(_main_clause(words)))


def states_expectation(words: list[str]) -> bool:
    """Whether a title's words say how a thing should behave, which a bug and a wish both may."""
    return _is_statement(words) and bool(_EXPECTATION.search(_main_clause(words)))


def states_behaviour(words: list[str]) -> bool:
    """Whether a title's words say what a thing does, as in "The client drops the last packet"."""
    return _is_statement(words) and not _DOES.isdisjoint(_main_clause(words).split()[1:])


def _is_statement(words: list[str]) -> bool:
    return bool(words) and kind_of(words[0]) not in _KINDS_OF_WORK and not _VERB.fullmatch(words[0])


def _main_clause(words: list[str]) -> str:
    """The words up to the first of a condition. In "Retry if it fails", the failure is no symptom."""
    end = next((at + 1 for at, word in enumerate(words) if at and word in _CONDITIONS), len(words))
    return " ".join(words[:end])
