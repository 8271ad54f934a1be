"""Turning what was counted about the suspects of a change into the signs by which they are ranked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

from secdef_connectors.git.line_counts import LineCounts
from secdef_connectors.git.tokens import Rewrite, Tokens

_SHARED = ("changed", "near", "names", "new_names")


def line_signs(counts: Mapping[int, LineCounts], rewrites: Sequence[Rewrite]) -> dict[int, dict[str, float]]:
    """The signs of those who wrote lines at or near the change, and of those who altered its functions.

    Each count in `_SHARED` is divided by its sum over all suspects, and its square root is taken.
    """
    changed, near, names, new_names = (
        math.fsum(map(attrgetter(name), counts.values())) or 1 for name in _SHARED
    )
    files = len({path for one in counts.values() for path in one.files}) or 1
    signs = {
        number: {
            "at_change": float(one.at_change),
            "changed": math.sqrt(one.changed / changed),
            "near": math.sqrt(one.near / near),
            "names": math.sqrt(one.names / names),
            "new_names": math.sqrt(one.new_names / new_names),
            "rare_names": math.log1p(one.new_names + one.old_names + one.kept_names),
            "files": len(one.files) / files,
        }
        for number, one in counts.items()
    }
    for rewrite in rewrites:
        for revision, hunks in rewrite.alterations:
            own = signs.setdefault(revision.number, {})
            for removed, added, distance in hunks:
                closeness = 3 / (3 + distance)
                own["altered"] = max(own.get("altered", 0), closeness)
                if len(removed) > len(added):
                    own["deleted"] = max(own.get("deleted", 0), closeness)
    return signs


def token_signs(tokens: Tokens) -> dict[int, dict[str, float]]:
    """Each count is a share of the change's token pairs, under a square root. One pair alone says little."""
    return {
        number: {
            "tokens": math.sqrt(one.written / (tokens.removed + 1)),
            "only_touched": math.sqrt(min(one.kept / (tokens.removed + 1), 1)),
            "restored_line": float(one.restored_line),
        }
        for number, one in tokens.of_suspects.items()
    }
