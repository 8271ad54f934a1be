"""GitLab, hosted or self-managed."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from secdef_connectors.gitlab import address
from secdef_connectors.live.forges import offer_login
from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class GitLabConnector:
    def claims(self, source: str) -> bool:
        return address.is_gitlab(source)

    def has_read(self, source: str, options: Options) -> bool:
        from secdef_connectors.live.copy import has_copy

        with suppress(InputError):
            return has_copy(address.parse(source, options.live).cache_key)
        return False

    def answers_at(self, source: str, options: Options) -> bool:
        """Ask the server whether it is GitLab, for an address whose form does not tell."""
        from secdef_connectors.gitlab.mirror import answers_as_gitlab

        with suppress(InputError):
            return answers_as_gitlab(address.parse(source, options.live), options.live)
        return False

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.gitlab.work_item_types import WorkItemTypes
        from secdef_connectors.live.copy import local_copy
        from secdef_connectors.live.dataset import as_dataset

        where = address.parse(source, options.live)
        offer_login(where.site, partial(address.git_login, where.site))
        with local_copy(where.cache_key, progress) as copy:
            copy.notices += where.notices
            if not options.live.offline:
                from secdef_connectors.gitlab.mirror import bring_up_to_date

                bring_up_to_date(where, copy, options.live, progress)
            dataset = as_dataset(
                copy, "gitlab", where.path, options.live, where.site, lambda: not copy.quirks.get("anonymous")
            )
            return WorkItemTypes(copy).added_to(dataset)
