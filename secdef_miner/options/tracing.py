from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option

#: What --git means when it is given alone.
CLONE = ":clone"
_COUNT = (0, 1e9)


@dataclass(frozen=True)
class TracingOptions:
    """Tracing defects to their causes"""

    git: str | None = option(
        None,
        str,
        "The project's git repository, as a path or URL. Alone, it clones the GitHub repository into "
        "the cache.",
        metavar="[PATH]",
        path=True,
        alone=CLONE,
    )
    evidence: str = option(
        "all",
        str,
        "Use recorded causes, git blame, or blame where none is recorded.",
        choices=("all", "recorded", "blame"),
    )
    cause_link: tuple[str, ...] = option(
        (), str, "Another Jira link that leads to a cause, such as 'is triggered by'.", metavar="PHRASE"
    )
    fix_rule: str = option(
        "wide",
        str,
        "A commit is a fix by its Fixes: trailer alone, or also by a subject that says so.",
        choices=("wide", "trailer"),
    )
    blame_limit: int = option(
        2000, int, "Blame a seeded sample of this many defects; 0 for all.", metavar="N", bounds=_COUNT
    )
    unfixed_defects: int | None = option(
        None, int, "For the defect balance: found and not fixed.", metavar="N", bounds=_COUNT
    )
    update_defects: int | None = option(
        None, int, "For the defect balance: put in by updates.", metavar="N", bounds=_COUNT
    )
    interaction_defects: int | None = option(
        None, int, "For the defect balance: where updated code meets old code.", metavar="N", bounds=_COUNT
    )
