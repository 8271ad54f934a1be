"""Jira's credentials, and the sites that may have them."""

from __future__ import annotations

from typing import Any

from secdef_connectors.jira.address import is_gateway
from secdef_connectors.live.addresses import origin, secret
from secdef_connectors.live.tokens import Token
from secdef_miner.errors import InputError

VARIABLES = "JIRA_EMAIL with JIRA_API_TOKEN (Cloud), or JIRA_TOKEN (Data Center)"
_CLOUD_HOSTS = (".atlassian.net", ".jira.com", "://api.atlassian.com")


def from_environment() -> tuple[Token | None, dict[str, Any]]:
    """The token, and the arguments with which the jira library sends it."""
    email, api_token, token = map(secret, ("JIRA_EMAIL", "JIRA_API_TOKEN", "JIRA_TOKEN"))
    if email and api_token:
        return _token(api_token), {"basic_auth": (email, api_token)}
    if token:
        return _token(token), {"token_auth": token}
    if api_token:
        raise InputError("JIRA_API_TOKEN is set without JIRA_EMAIL. Set both, or use JIRA_TOKEN alone.")
    return None, {}


def is_typed_gateway(site: str, api_url: str | None) -> bool:
    """Then JIRA_URL names the site behind the gateway, and is no reason to withhold the token."""
    return bool(api_url) and is_gateway(site)


def realm(site: str) -> str:
    """One Atlassian token serves all Cloud sites, and their owners never see it."""
    is_cloud = site.startswith("https://") and origin(site).endswith(_CLOUD_HOSTS)
    return "Atlassian's Cloud" if is_cloud else origin(site)


def _token(value: str) -> Token:
    return Token("Jira", value, "JIRA_URL", realm=realm)
