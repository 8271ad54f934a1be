"""What one file holds, before the files of a source are merged."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from secdef_miner.defects import Counts, Defect, Notice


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
    announced: int | None = None  # how many issues the file says that the whole export has
    has_last_page: bool | None = None  # where its pages say whether more follow
    rows: int | None = None  # of a table, which cannot say whether it is complete
    all_defects: bool = False
