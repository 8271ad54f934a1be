"""The pull request or commit that closed each issue, which only GraphQL tells without a request per issue."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from secdef_connectors.fields import MALFORMED, creation
from secdef_connectors.github.client import PER_PAGE, Client
from secdef_connectors.live.closers import ClosersPage, connection_pages
from secdef_connectors.live.paging import utc_text
from secdef_connectors.live.retrying import PageSize, Refused
from secdef_miner.errors import SourceError

#: Older Enterprise Servers lack this field. There, only the closing event is read.
_LINKED = "closedByPullRequestsReferences"
QUERY = """
query Closers($owner: String!, $name: String!, $first: Int!, $since: DateTime, $after: String) {
  repository(owner: $owner, name: $name) {
    issues(
      first: $first, after: $after, filterBy: {since: $since}, orderBy: {field: UPDATED_AT, direction: ASC}
    ) {
      pageInfo { hasNextPage endCursor }
      nodes {
        number
        updatedAt
        closedByPullRequestsReferences(first: 5, includeClosedPrs: true) { nodes { ...Pull } }
        timelineItems(last: 1, itemTypes: [CLOSED_EVENT]) {
          nodes {
            ... on ClosedEvent { closer { ...Pull ... on Commit { oid repository { nameWithOwner } } } }
          }
        }
      }
    }
  }
}
fragment Pull on PullRequest { number merged mergeCommit { oid } repository { nameWithOwner } }
"""
_QUERY_OF_EVENTS = "\n".join(line for line in QUERY.splitlines() if _LINKED not in line)
#: After this many pages that stay incomplete at the smallest size, the rest is left to the next run.
MOST_FAILED_PAGES = 5
#: An error's path is longer than this where it concerns a closer: repository, issues, nodes, row, field.
_ISSUE_DEPTH = 5


class Closers:
    def __init__(self, client: Client, repository: str) -> None:
        self.client, self.repository = client, repository
        self._query, self._size = QUERY, PageSize(PER_PAGE)
        self._failed: list[dict[str, Any]] = []  # an error of each page that came incomplete
        self._hidden: list[dict[str, Any]] = []  # errors about closers that the token may not see

    def since(self, since: datetime | None) -> Iterator[ClosersPage]:
        """Raises at the end where any answer was incomplete."""
        owner, _, name = self.repository.partition("/")
        variables = {"owner": owner, "name": name, "since": since and utc_text(since)}
        sees_pulls = False
        try:
            for issues in connection_pages(
                lambda cursor: self._ask(variables | {"after": cursor}), self.client.host
            ):
                found = {str(issue["number"]): closed_by(issue, self.repository) for issue in issues}
                # Where the token sees this repository's pull requests, a hidden one belongs to another.
                sees_pulls |= any(name.isdigit() for names in found.values() for name in names)
                errors = self._failed if sees_pulls else self._failed + self._hidden
                if errors:
                    yield ClosersPage({number: names for number, names in found.items() if names}, [])
                else:
                    yield ClosersPage(found, [creation(issue["updatedAt"]) for issue in issues])
                if len(self._failed) >= MOST_FAILED_PAGES:
                    break
        except MALFORMED as error:
            raise SourceError(f"{self.client.host} sent a malformed GraphQL answer ({error}).") from None
        if errors:
            raise self.client.graphql_refusal(errors)

    def _ask(self, variables: dict[str, Any]) -> dict[str, Any]:
        try:
            data, errors = self.client.graphql(self._query, variables, self._size)
        except Refused as refusal:
            if _LINKED not in str(refusal) or self._query != QUERY:
                raise
            self._query = _QUERY_OF_EVENTS
            return self._ask(variables)
        self._failed += [error for error in errors if not _is_about_access(error)][:1]
        self._hidden += [error for error in errors if error.get("type") == "FORBIDDEN"][:1]
        if errors and not (data.get("repository") or {}).get("issues"):
            raise self.client.graphql_refusal(errors)
        return data["repository"]["issues"]


def _is_about_access(error: dict[str, Any]) -> bool:
    return error.get("type") in ("FORBIDDEN", "NOT_FOUND") and len(error.get("path") or ()) > _ISSUE_DEPTH


def closed_by(issue: dict[str, Any], repository: str) -> tuple[str, ...]:
    events = (issue.get("timelineItems") or {}).get("nodes") or ()
    changes = [event.get("closer") for event in events if event]
    changes += (issue.get(_LINKED) or {}).get("nodes") or ()
    names = [
        str(name)
        for change in changes
        if change and change.get("merged", True)
        if (change.get("repository") or {}).get("nameWithOwner", repository).lower() == repository.lower()
        for name in (change.get("number"), (change.get("mergeCommit") or change).get("oid"))
        if name
    ]
    return tuple(dict.fromkeys(names))
