"""Paging through a tracker that people are editing meanwhile.

Pages come in order of the last update, and each request starts again from the time that the page before
reached. An edit or a deletion then shifts nothing, no offset grows deep, and the place is easy to save.
Only where many records share one time do we follow the service's own offsets or cursors.

Neither a time nor an offset is trusted: a stale search index shows a row with a later time than its place
in the order, and a deletion moves the offsets. So pages overlap, and one that repeats no known row is a
reason to step back.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Protocol

from secdef_connectors.fields import MALFORMED
from secdef_miner.defects import Defect
from secdef_miner.errors import SourceError

#: How often a reading may go back without finding anything new.
MAX_REWINDS = 12
#: A page that is requested by time overlaps the one before it by this many rows.
REPEATED_ROWS = 2
#: The first step back from an offset that has moved, in rows. Each further one is twice as long.
FIRST_REWIND_ROWS = 20
#: A page with a larger share of its rows out of place is not in order of time.
MAX_UNORDERED_SHARE = 0.1


class Place(NamedTuple):
    """Where a listing starts: at the records updated at or after `since`, and on the page `token`."""

    since: datetime | None = None
    token: str | None = None
    #: The service's own next page, to fall back on where `since` turns out to lie too far ahead.
    behind: Place | None = None


class Unreadable(NamedTuple):
    id: str
    reason: str


class Page(NamedTuple):
    rows: Sequence[Defect | Unreadable]
    #: The token of the next page. Where there is a `start`, it is the offset of the next row.
    next: str | None
    #: The offset of the first row. For an overlap, it lies before the offset that was asked for.
    start: int | None = None
    #: The tracker's latest update before the reading began, where pages in another order do not show it.
    newest: datetime | None = None

    @property
    def records(self) -> list[Defect]:
        return [row for row in self.rows if isinstance(row, Defect)]


class Pages(Protocol):
    #: The service compares update times to this many seconds. None where its pages are in another order.
    time_resolution: int | None

    def page(self, place: Place) -> Page:
        """The records at `place`, least recently updated first."""


def read_rows(rows: Any, convert: Callable[[Any], Defect], id_field: str) -> list[Defect | Unreadable]:
    """Parse each row, or mark it unreadable. Raises one of `MALFORMED` if the rows are not issues at all."""
    if not isinstance(rows, list):
        raise TypeError("no list of issues")
    read: list[Defect | Unreadable] = []
    for row in rows:
        try:
            read.append(convert(row))
        except MALFORMED as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            id = row.get(id_field) if isinstance(row, dict) else None
            read.append(Unreadable(str(id or ""), reason[:100]))
    if read and not any(row.id for row in read):
        raise ValueError("rows that are no issues")
    return read


def malformed_page(host: str, error: Exception) -> SourceError:
    return SourceError(f"{host} sent a malformed page ({error}). Check --api-url.")


def issues_disabled(project: str) -> SourceError:
    return SourceError(f"Issues are disabled on {project}. Give the tracker that it uses, or a clone of it.")


def utc_text(time: datetime) -> str:
    """`time` as GitHub, GitLab and Bugzilla take it in a request."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def stamp(record: Defect) -> datetime:
    return record.updated or record.created


def just_before(time: datetime, time_resolution: int) -> datetime:
    """A time that includes `time`, whether the service reads "since" as "after" or as "at or after"."""
    return datetime.fromtimestamp((time.timestamp() - 1) // time_resolution * time_resolution, UTC)


def walk(
    listing: Pages, start: Place, counted: Mapping[str, datetime]
) -> Iterator[tuple[Page, Place | None]]:
    """Every page from `start` on, with the place to go on from; None after the last.

    `counted` holds the update times of the records that were read on the way to `start`.
    """
    route = _Pager(listing.time_resolution, counted)
    place: Place | None = start
    while place is not None:
        route.visit(place)
        page = listing.page(place)
        place = route.after(place, page)
        yield page, place


class _Pager:
    """Chooses each next place from what has been read."""

    def __init__(self, time_resolution: int | None, counted: Mapping[str, datetime]) -> None:
        self.time_resolution = time_resolution
        self.visited: set[Place] = set()
        self.passed: set[tuple[str, datetime | None]] = set(counted.items())
        #: The rows that a cursor has passed, with the times of their places in the order.
        self.followed = dict(counted)
        self.shifted: list[datetime] = []
        self.ids: set[str] = set()
        self.rewinds = 0

    def visit(self, place: Place) -> None:
        if place in self.visited:
            raise SourceError(
                "The service keeps sending the same page, so the list is incomplete. Try later."
            )
        self.visited.add(place)

    def after(self, place: Place, page: Page) -> Place | None:
        marks = {(row.id, stamp(row) if isinstance(row, Defect) else None) for row in page.rows}
        if self.passed.isdisjoint(marks) and (earlier := self._step_back(place, page)):
            return self._rewind(earlier)
        self.passed |= marks
        if new := {row.id for row in page.rows} - self.ids:
            self.ids |= new
            self.rewinds = 0
        # A cursor may hide an offset. A row that moved to the end has then made it skip another row.
        for record in page.records:
            if (time := self.followed.pop(record.id, stamp(record))) != stamp(record):
                self.shifted.append(time)
        return self._after_last() if page.next is None else self._onward(place, page)

    def _step_back(self, place: Place, page: Page) -> Place | None:
        """The place to go back to, if `page` should have overlapped the last one; otherwise None."""
        if place.behind:
            return place.behind
        if page.start is None or not (place.token or "").isdigit() or page.start >= int(place.token or 0):
            return None
        offset = page.start - FIRST_REWIND_ROWS * 2**self.rewinds
        return Place(place.since, str(offset) if offset > 0 else None)

    def _rewind(self, place: Place) -> Place:
        self.rewinds += 1
        if self.rewinds > MAX_REWINDS:
            raise SourceError("The issues change faster than they can be listed. Try again later.")
        self.visited = set()
        return place

    def _after_last(self) -> Place | None:
        if not self.shifted:
            return None
        since = just_before(min(self.shifted), self.time_resolution or 1)
        self.passed, self.followed, self.shifted = set(), {}, []
        return self._rewind(Place(since))

    def _onward(self, place: Place, page: Page) -> Place:
        following, records = Place(place.since, page.next), page.records
        if self.time_resolution is None or len(records) <= REPEATED_ROWS:
            return following
        stamps = [stamp(record) for record in records]
        times = _times_in_order(stamps)
        anchor = just_before(times[-REPEATED_ROWS], self.time_resolution)
        advances = anchor > times[len(times) // 2] and (place.since is None or anchor > place.since)
        if advances and times[-REPEATED_ROWS] == stamps[-REPEATED_ROWS] and self._ordered(place, stamps):
            return Place(anchor, behind=following)
        if page.start is None:
            self.followed.update(zip((record.id for record in records), times, strict=True))
        return following

    def _ordered(self, place: Place, stamps: Sequence[datetime]) -> bool:
        """Whether the service heeds the order and the time that it was asked for."""
        misplaced = sum(later < earlier for earlier, later in pairwise(stamps))
        if place.since:
            misplaced += sum(
                time < place.since - timedelta(seconds=self.time_resolution or 0) for time in stamps
            )
        return misplaced <= MAX_UNORDERED_SHARE * len(stamps)


def _times_in_order(stamps: Iterable[datetime]) -> list[datetime]:
    """The time of each row's place: no later than any row after it, and not beyond a leap in time.

    A leap is a gap in the second half that is longer than all before it. Stale rows at the end make one.
    """
    times = list(accumulate(reversed(list(stamps)), min))[::-1]
    for row in range(len(times) // 2 + 1, len(times)):
        if times[row] - times[row - 1] > times[row - 1] - times[0]:
            return times[:row] + [times[row - 1]] * (len(times) - row)
    return times


class NumberedPage(NamedTuple):
    """One page of a service that takes `page` and `per_page`, and no offset."""

    page: int
    per_page: int

    @property
    def start(self) -> int:
        return (self.page - 1) * self.per_page


def numbered_page(offset: int, most: int) -> NumberedPage:
    """The page that reaches furthest beyond `offset` and, where any can, repeats the row before it."""
    pages = [NumberedPage(offset // size + 1, size) for size in range(most, 0, -1)]
    return max(pages, key=lambda one: (one.start < offset, one.start + one.per_page))
