"""What one file or sheet holds, before the parts of a source are merged."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from secdef_connectors.files.reading_log import ReadingLog
from secdef_miner.defects import Counts, Defect, Notice
from secdef_miner.errors import InputError

#: The creation date of an `Undated` record until its dates are parsed.
NO_DATE = datetime.min.replace(tzinfo=UTC)
TRACKER_NAMES = {
    "github": "GitHub",
    "jira": "Jira",
    "gitlab": "GitLab",
    "bugzilla": "Bugzilla",
    "redmine": "Redmine",
}
LAST_CHANGE_REMARK = "Where a closed bug has no closing date, its last change stands in."


class NotAnExport(InputError):
    """The file is readable, but holds neither issues nor counts."""


class Undated(NamedTuple):
    """A record whose dates are still as the file spells them."""

    line: int
    times: tuple[Any, ...]  # created, resolved and updated; "" where there is none
    record: Defect

    def changed(self, **fields: Any) -> Undated:
        """Return a copy whose record has these fields replaced."""
        return self._replace(record=self.record._replace(**fields))


@dataclass
class ExportPart:
    name: str
    kind: str = ""
    records: list[Defect] = field(default_factory=list)
    undated: list[Undated] = field(default_factory=list)
    counts: Counts | None = None
    times_between_failures: tuple[float, ...] | None = None
    notices: list[Notice] = field(default_factory=list)
    log: ReadingLog = field(default_factory=ReadingLog)
    stated_total: int | None = None  # the size of the whole export, if the file states it
    has_last_page: bool | None = None  # None unless its pages say whether more follow
    rows: int | None = None  # compared with the tracker's row cap, if the format states no total
    sheet: str = ""  # its name, where the file is a workbook
    is_table: bool = False
    is_text: bool = False
    is_json: bool = False
    lacks_year: bool = False  # --year completed its dates
    zone: tzinfo | None = None  # where the header names the zone of the dates
    all_defects: bool = False  # it has neither types nor labels
    hand_kept: bool = False  # no tracker wrote it, so an id may come again and a type may mean anything
    names_bugs: bool = False  # a header or the ids say "bug" or "defect"
    has_severity: bool = False
    has_cause_cells: bool = False
    closed_at_last_change: int = 0  # the issues whose last change stands in for a closing date

    def warn(self, code: str, message: str, line: int | None = None) -> None:
        """Add a notice that starts with the name of the file, and with the line if one is given."""
        place = self.name if line is None else f"{self.name}, line {line}"
        self.notices.append(Notice(code, f"{place}: {message}"))
