"""Requests to a JSON API, with their failures put into words."""

from __future__ import annotations

import logging
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Generic, NamedTuple
from urllib.parse import quote_plus, urljoin

from requests import Response, Session

from secdef_connectors.live.addresses import host_of, on_host
from secdef_connectors.live.retrying import PageSize, RateLimited, Refused, Retrier, T, Transient, retry_after
from secdef_connectors.live.session import confined
from secdef_connectors.live.tokens import Token
from secdef_miner.defects import Notice
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress
from secdef_miner.version import __version__

MOST_REDIRECTS = 5
_KEY_IN_ADDRESS = re.compile(r"(?<=api_key=)[^&\s\"')]+")


class Answer(NamedTuple):
    body: Any
    headers: Mapping[str, str]


class BaseClient(ABC, Generic[T]):
    """Retries the requests to one site. A subclass makes the single attempt, which gives a `T`."""

    token: Token | None = None

    def __init__(self, site: str, options: LiveOptions, progress: Progress) -> None:
        self.site, self.host = site, host_of(site)
        self._with_retries = Retrier(self.host, options, progress)
        self._accepted = False

    @abstractmethod
    def request(self, path: str, parameters: Mapping[str, Any], payload: Any = None) -> T:
        """One attempt. With a `payload`, it is a POST."""

    def get(self, path: str, parameters: Mapping[str, Any] | None = None) -> T:
        return self._with_retries(lambda: self.request(path, parameters or {}))

    def page(self, path: str, parameters: Callable[[int], Mapping[str, Any]], size: PageSize) -> T:
        """As `get`, with the `parameters` for a page of so many rows."""
        return self._with_retries(lambda: self.request(path, parameters(size.rows)), size)

    def _note_acceptance(self) -> None:
        if self.token and not self._accepted:
            self.token.accepted_by(self.site)
            self._accepted = True


class Service(BaseClient[Answer]):
    """An API with no library. A subclass names it, and may change the signature and what is a failure."""

    title: str
    token_variable: str

    def __init__(
        self, site: str, token: Token | None, options: LiveOptions, progress: Progress, notices: list[Notice]
    ) -> None:
        super().__init__(site, options, progress)
        self._timeout = options.timeout
        self.token = token if token and token.may_go_to(site, options, notices) else None
        self._session = confined(Session(), options)
        self._session.headers.update(
            {"Accept": "application/json", "User-Agent": f"secdef-miner/{__version__}"}
        )

    def signature(self, token: str) -> tuple[dict[str, str], dict[str, str]]:
        """The headers and the parameters that carry the token."""
        return {"Authorization": f"Bearer {token}"}, {}

    def failure(self, status: int, body: Any) -> Exception | None:
        """What is wrong with an answer, apart from rate limits and server errors."""
        if status != 200:
            said = body.get("message") or body.get("error") if isinstance(body, dict) else None
            return self.refusal(status, str(said or ""))
        if body is None:
            return Transient(f"its answer is not JSON; is this the address of {self.title}?")
        return None

    def refusal(self, status: int, message: str) -> Refused:
        if self.token:
            message = message.replace(self.token.value, "***").replace(quote_plus(self.token.value), "***")
        said = message[:200].rstrip(". ")
        if status != 200 and not said.startswith(str(status)):
            said = f"HTTP {status}: {said}" if said else f"HTTP {status}"
        if status not in (401, 403):
            advice = f"refused the request ({said}). Check the source and --api-url."
        elif self.token:
            advice = f"refused the token ({said}). Renew {self.token_variable}, or give it access."
        else:
            advice = f"wants a token ({said}). Set {self.token_variable}."
        return Refused(status, f"{self.host} {advice}")

    def request(self, path: str, parameters: Mapping[str, Any], payload: Any = None) -> Answer:
        reply = self._send(self.site + path, parameters, payload)
        status, headers = reply.status_code, reply.headers
        remaining, reset = headers.get("RateLimit-Remaining", ""), headers.get("RateLimit-Reset", "")
        until_reset = int(reset) - time.time() + 1 if reset.isdigit() else None
        if status == 429 or (status == 503 and "Retry-After" in headers):
            advice = "" if self.token else f"Set {self.token_variable} for a higher limit."
            raise RateLimited(retry_after(headers.get("Retry-After")) or until_reset, advice)
        if status >= 500 or status == 408:
            raise Transient(f"HTTP {status}")
        try:
            body = reply.json()
        except ValueError:
            body = None
        if failure := self.failure(status, body):
            raise failure
        if remaining.isdigit() and until_reset:
            self._with_retries.note_quota(int(remaining), until_reset)
        self._note_acceptance()
        return Answer(body, headers)

    def _send(self, url: str, parameters: Mapping[str, Any], payload: Any) -> Response:
        """A redirect is followed on this host alone, and keeps the parameters."""
        headers, secret_parameters = self.signature(self.token.value) if self.token else ({}, {})
        for _ in range(MOST_REDIRECTS):
            reply = self._session.request(
                "GET" if payload is None else "POST",
                url,
                params={**parameters, **secret_parameters},
                headers=headers,
                json=payload,
                timeout=self._timeout,
                allow_redirects=False,
            )
            if not reply.is_redirect:
                return reply
            moved = urljoin(url, reply.headers["Location"]).partition("?")[0]
            if not on_host(moved, url):
                break
            url = moved
        raise Refused(reply.status_code, f"{self.host} redirects to another address. Give it with --api-url.")


def _without_keys(record: logging.LogRecord) -> bool:
    """urllib3 logs the address of each request, where a program that calls us has turned its log on."""
    if _KEY_IN_ADDRESS.search(text := record.getMessage()):
        record.msg, record.args = _KEY_IN_ADDRESS.sub("***", text), ()
    return True


for _logger in ("urllib3.connection", "urllib3.connectionpool"):
    logging.getLogger(_logger).addFilter(_without_keys)
