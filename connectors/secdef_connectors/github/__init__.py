"""GitHub and GitHub Enterprise."""

from __future__ import annotations

import os
from functools import partial

from secdef_connectors.bugzilla.address import is_bugzilla
from secdef_connectors.github import address
from secdef_connectors.gitlab import GitLabConnector
from secdef_connectors.gitlab.address import is_gitlab
from secdef_connectors.jira import address as jira_address
from secdef_connectors.live.addresses import web_address
from secdef_connectors.live.forges import offer_login
from secdef_connectors.paths import looks_like_file
from secdef_miner.defects import Dataset
from secdef_miner.defects import Notice as Notice
from secdef_miner.errors import InputError
from secdef_miner.errors import SourceError as SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class GitHubConnector:
    def claims(self, source: str) -> bool:
        if url := web_address(source):
            return url.hostname in address.PUBLIC_HOSTS or (
                "/" in url.path.strip("/")
                and not jira_address.is_jira(url)
                and not is_gitlab(source)
                and not is_bugzilla(source)
            )
        if os.path.exists(source) or looks_like_file(source):
            return False
        return bool(address.SHORT_FORMS.match(source) or address.REPOSITORY.fullmatch(source.rstrip("/")))

    def members(self, organisation: str, options: Options, progress: Progress) -> list[str]:
        from secdef_connectors.github.organisation import repositories

        return [f"github:{name}" for name in repositories(organisation, options.live, progress)]

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        """A bare https://HOST/A/B may as well be a project on a company's GitLab."""
        url, gitlab = web_address(source), GitLabConnector()
        may_be_gitlab = url is not None and url.hostname not in address.PUBLIC_HOSTS
        if may_be_gitlab and gitlab.has_read(source, options):
            return gitlab.read(source, options, progress)
        if may_be_gitlab and _may_expose_token(source, options) and gitlab.answers_at(source, options):
            return gitlab.read(source, options, progress)
        try:
            return self._read(source, options, progress)
        except address.NoRepository:
            if not (may_be_gitlab and gitlab.answers_at(source, options)):
                raise
        return gitlab.read(source, options, progress)

    def _read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.live.copy import local_copy
        from secdef_connectors.live.dataset import as_dataset

        where = address.parse(source, options.live)
        if where.api.endswith("/api/v4"):
            raise InputError(f"--api-url is an address of GitLab's. Write the source as gitlab:{where.name}.")
        offer_login(address.site_of(where.api), partial(address.git_login, where.api))
        with local_copy(where.cache_key, progress) as copy:
            copy.notices += address.filters_left_out(source)
            if not options.live.offline:
                from secdef_connectors.github.listing import bring_up_to_date

                bring_up_to_date(where, copy, options.live, progress)
            return as_dataset(copy, "github", where.name, options.live, address.site_of(where.api))


def _may_expose_token(source: str, options: Options) -> bool:
    """Whether --api-url, which brings GitHub's token along, names a host that is not known to be GitHub."""
    from secdef_connectors.live.copy import has_copy

    if not options.live.api_url or options.live.offline:
        return False
    where = address.parse(source, options.live)
    return where.api != address.api_of(address.site_of(where.api)) and not has_copy(where.cache_key)
