"""The issues of one Jira project, a page at a time, from Cloud or Data Center."""

from __future__ import annotations

from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.jira.address import Address
from secdef_connectors.jira.client import Client
from secdef_connectors.jira.issue import FIELDS, to_defect
from secdef_connectors.live.paging import Page, Place
from secdef_connectors.live.retrying import Refused
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

PAGE_SIZE = 500  # a wish: the service sends fewer where it has a lower cap
WESTMOST_ZONE = timedelta(hours=12)


class JiraListing:
    grain = 60
    may_be_empty = False

    def __init__(
        self, address: Address, options: LiveOptions, progress: Progress, manners: dict[str, bool]
    ) -> None:
        """`manners` is what an earlier run found out about the site."""
        self.address, self.name, self.manners = address, address.key, manners
        self.client = Client(address.site, options, progress)
        self._pages = 0

    @property
    def cloud(self) -> bool:
        if "cloud" not in self.manners:
            self.manners["cloud"] = self.client.get("serverInfo").get("deploymentType") == "Cloud"
        return self.manners["cloud"]

    @property
    def _takes_milliseconds(self) -> bool:
        return self.manners.get("milliseconds", True)

    def surplus(self, records: int, open: int, *, after_full: bool) -> int | None:
        query = {"jql": self.address.jql}
        with suppress(Refused, KeyError, TypeError):
            if self.cloud:
                return self.client.get("search/approximate-count", query, post=True)["count"] - records
            return (
                self.client.get("search", query | {"maxResults": 1, "fields": "created"})["total"] - records
            )
        return None

    def _check_token(self) -> None:
        """Search takes a bad token for an anonymous visit; /myself does not."""
        try:
            if self.client.signed_in:
                self.client.get("myself")
        except Refused as refusal:
            if refusal.status == 401:
                raise

    def page(self, place: Place) -> Page:
        if not self._pages:
            self._check_token()
        page = self._search(place)
        if self._pages and not page.records:  # the token may have expired on the way
            self._check_token()
        self._pages += 1
        return page

    def _search(self, place: Place) -> Page:
        cloud = self.cloud
        query = {
            "jql": f"{self.address.jql}{self._updated_since(place.since)} ORDER BY updated ASC, key ASC",
            "fields": FIELDS,
            "maxResults": PAGE_SIZE,
        }
        try:
            return self._cloud_page(query, place) if cloud else self._offset_page(query, place)
        except Refused as refusal:
            if refusal.status == 410 and not cloud:
                self.manners["cloud"] = True
            elif refusal.status == 400 and place.since and self._takes_milliseconds:
                self.manners["milliseconds"] = False
            else:
                raise
            return self._search(place)
        except MALFORMED as error:
            raise SourceError(
                f"{self.client.host} sent a malformed page ({error}). Check its address."
            ) from None

    def _updated_since(self, since: datetime | None) -> str:
        """JQL reads a date in the account's time zone. Milliseconds have none; a date must allow for any."""
        if since is None:
            return ""
        if self._takes_milliseconds:
            return f" AND updated >= {since.timestamp() * 1000:.0f}"
        return f' AND updated >= "{since - WESTMOST_ZONE:%Y/%m/%d %H:%M}"'

    def _cloud_page(self, query: dict[str, Any], place: Place) -> Page:
        answer = self.client.get(
            "search/jql", query | ({"nextPageToken": place.token} if place.token else {})
        )
        following = None if answer.get("isLast") else answer.get("nextPageToken")
        if answer.get("isLast") is False and not following:
            raise self._cut_short()
        return Page([to_defect(issue, self.address.site) for issue in answer["issues"]], following)

    def _offset_page(self, query: dict[str, Any], place: Place) -> Page:
        start = int(place.token or 0)
        answer = self.client.get("search", query | {"startAt": start})
        records = [to_defect(issue, self.address.site) for issue in answer["issues"]]
        more = start + len(records) < answer["total"]
        if more and not records:
            raise self._cut_short()
        return Page(records, str(start + len(records)) if more else None, answer["total"])

    def _cut_short(self) -> SourceError:
        return SourceError(
            f"{self.client.host} ended the list before its last issue, so it is incomplete. Try again, or "
            "narrow it with --jql."
        )
