from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need

_ISSUE_TABLE = Need.TABLE | Need.ROW_PER_ISSUE


@dataclass(frozen=True)
class FileOptions:
    """Files"""

    needs = Need.SOURCE | Need.FILE

    date_order: str | None = option(
        None,
        str,
        "Order of day, month and year in dates such as 11/01/23.",
        choices=("dmy", "mdy", "ymd"),
        needs=Need.AMBIGUOUS_DATES,
    )
    encoding: str | None = option(
        None, str, "Text encoding, where it is not detected.", metavar="NAME", needs=Need.TEXT
    )
    created_column: str | None = option(
        None, str, "The column with the date of each report.", metavar="NAME", needs=Need.TABLE
    )
    resolved_column: str | None = option(
        None, str, "The column with the date of each fix.", metavar="NAME", needs=_ISSUE_TABLE
    )
    id_column: str | None = option(
        None, str, "The column with the issue's key or number.", metavar="NAME", needs=_ISSUE_TABLE
    )
    title_column: str | None = option(
        None, str, "The column with the title.", metavar="NAME", needs=_ISSUE_TABLE
    )
    type_column: str | None = option(
        None, str, "The column with the issue type.", metavar="NAME", needs=_ISSUE_TABLE
    )
    labels_column: str | None = option(
        None, str, "The column with the labels.", metavar="NAME", needs=_ISSUE_TABLE
    )
    resolution_column: str | None = option(
        None, str, "The column with the resolution.", metavar="NAME", needs=_ISSUE_TABLE
    )
    cause_column: str | None = option(
        None,
        str,
        "The column with the id of the bug whose fix was the cause.",
        metavar="NAME",
        needs=_ISSUE_TABLE,
    )
    count_column: str | None = option(
        None, str, "In a table of counts, the column with the new defects.", metavar="NAME", needs=Need.TABLE
    )
    sheet: tuple[str, ...] = option(
        (), str, "Read this sheet of a workbook.", metavar="NAME", needs=Need.TABLE | Need.WORKBOOK
    )
    year: int | None = option(
        None,
        int,
        "The year of dates that have none, such as 15-Jan.",
        metavar="YEAR",
        bounds=(1970, 2100),
        needs=Need.AMBIGUOUS_DATES | Need.DATES_WITHOUT_YEAR,
    )
    complete: bool = option(
        False,
        bool,
        "The export holds every issue, though it looks cut short.",
        needs=Need.ANALYSIS | Need.RECORDS,
    )

    @property
    def columns(self) -> dict[str, str]:
        """The column names that were given, by their role."""
        return {
            name.removesuffix("_column"): value
            for name, value in vars(self).items()
            if name.endswith("_column") and value
        }
