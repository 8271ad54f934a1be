"""The bugs of one product, a page at a time, in order of their ids."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from secdef_connectors.bugzilla.address import Address
from secdef_connectors.bugzilla.client import Client, may_be_one_bug
from secdef_connectors.bugzilla.issue import FIELDS, to_defect
from secdef_connectors.fields import MALFORMED, moment
from secdef_connectors.live.copy import Copy, RecordCounts
from secdef_connectors.live.paging import Page, Place, Unreadable, malformed_page, read_rows, stamp, utc_text
from secdef_connectors.live.retrying import KeepsFailing, PageSize, Refused
from secdef_connectors.live.sync import Listing, rows_in_all
from secdef_miner.defects import Defect
from secdef_miner.errors import SourceError

PAGE_SIZE = 500  # as requested; a server cuts a page at its own cap, and does not say so
#: The rows that a count asks for. No site is known to have a lower cap.
COUNTED_ROWS = 20
#: More bugs than this in a row that the server cannot send mean that the server itself is failing.
MOST_BROKEN = 5
_BROKEN = "the server fails on it"
_AFTER = "after "
_CLOSING_DATES = ("cf_last_resolved", "cf_last_closed")


class BugzillaListing(Listing):
    time_resolution = None
    may_be_empty = False
    counts_exactly = True
    has_confidential = True

    def __init__(self, client: Client, address: Address) -> None:
        self.client, self.name = client, address.name
        self._query: dict[str, Any] = {**address.query, "order": "bug_id"}
        self._size = PageSize(PAGE_SIZE)
        #: The offset and the ids of the last page that was read by offset.
        self._previous: tuple[int, list[str]] = (0, [])

    def page(self, place: Place) -> Page:
        """A token names the last id that was read. Where the server cannot page by id, it is an offset."""
        query = self._query | {"include_fields": FIELDS}
        if place.since:
            query["last_change_time"] = utc_text(place.since)
        newest = self._newest_change() if place == Place() else None
        token = place.token or ("0" if self.client.quirks.get("offsets") else f"{_AFTER}0")
        try:
            if token.startswith(_AFTER):
                page = self._after_id(query, int(token.removeprefix(_AFTER)))
            else:
                page = self._at_offset(query, int(token))
        except MALFORMED as error:
            raise malformed_page(self.client.host, error) from None
        if newest and all(stamp(record) <= newest for record in page.records):
            return page._replace(newest=newest)
        return page

    def _after_id(self, query: dict[str, Any], last: int) -> Page:
        """Only an empty page ends the list."""
        if last:
            query = query | {"f1": "bug_id", "o1": "greaterthan", "v1": last}
        rows = self._rows(lambda rows: query | {"limit": rows})
        ids = [int(row.id) for row in rows if row.id.isdecimal()]
        if not ids:
            return Page(rows, None)
        if ids != sorted(ids) or ids[0] <= last:  # the server ignores `order` or the custom search
            self.client.quirks["offsets"] = True
            return Page(rows, "0")
        return Page(rows, f"{_AFTER}{ids[-1]}")

    def _at_offset(self, query: dict[str, Any], offset: int) -> Page:
        """A page repeats the row before it, which shows that no deletion has moved the offsets."""
        start = offset

        def window(rows: int) -> dict[str, Any]:
            nonlocal start
            start = offset - 1 if offset and rows > 1 else offset
            return query | {"offset": start, "limit": rows}

        rows = self._rows(window)
        ids = [row.id for row in rows]
        if ids and start > self._previous[0] and ids == self._previous[1]:
            raise SourceError(
                f"{self.client.host} sends the same bugs at every offset, so the list may be incomplete. "
                "Give an export of the product."
            )
        self._previous, end = (start, ids), start + len(rows)
        return Page(rows, str(end) if end > offset else None, start)

    def _rows(self, parameters: Callable[[int], dict[str, Any]]) -> list[Defect | Unreadable]:
        try:
            return self._read(self.client.bugs("/bug", parameters, self._size))
        except SourceError as error:
            if may_be_one_bug(error) and (rows := self._past_broken(parameters(1))) is not None:
                return rows
            raise

    def _past_broken(self, query: dict[str, Any]) -> list[Defect | Unreadable] | None:
        """The rows from the bug on which `query` fails up to the next that works. None where none does.

        One bug that the server cannot load fails every page that holds it, so it is passed by offset.
        """
        start = query.get("offset", 0)
        broken: list[Unreadable] = []
        for offset in range(start, start + MOST_BROKEN + 1):
            if (bugs := self.client.probe(query | {"offset": offset})) is not None:
                # The server may only just have recovered, so the failure must show again.
                if broken and (first := self.client.probe(query)) is not None:
                    return self._read(first)
                return [*broken, *self._read(bugs)]
            named = self.client.probe(query | {"offset": offset, "include_fields": "id"})
            place = f"the bug in place {offset + 1}" + (f" after bug {query['v1']}" if "v1" in query else "")
            broken.append(Unreadable(str(named[0]["id"]) if named else place, _BROKEN))
        return None

    def retry_broken(self, copy: Copy) -> None:
        """A bug that is repaired on the server shows no change, so an update does not bring it back."""
        for id, reason in copy.left_out().items():
            if reason == _BROKEN and id.isdecimal():
                with suppress(SourceError):
                    bugs = self.client.probe(self._query | {"id": id, "include_fields": FIELDS})
                    with copy.store.transaction():
                        copy.save(self._read(bugs or []), copy.store.fact("round"))

    def _read(self, bugs: list[dict[str, Any]]) -> list[Defect | Unreadable]:
        if any(field in bug for bug in bugs if isinstance(bug, dict) for field in _CLOSING_DATES):
            self.client.quirks["closing_dates"] = True
        return read_rows(bugs, partial(to_defect, site=self.client.site), "id")

    def _newest_change(self) -> datetime | None:
        """Whatever changes during the reading is no older than this, however our clock is set."""
        query = {"order": "changeddate DESC", "include_fields": "last_change_time", "limit": 1}
        with suppress(Refused, KeepsFailing, IndexError, *MALFORMED):
            return moment(self.client.get("/bug", self._query | query).body["bugs"][0]["last_change_time"])
        return None

    def surplus(self, ours: RecordCounts, *, after_full: bool) -> int | None:
        """Stock Bugzilla counts nothing. But where the counts agree, our last bug is the only one left."""
        start = max(0, ours.records - 1)
        try:
            count = start + self._count_from(start, COUNTED_ROWS)
            if count > ours.records:
                count = rows_in_all(lambda offset: self._count_from(offset, 1) > 0, count)
        except (Refused, KeepsFailing, ValueError):
            return None
        return count - ours.records

    def _count_from(self, offset: int, most: int) -> int:
        window = {"include_fields": "id", "offset": offset, "limit": most}
        return len(self.client.get("/bug", self._query | window).body["bugs"])
