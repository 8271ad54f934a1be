from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need


def _only_bugs(condition: str) -> tuple[str, ...]:
    return option((), f"Only bugs {condition}.", metavar="NAME")


@dataclass(frozen=True)
class SelectionOptions:
    """What counts as a defect"""

    needs = Need.SOURCE | Need.RECORDS

    label: tuple[str, ...] = option(
        (),
        "Count issues with this label, instead of the project's own convention.",
        metavar="LABEL",
        needs=Need.BUG_RULE,
    )
    type: tuple[str, ...] = option(
        (),
        "Count issues of this type, instead of the project's own convention.",
        metavar="TYPE",
        needs=Need.BUG_RULE,
    )
    bug_titles: bool = option(
        False, "Also count issues titled '[BUG] ...' or 'Bug: ...'.", needs=Need.ISSUES | Need.BUG_RULE
    )
    all_issues: bool = option(False, "Count every issue, whatever its labels and type.", needs=Need.ISSUES)
    exclude: tuple[str, ...] = option(
        (),
        "Also leave out issues with this label or resolution.",
        metavar="NAME",
        needs=Need.ISSUES | Need.ISSUE_TO_EXCLUDE,
    )
    keep_duplicates: bool = option(False, "Count reports that were closed as duplicates.", needs=Need.ISSUES)
    keep_invalid: bool = option(False, "Count reports that were closed as invalid.", needs=Need.ISSUES)
    version: tuple[str, ...] = _only_bugs("that affect this version, such as 3.4.6 or '3.4.*'")
    milestone: tuple[str, ...] = _only_bugs("with this milestone or fix version")
    component: tuple[str, ...] = _only_bugs("of this component; on GitHub, a label")
    priority: tuple[str, ...] = _only_bugs("of this priority; on GitHub, a label")
    show_confidential: bool = option(
        False,
        "Show the titles of confidential issues. They are counted either way.",
        needs=Need.ISSUES | Need.CONFIDENTIAL_ISSUE,
    )
