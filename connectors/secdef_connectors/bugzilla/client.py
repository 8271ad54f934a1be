"""Single requests to Bugzilla's REST API, whose sites differ in its path and in how they take a key."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from secdef_connectors.bugzilla.address import token
from secdef_connectors.live.retrying import KeepsFailing, PageSize, Refused, Transient
from secdef_connectors.live.service import Answer, Service
from secdef_miner.defects import Notice
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

#: Bugzilla's codes for a bug that may not be seen, a bad login or key, and a login that is missing.
_LOGIN_CODES = (102, 300, 301, 305, 306, 307, 410)
#: From this code on, it is the server that failed.
_SERVER_CODE = 100_500
_WANTS_BEARER = re.compile(r"authorization\W*(?:header|bearer)", re.I)
_NO_SUCH_RESOURCE = 32_614
_SEARCH_TIMEOUT = 1001


class NoSuchResource(Refused):
    """The server does not know the path."""


def may_be_one_bug(error: Exception) -> bool:
    """Whether a single bug that the server cannot load may be behind a failed request."""
    if isinstance(error, Refused):
        return error.status in (200, 400)
    return isinstance(error, KeepsFailing | Transient)


class Client(Service):
    title = "Bugzilla"
    token_variable = "BUGZILLA_API_KEY"

    def __init__(
        self,
        site: str,
        options: LiveOptions,
        progress: Progress,
        notices: list[Notice],
        quirks: dict[str, Any],
    ) -> None:
        super().__init__(site, token(options), options, progress, notices)
        self.quirks = quirks
        self._bearer = quirks.get("bearer", self.host.endswith(".redhat.com"))

    def bugs(
        self, path: str, parameters: Callable[[int], Mapping[str, Any]], size: PageSize
    ) -> list[dict[str, Any]]:
        """A page that is refused is halved too, so that a failure is that of its first bug or of all."""
        while True:
            try:
                return self.page(path, parameters, size).body["bugs"]
            except Refused as refusal:
                if size.rows == 1 or not may_be_one_bug(refusal):
                    raise
                size.shrink()

    def probe(self, parameters: Mapping[str, Any]) -> list[dict[str, Any]] | None:
        """One attempt at a search that is likely to fail. None where it does."""

        def attempt() -> list[dict[str, Any]] | None:
            try:
                return self.request("/bug", parameters).body["bugs"]
            except (Transient, Refused) as error:
                if may_be_one_bug(error):
                    return None
                raise

        return self._with_retries(attempt)

    def signature(self, token: str) -> tuple[dict[str, str], dict[str, str]]:
        """Stock Bugzilla takes the key only in the address, and Red Hat's only as a bearer token."""
        if self._bearer:
            return super().signature(token)
        in_address = {} if self.host == "bugzilla.mozilla.org" else {"Bugzilla_api_key": token}
        return {"X-BUGZILLA-API-KEY": token}, in_address

    def request(self, path: str, parameters: Mapping[str, Any], payload: Any = None) -> Answer:
        root = self.quirks.get("root")
        try:
            answer = super().request((root or "/rest") + path, parameters)
        except NoSuchResource:
            if root:
                raise
            self.quirks["root"] = "/rest.cgi"  # where the web server rewrites no paths
            return self.request(path, parameters)
        except Refused as refusal:
            if self._bearer or not self.token or not _WANTS_BEARER.search(str(refusal)):
                raise
            self._bearer = self.quirks["bearer"] = True
            return self.request(path, parameters)
        self.quirks.setdefault("root", "/rest")
        return answer

    def failure(self, status: int, body: Any) -> Exception | None:
        """An error may come under HTTP 200."""
        fields = body if isinstance(body, dict) else {}
        code = fields.get("code") if fields.get("error") else None
        if code == _NO_SUCH_RESOURCE or (status == 404 and code is None):
            return NoSuchResource(404, f"{self.host} has no such REST API. Check the address and --api-url.")
        if code == _SEARCH_TIMEOUT:
            return Transient("its search timed out")
        if isinstance(code, int) and (code >= _SERVER_CODE or code < 0):
            return Transient(f"its error {code}")
        if fields.get("error"):
            return self.refusal(401 if code in _LOGIN_CODES else status, str(fields.get("message", "")))
        if status == 200 and body is not None and not isinstance(fields.get("bugs"), list):
            return Transient("its answer holds no bugs; is this the address of Bugzilla?")
        return super().failure(status, body)
