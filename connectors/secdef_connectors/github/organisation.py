"""The repositories of an organisation or a user."""

from __future__ import annotations

import re
from typing import Any

from secdef_connectors.github.address import api_address
from secdef_connectors.github.client import PER_PAGE, Client
from secdef_connectors.live.paging import numbered_page
from secdef_connectors.live.retrying import PageSize, Refused
from secdef_miner.errors import InputError, SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress
from secdef_miner.storage.store import opened, store_path


def repositories(owner: str, options: LiveOptions, progress: Progress) -> list[str]:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", owner := owner.strip(), re.ASCII):
        raise InputError(f"'{owner}' is no organisation's name. Write it as github-org:NAME.")
    api = api_address(options)
    with opened(store_path("organisations", f"{api}/{owner.lower()}"), create=True) as store:
        if not options.offline:
            store.note(name=owner, repositories=_listed(Client(api, options, progress), owner))
        if not (names := store.fact("repositories")):
            raise SourceError(
                f"No repository of {owner} is known. Check the name and the token, and run without --offline."
            )
        return names


def _listed(client: Client, owner: str) -> list[str]:
    for kind in ("orgs", "users"):
        try:
            return sorted(_names(client, f"/{kind}/{owner}/repos"), key=str.lower)
        except Refused as refusal:
            if refusal.status != 404:
                raise
    raise SourceError(f"The organisation {owner} was not found on {client.host}. Check its spelling.")


def _names(client: Client, path: str) -> set[str]:
    names: set[str] = set()
    size = PageSize(PER_PAGE)

    def window(rows: int) -> dict[str, Any]:
        return {"sort": "full_name", **numbered_page(len(names), rows)._asdict()}

    while True:
        page, following = client.page(path, window, size)
        new = {repository["full_name"] for repository in page} - names
        names |= new
        if not following:
            return names
        if not new:
            raise SourceError(f"{client.host} keeps sending the same page of repositories. Try later.")
