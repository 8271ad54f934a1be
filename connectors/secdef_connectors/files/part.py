"""What one file holds, before the files of a source are merged."""

from __future__ import annotations

from dataclasses import dataclass, field

from secdef_miner.defects import Counts, Defect, Notice


@dataclass
class Part:
    name: str
    kind: str = ""
    records: list[Defect] = field(default_factory=list)
    counts: Counts | None = None
    gaps: tuple[float, ...] | None = None  # times between failures
    notices: list[Notice] = field(default_factory=list)
    announced: int | None = None  # how many issues the file says that the whole export has
    all_defects: bool = False
