"""Single requests to Jira through the jira library, with its failures put into words."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from jira import JIRA, JIRAError
from requests import Response

from secdef_connectors.jira.address import CREDENTIAL_VARIABLES, is_gateway, token
from secdef_connectors.live.retrying import PageSize, RateLimited, Refused, Transient, retry_after
from secdef_connectors.live.service import BaseClient
from secdef_connectors.live.session import confined
from secdef_miner.errors import Notice, SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

_IN_ENGLISH = {"Accept-Language": "en", "X-Force-Accept-Language": "true"}


class Client(BaseClient[dict[str, Any]]):
    def __init__(self, site: str, options: LiveOptions, progress: Progress, notices: list[Notice]) -> None:
        super().__init__(site, options, progress)
        # Where --api-url names the gateway, JIRA_URL names the site behind it, which is no objection.
        vouched_for = bool(options.api_url) and is_gateway(site)
        login: dict[str, Any] = {}
        if (own := token(options)) and (vouched_for or own.may_go_to(site, options, notices)):
            self.token = own
            login = {"basic_auth": (own.user, own.value)} if own.user else {"token_auth": own.value}
        self._jira = JIRA(
            options={"server": site, "headers": dict(_IN_ENGLISH)},
            get_server_info=False,
            logging=False,
            max_retries=0,
            timeout=options.timeout,
            **login,
        )
        confined(self._jira._session, options).hooks["response"].append(self._check_login)

    def check_token(self) -> None:
        """Search takes a bad token for an anonymous visit; /myself does not."""
        if self.token is None:
            return
        try:
            self.get("myself")
        except Refused as refusal:
            if refusal.status == 401:
                raise
        else:
            self._note_acceptance()

    def page(
        self, path: str, parameters: Callable[[int], Mapping[str, Any]], size: PageSize
    ) -> dict[str, Any]:
        answer = super().page(path, parameters, size)
        self._note_acceptance()  # also where /myself is closed, or beyond the token's scopes
        return answer

    def post(self, path: str, payload: dict[str, Any]) -> dict[str, Any]:
        return self._with_retries(lambda: self.request(path, {}, payload))

    def request(self, path: str, parameters: Mapping[str, Any], payload: Any = None) -> dict[str, Any]:
        """One resource of the REST API, version 2.

        The library's search methods are not used: they ask for the site's field list on every run, and
        hide whether a page is the last.
        """
        try:
            body = self._jira._get_json(path, params=payload or dict(parameters), use_post=bool(payload))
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
        if self.token:
            said = said.replace(self.token.value, "***")
        return Refused(
            status,
            f"{self.host} refused the request (HTTP {status}{': ' if said else ''}{said[:300]}). Check the "
            f"address, the project key and --jql"
            + ("." if self.token else f", or set {CREDENTIAL_VARIABLES}."),
        )

    def _login_refused(self) -> str:
        if self.token:
            return (
                f"{self.host} refused the token: it is wrong, expired or lacks access. Renew "
                f"{CREDENTIAL_VARIABLES}, or read a public site with --anonymous."
            )
        return f"{self.host} wants credentials. Set {CREDENTIAL_VARIABLES}."
