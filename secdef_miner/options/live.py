from __future__ import annotations

from dataclasses import dataclass

from secdef_miner.errors import InputError
from secdef_miner.options.declare import option


@dataclass(frozen=True)
class LiveOptions:
    """Live trackers"""

    api_url: str | None = option(
        None,
        str,
        "API address of GitHub Enterprise, or the address of a Jira, GitLab or Bugzilla site.",
        metavar="URL",
    )
    jql: str | None = option(None, str, "Extra JQL that Jira issues must match.", metavar="JQL")
    offline: bool = option(False, bool, "Use the cache alone, and no network.")
    refresh: bool = option(False, bool, "Read every issue again, and not just what changed.")
    full_check_days: float = option(
        28.0,
        float,
        "Read every issue again after this many days, to catch deletions.",
        metavar="DAYS",
        bounds=(0, 36_500),
    )
    anonymous: bool = option(False, bool, "Send no credentials, even where there are some.")
    max_wait: float = option(
        120.0,
        float,
        "Longest wait for a rate limit, in seconds.",
        metavar="SECONDS",
        bounds=(0, 86_400),
    )
    timeout: int = option(30, int, "Seconds to wait for one answer.", metavar="SECONDS", bounds=(1, 3600))
    ca_bundle: str | None = option(
        None, str, "File with the certificates to trust, such as your company's.", metavar="FILE", path=True
    )

    def __post_init__(self) -> None:
        if self.offline and self.refresh:
            raise InputError("--offline and --refresh exclude each other. Give one of them.")
