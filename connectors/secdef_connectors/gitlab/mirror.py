"""Bringing the local copy of a project's issues up to date."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from secdef_connectors.gitlab.address import Address, token
from secdef_connectors.gitlab.client import Client
from secdef_connectors.gitlab.closers import Closers, has_code
from secdef_connectors.gitlab.listing import GitLabListing
from secdef_connectors.live.closers import read_closers
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.paging import issues_disabled
from secdef_connectors.live.retrying import Refused
from secdef_connectors.live.sync import sync
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress, silent


def bring_up_to_date(address: Address, copy: Copy, options: LiveOptions, progress: Progress) -> None:
    client = Client(address.site, token(options), options, progress, copy.notices)
    project = _project(client, address)
    name = project["path_with_namespace"]
    # A former name would cost a redirect each time. A number stays, since some proxies refuse a path's %2F.
    path = (address if address.path.isdecimal() else Address(address.site, name)).api_path
    copy.identify([project["id"], name])
    if client.token and copy.quirks.get("anonymous"):  # GitLab shows a visitor no duplicates
        copy.store.note(doubted=True)
    copy.quirks["anonymous"] = client.token is None
    copy.store.note(name=name, site=client.host, url=project.get("web_url") or "")
    size = (project.get("statistics") or {}).get("repository_size")
    copy.note_code(project.get("http_url_to_repo") if has_code(project) else None, size, address.site)
    listing = GitLabListing(client, path, name, copy.quirks)
    # Where the issues are for members, GitLab shows others an empty list and no `issues_enabled`.
    listing.may_be_empty = project.get("issues_enabled") is True
    listing.empty_advice = f"If only members may see them, {_how_to_get_in(client)}."
    sync(listing, copy, options, progress)
    closers = Closers(client, project, path, copy)
    closers.types.follow_full_reading()
    read_closers(closers.since, copy, options, progress)


def _how_to_get_in(client: Client) -> str:
    return "give the token access" if client.token else "set GITLAB_TOKEN"


def _project(client: Client, address: Address) -> dict[str, Any]:
    try:
        project = client.get(address.api_path, {"statistics": "true"}).body
    except Refused as refusal:
        if refusal.status != 404:
            raise
        by_number = "" if address.path.isdecimal() else " Behind a proxy, try its number: gitlab:123."
        raise SourceError(
            f"The project {address.path} was not found on {client.host}. Check its spelling and --api-url; "
            f"if it is private, {_how_to_get_in(client)}.{by_number}"
        ) from None
    if not isinstance(project, dict) or not project.keys() >= {"id", "path_with_namespace"}:
        raise SourceError(f"{client.host} does not answer as GitLab's API does. Check --api-url.")
    if project.get("issues_enabled") is False:
        if project.get("issues_access_level") == "private":
            raise SourceError(f"Only members may see the issues of {address.path}: {_how_to_get_in(client)}.")
        raise issues_disabled(address.path)
    return project


def answers_as_gitlab(address: Address, options: LiveOptions) -> bool:
    """Asked without a token. GitLab has its own words for a project that it does not show."""
    with suppress(SourceError):
        try:
            body = Client(address.site, None, options, silent, []).get(address.api_path).body
        except Refused as refusal:
            return "404 Project Not Found" in str(refusal)
        return isinstance(body, dict) and "path_with_namespace" in body
    return False
