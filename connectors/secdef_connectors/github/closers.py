"""The pull request or commit that closed each issue, which only GraphQL tells without a request per issue."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from secdef_connectors.fields import MALFORMED, creation
from secdef_connectors.github.client import Client
from secdef_miner.errors import SourceError

QUERY = """
query Closers($owner: String!, $name: String!, $since: DateTime, $after: String) {
  repository(owner: $owner, name: $name) {
    issues(
      first: 100, after: $after, filterBy: {since: $since}, orderBy: {field: UPDATED_AT, direction: ASC}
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


def closers(
    client: Client, repository: str, since: datetime | None
) -> Iterator[tuple[dict[str, tuple[str, ...]], datetime]]:
    """For each page: what closed each issue, and the latest update that the page reaches."""
    owner, _, name = repository.partition("/")
    variables = {
        "owner": owner,
        "name": name,
        "since": since and f"{since.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
    }
    cursors: list[str | None] = [None]
    while True:
        try:
            page = client.graphql(QUERY, variables | {"after": cursors[-1]})["repository"]["issues"]
            issues = [node for node in page["nodes"] if node]
            found = {str(issue["number"]): closed_by(issue, repository) for issue in issues}
            reached = [creation(issue["updatedAt"]) for issue in issues]
            more, cursor = page["pageInfo"]["hasNextPage"], page["pageInfo"]["endCursor"]
        except MALFORMED as error:
            raise SourceError(f"{client.host} sent a malformed GraphQL answer ({error}).") from None
        if reached:
            yield found, max(reached)
        if not more:
            return
        if cursor in cursors:
            raise SourceError(f"{client.host} keeps sending the same page.")
        cursors.append(cursor)


def closed_by(issue: dict[str, Any], repository: str) -> tuple[str, ...]:
    events = (issue.get("timelineItems") or {}).get("nodes") or ()
    changes = [event.get("closer") for event in events if event]
    changes += (issue.get("closedByPullRequestsReferences") or {}).get("nodes") or ()
    names = [
        str(name)
        for change in changes
        if change and change.get("merged", True)
        if (change.get("repository") or {}).get("nameWithOwner", repository).lower() == repository.lower()
        for name in (change.get("number"), (change.get("mergeCommit") or change).get("oid"))
        if name
    ]
    return tuple(dict.fromkeys(names))
