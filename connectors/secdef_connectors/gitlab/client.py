"""Single requests to GitLab's REST and GraphQL APIs."""

from __future__ import annotations

import re
from typing import Any

from secdef_connectors.live.retrying import PageSize, TooLarge, Transient
from secdef_connectors.live.service import Service

PER_PAGE = 100


class Client(Service):
    title = "GitLab"
    token_variable = "GITLAB_TOKEN"

    def graphql(self, query: str, variables: dict[str, Any], size: PageSize) -> dict[str, Any]:
        """`size` sets the variable `first`."""
        return self._with_retries(lambda: self._query(query, variables | {"first": size.rows}), size)

    def _query(self, query: str, variables: dict[str, Any]) -> dict[str, Any]:
        """GraphQL reports its failures under HTTP 200. Part of an answer is not used."""
        body = self.request("/api/graphql", {}, {"query": query, "variables": variables}).body
        said = " ".join(dict.fromkeys(str(error.get("message")) for error in body.get("errors") or ()))
        if "complexity" in said and variables["first"] > 1:
            raise TooLarge(said)
        if re.search("timeout|timed out|internal server error", said, re.I):
            raise Transient("GraphQL timed out")
        if said:
            raise self.refusal(200, said)
        return body["data"]
