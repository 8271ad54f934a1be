"""The local copy of a tracker as a dataset, with a warning for whatever it lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from secdef_connectors.fields import closing_dates_missing, fill_closing_dates
from secdef_connectors.live.addresses import on_host
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.sync import estimate_error
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.storage import clock

#: Of the records that cannot be read, this many are named.
MOST_NAMED = 5


def as_dataset(
    copy: Copy,
    kind: str,
    name: str,
    options: LiveOptions,
    site: str = "",
    signed_in: Callable[[], bool] | None = None,
) -> Dataset:
    """`site` is the host on which the service keeps code.

    A service with confidential issues gives `signed_in`, which says whether a token may have filled the copy.
    """
    store = copy.store
    if store.fact("synced") is None:
        state = "was read only in part" if copy.record_counts().records else "is not in the cache"
        raise SourceError(f"{name} {state}. Run once without --offline.")
    synced, records = datetime.fromtimestamp(store.fact("synced"), UTC), copy.records()
    notices = [*copy.notices, *_gaps(copy, len(records))]
    if options.offline:
        if store.fact("update") or store.fact("full"):  # an unfinished reading brought only some newer issues
            records = [record for record in records if record.created <= synced]
        age = (clock.now() - synced.timestamp()) / 86_400
        message = f"The data is from the cache, as read on {synced:%Y-%m-%d %H:%M} UTC, {age:.1f} days ago."
        notices.append(Notice("stale-data", message))
    if undated := fill_closing_dates(records):
        notices.append(Notice("closing-dates", closing_dates_missing(undated)))
    if signed_in and (unmarked := copy.unmarked()):
        outcome = "Nothing shows that a token was used, so none is taken to be"
        if signed_in():
            records = [one._replace(confidential=True) if one.id in unmarked else one for one in records]
            outcome = "A token may have been used, so all are taken to be"
        message = (
            f"An older version saved {counted(len(unmarked), 'issue')} without saying which are "
            f"confidential. {outcome}. The next run without --offline reads them again."
        )
        notices.append(Notice("confidential-unknown", message))
    clone_url = store.fact("clone_url")
    return Dataset(
        store.fact("name", name),
        kind,
        records,
        url=store.fact("url", ""),
        observed_until=synced,
        notices=tuple(notices),
        clone_url=clone_url if on_host(clone_url, site) else "",
        clone_bytes=store.fact("clone_bytes"),
    )


def _gaps(copy: Copy, records: int) -> Iterator[Notice]:
    store = copy.store
    if notice := store.fact("notice"):
        yield Notice(*notice)
    stays = "Issues that were deleted or moved away may still be counted."
    if failure := store.fact("check_failed"):
        yield Notice("check-unfinished", f"{stays} {failure}")
    elif store.fact("uncounted"):
        checked = datetime.fromtimestamp(store.fact("checked"), UTC)
        yield Notice(
            "check-unfinished",
            f"{stays} The tracker gives no count to compare ours with, and was last read in full on "
            f"{checked:%Y-%m-%d}. A lower --full-check-days does that more often.",
        )
    surplus = store.fact("surplus", 0)  # all that an older cache has
    if unsent := store.fact("unsent", surplus if surplus > estimate_error(records) else 0):
        yield Notice(
            "incomplete-list",
            f"The tracker counts {counted(unsent, 'more issue')} than it sends, so the list is incomplete. "
            "Later runs look again. If it stays so, ask its administrator to rebuild the search index.",
        )
    if left_out := copy.left_out():
        named = [f"{id or 'one with no id'} ({why})" for id, why in sorted(left_out.items())[:MOST_NAMED]]
        if len(left_out) > MOST_NAMED:
            named.append(f"{len(left_out) - MOST_NAMED:,} more")
        yield Notice(
            "unreadable-issues",
            f"Left out {counted(len(left_out), 'issue')} that cannot be read: {'; '.join(named)}. "
            "An issue that is corrected in the tracker comes back on the next run.",
        )
