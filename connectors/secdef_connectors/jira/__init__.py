"""Jira Cloud and Jira Data Center."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress

from secdef_connectors.jira import address
from secdef_connectors.live.addresses import host_of, web_address
from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError
from secdef_miner.errors import SourceError as SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class JiraConnector:
    def claims(self, source: str) -> bool:
        url = web_address(source)
        return url is not None and address.is_jira(url)

    def check_credentials(self, sources: Sequence[tuple[str, Options]]) -> None:
        if os.environ.get("JIRA_URL") or not (
            os.environ.get("JIRA_TOKEN") or os.environ.get("JIRA_API_TOKEN")
        ):
            return
        hosts = set()
        for source, options in sources:
            with suppress(InputError):
                if not options.live.anonymous and (source.startswith("jira:") or self.claims(source)):
                    hosts.add(host_of(address.parse(source, options.live).site))
        if len(hosts) > 1:
            raise InputError(
                f"The Jira credentials would go to several sites: {', '.join(sorted(hosts))}. Set "
                "JIRA_URL to the one that they belong to."
            )

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.live.copy import local_copy
        from secdef_connectors.live.sync import as_dataset, sync

        where = address.parse(source, options.live)
        with local_copy(f"{where.site} {where.jql}", progress) as copy:
            if not options.live.offline:
                from secdef_connectors.jira.listing import JiraListing

                listing = JiraListing(where, options.live, progress, copy.store.fact("manners", {}))
                copy.store.note(
                    name=where.key, site=listing.client.host, url=f"{where.site}/browse/{where.key}"
                )
                sync(listing, copy, options.live, progress)
                copy.store.note(manners=listing.manners)
            return as_dataset(copy, "jira", where.key, options.live)
