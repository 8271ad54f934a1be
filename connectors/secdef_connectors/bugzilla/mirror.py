"""Reading a product through its local copy."""

from __future__ import annotations

from dataclasses import replace

from secdef_connectors.bugzilla.address import Address
from secdef_connectors.bugzilla.client import Client
from secdef_connectors.bugzilla.details import TABLES, Details
from secdef_connectors.bugzilla.listing import BugzillaListing
from secdef_connectors.live.addresses import origin
from secdef_connectors.live.copy import local_copy
from secdef_connectors.live.dataset import as_dataset
from secdef_connectors.live.sync import sync
from secdef_connectors.live.tokens import accepted_any
from secdef_miner.defects import Dataset
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress
from secdef_miner.storage.store import opened, store_path


def read_product(address: Address, options: LiveOptions, progress: Progress) -> Dataset:
    if address.bug:
        address = replace(address, products=(_product_of_bug(address, options, progress),))
    with local_copy(address.page.lower(), progress, *TABLES) as copy:
        copy.notices += address.notices
        client = None
        if not options.offline:
            client = Client(address.site, options, progress, copy.notices, copy.quirks)
            copy.store.note(name=address.name, site=client.host, url=address.page)
            listing = BugzillaListing(client, address)
            listing.retry_broken(copy)
            sync(listing, copy, options, progress)
        dataset = as_dataset(
            copy, "bugzilla", address.name, options, signed_in=lambda: accepted_any(origin(address.site))
        )
        details = Details(copy, dataset.records)
        if client:
            details.look_up(client, progress)
        return replace(dataset, records=details.completed(), notices=(*dataset.notices, *details.notices()))


def _product_of_bug(address: Address, options: LiveOptions, progress: Progress) -> str:
    """Asked once, so that a source keeps its meaning when its bug is moved."""
    with opened(store_path("products", address.site), create=True) as store:
        if options.refresh or not store.fact(address.bug):
            if options.offline:
                raise SourceError(f"Bug {address.bug} is not in the cache. Run once without --offline.")
            client = Client(address.site, options, progress, [], {})
            bugs = client.get(f"/bug/{address.bug}", {"include_fields": "product"}).body["bugs"]
            if not bugs or not bugs[0].get("product"):
                raise SourceError(f"{client.host} does not show bug {address.bug}. Give bugzilla:PRODUCT.")
            store.note(**{address.bug: bugs[0]["product"]})
        return store.fact(address.bug)
