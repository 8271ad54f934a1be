"""An HTTP session that sends the credentials which it is given, and no others."""

from __future__ import annotations

from typing import Any

from requests import PreparedRequest, Response, Session

from secdef_connectors.live.addresses import on_host
from secdef_connectors.live.retrying import trusted_certificates
from secdef_miner.options.live import LiveOptions


def confined(session: Session, options: LiveOptions) -> Session:
    """Left to itself, requests adds the login in ~/.netrc, and lets the environment overrule --ca-bundle."""
    verify, merge = trusted_certificates(options), session.merge_environment_settings

    def on_redirect(prepared_request: PreparedRequest, response: Response) -> None:
        if not on_host(prepared_request.url, response.url):
            prepared_request.headers.pop("Authorization", None)

    def settings(*arguments: Any) -> Any:
        return {**merge(*arguments), "verify": verify}

    session.auth = session.auth or _as_it_is
    vars(session).update(rebuild_auth=on_redirect, merge_environment_settings=settings)
    return session


def _as_it_is(request: PreparedRequest) -> PreparedRequest:
    return request
