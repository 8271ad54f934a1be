"""The issues and pull requests of one repository, a page at a time."""

from __future__ import annotations

from typing import Any
from urllib.parse import parse_qsl, urlsplit

from secdef_connectors.fields import MALFORMED
from secdef_connectors.github.address import Address, NoRepository, site_of
from secdef_connectors.github.client import PER_PAGE, Client
from secdef_connectors.github.closers import Closers
from secdef_connectors.github.issue import to_defect
from secdef_connectors.live.closers import read_closers
from secdef_connectors.live.copy import Copy, RecordCounts
from secdef_connectors.live.paging import (
    Page,
    Place,
    issues_disabled,
    malformed_page,
    numbered_page,
    read_rows,
    utc_text,
)
from secdef_connectors.live.retrying import PageSize, Refused
from secdef_connectors.live.sync import Listing, first_count, sync
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

#: GitHub always refuses page numbers from this one on.
DEEPEST_PAGE = 100
#: GitHub may refuse page numbers from this one on.
DOUBTFUL_PAGE = 11
COUNT_QUERY = """
query Count($owner: String!, $name: String!) {
  repository(owner: $owner, name: $name) { issues { totalCount } }
}
"""


def bring_up_to_date(address: Address, copy: Copy, options: LiveOptions, progress: Progress) -> None:
    """Read the changed issues into `copy` and, with a token, what closed them."""
    listing = GitHubListing(address, options, progress, copy.quirks)
    repository, kilobytes = listing.repository, listing.repository.get("size")
    copy.identify([repository.get("id"), listing.name])
    copy.store.note(name=listing.name, site=listing.client.host, url=repository.get("html_url") or "")
    size = kilobytes * 1024 if isinstance(kilobytes, int) else None
    copy.note_code(repository.get("clone_url"), size, site_of(address.api))
    sync(listing, copy, options, progress)
    if listing.client.signed_in:
        read_closers(Closers(listing.client, listing.name).since, copy, options, progress)


class GitHubListing(Listing):
    def __init__(
        self, address: Address, options: LiveOptions, progress: Progress, quirks: dict[str, Any]
    ) -> None:
        self.address, self.quirks = address, quirks
        self.client = Client(address.api, options, progress)
        self.repository = self._repository()
        self.name = self.repository.get("full_name") or address.name
        self._path, self._size = f"/repos/{self.name}/issues", PageSize(PER_PAGE)

    def _repository(self) -> dict[str, Any]:
        """Asked for first, since a renamed repository would lose the listing's query in its redirect."""
        try:
            repository, _ = self.client.get(f"/repos/{self.address.name}")
        except Refused as refusal:
            if refusal.status != 404:
                raise NoRepository(str(refusal)) from None
            private = "give the token access" if self.client.signed_in else "set GITHUB_TOKEN"
            raise NoRepository(
                f"The repository {self.address.name} was not found on {self.client.host}. Check its "
                f"spelling; if it is private, {private}."
            ) from None
        if not isinstance(repository, dict):
            raise SourceError(f"{self.client.host} does not answer as GitHub's API does. Check --api-url.")
        if repository.get("has_issues") is False:
            raise issues_disabled(self.address.name)
        return repository

    def page(self, place: Place) -> Page:
        """A token is the address of a page with a cursor, or an offset where the server has no cursors."""
        try:
            if place.token and not place.token.isdigit():
                return self._at_cursor(place.token)
            return self._at_offset(place)
        except Refused as refusal:
            raise (issues_disabled(self.address.name) if refusal.status == 410 else refusal) from None
        except MALFORMED as error:
            raise malformed_page(self.client.host, error) from None

    def _at_cursor(self, address: str) -> Page:
        url, query = address.partition("?")[0], _query_of(address)
        if "after" not in query:  # a page number holds only at its own size
            issues, following = self.client.get(address)
        else:
            issues, following = self.client.page(url, lambda rows: query | {"per_page": rows}, self._size)
        return Page(read_rows(issues, to_defect, "number"), following)

    def _at_offset(self, place: Place) -> Page:
        query: dict[str, Any] = {"state": "all", "sort": "updated", "direction": "asc"}
        if place.since:
            query["since"] = utc_text(place.since)
        offset = int(place.token or 0)

        def window(rows: int) -> dict[str, Any]:
            query.update(numbered_page(offset, rows)._asdict() if offset else {"per_page": rows})
            return query

        issues, following = self.client.page(self._path, window, self._size)
        rows, start = read_rows(issues, to_defect, "number"), (query.get("page", 1) - 1) * query["per_page"]
        if following is None:
            return Page(rows, None, start)
        if "after" in _query_of(following) or "page" not in _query_of(following):
            return Page(rows, following, start if offset else None)
        if not offset and 0 < len(rows) < query["per_page"]:
            self._size.cap(len(rows))
        return Page(rows, str(start + min(query["per_page"], self._size.most)), start)

    def surplus(self, ours: RecordCounts, *, after_full: bool) -> int | None:
        """The last page tells the count. Where that lies too deep, GraphQL or the search does."""
        page = max(1, -(-ours.records // PER_PAGE))
        self.counts_all = True
        if page < min(DEEPEST_PAGE, self.quirks.get("refused_page", DEEPEST_PAGE)):
            if after_full and page < DOUBTFUL_PAGE:
                return 0
            try:
                return self._count_by_page(ours.records) - ours.records
            except Refused as refusal:
                if refusal.status != 422:
                    raise
                self.quirks["refused_page"] = page
        ways = {"graphql": self._count_by_graphql} if self.client.signed_in else {}
        _, issues = first_count({**ways, "search": self._count_by_search}, self.quirks, after_full)
        if issues is not None:
            return issues - (ours.records - ours.pull_requests)
        self.counts_all = False
        still_open = self.repository.get("open_issues_count")
        return None if still_open is None else still_open - ours.open

    def _count_by_page(self, expected: int) -> int:
        """The number of rows. It is exact if it equals `expected`, and otherwise only says more or fewer."""
        query: dict[str, Any] = {"state": "all"}

        def last_page(rows: int) -> dict[str, Any]:
            query.update(per_page=rows, page=max(1, -(-expected // rows)))
            return query

        rows, more = self.client.page(self._path, last_page, self._size)
        return (query["page"] - 1) * query["per_page"] + len(rows) + bool(more)

    def _count_by_graphql(self) -> int:
        """The number of issues, without pull requests."""
        owner, _, name = self.name.partition("/")
        data, _ = self.client.graphql(COUNT_QUERY, {"owner": owner, "name": name})
        return int(data["repository"]["issues"]["totalCount"])

    def _count_by_search(self) -> int | None:
        answer, _ = self.client.get("/search/issues", {"q": f"repo:{self.name} is:issue", "per_page": 1})
        return None if answer.get("incomplete_results") else int(answer["total_count"])


def _query_of(address: str) -> dict[str, Any]:
    return dict(parse_qsl(urlsplit(address).query))
