"""Checking the addresses and credentials that users give."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping
from urllib.parse import SplitResult, urlsplit

from secdef_miner.errors import InputError, Notice, without_credentials

_USUAL_PORTS = {"http": ":80", "https": ":443"}
_MAY_BE_SECRET = re.compile("key|token|pass|secret|sig|jwt|login|user", re.I)
_PLAIN = re.compile(r"https?://[^/@\\\s]+(?:/\S*)?")


def web_address(text: str) -> SplitResult | None:
    """`text` in parts, where it is an http or https address."""
    try:
        url = urlsplit(text.strip())
        return url if url.scheme in ("http", "https") and url.hostname and url.port != 0 else None
    except ValueError:
        return None


def base_address(text: str) -> str:
    """The address of a service, without a closing slash."""
    url = web_address(text if "://" in text else f"https://{text}")
    if url is None:
        raise InputError(
            f"'{without_credentials(text)}' is not a web address. Write it as https://HOST/PATH."
        )
    if "@" in url.netloc:
        raise InputError(
            f"The address {url.hostname} was given with credentials in it. Take them out, and set "
            "GITHUB_TOKEN, GITLAB_TOKEN, BUGZILLA_API_KEY, JIRA_TOKEN, or JIRA_EMAIL with JIRA_API_TOKEN."
        )
    return f"{url.scheme}://{url.netloc.lower()}{url.path.rstrip('/')}"


def host_of(address: str) -> str:
    return urlsplit(address if "://" in address else f"//{address}").netloc.lower()


def origin(address: str) -> str:
    """The scheme, the host and any port but the scheme's own."""
    scheme = urlsplit(address).scheme
    return f"{scheme}://{host_of(address).removesuffix(_USUAL_PORTS.get(scheme, ''))}"


def on_host(address: object, site: str) -> bool:
    """Whether `address` is a plain web address on the host and port of `site`, and no less secure."""
    if not isinstance(address, str) or not _PLAIN.fullmatch(address) or not web_address(address):
        return False
    return origin(address) in (origin(site), origin(site).replace("http://", "https://"))


def left_out_of(query: Mapping[str, str], harmless: Collection[str], remedy: str) -> tuple[Notice, ...]:
    """The warning for the filters in a pasted address that are not applied."""
    parts = [
        name if _MAY_BE_SECRET.search(name) else f"{name}={value}"
        for name, value in query.items()
        if name not in harmless and not name.startswith("utm_")
    ]
    if not parts:
        return ()
    message = (
        f"This part of the address was left out: {', '.join(parts)}. To narrow the issues, use {remedy}."
    )
    return (Notice("address-not-applied", message),)


def secret(variable: str) -> str | None:
    """A credential from the environment. One that cannot stand in a header is refused, and not shown."""
    value = os.environ.get(variable, "").strip()
    if value and not (value.isascii() and value.isprintable()):
        raise InputError(f"{variable} holds a line break or another odd character. Set it again.")
    return value or None
