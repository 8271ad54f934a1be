"""The evidence for one defect and its causes, as a frozen result."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from secdef_miner.display import presenter
from secdef_miner.errors import Notice
from secdef_miner.options.declare import unknown
from secdef_miner.storage.proofs import Proof
from secdef_miner.tracing.excerpts import Excerpt, Release

FORMATS = ("text", "md", "json")


@dataclass(frozen=True)
class Item:
    """A change, an issue or a pull request."""

    id: str
    title: str
    url: str
    date: datetime | None  # when a change landed, or when an issue was reported
    pull: str | None = None  # the pull request with which a commit landed
    release: Release | None = None  # the first that contains the change
    message: str = ""  # of a fix, the start of what its commit says below the title


@dataclass(frozen=True)
class ExplainedLink:
    """A cause or a suspect, and why it is one."""

    cause: Item
    kind: str  # "fix", "update" or "unknown"
    basis: str  # a key of `BASES`
    evidence: str  # a key of `EVIDENCE`
    confidence: float
    reasons: tuple[tuple[str, float], ...] = ()  # each with what it adds to the log-odds
    excerpt: Excerpt | None = None  # None for a mere suspect, and without the code of both sides


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `secdef_miner.explain` returns."""

    name: str  # of the source
    defect: Item
    is_change: bool  # whether `defect` is a change, and not a tracker's issue
    excluded: str  # in a few words why it is no defect; empty where it counts
    why: str  # why it counts or not, in sentences
    is_fix: bool = False  # whether the change in `defect`, or else the first of `fixes`, is taken for a fix
    fixes: tuple[Item, ...] = ()  # the changes that closed an issue
    #: The first release with the whole fix; and the versions that the tracker gives.
    fixed_in: Release | None = None
    affected_versions: tuple[str, ...] = ()
    fix_versions: tuple[str, ...] = ()
    links: tuple[ExplainedLink, ...] = ()  # surest first
    others: tuple[ExplainedLink, ...] = ()  # the other suspects, likeliest first
    no_cause: str = ""  # why a defect has no link
    excerpt: Excerpt | None = None  # the fix alone, where no link shows it
    proofs: tuple[Proof, ...] = ()
    has_code: bool = False  # whether git was at hand, so that a missing release means that no tag has it
    also: tuple[str, ...] = ()  # the other defects that the given name fits
    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `secdef explain`, as plain Python values.

        >>> sm.explain(project, proofs[1].fix).to_dict()["counts"]
        True
        """
        return presenter().to_dict(self)

    def render(self, format: str = "text") -> str:
        """The evidence as "text", "md" or "json".

        >>> "```diff" in sm.explain(project, proofs[1].fix).render("md")
        True
        """
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        return presenter().render(self, format)

    def _repr_markdown_(self) -> str:
        return self.render("md")

    def __repr__(self) -> str:
        causes = f"{len(self.links)} {'cause' if len(self.links) == 1 else 'causes'}"
        return f"<Explanation of a {'change' if self.is_change else 'record'} in {self.name}: {causes}>"

    def __str__(self) -> str:
        return self.render()
