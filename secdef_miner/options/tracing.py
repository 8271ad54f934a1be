import re
from dataclasses import dataclass

from secdef_miner.errors import InputError
from secdef_miner.options.declare import flag, option
from secdef_miner.options.needs import Need

#: What --git means when it is given alone.
CLONE = ":clone"
#: A larger repository is cloned only with --git.
MAX_UNASKED_MB = 500
_COUNT = (0, 1e9)


def _balance_term(meaning: str) -> int | None:
    needs = Need.REPORT | Need.ANALYSIS | Need.ENOUGH_DATA
    return option(None, f"For the defect balance: {meaning}.", metavar="N", bounds=_COUNT, needs=needs)


@dataclass(frozen=True)
class TracingOptions:
    """Tracing defects to their causes"""

    needs = Need.SOURCE

    git: str | None = option(
        None,
        "The project's git repository, as a path or URL. Alone, it clones the tracker's own, however large.",
        metavar="[PATH]",
        path=True,
        alone=CLONE,
        needs=Need.ISSUES | Need.CODE,
    )
    evidence: str = option(
        "all",
        "Use recorded causes, git blame, or blame where none is recorded.",
        choices=("all", "recorded", "blame"),
        needs=Need.ANALYSIS | Need.RECORDS,
    )
    cause_link: tuple[str, ...] = option(
        (),
        "Another Jira link that leads to a cause, such as 'is triggered by'.",
        metavar="PHRASE",
        needs=Need.ISSUES | Need.ANALYSIS | Need.RECORDS | Need.CAUSE_LINK,
    )
    fix_rule: str = option(
        "signs",
        "What makes a fix: all the signs of a landed change; a commit's Fixes: trailer or the word in its "
        "subject; or the trailer alone.",
        choices=("signs", "wide", "trailer"),
        needs=Need.CODE,
    )
    blame_limit: int = option(
        0,
        "Blame only a seeded sample of this many defects; 0 for all.",
        metavar="N",
        bounds=_COUNT,
        needs=Need.ANALYSIS | Need.CODE | Need.BLAME,
    )
    unfixed_defects: int | None = _balance_term("found and not fixed")
    update_defects: int | None = _balance_term("put in by updates")
    interaction_defects: int | None = _balance_term("where updated code meets old code")
    no_git: bool = option(
        False,
        f"Do not clone the tracker's repository. By default, one of up to {MAX_UNASKED_MB} MB is cloned.",
        needs=Need.ISSUES,
    )
    fix_subject: tuple[str, ...] = option(
        (),
        "A change is a fix where this regular expression is found in its subject.",
        metavar="PATTERN",
        needs=Need.SUBJECTS,
    )
    not_fix_subject: tuple[str, ...] = option(
        (), "A change is no fix where this is found in its subject.", metavar="PATTERN", needs=Need.SUBJECTS
    )
    shipped_path: tuple[str, ...] = option(
        (),
        "These files ship, though they look like docs or tests, such as 'src/testing/*'.",
        metavar="GLOB",
        needs=Need.CODE,
    )
    ignore_path: tuple[str, ...] = option(
        (), "These files do not ship, so they hold no fix and no cause.", metavar="GLOB", needs=Need.CODE
    )
    verdicts: str | None = option(
        None,
        "A CSV file of verdicts on fixes and causes. By default, .secdef-verdicts.csv in the repository.",
        metavar="FILE",
        path=True,
        needs=Need.RECORDS,
    )

    @property
    def clones(self) -> bool:
        """Whether --git names a repository that has to be fetched."""
        return self.git == CLONE or bool(re.search(r"://|^[\w.-]+@[\w.-]+:", self.git or ""))

    def __post_init__(self) -> None:
        if self.git and self.no_git:
            raise InputError("--git and --no-git exclude each other. Give one of them.")
        for name in ("fix_subject", "not_fix_subject"):
            for pattern in getattr(self, name):
                try:
                    re.compile(pattern)
                except (re.error, OverflowError) as error:
                    raise InputError(
                        f"{flag(name)} {pattern!r} is no regular expression ({error}). Put a backslash "
                        "before ( ) [ ] * + ? to match them as they are."
                    ) from None
