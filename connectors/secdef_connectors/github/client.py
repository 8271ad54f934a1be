"""Single requests to GitHub through PyGithub, with its failures put into words."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Mapping
from typing import Any

from github import Auth, Github

from secdef_connectors.github.address import token_for
from secdef_connectors.live.retrying import (
    PageSize,
    RateLimited,
    Refused,
    TooLarge,
    Transient,
    retry_after,
    trusted_certificates,
)
from secdef_connectors.live.service import BaseClient
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress
from secdef_miner.version import __version__

PER_PAGE = 100


class Client(BaseClient[tuple[Any, str | None]]):
    """Uses PyGithub's requester and not its objects, which cost a request for each missing attribute."""

    def __init__(self, api: str, options: LiveOptions, progress: Progress) -> None:
        super().__init__(api, options, progress)
        self._token = token_for(api, options)
        self._requester = Github(
            auth=Auth.Token(self._token) if self._token else None,
            base_url=api,
            timeout=options.timeout,
            verify=trusted_certificates(options),
            user_agent=f"secdef-miner/{__version__}",
            retry=None,
            seconds_between_requests=None,  # requests are serial, which is the pacing that GitHub asks for
            seconds_between_writes=None,
        ).requester

    @property
    def signed_in(self) -> bool:
        return self._token is not None

    def request(
        self, path: str, parameters: Mapping[str, Any], payload: Any = None
    ) -> tuple[Any, str | None]:
        """The JSON at `path`, and the address of the next page."""
        headers, body = self._send(path, dict(parameters), payload)
        following = re.search(r'<([^<>]+)>;\s*rel="next"', headers.get("link", ""))
        return body, following[1] if following else None

    def graphql(
        self, query: str, variables: dict[str, Any], size: PageSize | None = None
    ) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The data, and the errors for the parts that it lacks. `size` sets the variable `first`."""
        return self._with_retries(lambda: self._query(query, variables, size), size)

    def _query(
        self, query: str, variables: dict[str, Any], size: PageSize | None
    ) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """GraphQL reports its failures under HTTP 200, and may send part of the data with them."""
        payload = {"query": query, "variables": variables | ({"first": size.rows} if size else {})}
        headers, body = self._send(self._requester.graphql_url, {}, payload)
        errors = body.get("errors") or []
        said = _said(errors)
        if re.search("rate.limit", said, re.I):
            raise self._limit(headers)
        if re.search("timeout|timed out|something went wrong", said, re.I):
            raise Transient("GraphQL timed out")
        if size and size.rows > 1 and re.search("RESOURCE_LIMITS|NODE_LIMIT", said):
            raise TooLarge(said)
        if errors and not body.get("data"):
            raise self.graphql_refusal(errors)
        return body["data"], errors

    def graphql_refusal(self, errors: list[dict[str, Any]]) -> Refused:
        said = self._masked(_said(errors))[:200].rstrip(".")
        remedy = " Let the token read issues and pull requests." if "FORBIDDEN" in said else ""
        return Refused(200, f"{self.host} left out all or part of its answer ({said}).{remedy}")

    def _send(self, url: str, parameters: dict[str, Any], payload: Any) -> tuple[dict[str, Any], Any]:
        verb = "GET" if payload is None else "POST"
        try:
            status, headers, text = self._requester.requestJson(verb, url, parameters, input=payload)
        except (RuntimeError, AssertionError):  # how PyGithub refuses to follow
            raise SourceError(f"{self.host} redirects to another address. Give it with --api-url.") from None
        try:
            body = json.loads(text)
        except ValueError:
            body = None
        message = str(body.get("message", "")) if isinstance(body, dict) else ""
        exhausted = headers.get("x-ratelimit-remaining") == "0" or "retry-after" in headers
        if status == 429 or (status == 403 and (exhausted or re.search("rate limit|abuse", message, re.I))):
            raise self._limit(headers)
        if status >= 500 or status == 408:
            raise Transient(f"HTTP {status}")
        if status != 200:
            raise Refused(status, self._explain(status, message))
        if body is None:
            raise Transient("its answer is not JSON; is this GitHub's API address?")
        remaining, reset = (headers.get(f"x-ratelimit-{name}", "") for name in ("remaining", "reset"))
        if remaining.isdigit() and reset.isdigit():
            self._with_retries.note_quota(int(remaining), int(reset) - time.time() + 1)
        return headers, body

    def _limit(self, headers: dict[str, Any]) -> RateLimited:
        seconds = retry_after(headers.get("retry-after"))
        reset = headers.get("x-ratelimit-reset", "")
        if seconds is None and headers.get("x-ratelimit-remaining") == "0" and reset.isdigit():
            seconds = int(reset) - time.time() + 1
        return RateLimited(seconds, "" if self.signed_in else "Set GITHUB_TOKEN for a far higher limit.")

    def _masked(self, message: str) -> str:
        return message.replace(self._token, "***") if self._token else message

    def _explain(self, status: int, message: str) -> str:
        message = self._masked(message)
        said = f"HTTP {status}: {message[:200]}" if message else f"HTTP {status}"
        if status in (401, 403) and self.signed_in:
            return f"{self.host} refused the token ({said}). Renew GITHUB_TOKEN, or give it access."
        if status in (401, 403):
            return (
                f"{self.host} wants a token ({said}). Set GITHUB_TOKEN; for Enterprise, also give --api-url."
            )
        return f"{self.host} refused the request ({said}). Check the source and --api-url."


def _said(errors: list[dict[str, Any]]) -> str:
    """The messages of the errors, without repeats."""
    texts = (f"{error.get('type', '')} {error.get('message', '')}".strip() for error in errors)
    return " ".join(dict.fromkeys(texts))
