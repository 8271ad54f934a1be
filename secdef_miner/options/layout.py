from dataclasses import dataclass

from secdef_miner.options.declare import option


@dataclass(frozen=True)
class LayoutOptions:
    """The report"""

    full: bool = option(False, "Give every section and table in text, and the long tables in Markdown.")
