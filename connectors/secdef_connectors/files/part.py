"""What one file or sheet holds, before the parts of a source are merged."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from secdef_connectors.files.account import Account
from secdef_miner.defects import Counts, Defect, Notice
from secdef_miner.errors import InputError

#: Stands in an `Undated` record until its dates are read.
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
    """The file is sound, and holds something else."""


class Undated(NamedTuple):
    """A record whose dates are still as the file spells them."""

    line: int
    times: tuple[Any, ...]  # created, resolved and updated; "" where there is none
    record: Defect


@dataclass
class Part:
    name: str
    kind: str = ""
    records: list[Defect] = field(default_factory=list)
    undated: list[Undated] = field(default_factory=list)
    counts: Counts | None = None
    gaps: tuple[float, ...] | None = None  # times between failures
    notices: list[Notice] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    announced: int | None = None  # how many issues the file says that the whole export has
    has_last_page: bool | None = None  # where its pages say whether more follow
    rows: int | None = None  # of a table, which cannot say whether it is complete
    sheet: str = ""  # its name, where the file is a workbook
    is_table: bool = False
    is_text: bool = False
    is_json: bool = False
    lacks_year: bool = False  # --year completed its dates
    zone: tzinfo | None = None  # where the header names the zone of the dates
    all_defects: bool = False  # it has neither types nor labels
    hand_kept: bool = False  # no tracker wrote it, so an id may come again and a type may mean anything
    names_bugs: bool = False  # its header speaks of bugs
    has_severity: bool = False
    has_cause_cells: bool = False
