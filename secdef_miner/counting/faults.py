"""Signs that a tracker's records fake a trend, and the options that might mend each."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from operator import attrgetter

from secdef_miner.counting.period import Period, midnight
from secdef_miner.counting.selection import Selection
from secdef_miner.defects import Dataset, Defect

ENOUGH = 20  # fewer records than this show no pattern
CREATED = attrgetter("created")
DAY = timedelta(days=1)
_IF_COMPLETE = "if none was left out, say so with --complete"

#: Options to add, by their flat names.
Remedy = dict[str, str | bool | tuple[str, ...]]


@dataclass(frozen=True)
class Fault:
    code: str
    description: str  # what was found, and what it does to the report
    remedies: Sequence[Remedy]  # the best first
    at_source: str  # how to mend the data itself, as a clause


@dataclass(frozen=True)
class Case:
    """What the checks look at."""

    dataset: Dataset
    selection: Selection
    period: Period
    zone: tzinfo

    def day(self, time: datetime) -> str:
        return time.astimezone(self.zone).date().isoformat()


def bulk_import(case: Case) -> Iterator[Fault]:
    """One day with far more defects than a busy day, and more than a usual month."""
    days = _per_day(case.selection.defects, case.zone)
    (day, count), *rest = days.most_common()
    busy = rest[len(rest) // 10][1] if rest else 1
    month = 30 * (days.total() - count) / max((max(days) - min(days)).days, 30)
    if count >= max(ENOUGH, 10 * busy, month):
        yield Fault(
            "bulk-import",
            f"{count:,} defects were created on {day}, against {busy:,} on a busy day. That looks like an "
            "import, and its dates fake a trend.",
            [{"since": str(day + DAY)}, {"until": str(day - DAY)}],
            "report on its tracker"
            if case.dataset.capabilities.records_are_fixes
            else "export the issues with the dates on which they were first reported",
        )


def _per_day(defects: Sequence[Defect], zone: tzinfo) -> Counter[date]:
    days: Counter[date] = Counter()
    first = 0
    while first < len(defects):
        day = defects[first].created.astimezone(zone).date()
        following = bisect_left(defects, midnight(day + DAY, zone), first + 1, key=CREATED)
        days[day] += following - first
        first = following
    return days


def one_state_only(case: Case) -> Iterator[Fault]:
    def issues() -> Iterator[Defect]:
        return (record for record in case.dataset.records if not record.pull_request)

    if all(record.resolved for record in issues()):
        waits = sorted(record.resolved - record.created for record in issues() if record.resolved)
        safe = max(map(CREATED, issues())) - waits[len(waits) * 9 // 10]
        if len(waits) >= ENOUGH and case.period.end > safe + DAY:
            yield Fault(
                "resolved-only",
                f"All {len(waits):,} issues are resolved. If the export left out open ones, recent bugs "
                "are missing, which fakes a fall.",
                [{"until": case.day(safe)}],
                f"export all issues; {_IF_COMPLETE}",
            )
    elif case.dataset.capabilities.exports_open_by_default and all(one.status == "open" for one in issues()):
        size = len(list(issues()))
        if size >= ENOUGH:
            yield Fault(
                "open-only",
                f"All {size:,} issues are open. If the export left out closed ones, old bugs are "
                "missing, which fakes a rise.",
                [],
                f"export again with --state all; {_IF_COMPLETE}",
            )


def starts_midway(case: Case) -> Iterator[Fault]:
    """A dump of what was updated since some day, or one whose numbers begin far above 1."""
    records = case.dataset.records
    oldest = min(records, key=CREATED)
    yield from list(_updated_since(case, oldest)) or _numbered_from(case, oldest)


def _updated_since(case: Case, oldest: Defect) -> Iterator[Fault]:
    records, quarter = case.dataset.records, timedelta(days=90)
    if oldest.updated and oldest.updated <= oldest.created + quarter:
        return  # which spares most files a pass over all records
    begun = min(filter(None, map(attrgetter("updated"), records)), default=case.period.start)
    if case.period.start >= begun - timedelta(days=7) or oldest.created >= begun - quarter:
        return
    near = Counter(r.created >= begun for r in records if abs(r.created - begun) < quarter)
    jumps = near[True] >= max(ENOUGH, 1.5 * near[False] + 3 * near[False] ** 0.5)
    if jumps and bisect_left(case.selection.defects, begun, key=CREATED) >= 5:
        yield Fault(
            "starts-midway",
            f"No issue was last updated before {case.day(begun)}, and far fewer were created before "
            "then. The history seems complete only from that day, which fakes a rise.",
            [{"since": case.day(begun + DAY)}],
            "export all issues",
        )


def _numbered_from(case: Case, oldest: Defect) -> Iterator[Fault]:
    records, numbered = case.dataset.records, re.compile(r"(?:[A-Z]\w*-)?(\d{1,6})")
    first = numbered.fullmatch(oldest.id)
    if not first or case.period.start_given or 4 * int(first[1]) <= 800:
        return
    last = numbered.fullmatch(max(records, key=CREATED).id)
    if last and 4 * int(first[1]) > int(last[1]):
        lowest = min(int(found[0]) for record in records if (found := re.search(r"\d{1,9}$", record.id)))
        if 4 * lowest > max(800, int(last[1])):
            yield Fault(
                "earlier-issues-missing",
                f"The history starts midway, at issue {oldest.id}, so totals describe only the time from "
                f"{case.day(oldest.created)}.",
                [{"since": case.day(oldest.created)}],
                "export all issues",
            )
