from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option


@dataclass(frozen=True)
class FileOptions:
    """Files"""

    date_order: str | None = option(
        None, str, "Order of day, month and year in dates such as 11/01/23.", choices=("dmy", "mdy", "ymd")
    )
    encoding: str | None = option(None, str, "Text encoding, where it is not detected.", metavar="NAME")
    created_column: str | None = option(None, str, "The column with the date of each report.", metavar="NAME")
    resolved_column: str | None = option(None, str, "The column with the date of each fix.", metavar="NAME")
    id_column: str | None = option(None, str, "The column with the issue's key or number.", metavar="NAME")
    title_column: str | None = option(None, str, "The column with the title.", metavar="NAME")
    type_column: str | None = option(None, str, "The column with the issue type.", metavar="NAME")
    labels_column: str | None = option(None, str, "The column with the labels.", metavar="NAME")
    resolution_column: str | None = option(None, str, "The column with the resolution.", metavar="NAME")
    cause_column: str | None = option(
        None, str, "The column with the id of the bug whose fix was the cause.", metavar="NAME"
    )
    count_column: str | None = option(
        None, str, "In a table of counts, the column with the new defects.", metavar="NAME"
    )
    sheet: tuple[str, ...] = option((), str, "Read this sheet of a workbook.", metavar="NAME")
    year: int | None = option(
        None, int, "The year of dates that have none, such as 15-Jan.", metavar="YEAR", bounds=(1970, 2100)
    )
    complete: bool = option(False, bool, "The export holds every issue, though it looks cut short.")

    @property
    def columns(self) -> dict[str, str]:
        """The column names that were given, by their role."""
        return {
            name.removesuffix("_column"): value
            for name, value in vars(self).items()
            if name.endswith("_column") and value
        }
