from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need


@dataclass(frozen=True)
class SelectionOptions:
    """What counts as a defect"""

    needs = Need.SOURCE | Need.RECORDS

    label: tuple[str, ...] = option(
        (),
        str,
        "Count issues with this label, instead of the project's own convention.",
        metavar="LABEL",
        needs=Need.BUG_RULE,
    )
    type: tuple[str, ...] = option(
        (),
        str,
        "Count issues of this type, instead of the project's own convention.",
        metavar="TYPE",
        needs=Need.BUG_RULE,
    )
    bug_titles: bool = option(
        False, bool, "Also count issues titled '[BUG] ...' or 'Bug: ...'.", needs=Need.ISSUES | Need.BUG_RULE
    )
    all_issues: bool = option(
        False, bool, "Count every issue, whatever its labels and type.", needs=Need.ISSUES
    )
    exclude: tuple[str, ...] = option(
        (),
        str,
        "Also leave out issues with this label or resolution.",
        metavar="NAME",
        needs=Need.ISSUES | Need.ISSUE_TO_EXCLUDE,
    )
    keep_duplicates: bool = option(
        False, bool, "Count reports that were closed as duplicates.", needs=Need.ISSUES
    )
    keep_invalid: bool = option(False, bool, "Count reports that were closed as invalid.", needs=Need.ISSUES)
    version: tuple[str, ...] = option(
        (), str, "Only bugs that affect this version, such as 3.4.6 or '3.4.*'.", metavar="NAME"
    )
    milestone: tuple[str, ...] = option(
        (), str, "Only bugs with this milestone or fix version.", metavar="NAME"
    )
    component: tuple[str, ...] = option(
        (), str, "Only bugs of this component; on GitHub, a label.", metavar="NAME"
    )
    priority: tuple[str, ...] = option(
        (), str, "Only bugs of this priority; on GitHub, a label.", metavar="NAME"
    )
