"""The repositories of an organisation or a user."""

from __future__ import annotations

import re

from secdef_connectors.github.address import api_address
from secdef_connectors.github.client import PER_PAGE, Client
from secdef_connectors.live.retrying import Refused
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
            page, following = client.get(
                f"/{kind}/{owner}/repos", {"per_page": PER_PAGE, "sort": "full_name"}
            )
        except Refused as refusal:
            if refusal.status != 404:
                raise
            continue
        visited = set()
        while following and following not in visited:
            visited.add(following)
            more, following = client.get(following)
            page += more
        return sorted({repository["full_name"] for repository in page}, key=str.lower)
    raise SourceError(f"The organisation {owner} was not found on {client.host}. Check its spelling.")
