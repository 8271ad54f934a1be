"""Paging through a tracker that people are editing meanwhile.

Pages come in order of the last update, and each request starts again from the time that the page before
reached. An edit or a deletion then shifts nothing, no offset grows deep, and the place is easy to save.
Only where many records share one time do we follow the service's own paging.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, Protocol

from secdef_miner.defects import Defect
from secdef_miner.errors import SourceError

MAX_REWINDS = 5


class Place(NamedTuple):
    """Where a listing starts: at the records updated at or after `since`, and on the page `token`."""

    since: datetime | None = None
    token: str | None = None


class Page(NamedTuple):
    records: Sequence[Defect]
    next: str | None
    total: int | None = None


class Pages(Protocol):
    #: The service compares update times to this many seconds.
    grain: int

    def page(self, place: Place) -> Page:
        """The records at `place`, least recently updated first."""


def stamp(record: Defect) -> datetime:
    return record.updated or record.created


def walk(
    listing: Pages, start: Place, counted: Mapping[str, datetime]
) -> Iterator[tuple[Page, Place | None]]:
    """Every page from `start` on, with the place to go on from; None after the last.

    `counted` holds the update times of the records that `start.token` has passed.
    """
    place: Place | None = start
    visited: set[Place] = set()
    ordered = True
    followed = dict(counted)  # records that an offset has counted
    shifted: list[datetime] = []
    rewinds = 0
    while place is not None:
        if place in visited:
            raise SourceError(
                "The service keeps sending the same page, so the list is incomplete. Try later."
            )
        visited.add(place)
        page = listing.page(place)
        stamps = [stamp(record) for record in page.records]
        ordered &= stamps == sorted(stamps)
        if place.since and stamps:
            ordered &= stamps[0] >= place.since - timedelta(seconds=listing.grain)
        # A counted record that comes again was edited, and the offsets behind it have skipped another.
        shifted += [followed[r.id] for r in page.records if followed.get(r.id, stamp(r)) != stamp(r)]

        if page.next is None:
            place = Place(just_before(min(shifted), listing.grain)) if shifted else None
            if shifted and (rewinds := rewinds + 1) > MAX_REWINDS:
                raise SourceError("The issues change faster than they can be listed. Try again later.")
            visited, followed, shifted = set(), {}, []
        elif (
            ordered
            and stamps
            and (anchor := just_before(stamps[-1], listing.grain)) > stamps[len(stamps) // 2]
        ):
            place = Place(anchor)
        else:
            followed.update((record.id, stamp(record)) for record in page.records)
            place = Place(place.since, page.next)
        yield page, place


def just_before(time: datetime, grain: int) -> datetime:
    """A time that includes `time`, whether the service reads "since" as "after" or as "at or after"."""
    return datetime.fromtimestamp((time.timestamp() - 1) // grain * grain, UTC)
