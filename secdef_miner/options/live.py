from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.options.declare import option


@dataclass(frozen=True)
class LiveOptions:
    """Live trackers"""

    api_url: str | None = option(
        None, str, "API address of GitHub Enterprise, or the address of a Jira site.", metavar="URL"
    )
    jql: str | None = option(None, str, "Extra JQL that Jira issues must match.", metavar="JQL")
