from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option


@dataclass(frozen=True)
class FileOptions:
    """Files"""

    date_order: str | None = option(
        None, str, "Order of day, month and year in dates such as 11/01/23.", choices=("dmy", "mdy", "ymd")
    )
    encoding: str | None = option(None, str, "Text encoding, where it is not detected.", metavar="NAME")
