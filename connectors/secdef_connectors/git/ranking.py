"""Turning what was counted about the suspects of a change into the signs by which they are ranked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from secdef_connectors.git.line_counts import LineCounts
from secdef_connectors.git.tokens import Rewrite, Tokens


def line_signs(counts: Mapping[int, LineCounts], rewrites: Sequence[Rewrite]) -> dict[int, dict[str, float]]:
    """The signs of those who wrote lines at or near the change, and of those who altered its functions.

    The count of nearby lines is divided by its sum over all suspects, and its square root is taken.
    """
    near = math.fsum([one.near for one in counts.values()]) or 1
    signs = {
        number: {"at_change": float(one.at_change), "near": math.sqrt(one.near / near)}
        for number, one in counts.items()
    }
    for rewrite in rewrites:
        for alteration in rewrite.alterations:
            own = signs.setdefault(alteration.revision.number, {})
            for hunk in alteration.hunks:
                closeness = 3 / (3 + hunk.distance)
                own["altered"] = max(own.get("altered", 0), closeness)
                if hunk.removed > hunk.added:
                    own["deleted"] = max(own.get("deleted", 0), closeness)
    return signs


def token_signs(tokens: Tokens) -> dict[int, dict[str, float]]:
    """Each count is a share of the change's token pairs, under a square root. One pair alone says little."""
    return {
        number: {
            "tokens": math.sqrt(one.written / (tokens.removed + 1)),
            "only_touched": math.sqrt(min(one.kept / (tokens.removed + 1), 1)),
        }
        for number, one in tokens.of_suspects.items()
    }
