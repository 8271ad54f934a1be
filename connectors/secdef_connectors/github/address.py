"""Which repository a source names, and which token may go to its host."""

from __future__ import annotations

import os
import re
import subprocess
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl, unquote, urlsplit

from secdef_connectors.live.addresses import (
    base_address,
    host_of,
    left_out_of,
    on_host,
    origin,
    secret,
    web_address,
)
from secdef_miner.errors import InputError, Notice, SourceError, without_credentials
from secdef_miner.options.live import LiveOptions

PUBLIC_API = "https://api.github.com"
PUBLIC_HOSTS = ("github.com", "www.github.com", "api.github.com")
REPOSITORY = re.compile(r"([A-Za-z0-9][\w-]*/(?!\.\.?$)[\w.-]+?)(?:\.git)?", re.ASCII)
SHORT_FORMS = re.compile(r"(?:ssh://)?git@github\.com[:/]|(?:www\.)?github\.com/")


class NoRepository(SourceError):
    """The host does not show the repository, and may not be a GitHub server."""


@dataclass(frozen=True)
class Address:
    api: str
    name: str  # owner/repo, or the organisation

    @property
    def cache_key(self) -> str:
        return f"{self.api}/{self.name.lower()}"


def parse(source: str, options: LiveOptions) -> Address:
    text = source.strip().removeprefix("github:")
    if short := SHORT_FORMS.match(text):
        text = "https://github.com/" + text[short.end() :]
    api = api_address(options)
    if url := web_address(text):
        site = base_address(f"{url.scheme}://{url.netloc}")
        path = re.sub(r"^(?:/api/v3)?/repos/(?=[^/]+/[^/]+)", "", url.path) if "api" in text else url.path
        text = "/".join(path.strip("/").split("/")[:2])
        api = api if options.api_url else api_of(site)
    if (found := REPOSITORY.fullmatch(text.rstrip("/"))) is None:
        raise InputError(f"'{without_credentials(source)}' names no repository. Write it as owner/repo.")
    return Address(api, found[1])


def filters_left_out(source: str) -> tuple[Notice, ...]:
    """All of a repository's issues are read, whatever the pasted page shows of them."""
    url = urlsplit(source.strip())
    query = dict(parse_qsl(url.query))
    if page := re.search(r"[^/]/[^/]+/(labels|milestones?)/([^/]+)/?$", url.path):
        query[page[1]] = unquote(page[2])
    if query.get("q", "").strip() == "is:issue":
        del query["q"]
    return left_out_of(query, ("page", "tab", "notification_referrer_id"), "--label and the other filters")


def api_address(options: LiveOptions) -> str:
    given = options.api_url or os.environ.get("GITHUB_API_URL")
    if not given:
        return PUBLIC_API
    return PUBLIC_API if host_of(given) in PUBLIC_HOSTS else base_address(given)


def api_of(site: str) -> str:
    host = host_of(site)
    if host in PUBLIC_HOSTS:
        return PUBLIC_API
    return f"https://api.{host}" if host.endswith(".ghe.com") else f"{site}/api/v3"


def site_of(api: str) -> str:
    """Where the pages and the code of the service at `api` are."""
    site = origin(api)
    return site.replace("://api.", "://") if api == api_of(site.replace("://api.", "://")) else site


def git_login(api: str, options: LiveOptions) -> str | None:
    token = token_for(api, options)
    return token and f"x-access-token:{token}"


def git_login_at(site: str, options: LiveOptions) -> str | None:
    """For a host that no tracker has named. --api-url counts only where it has GitHub's form."""
    if options.api_url and base_address(options.api_url) != api_of(site):
        options = replace(options, api_url=None)
    given = api_address(options)
    api = given if host_of(given) == host_of(site) else api_of(site)
    return git_login(api, options) if on_host(site, site_of(api)) else None


def token_for(api: str, options: LiveOptions) -> str | None:
    """A pasted URL may name any host, so it gets a token only where the user has vouched for that host."""
    if options.anonymous:
        return None
    host = host_of(api)
    named = (options.api_url, os.environ.get("GITHUB_API_URL"), os.environ.get("GH_HOST"))
    if api == PUBLIC_API or host in {host_of(address) for address in named if address}:
        enterprise = () if api == PUBLIC_API else ("GH_ENTERPRISE_TOKEN",)
        for variable in (*enterprise, "GITHUB_TOKEN", "GH_TOKEN"):
            if token := secret(variable):
                return token
    return _gh_login(host.removeprefix("api."))


def _gh_login(host: str) -> str | None:
    """The token that `gh auth login` stored for this very host."""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_TOKEN")}
    try:
        command = ["gh", "auth", "token", f"--hostname={host}"]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=10, env=environment, stdin=subprocess.DEVNULL
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    token = done.stdout.strip()
    return token if done.returncode == 0 and re.fullmatch(r"[!-~]+", token) else None
