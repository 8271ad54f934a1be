"""Bugzilla: stock, Mozilla's and Red Hat's."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from secdef_connectors.bugzilla import address
from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class BugzillaConnector:
    def claims(self, source: str) -> bool:
        return address.is_bugzilla(source)

    def check_credentials(self, sources: Sequence[tuple[str, Options]]) -> None:
        token, sites = None, []
        for source, options in sources:
            with suppress(InputError):
                if not options.live.anonymous and (source.startswith("bugzilla:") or self.claims(source)):
                    sites.append((address.parse(source, options.live).site, options.live))
                    token = address.token(options.live)
        if token:
            token.refuse_several(sites)

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.bugzilla.mirror import read_product

        return read_product(address.parse(source, options.live), options.live, progress)
