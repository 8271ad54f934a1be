"""The bugs of one product, a page at a time, in order of their ids."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

from secdef_connectors.bugzilla.address import Address
from secdef_connectors.bugzilla.client import Client
from secdef_connectors.bugzilla.issue import FIELDS, to_defect
from secdef_connectors.fields import MALFORMED, moment
from secdef_connectors.live.copy import Tally
from secdef_connectors.live.paging import Page, Place, read_rows, stamp
from secdef_connectors.live.retrying import Refused
from secdef_connectors.live.sizing import PageSize
from secdef_connectors.live.sync import Listing
from secdef_miner.errors import SourceError

PAGE_SIZE = 500  # a wish: a server cuts a page at its own cap, and does not say so
#: The rows that a count asks for. No site is known to have a lower cap.
COUNTED_ROWS = 20
_CLOSING_DATES = ("cf_last_resolved", "cf_last_closed")


class BugzillaListing(Listing):
    grain = None
    may_be_empty = False
    counts_exactly = True

    def __init__(self, client: Client, address: Address) -> None:
        self.client, self.name = client, address.name
        self._query: dict[str, Any] = {**address.query, "order": "bug_id"}
        self._size = PageSize(PAGE_SIZE)

    def page(self, place: Place) -> Page:
        """A token is the last id that was read. Only an empty page ends the list."""
        query = self._query | {"include_fields": FIELDS}
        if place.since:
            query["last_change_time"] = f"{place.since.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
        if place.token:
            query |= {"f1": "bug_id", "o1": "greaterthan", "v1": place.token}
        newest = self._newest_change() if place == Place() else None
        bugs = self.client.bugs("/bug", lambda rows: query | {"limit": rows}, self._size)
        try:
            rows = read_rows(bugs, partial(to_defect, site=self.client.site), "id")
            ids = [int(row.id) for row in rows if row.id]
            if ids != sorted(ids):
                raise ValueError("its bugs are not in the order asked for")
        except MALFORMED as error:
            raise SourceError(
                f"{self.client.host} sent a malformed page ({error}). Check --api-url."
            ) from None
        if any(field in bug for bug in bugs if isinstance(bug, dict) for field in _CLOSING_DATES):
            self.client.manners["closing_dates"] = True
        page = Page(rows, str(ids[-1]) if ids else None)
        if newest and all(stamp(record) <= newest for record in page.records):
            return page._replace(newest=newest)
        return page

    def _newest_change(self) -> datetime | None:
        """Whatever changes during the reading is no older than this, however our clock is set."""
        query = {"order": "changeddate DESC", "include_fields": "last_change_time", "limit": 1}
        with suppress(Refused, IndexError, *MALFORMED):
            return moment(self.client.get("/bug", self._query | query).body["bugs"][0]["last_change_time"])
        return None

    def surplus(self, ours: Tally, *, after_full: bool) -> int | None:
        """Stock Bugzilla counts nothing. But where the counts agree, our last bug is the only one left."""
        window = {"include_fields": "id", "offset": max(0, ours.records - 1), "limit": COUNTED_ROWS}
        try:
            bugs = self.client.get("/bug", self._query | window).body["bugs"]
        except Refused:
            return None
        return len(bugs) - min(1, ours.records)
