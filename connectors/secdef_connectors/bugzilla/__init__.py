"""Bugzilla: stock, Mozilla's and Red Hat's."""

from __future__ import annotations

from collections.abc import Sequence

from secdef_connectors.bugzilla import address
from secdef_connectors.live.tokens import check_sites
from secdef_miner.defects import Dataset
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class BugzillaConnector:
    def claims(self, source: str) -> bool:
        return address.is_bugzilla(source)

    def check_credentials(self, sources: Sequence[tuple[str, Options]]) -> None:
        own = [
            (one, options.live) for one, options in sources if one.startswith("bugzilla:") or self.claims(one)
        ]
        check_sites(own, address.parse, address.token)

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.bugzilla.mirror import read_product

        return read_product(address.parse(source, options.live), options.live, progress)
