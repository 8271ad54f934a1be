"""The probability that an inferred cause put its defect in, and the reasons for it in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from secdef_miner.history import Signs
from secdef_miner.tracing.causes.ranking import WEIGHTS

#: Where a history gives only the order of its suspects, these stand for their probabilities in the ranking.
USUAL_SHARES = (0.7, 0.15, 0.07, 0.04, 0.02)
#: A sign that moves the log-odds by less than this is not given as a reason.
_NOTABLE = 0.1
MAX_REASONS = 5
_DIGITS = 3

#: At these values a sign speaks neither for a link nor against it. For all other signs that value is 0.
NEUTRAL = {
    "share": 0.6,
    "at_change": 1,
    "near": 0.5,
    "recency": -math.log1p(365 / 30),  # a year
    "removing": 0.25,
    "size": math.log1p(50),
}


class Reason(NamedTuple):
    """Signs that are put into words together."""

    signs: tuple[str, ...]
    speaks_for: str
    speaks_against: str = ""  # empty where the signs cannot


REASONS = (
    Reason(("share",), "it stands out among the suspects", "it does not stand out among the suspects"),
    Reason(
        ("at_change", "near"),
        "it wrote much of the code at and around the fix",
        "it wrote little of the code at and around the fix",
    ),
    Reason(
        ("tokens", "only_touched"),
        "it wrote the very tokens that the fix changes",
        "the tokens that the fix changes were there before it",
    ),
    Reason(("same_names",), "it changed code with names that the fix uses"),
    Reason(("mentioned_names",), "it changed code that the fix's message names"),
    Reason(("told_names",), "its message speaks of what the fix changes"),
    Reason(("altered", "deleted"), "it is among the last changes to that part of the code"),
    Reason(("restored_line",), "the fix restores a line that it deleted"),
    Reason(("restored_tokens",), "the fix brings back code like that which it removed"),
    Reason(("recency",), "it came less than a year before the fix", "it came over a year before the fix"),
    Reason(("freshness",), "", "it is only days older than the fix, as is much unrelated work"),
    Reason(("removing",), "it mostly added code", "it removed much code, as a refactoring does"),
    Reason(("size",), "it changed under 50 lines", "it changed over 50 lines"),
    Reason(("same_issue",), "the fix names it, or an issue that it names too"),
    Reason(("same_words",), "its title shares words with the fix's message"),
)
_REASON_OF = {name: number for number, reason in enumerate(REASONS) for name in reason.signs}


class Model(NamedTuple):
    """A logistic regression on some signs and on the ranking's score, each less its neutral value."""

    intercept: float
    of_score: float
    weights: Mapping[str, float]


#: Both are fitted to proofs by benchmarks/confidence.py --fit. The second needs no more than the commits.
WITH_CODE = Model(
    -1.86,
    0.06,
    {
        "share": 2.64,
        "deleted": 0.4,
        "size": -0.22,
        "restored_line": 0.71,
        "restored_tokens": 1.53,
        "same_issue": 0.83,
    },
)
WITHOUT_CODE = Model(-1.41, 0, {"recency": 0.16, "same_issue": 1.27})


class Estimate(NamedTuple):
    probability: float
    reasons: tuple[tuple[str, float], ...]  # each with what it adds to the log-odds, weightiest first


def centred(signs: Signs, share: float) -> dict[str, float]:
    """Each sign less its neutral value. `share` is the suspect's probability in the ranking."""
    known = {**signs, "share": share}
    for name, neutral in NEUTRAL.items():
        known[name] = known.get(name, 0) - neutral
    return known


def estimate(signs: Signs, share: float, model: Model, ranking: Mapping[str, float] = WEIGHTS) -> Estimate:
    """The confidence in one suspect, were it the first. `ranking` has the weights of the score."""
    intercept, of_score, weights = model
    terms: dict[int, float] = {}  # by the number of the reason
    for name, value in centred(signs, share).items():
        if weight := weights.get(name, 0) + of_score * ranking.get(name, 0):
            number = _REASON_OF[name]
            terms[number] = terms.get(number, 0) + weight * value
    log_odds = intercept + math.fsum(terms.values())
    reasons = [
        (words, term)
        for number, term in terms.items()
        if abs(term) >= _NOTABLE
        and (words := REASONS[number].speaks_for if term > 0 else REASONS[number].speaks_against)
    ]
    reasons.sort(key=lambda one: -abs(one[1]))
    weightiest = tuple([(words, round(term, 2)) for words, term in reasons[:MAX_REASONS]])
    return Estimate(round(1 / (1 + math.exp(-log_odds)), _DIGITS), weightiest)


def of_suspects(suspects: Sequence[tuple[Signs, float]], model: Model) -> list[Estimate]:
    """The estimates of one fix's suspects, which are given likeliest first, each with its share.

    The model is fitted to first suspects. Each other one gets at most its share of the first one's
    confidence, and at most what the one before it has. The sum of all is at most 1.
    """
    estimates = [estimate(signs, share, model) for signs, share in suspects]
    for place in range(1, len(estimates)):
        first, lead, share = estimates[0].probability, suspects[0][1], suspects[place][1]
        limits = (first * share / lead, (1 - first) * share / (1 - lead), estimates[place - 1].probability)
        probability = round(min(estimates[place].probability, *limits), _DIGITS)
        estimates[place] = estimates[place]._replace(probability=probability)
    return estimates
