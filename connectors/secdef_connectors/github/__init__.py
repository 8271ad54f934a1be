"""GitHub and GitHub Enterprise."""

from __future__ import annotations

import os
from datetime import UTC, datetime

from secdef_connectors.files import looks_like_file
from secdef_connectors.github import address
from secdef_connectors.jira import address as jira_address
from secdef_connectors.live.addresses import web_address
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class GitHubConnector:
    def claims(self, source: str) -> bool:
        if url := web_address(source):
            return url.hostname in address.PUBLIC_HOSTS or (
                "/" in url.path.strip("/") and not jira_address.is_jira(url)
            )
        if os.path.exists(source) or looks_like_file(source):
            return False
        return bool(address.SHORT_FORMS.match(source) or address.REPOSITORY.fullmatch(source.rstrip("/")))

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.github.closers import closers
        from secdef_connectors.github.feed import GitHubFeed
        from secdef_connectors.live.sync import pull

        feed = GitHubFeed(address.parse(source, options.live), options.live, progress)
        records = pull(feed, feed.name, progress)
        url = feed.repository.get("html_url", "")
        clone_url = feed.repository.get("clone_url") or (url and f"{url}.git")
        notices = []
        if feed.client.signed_in:
            try:
                found = {
                    id: by for page, _ in closers(feed.client, feed.name, None) for id, by in page.items()
                }
                records = [record._replace(closed_by=found.get(record.id, ())) for record in records]
            except SourceError as error:
                notices.append(Notice("closers-missing", f"What closed each issue is not known. {error}"))
        now = datetime.now(UTC)
        return Dataset(
            feed.name,
            "github",
            records,
            url=url,
            observed_until=now,
            notices=tuple(notices),
            clone_url=clone_url,
        )
