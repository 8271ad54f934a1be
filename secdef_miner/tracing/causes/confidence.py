"""The probability that an inferred cause put its defect in, and the reasons for it in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from secdef_miner.history import Signs

#: Where a history gives only the order of its suspects, these stand for their probabilities in the ranking.
USUAL_SHARES = (0.7, 0.15, 0.07, 0.04, 0.02)
#: A sign that moves the log-odds by less than this is not given as a reason.
_NOTABLE = 0.1
_DIGITS = 3
_YEAR = -math.log1p(365 / 30)  # as a value of the sign "recency"


class Wording(NamedTuple):
    neutral: float  # at this value the sign speaks neither for a link nor against it
    above: str
    below: str = ""


WORDINGS = {
    "share": Wording(0.6, "it stands out among the suspects", "other suspects come close to it or lead it"),
    "recency": Wording(
        _YEAR, "it is less than a year older than the fix", "it is over a year older than the fix"
    ),
    "tokens": Wording(0, "it wrote the very tokens that the fix changes"),
    "restored_line": Wording(0, "the fix restores a line that it deleted"),
    "same_issue": Wording(0, "the fix names it, or an issue that it names too"),
    "says_regression": Wording(0, "the fix's message speaks of a regression"),
    "only_adds": Wording(0, "the fix only adds lines"),
    "size": Wording(math.log1p(50), "it changed over 50 lines", "it changed under 50 lines"),
}


class Model(NamedTuple):
    """A logistic regression on signs, each taken from its neutral value."""

    intercept: float
    weights: Mapping[str, float]


#: Both are fitted to proofs by benchmarks/confidence.py --fit. The second needs no more than the commits.
WITH_CODE = Model(
    -1.37, {"share": 3.76, "recency": 0.02, "restored_line": 1.29, "same_issue": 1.48, "size": -0.17}
)
WITHOUT_CODE = Model(
    -1.16, {"recency": 0.27, "same_issue": 1.61, "says_regression": 0.21, "only_adds": -0.41}
)


class Estimate(NamedTuple):
    probability: float
    reasons: tuple[tuple[str, float], ...]  # each with what it adds to the log-odds, weightiest first


def values(signs: Signs, share: float) -> dict[str, float]:
    """Each sign less its neutral value. `share` is the suspect's probability in the ranking."""
    known = {**signs, "share": share}
    return {name: known.get(name, 0) - wording.neutral for name, wording in WORDINGS.items()}


def estimate(signs: Signs, share: float, model: Model) -> Estimate:
    """The confidence in one suspect, were it the first."""
    terms = [
        (WORDINGS[name].above if value > 0 else WORDINGS[name].below, value * model.weights.get(name, 0))
        for name, value in values(signs, share).items()
    ]
    log_odds = model.intercept + math.fsum(term for _, term in terms)
    reasons = [(words, round(term, 2)) for words, term in terms if abs(term) >= _NOTABLE]
    reasons.sort(key=lambda one: -abs(one[1]))
    return Estimate(round(1 / (1 + math.exp(-log_odds)), _DIGITS), tuple(reasons))


def of_suspects(suspects: Sequence[tuple[Signs, float]], model: Model) -> list[Estimate]:
    """The estimates of one fix's suspects, which are given likeliest first, each with its share.

    The model is fitted to first suspects. The others keep their odds against the first, as far as that
    leaves the sum of all at most 1.
    """
    if not suspects:
        return []
    estimates = [estimate(signs, share, model) for signs, share in suspects]
    first, lead = estimates[0].probability, suspects[0][1]
    scale = min(first / lead, (1 - first) / max(1 - lead, 1e-9))
    others = (
        one._replace(probability=round(scale * share, _DIGITS))
        for one, (_, share) in zip(estimates[1:], suspects[1:], strict=True)
    )
    return [estimates[0], *others]
