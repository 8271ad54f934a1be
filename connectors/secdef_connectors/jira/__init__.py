"""Jira Cloud and Jira Data Center."""

from __future__ import annotations

from datetime import UTC, datetime

from secdef_connectors.jira import address
from secdef_connectors.live.addresses import web_address
from secdef_miner.defects import Dataset
from secdef_miner.errors import SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class JiraConnector:
    def claims(self, source: str) -> bool:
        url = web_address(source)
        return url is not None and address.is_jira(url)

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.jira.feed import JiraFeed
        from secdef_connectors.live.sync import pull

        where = address.parse(source, options.live)
        records = pull(JiraFeed(where, options.live, progress), where.key, progress)
        if not records:
            raise SourceError(f"{where.site} shows no issues in {where.key}. Check the key and the token.")
        url = f"{where.site}/browse/{where.key}"
        return Dataset(where.key, "jira", records, url=url, observed_until=datetime.now(UTC))
