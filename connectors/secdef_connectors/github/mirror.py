"""Bringing the local copy of a repository's issues up to date."""

from __future__ import annotations

from secdef_connectors.github.address import Address, site_of
from secdef_connectors.github.closers import Closers
from secdef_connectors.github.listing import GitHubListing
from secdef_connectors.live.closers import read_closers
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.sync import sync
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress


def bring_up_to_date(address: Address, copy: Copy, options: LiveOptions, progress: Progress) -> None:
    listing = GitHubListing(address, options, progress, copy.quirks)
    repository, kilobytes = listing.repository, listing.repository.get("size")
    copy.identify([repository.get("id"), listing.name])
    copy.store.note(name=listing.name, site=listing.client.host, url=repository.get("html_url") or "")
    size = kilobytes * 1024 if isinstance(kilobytes, int) else None
    copy.note_code(repository.get("clone_url"), size, site_of(address.api))
    sync(listing, copy, options, progress)
    if listing.client.signed_in:
        read_closers(Closers(listing.client, listing.name).since, copy, options, progress)
