from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need


def _issue_column(content: str) -> str | None:
    return option(None, f"The column with {content}.", metavar="NAME", needs=Need.TABLE | Need.ROW_PER_ISSUE)


@dataclass(frozen=True)
class FileOptions:
    """Files"""

    needs = Need.SOURCE | Need.FILE

    date_order: str | None = option(
        None,
        "Order of day, month and year in dates such as 11/01/23.",
        choices=("dmy", "mdy", "ymd"),
        needs=Need.AMBIGUOUS_DATES,
    )
    encoding: str | None = option(
        None, "Text encoding, where it is not detected.", metavar="NAME", needs=Need.TEXT
    )
    created_column: str | None = option(
        None, "The column with the date of each report.", metavar="NAME", needs=Need.TABLE
    )
    resolved_column: str | None = _issue_column("the date of each fix")
    id_column: str | None = _issue_column("the issue's key or number")
    title_column: str | None = _issue_column("the title")
    type_column: str | None = _issue_column("the issue type")
    labels_column: str | None = _issue_column("the labels")
    resolution_column: str | None = _issue_column("the resolution")
    cause_column: str | None = _issue_column("the id of the bug whose fix was the cause")
    count_column: str | None = option(
        None, "In a table of counts, the column with the new defects.", metavar="NAME", needs=Need.TABLE
    )
    effort_column: tuple[str, ...] = option(
        (),
        "In a table of counts, a column with the effort of each interval, such as hours of testing.",
        metavar="NAME",
        needs=Need.ANALYSIS | Need.TABLE,
    )
    sheet: tuple[str, ...] = option(
        (), "Read this sheet of a workbook.", metavar="NAME", needs=Need.TABLE | Need.WORKBOOK
    )
    year: int | None = option(
        None,
        "The year of dates that have none, such as 15-Jan.",
        metavar="YEAR",
        bounds=(1970, 2100),
        needs=Need.AMBIGUOUS_DATES | Need.DATES_WITHOUT_YEAR,
    )
    complete: bool = option(
        False, "The export holds every issue, though it looks cut short.", needs=Need.ANALYSIS | Need.RECORDS
    )

    @property
    def columns(self) -> dict[str, str]:
        """The column names that were given, by their role. Effort may have several, and is left out."""
        return {
            name.removesuffix("_column"): value
            for name, value in vars(self).items()
            if name.endswith("_column") and value and name != "effort_column"
        }
