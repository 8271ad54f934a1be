"""The built-in connectors. The core finds them by entry point and never imports them."""

from secdef_miner.moved import MODULES

# The core names no connector, so their old names join its table from here.
MODULES |= {
    "secdef_connectors.github.feed": "secdef_connectors.github.listing",
    "secdef_connectors.jira.feed": "secdef_connectors.jira.listing",
    "secdef_connectors.live.patience": "secdef_connectors.live.retrying",
}
