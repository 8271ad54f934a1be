"""Jira Cloud and Jira Data Center."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from secdef_connectors.jira import address
from secdef_connectors.live.addresses import web_address
from secdef_connectors.live.tokens import check_sites
from secdef_miner.defects import Dataset
from secdef_miner.errors import SourceError as SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class JiraConnector:
    def claims(self, source: str) -> bool:
        url = web_address(source)
        return url is not None and address.is_jira(url)

    def check_credentials(self, sources: Sequence[tuple[str, Options]]) -> None:
        own = [(one, options.live) for one, options in sources if one.startswith("jira:") or self.claims(one)]
        check_sites(own, address.parse, address.token)

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.jira.outside_causes import TABLE, OutsideCauses
        from secdef_connectors.live.copy import local_copy
        from secdef_connectors.live.dataset import as_dataset
        from secdef_connectors.live.sync import sync

        where = address.parse(source, options.live)
        with local_copy(f"{where.site} {where.jql}", progress, TABLE) as copy:
            copy.notices += where.notices
            if not options.live.offline:
                from secdef_connectors.jira.listing import JiraListing

                listing = JiraListing(where, options.live, progress, copy)
                copy.store.note(name=where.name, site=listing.client.host)
                sync(listing, copy, options.live, progress)
                copy.store.note(pages=listing.pages_site)
            signed_in = partial(address.signed_in, where.site)
            dataset = as_dataset(copy, "jira", where.name, options.live, signed_in=signed_in)
            causes = OutsideCauses(copy, dataset.records, options.tracing.cause_link)
            if not options.live.offline:
                causes.look_up(listing)
            notices = (*dataset.notices, *causes.notices())
            dataset = replace(dataset, records=causes.completed(), notices=notices)
            if not address.is_gateway(where.site):
                return replace(dataset, url=where.site + where.page)
            pages = copy.store.fact("pages") or where.pasted_site
        records = [one._replace(url=pages and f"{pages}/browse/{one.id}") for one in dataset.records]
        return replace(dataset, url=pages and pages + where.page, records=records)
