"""Ranking the suspects of a change by a weighted sum of their signs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from datetime import timedelta
from itertools import repeat
from operator import mul

from secdef_miner.history import Commit, Patch, Signs

#: A suspect with a lower probability than this, among all those of its fix, is never named as the cause.
MIN_PROBABILITY = 0.2
#: The other suspects are listed down to this probability.
MIN_PROBABILITY_OF_OTHERS = 0.02
_DAY = timedelta(days=1)
_MONTH, _FORTNIGHT = 30, 14  # days

#: A conditional logit, fitted to proven causes and `Fixes:` trailers by benchmarks/blame.py --fit.
WEIGHTS = {
    "at_change": 0.93,  # it wrote a changed line, or the nearest one to a pure addition
    "near": 0.56,  # its share of the lines around the changed ones
    "same_names": 3.0,  # the share of the names in the fix's lines that its diff of the same files has too
    "mentioned_names": 2.3,  # the same for the names in the fix's message
    "told_names": 2.27,  # the share of the words in the names that the fix adds or drops that its message has
    "altered": 0.53,  # it altered the function; 1 at the changed lines, and less with distance
    "deleted": 0.48,  # the same, where it removed more lines there than it added
    "tokens": 0.97,  # its share of the tokens that the fix removes
    "only_touched": -0.45,  # the share of those tokens that it kept while it rewrote their line
    "restored_line": 0.8,  # the fix restores a whole line that it deleted
    "restored_tokens": 1.14,  # the share of the tokens that the fix adds which it had deleted
    "recency": 0.7,  # falls with the logarithm of its age
    "freshness": -0.92,  # 1 for a commit of the same day, and near 0 after a month
    "removing": -1.31,  # the share of its own patch that removed lines, which is high in a refactoring
    "same_issue": 0.4,  # the two messages name the same issue or pull request
    "same_words": 4.45,  # the cosine similarity of the fix's message and its title
}


def commit_signs(fix: Commit, suspect: Commit, patch: Patch | None) -> dict[str, float]:
    """The signs that need no code: those of the suspect's age, and of the shape of its `patch`."""
    age = max((fix.committed - suspect.committed) / _DAY, 0)
    return {
        "recency": -math.log1p(age / _MONTH),
        "freshness": math.exp(-age / _FORTNIGHT),
        "removing": patch.removed / (patch.added + patch.removed + 1) if patch else 0,
    }


def score(signs: Signs, weights: Mapping[str, float] = WEIGHTS) -> float:
    return sum(map(mul, map(weights.get, signs, repeat(0.0)), signs.values()))


def ranked(
    suspects: Mapping[str, Signs],
    change_of: Callable[[str], Hashable] = str,
    weights: Mapping[str, float] = WEIGHTS,
) -> dict[str, float]:
    """The suspects, likeliest first, each with its probability if one of them is the cause.

    Commits that landed as one change share a probability, and the likeliest of them stands for all.
    """
    odds = {hash: math.exp(score(signs, weights)) for hash, signs in suspects.items()}
    total = math.fsum(odds.values())
    changes = defaultdict(list)
    for hash in sorted(odds, key=lambda hash: (-odds[hash], hash)):
        changes[change_of(hash)].append(hash)
    shares = {hashes[0]: math.fsum(odds[hash] for hash in hashes) / total for hashes in changes.values()}
    order = sorted(shares, key=lambda hash: -shares[hash])
    return {hash: shares[hash] for hash in order if shares[hash] >= MIN_PROBABILITY_OF_OTHERS}
