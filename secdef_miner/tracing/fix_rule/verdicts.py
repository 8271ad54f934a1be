"""What a rule says of a change, and what the tracker tells the rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from secdef_miner.history import Commit


class Verdict(NamedTuple):
    excluded: str  # in a few words why it is no fix; empty for a fix
    why: str  # empty where the signs decided
    #: Where a pull request is a fix only through some of its commits, those.
    only: tuple[Commit, ...] = ()
    chance: float | None = None
    signs: Mapping[str, float] | None = None

    @property
    def is_fix(self) -> bool:
        return not self.excluded


class Tracked(NamedTuple):
    """The issues that a change is the work on, and the labels of its pull request."""

    bug: str = ""  # what marks it as a bug, as in "WID-12 is marked as a bug"
    other: str = ""  # what marks it as other work
    title: str = ""  # of the pull request


#: Values of `Verdict.excluded` that other code acts on.
NO_FIX, OTHER_WORK = "no sign of a fix", "other work"


def copy_of(original: Commit) -> Verdict:
    return Verdict("a copy", f"It is a cherry-pick of {original.hash[:12]}.")
