"""GitHub's own count of a repository's issues, in one request. No one way works for every repository."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.github.client import Client
from secdef_connectors.live.retrying import Refused

QUERY = """
query Count($owner: String!, $name: String!) {
  repository(owner: $owner, name: $name) { issues { totalCount } }
}
"""


def count_issues(client: Client, repository: str, quirks: dict[str, Any]) -> int | None:
    """Count the issues, without pull requests. A method that fails is noted in `quirks` and not retried."""
    ways = {"graphql": _by_graphql, "search": _by_search} if client.signed_in else {"search": _by_search}
    failed = quirks.setdefault("failed_counts", [])
    for name, count in ways.items():
        if name not in failed:
            with suppress(Refused, *MALFORMED):
                return count(client, repository)
            failed.append(name)
    return None


def _by_graphql(client: Client, repository: str) -> int:
    owner, _, name = repository.partition("/")
    data, _ = client.graphql(QUERY, {"owner": owner, "name": name})
    return int(data["repository"]["issues"]["totalCount"])


def _by_search(client: Client, repository: str) -> int | None:
    answer, _ = client.get("/search/issues", {"q": f"repo:{repository} is:issue", "per_page": 1})
    return None if answer.get("incomplete_results") else int(answer["total_count"])
