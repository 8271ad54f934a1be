"""The issues and pull requests of one repository, a page at a time."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC
from functools import cached_property
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.github.address import Address
from secdef_connectors.github.client import PER_PAGE, Client
from secdef_connectors.github.issue import to_defect
from secdef_connectors.live.paging import Page, Place
from secdef_connectors.live.retrying import Refused
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

#: From here on, GitHub refuses a page number.
DEEPEST_PAGE = 100


class GitHubListing:
    grain = 1
    may_be_empty = True

    def __init__(self, address: Address, options: LiveOptions, progress: Progress) -> None:
        self.address = address
        self.client = Client(address.api, options, progress)

    @cached_property
    def repository(self) -> dict[str, Any]:
        """Asked for first, since a renamed repository would lose the listing's query in its redirect."""
        try:
            repository, _ = self.client.get(f"/repos/{self.address.name}")
        except Refused as refusal:
            if refusal.status != 404:
                raise
            private = "give the token access" if self.client.signed_in else "set GITHUB_TOKEN"
            raise SourceError(
                f"The repository {self.address.name} was not found on {self.client.host}. Check its "
                f"spelling; if it is private, {private}."
            ) from None
        if not isinstance(repository, dict):
            raise SourceError(f"{self.client.host} does not answer as GitHub's API does. Check --api-url.")
        if repository.get("has_issues") is False:
            raise self._issues_disabled()
        return repository

    @property
    def name(self) -> str:
        return self.repository.get("full_name") or self.address.name

    def page(self, place: Place) -> Page:
        query = {"sort": "updated", "direction": "asc"}
        if place.since:
            query["since"] = f"{place.since.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
        issues, following = self.client.get(place.token) if place.token else self._list(query)
        try:
            return Page([to_defect(issue) for issue in issues], following)
        except MALFORMED as error:
            raise SourceError(
                f"{self.client.host} sent a malformed issue ({error}). Check --api-url."
            ) from None

    def surplus(self, records: int, open: int, *, after_full: bool) -> int | None:
        """The last page tells the count. Where that lies too deep, the count of open issues stands in."""
        page = max(1, -(-records // PER_PAGE))
        if page < DEEPEST_PAGE:
            if after_full:
                return 0
            with suppress(Refused):
                rows, more = self._list({"page": page})
                return (page - 1) * PER_PAGE + len(rows) + bool(more) - records
        counted = self.repository.get("open_issues_count")
        return None if counted is None else counted - open

    def _list(self, query: dict[str, Any]) -> tuple[Any, str | None]:
        path = f"/repos/{self.name}/issues"
        try:
            return self.client.get(path, {"state": "all", "per_page": PER_PAGE, **query})
        except Refused as refusal:
            raise (self._issues_disabled() if refusal.status == 410 else refusal) from None

    def _issues_disabled(self) -> SourceError:
        return SourceError(
            f"Issues are disabled on {self.address.name}. Give the tracker that it uses, or a clone of it."
        )
