"""Which project a source names, and which token may go to its host."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from secdef_connectors.live.addresses import base_address, host_of, left_out_of, secret, web_address
from secdef_connectors.live.tokens import Token
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError, without_credentials
from secdef_miner.options.live import LiveOptions

PUBLIC_SITE = "https://gitlab.com"
_SHORT_FORMS = re.compile(r"(?:ssh://)?git@gitlab\.com[:/]|(?:www\.)?gitlab\.com/")
_PART = r"(?!\.\.?(?:/|$))[\w.+-]+"
_PROJECT = re.compile(rf"\d+|{_PART}(?:/{_PART})+", re.ASCII)
_API_PATH = re.compile(r"(?P<root>.*?)/api/v4/projects/(?P<project>[^/]+)")
#: What follows a project's path. Old addresses have no dash.
_PAGE = re.compile(r"/-/.*|(?:/(?:issues|merge_requests)/\d+|\.git)$")
_VIEW_SETTINGS = ("sort", "first_page_size", "page", "page_after", "page_before", "show", "ref_type", "scope")


@dataclass(frozen=True)
class Address:
    site: str
    path: str  # group/project, or its number
    notices: tuple[Notice, ...] = ()

    @property
    def api_path(self) -> str:
        return f"/api/v4/projects/{quote(self.path, safe='')}"

    @property
    def cache_key(self) -> str:
        return f"{self.site}/api/v4/{self.path.lower()}"


def is_gitlab(source: str) -> bool:
    url = web_address(source)
    if url is None:
        return bool(_SHORT_FORMS.match(source)) and not os.path.exists(source)
    if url.hostname in ("github.com", "www.github.com"):
        return False
    named = host_of(source.strip()) == host_of(os.environ.get(_site_variable(), ""))
    by_name = (url.hostname or "").removeprefix("www.").startswith("gitlab.")
    return named or by_name or "/-/" in url.path or bool(_API_PATH.match(url.path))


def parse(source: str, options: LiveOptions) -> Address:
    path = source.strip().removeprefix("gitlab:")
    if short := _SHORT_FORMS.match(path):
        path = f"{PUBLIC_SITE}/{path[short.end() :]}"
    site = _site(options.api_url or os.environ.get(_site_variable()) or PUBLIC_SITE)
    query = {}
    if url := web_address(path):
        query = {name: value for name, value in parse_qsl(url.query) if (name, value) != ("state", "all")}
        if not options.api_url and host_of(site) != url.netloc.lower():
            site = _site(f"{url.scheme}://{url.netloc}")
        if api := _API_PATH.match(url.path):
            path = unquote(api["project"])
            site = site if options.api_url else _site(f"{url.scheme}://{url.netloc}{api['root']}")
        else:  # GitLab may be installed under a path
            path = url.path.removeprefix(urlsplit(site).path + "/")
    path = _PAGE.sub("", path.rstrip("/").removesuffix("/-"), count=1).strip("/")
    if not _PROJECT.fullmatch(path) or path.startswith("groups/"):
        shown = without_credentials(source).partition("?")[0]
        raise InputError(f"'{shown}' names no GitLab project. Write it as gitlab:group/project.")
    return Address(site, path, left_out_of(query, _VIEW_SETTINGS, "--label and the other filters"))


def token(options: LiveOptions) -> Token | None:
    value = None if options.anonymous else secret("GITLAB_TOKEN")
    return Token("GitLab", value, _site_variable(), home=PUBLIC_SITE) if value else None


def git_login(site: str, options: LiveOptions) -> str | None:
    own = token(options)
    return f"oauth2:{own.value}" if own and not own.objection(site, options) else None


def git_login_at(site: str, options: LiveOptions) -> str | None:
    """For a host that no tracker has named, where --api-url may be another service's."""
    return git_login(site, replace(options, api_url=None))


def _site_variable() -> str:
    """GitLab's own command takes the site from GITLAB_HOST."""
    return (
        "GITLAB_HOST" if os.environ.get("GITLAB_HOST") and not os.environ.get("GITLAB_URL") else "GITLAB_URL"
    )


def _site(address: str) -> str:
    return re.sub(r"/api/(?:v4|graphql)$", "", base_address(address)).replace(
        "//www.gitlab.com", "//gitlab.com"
    )
