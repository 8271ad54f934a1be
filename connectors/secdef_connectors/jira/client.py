"""Single requests to Jira through the jira library, with its failures put into words."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from jira import JIRA, JIRAError
from requests import Response

from secdef_connectors.jira import credentials
from secdef_connectors.live.addresses import host_of
from secdef_connectors.live.retrying import (
    RateLimited,
    Refused,
    Retrier,
    Transient,
    retry_after,
)
from secdef_connectors.live.session import confined
from secdef_connectors.live.sizing import PageSize
from secdef_miner.errors import Notice, SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

_IN_ENGLISH = {"Accept-Language": "en", "X-Force-Accept-Language": "true"}


class Client:
    def __init__(self, site: str, options: LiveOptions, progress: Progress, notices: list[Notice]) -> None:
        self.site, self.host = site, host_of(site)
        self._token, login = (None, {}) if options.anonymous else credentials.from_environment()
        vouched_for = credentials.is_typed_gateway(site, options.api_url)
        if self._token and not vouched_for and not self._token.may_go_to(site, options, notices):
            self._token, login = None, {}
        self._accepted = False
        self._with_retries = Retrier(self.host, options, progress)
        self._jira = JIRA(
            options={"server": site, "headers": dict(_IN_ENGLISH)},
            get_server_info=False,
            logging=False,
            max_retries=0,
            timeout=options.timeout,
            **login,
        )
        confined(self._jira._session, options).hooks["response"].append(self._check_login)

    @property
    def signed_in(self) -> bool:
        return self._token is not None

    def check_token(self) -> None:
        """Search takes a bad token for an anonymous visit; /myself does not."""
        if self._token is None:
            return
        try:
            self.get("myself")
        except Refused as refusal:
            if refusal.status == 401:
                raise
        else:
            self._note_acceptance()

    def _note_acceptance(self) -> None:
        if self._token and not self._accepted:
            self._token.accepted_by(self.site)
            self._accepted = True

    def page(self, path: str, parameters: Callable[[int], dict[str, Any]], size: PageSize) -> dict[str, Any]:
        """As `get`, with the `parameters` for a page of so many rows."""
        answer = self._with_retries(lambda: self._request(path, parameters(size.rows), False), size)
        self._note_acceptance()  # also where /myself is closed, or beyond the token's scopes
        return answer

    def get(
        self, path: str, parameters: dict[str, Any] | None = None, *, post: bool = False
    ) -> dict[str, Any]:
        """One resource of the REST API, version 2.

        The library's search methods are not used: they ask for the site's field list on every run, and
        hide whether a page is the last.
        """
        return self._with_retries(lambda: self._request(path, parameters, post))

    def _request(self, path: str, parameters: dict[str, Any] | None, post: bool) -> dict[str, Any]:
        try:
            body = self._jira._get_json(path, params=parameters, use_post=post)
        except JIRAError as error:  # its text quotes the request's headers, so it is never passed on
            raise self._failure(error.response) from None
        except ValueError:
            body = None
        if not isinstance(body, dict):
            raise Transient("its answer is not JSON; is this the Jira site's address?")
        return body

    def _check_login(self, response: Response, **_: Any) -> None:
        """With an expired token, Jira answers 200 and shows what an anonymous visitor may see."""
        if any(word in response.headers.get("X-Seraph-LoginReason", "") for word in ("FAILED", "DENIED")):
            raise SourceError(self._login_refused())

    def _failure(self, response: Response | None) -> Exception:
        if response is None:
            return Transient("no answer")
        status, headers = response.status_code, response.headers
        if status == 429 or (status == 503 and "Retry-After" in headers):
            return RateLimited(retry_after(headers.get("Retry-After") or headers.get("X-RateLimit-Reset")))
        if status >= 500 or status == 408:
            return Transient(f"HTTP {status}")
        if status in (401, 403):
            # A token that is only short of one scope is still alive.
            return Refused(403 if "scope" in response.text else status, self._login_refused())
        try:
            said = " ".join(response.json()["errorMessages"])
        except (ValueError, KeyError, TypeError):
            said = ""
        if self._token:
            said = said.replace(self._token.value, "***")
        return Refused(
            status,
            f"{self.host} refused the request (HTTP {status}{': ' if said else ''}{said[:300]}). Check the "
            f"address, the project key and --jql"
            + ("." if self.signed_in else f", or set {credentials.VARIABLES}."),
        )

    def _login_refused(self) -> str:
        if self.signed_in:
            return (
                f"{self.host} refused the token: it is wrong, expired or lacks access. Renew "
                f"{credentials.VARIABLES}, or read a public site with --anonymous."
            )
        return f"{self.host} wants credentials. Set {credentials.VARIABLES}."
