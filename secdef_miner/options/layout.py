from dataclasses import dataclass

from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need


@dataclass(frozen=True)
class LayoutOptions:
    """The report"""

    full: bool = option(False, "Give every section and table in text, and the long tables in Markdown.")
    no_code: bool = option(
        False, "Leave code out of the HTML, for a page that will be shared.", needs=Need.REPORT | Need.CODE
    )
