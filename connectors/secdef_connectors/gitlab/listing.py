"""The issues of one project, a page at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from requests.utils import parse_header_links

from secdef_connectors.fields import MALFORMED
from secdef_connectors.gitlab.client import PER_PAGE, Client
from secdef_connectors.gitlab.issue import to_defect
from secdef_connectors.live.copy import RecordCounts
from secdef_connectors.live.paging import Page, Place, malformed_page, numbered_page, read_rows, utc_text
from secdef_connectors.live.retrying import PageSize, Refused
from secdef_connectors.live.service import Answer
from secdef_connectors.live.sync import Listing, first_count, rows_in_all
from secdef_miner.defects import Defect
from secdef_miner.errors import SourceError

#: A longer list has no X-Total header.
MOST_COUNTED = 10_000
_OFFSET_TOO_DEEP = 405
_CURSOR = "cursor "


class ByUpdate:
    """Any of GitLab's lists. A token is an offset or, beyond the deepest offset, a cursor."""

    time_resolution: int | None = 1

    def __init__(
        self, client: Client, path: str, filters: dict[str, str], convert: Callable[[Any], Defect]
    ) -> None:
        self.client, self.path, self.convert = client, path, convert
        self._query: dict[str, Any] = filters | {"order_by": "updated_at", "sort": "asc"}
        self._size = PageSize(PER_PAGE)
        #: The server is known to send this many rows at once.
        self.longest_page = 1

    def page(self, place: Place) -> Page:
        query, token = dict(self._query), place.token or ""
        if place.since:
            query["updated_after"] = utc_text(place.since)
        try:
            if token.startswith(_CURSOR):
                return self._at_cursor(query | {"cursor": token.removeprefix(_CURSOR)})
            try:
                return self._at_offset(query, int(token or 0))
            except Refused as refusal:
                if refusal.status != _OFFSET_TOO_DEEP:
                    raise
                return self._at_cursor(query)
        except MALFORMED as error:
            raise malformed_page(self.client.host, error) from None

    def _at_offset(self, query: dict[str, Any], offset: int) -> Page:
        window: dict[str, int] = {}

        def parameters(rows: int) -> dict[str, Any]:
            window.update(numbered_page(offset, rows)._asdict())
            return query | window

        answer = self.client.page(self.path, parameters, self._size)
        rows = read_rows(answer.body, self.convert, "iid")
        per_page = int(answer.headers.get("X-Per-Page") or window["per_page"])
        self.longest_page = max(self.longest_page, len(rows))
        if "X-Next-Page" in answer.headers or "Link" in answer.headers:
            more = bool(answer.headers.get("X-Next-Page") or _next_link(answer))
        elif "X-Per-Page" in answer.headers:
            more = len(rows) >= per_page
        else:  # a proxy has taken the headers away, and a short page may be one that the server has cut
            more = len(rows) >= min(per_page, self.longest_page)
        if more and not offset and 0 < len(rows) < per_page:
            per_page = len(rows)
        if per_page < window["per_page"]:
            self._size.cap(per_page)
        start = (window["page"] - 1) * per_page
        return Page(rows, str(start + per_page) if more else None, start)

    def count_by_page(self, expected: int) -> int:
        """The number of rows. Where there are fewer than `expected`, it only says so."""
        window = numbered_page(expected, max(2, self.longest_page))
        rows = self.client.get(self.path, self._query | window._asdict()).body
        count = window.start + len(read_rows(rows, self.convert, "iid"))
        return rows_in_all(self._has_row, count) if count > expected else count

    def _has_row(self, offset: int) -> bool:
        return bool(self.client.get(self.path, self._query | {"page": offset + 1, "per_page": 1}).body)

    def _at_cursor(self, query: dict[str, Any]) -> Page:
        query = query | {"pagination": "keyset"}
        answer = self.client.page(self.path, lambda rows: query | {"per_page": rows}, self._size)
        following = _next_link(answer)
        if following and "cursor" not in following:
            raise SourceError(
                f"{self.client.host} lists no issue beyond its offset limit, and too many share one update "
                "time. Ask its administrator to raise the limit, or give an export."
            )
        return Page(
            read_rows(answer.body, self.convert, "iid"), _CURSOR + following["cursor"] if following else None
        )


def _next_link(answer: Answer) -> dict[str, str]:
    """The parameters of the next page. Its host is not used, since a proxy may stand before it."""
    for link in parse_header_links(answer.headers.get("Link", "")):
        if link.get("rel") == "next":
            return dict(parse_qsl(urlsplit(link["url"]).query))
    return {}


class GitLabListing(ByUpdate, Listing):
    has_confidential = True

    def __init__(self, client: Client, project_path: str, name: str, quirks: dict[str, Any]) -> None:
        super().__init__(client, f"{project_path}/issues", {"scope": "all", "state": "all"}, to_defect)
        self.name, self.quirks = name, quirks
        self.longest_page = quirks.get("longest_page", 1)

    def surplus(self, ours: RecordCounts, *, after_full: bool) -> int | None:
        self.quirks["longest_page"] = self.longest_page
        ways = {
            "header": lambda: self._count_by_header() - ours.records,
            "statistics": lambda: self._count_by_statistics() - ours.records,
            "page": lambda: self.count_by_page(ours.records) - ours.records,
        }
        if ours.records >= MOST_COUNTED:
            del ways["header"]
        way, surplus = first_count(ways, self.quirks, after_full)
        self.counts_exactly = way != "statistics"
        return surplus

    def _count_by_header(self) -> int:
        return int(self.client.get(self.path, self._query | {"per_page": 1}).headers["X-Total"])

    def _count_by_statistics(self) -> int:
        answer = self.client.get(f"{self.path}_statistics", {"scope": "all"})
        return answer.body["statistics"]["counts"]["all"]
