from dataclasses import dataclass

from secdef_miner.errors import InputError
from secdef_miner.options.declare import option
from secdef_miner.options.needs import Need


@dataclass(frozen=True)
class LiveOptions:
    """Live trackers"""

    needs = Need.SOURCE

    api_url: str | None = option(
        None,
        "API address of GitHub Enterprise, or the address of a Jira, GitLab or Bugzilla site.",
        metavar="URL",
        needs=Need.NETWORK,
    )
    jql: str | None = option(
        None, "Extra JQL that Jira issues must match.", metavar="JQL", needs=Need.LIVE_TRACKER | Need.JQL
    )
    offline: bool = option(False, "Use the cache alone, and no network.", needs=Need.NETWORK, run_wide=True)
    refresh: bool = option(
        False, "Read every issue again, and not just what changed.", needs=Need.LIVE_TRACKER, run_wide=True
    )
    full_check_days: float = option(
        28.0,
        "Read every issue again after this many days, to catch deletions.",
        metavar="DAYS",
        bounds=(0, 36_500),
        needs=Need.LIVE_TRACKER,
        run_wide=True,
    )
    anonymous: bool = option(
        False, "Send no credentials, even where there are some.", needs=Need.NETWORK, run_wide=True
    )
    max_wait: float = option(
        120.0,
        "Longest wait for a rate limit, in seconds.",
        metavar="SECONDS",
        bounds=(0, 86_400),
        needs=Need.LIVE_TRACKER,
        run_wide=True,
    )
    timeout: int = option(
        30,
        "Seconds to wait for one answer.",
        metavar="SECONDS",
        bounds=(1, 3600),
        needs=Need.NETWORK,
        run_wide=True,
    )
    ca_bundle: str | None = option(
        None,
        "File with the certificates to trust, such as your company's.",
        metavar="FILE",
        path=True,
        needs=Need.NETWORK,
        run_wide=True,
    )

    def __post_init__(self) -> None:
        if self.offline and self.refresh:
            raise InputError("--offline and --refresh exclude each other. Give one of them.")
