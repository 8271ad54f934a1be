"""Jira Cloud and Jira Data Center."""

from __future__ import annotations

from secdef_connectors.jira import address
from secdef_connectors.live.addresses import web_address
from secdef_miner.defects import Dataset
from secdef_miner.errors import SourceError as SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class JiraConnector:
    def claims(self, source: str) -> bool:
        url = web_address(source)
        return url is not None and address.is_jira(url)

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.live.copy import local_copy
        from secdef_connectors.live.sync import as_dataset, sync

        where = address.parse(source, options.live)
        with local_copy(f"{where.site} {where.jql}", progress) as copy:
            if not options.live.offline:
                from secdef_connectors.jira.feed import JiraFeed

                feed = JiraFeed(where, options.live, progress, copy.store.fact("manners", {}))
                copy.store.note(name=where.key, site=feed.client.host, url=f"{where.site}/browse/{where.key}")
                sync(feed, copy, options.live, progress)
                copy.store.note(manners=feed.manners)
            return as_dataset(copy, "jira", where.key, options.live)
