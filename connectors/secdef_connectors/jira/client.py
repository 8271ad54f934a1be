"""Single requests to Jira through the jira library, with its failures put into words."""

from __future__ import annotations

import os
from typing import Any

from jira import JIRA, JIRAError
from requests import Response

from secdef_connectors.live.addresses import host_of, secret
from secdef_connectors.live.retrying import (
    RateLimited,
    Refused,
    Retrier,
    Transient,
    retry_after,
    trusted_certificates,
)
from secdef_miner.errors import InputError, SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

_CREDENTIALS = "JIRA_EMAIL with JIRA_API_TOKEN (Cloud), or JIRA_TOKEN (Data Center)"
_IN_ENGLISH = {"Accept-Language": "en", "X-Force-Accept-Language": "true"}


class Client:
    def __init__(self, site: str, options: LiveOptions, progress: Progress) -> None:
        self.host = host_of(site)
        self._credentials = _credentials(self.host, options)
        self._with_retries = Retrier(self.host, options, progress)
        verify = trusted_certificates(options)
        self._jira = JIRA(
            options={"server": site, "verify": verify, "headers": dict(_IN_ENGLISH)},
            get_server_info=False,
            logging=False,
            max_retries=0,
            timeout=options.timeout,
            **self._credentials,
        )
        session = self._jira._session
        session.hooks["response"].append(self._check_login)
        if options.ca_bundle:  # requests would let REQUESTS_CA_BUNDLE overrule the session's own setting
            merge = session.merge_environment_settings
            session.merge_environment_settings = lambda *args: {**merge(*args), "verify": verify}  # type: ignore[method-assign,assignment]

    @property
    def signed_in(self) -> bool:
        return bool(self._credentials)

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
        if token := self._credentials.get("token_auth") or self._credentials.get("basic_auth", ("", ""))[1]:
            said = said.replace(token, "***")
        return Refused(
            status,
            f"{self.host} refused the request (HTTP {status}{': ' if said else ''}{said[:300]}). Check the "
            f"address, the project key and --jql" + ("." if self.signed_in else f", or set {_CREDENTIALS}."),
        )

    def _login_refused(self) -> str:
        if self.signed_in:
            return (
                f"{self.host} refused the token: it is wrong, expired or lacks access. Renew {_CREDENTIALS}."
            )
        return f"{self.host} wants credentials. Set {_CREDENTIALS}."


def _credentials(host: str, options: LiveOptions) -> dict[str, Any]:
    """Where JIRA_URL is set, the credentials belong to that site and go to no other."""
    owner = os.environ.get("JIRA_URL")
    if options.anonymous or (owner and host_of(owner) != host):
        return {}
    email, api_token, token = map(secret, ("JIRA_EMAIL", "JIRA_API_TOKEN", "JIRA_TOKEN"))
    if email and api_token:
        return {"basic_auth": (email, api_token)}
    if token:
        return {"token_auth": token}
    if api_token:
        raise InputError("JIRA_API_TOKEN is set without JIRA_EMAIL. Set both, or use JIRA_TOKEN alone.")
    return {}
