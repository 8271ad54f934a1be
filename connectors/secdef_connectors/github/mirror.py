"""Bringing the local copy of a repository's issues up to date."""

from __future__ import annotations

from datetime import UTC, datetime

from secdef_connectors.github.address import Address, site_of
from secdef_connectors.github.closers import closers
from secdef_connectors.github.listing import GitHubListing
from secdef_connectors.live.addresses import on_host
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.retrying import Refused
from secdef_connectors.live.sync import OVERLAP, sync
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress


def bring_up_to_date(address: Address, copy: Copy, options: LiveOptions, progress: Progress) -> None:
    listing, store = GitHubListing(address, options, progress), copy.store
    url = listing.repository.get("html_url") or ""
    clone_url, kilobytes = listing.repository.get("clone_url"), listing.repository.get("size")
    store.note(clone_bytes=kilobytes * 1024 if isinstance(kilobytes, int) else None)
    # Under another name, or as another repository of the same name, every stored address is wrong.
    identity = [listing.repository.get("id"), listing.name]
    if store.fact("identity", identity) != identity:
        store.note(synced=None, full=None, closers_until=None)
    if options.refresh:
        store.note(closers_until=None)
    store.note(identity=identity, name=listing.name, site=listing.client.host, url=url)
    store.note(clone_url=clone_url if on_host(clone_url, site_of(address.api)) else "")
    if sync(listing, copy, options, progress):
        store.note(closers_current=False)
    if listing.client.signed_in and not store.fact("closers_current"):
        _read_closers(listing, copy, progress)


def _read_closers(listing: GitHubListing, copy: Copy, progress: Progress) -> None:
    """The count of defects does not need these, so a failure is only a warning."""
    store, done = copy.store, 0
    until = store.fact("closers_until")
    try:
        for found, reached in closers(
            listing.client, listing.name, until and datetime.fromtimestamp(until - OVERLAP, UTC)
        ):
            with store.transaction():
                copy.save_closers(found)
                store.note(closers_until=reached.timestamp())
            progress("Reading what closed each issue", done := done + len(found), None)
        store.note(closers_current=True, notice=None)
    except SourceError as error:
        message = f"It is not known what closed each issue, so fewer causes can be told. {error}"
        store.note(closers_current=isinstance(error, Refused), notice=("closers-missing", message))
