"""The issues of one Jira project or search, a page at a time, from Cloud or Data Center."""

from __future__ import annotations

import os
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.jira.address import Address, is_gateway
from secdef_connectors.jira.client import Client
from secdef_connectors.jira.issue import FIELDS, to_defect
from secdef_connectors.live.addresses import base_address
from secdef_connectors.live.copy import Copy, RecordCounts
from secdef_connectors.live.paging import Page, Place, read_rows
from secdef_connectors.live.retrying import PageSize, Refused
from secdef_connectors.live.sync import Listing
from secdef_miner.errors import InputError, SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

PAGE_SIZE = 500  # as requested; the service sends fewer where it has a lower cap
WESTMOST_ZONE = timedelta(hours=12)
#: Some sites fail beyond this offset.
DEEPEST_OFFSET = 10_000
#: An empty page in place of more rows than this is a failure, rather than a gap in the search index.
MOST_UNSENT = 20
#: Starts the token of an offset after rows that are never sent. Its page can repeat no row.
_PAST_GAP = "past gap "
_ORDER = " ORDER BY updated ASC, key ASC"


class JiraListing(Listing):
    time_resolution = 60
    may_be_empty = False
    has_confidential = True

    def __init__(self, address: Address, options: LiveOptions, progress: Progress, copy: Copy) -> None:
        self.address, self.name, self.quirks = address, address.name, copy.quirks
        self.client = Client(address.site, options, progress, copy.notices)
        self._size = PageSize(PAGE_SIZE)
        self._to_defect = partial(to_defect, site=address.site)
        self._pages = 0
        #: Of the first page that had fewer rows than it counted: its distance from the end, and its size.
        self._short_page: tuple[int, int] | None = None

    @property
    def cloud(self) -> bool:
        if "cloud" not in self.quirks:
            self._ask_server_info()
        return self.quirks["cloud"]

    @property
    def pages_site(self) -> str:
        """Where people see the issues; "" where that is not known."""
        if not is_gateway(self.address.site):
            return self.address.site
        if "pages" not in self.quirks:
            self._ask_server_info()
        for site in (self.address.pasted_site, self.quirks["pages"], os.environ.get("JIRA_URL")):
            with suppress(InputError):
                if site and not is_gateway(base_address(site)):
                    return base_address(site)
        return ""

    def _ask_server_info(self) -> None:
        gateway = is_gateway(self.address.site)
        try:
            info = self.client.get("serverInfo")
        except Refused as refusal:
            if gateway and refusal.status != 401:  # the token's scopes do not reach it
                info = {"deploymentType": "Cloud"}
            elif refusal.status == 404:  # a proxy hides it; Cloud then shows itself by refusing the search
                info = {}
            else:
                raise
        self.quirks.setdefault("cloud", info.get("deploymentType") == "Cloud")
        self.quirks["pages"] = str(info.get("baseUrl") or "")

    def surplus(self, ours: RecordCounts, *, after_full: bool) -> int | None:
        self.counts_exactly = not self.cloud
        with suppress(Refused, KeyError, TypeError):
            if self.cloud:
                answer = self.client.post("search/approximate-count", {"jql": self.address.jql})
                return answer["count"] - ours.records
            return self._exact_surplus(ours, after_full)
        return None

    def _exact_surplus(self, ours: RecordCounts, after_full: bool) -> int:
        """Where a page lacked a row, the same request tells whether it still does."""
        gap = None if after_full else self.quirks.get("gap")
        query = {"jql": self.address.jql, "maxResults": 1, "fields": "created"}
        if gap:
            query |= {"jql": self.address.jql + _ORDER, "startAt": gap[0], "maxResults": gap[1]}
        answer = self.client.get("search", query)
        surplus = answer["total"] - ours.records
        if gap and not _is_short(answer, gap[0]):
            del self.quirks["gap"]
            return 0
        if after_full:
            self.quirks.pop("gap", None)
            self.withholds_rows = surplus > 0 and self._short_page is not None
            if self._short_page and self.withholds_rows:
                from_end, size = self._short_page
                if (start := max(0, answer["total"] - from_end)) + size <= DEEPEST_OFFSET:
                    self.quirks["gap"] = start, size
        return surplus

    def page(self, place: Place) -> Page:
        if not self._pages:
            self.client.check_token()
        page = self._search(place)
        if self._pages and not page.rows:  # the token may have expired on the way
            self.client.check_token()
        self._pages += 1
        return page

    def _search(self, place: Place) -> Page:
        cloud = self.cloud
        query = {"jql": self.address.jql + self._updated_since(place.since) + _ORDER, "fields": FIELDS}
        try:
            return self._cloud_page(query, place) if cloud else self._offset_page(query, place)
        except Refused as refusal:
            if refusal.status == 410 and not cloud:
                self.quirks["cloud"] = True
            elif refusal.status == 400 and place.since and self._takes_milliseconds:
                self.quirks["milliseconds"] = False
            else:
                raise
            return self._search(place._replace(token=None))
        except MALFORMED as error:
            raise SourceError(
                f"{self.client.host} sent a malformed page ({error}). Check its address."
            ) from None

    @property
    def _takes_milliseconds(self) -> bool:
        return self.quirks.get("milliseconds", True)

    def _updated_since(self, since: datetime | None) -> str:
        """JQL reads a date in the account's time zone. Milliseconds have none; a date must allow for any."""
        if since is None:
            return ""
        if self._takes_milliseconds:
            return f" AND updated >= {since.timestamp() * 1000:.0f}"
        return f' AND updated >= "{since - WESTMOST_ZONE:%Y/%m/%d %H:%M}"'

    def _cloud_page(self, query: dict[str, Any], place: Place) -> Page:
        query = query | ({"nextPageToken": place.token} if place.token else {})
        answer = self.client.page("search/jql", lambda rows: query | {"maxResults": rows}, self._size)
        following = None if answer.get("isLast") else answer.get("nextPageToken")
        if answer.get("isLast") is False and not following:
            raise self._cut_short()
        return Page(read_rows(answer["issues"], self._to_defect, "key"), following)

    def _offset_page(self, query: dict[str, Any], place: Place) -> Page:
        past_gap = (place.token or "").startswith(_PAST_GAP)
        offset = start = int((place.token or "0").removeprefix(_PAST_GAP))

        def window(rows: int) -> dict[str, Any]:
            nonlocal start
            start = offset - 1 if offset and rows > 1 and not past_gap else offset
            return query | {"startAt": start, "maxResults": rows}

        answer = self.client.page("search", window, self._size)
        rows = read_rows(answer["issues"], self._to_defect, "key")
        end, total, size = start + len(rows), answer["total"], answer.get("maxResults") or PAGE_SIZE
        short = _is_short(answer, start)
        if short and self._short_page is None:
            self._short_page = total - start, size
        if end >= total or (short and total - end <= self.quirks.get("unsent", 0)):
            return Page(rows, None, start)
        if end > offset:
            return Page(rows, str(end), start)
        if total - end > MOST_UNSENT and not rows and not past_gap:
            raise self._cut_short()
        if start + size < total:
            return Page(rows, f"{_PAST_GAP}{start + size}", start)
        self.quirks["unsent"] = total - end
        return Page(rows, None, start)

    def _cut_short(self) -> SourceError:
        return SourceError(
            f"{self.client.host} ended the list before its last issue, so it is incomplete. Try again, or "
            "narrow it with --jql."
        )


def _is_short(answer: dict[str, Any], start: int) -> bool:
    """Whether a page of Data Center has fewer rows than its own figures promise."""
    return len(answer["issues"]) < min(answer.get("maxResults") or PAGE_SIZE, answer["total"] - start)
