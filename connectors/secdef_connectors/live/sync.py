"""Keeping the local copy of a tracker up to date.

An *update* reads what changed since the last one. It cannot see an issue that was deleted or moved away,
so a *full* reading follows where the tracker's own count differs from ours, and every few weeks. Each page
is saved with the place to go on from, and nothing is dropped before a full reading has finished.
"""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Protocol

from secdef_connectors.live.addresses import on_host
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.paging import Pages, Place, walk
from secdef_connectors.live.retrying import Refused
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress
from secdef_miner.storage import clock

#: An edit may show in the listing this many seconds late.
OVERLAP = 900
#: The overlap is cut short so that it fits on one page.
OVERLAP_ROWS = 90
#: Jira's page tokens expire.
TOKEN_LIFE = 6 * 86_400


class EmptyAnswer(SourceError):
    """The tracker shows nothing, which more often means lost access than no issues."""


class Listing(Pages, Protocol):
    #: Whether an empty list is believed of a tracker that never showed an issue.
    may_be_empty: bool

    @property
    def name(self) -> str: ...

    def surplus(self, records: int, open: int, *, after_full: bool) -> int | None:
        """The service's count less ours, where it can be told. `after_full` asks for its usual error."""


def sync(listing: Listing, copy: Copy, options: LiveOptions, progress: Progress) -> bool:
    """Whether anything changed. Raises unless the copy then has every issue."""
    store, began = copy.store, clock.now()
    if store.fact("synced") is None or options.refresh:
        resumed = store.fact("full") is not None
        _read_in_full(listing, copy, progress)
        if resumed and store.fact("watermark") is not None:
            _update(listing, copy, progress)
        store.note(synced=began)
        return True
    changed = _update(listing, copy, progress)
    due = store.fact("full") or began - store.fact("checked") >= options.full_check_days * 86_400
    if due or listing.surplus(*copy.counts(), after_full=False) not in (None, store.fact("surplus")):
        try:
            _read_in_full(listing, copy, progress)
        except EmptyAnswer:
            raise
        except SourceError as error:
            store.note(check_failed=str(error))
        changed = True
    store.note(synced=began)
    return changed


def _update(listing: Listing, copy: Copy, progress: Progress) -> bool:
    store = copy.store
    mark, since = store.fact("watermark"), None
    if mark is not None:
        recent = [at for at in copy.latest_updates(OVERLAP_ROWS + 1)[OVERLAP_ROWS:] if at <= mark]
        since = max([mark - OVERLAP, *(at + 1 for at in recent)])
        if mark + OVERLAP > store.fact("synced", mark):  # more may yet come with the very same time
            since = min(since, mark - 1)
    return _read(listing, copy, "update", since, progress) > 0


def _read_in_full(listing: Listing, copy: Copy, progress: Progress) -> None:
    store = copy.store
    if store.fact("full") is None:
        store.note(
            round=store.fact("round", 0) + 1, full={"since": None, "token": None, "saved": clock.now()}
        )
    _read(listing, copy, "full", None, progress)
    kept = len(copy.seen(store.fact("round")))
    if not kept and (copy.counts()[0] or not listing.may_be_empty):
        raise EmptyAnswer(
            f"The tracker shows no issues in {listing.name}. Check the name, the filter and the token."
        )
    with store.transaction():
        copy.drop_unseen(store.fact("round"))
        store.note(full=None, update=None, checked=clock.now(), check_failed=None, surplus=0)
    store.note(surplus=(listing.surplus(kept, copy.counts()[1], after_full=True) or 0))


def _read(listing: Listing, copy: Copy, kind: str, since: float | None, progress: Progress) -> int:
    """Read from the saved place of this `kind` of reading, or else from `since`; give the changes."""
    store, began, round = copy.store, clock.now(), copy.store.fact("round")
    saved = store.fact(kind) or {"since": since, "token": None, "saved": began}
    token = saved["token"] if began - saved["saved"] < TOKEN_LIFE else None
    start = Place(_moment(saved["since"]), token)
    counted = copy.seen(round, saved["since"] or float("-inf")) if token else {}
    changed = done = 0
    try:
        for page, place in walk(
            listing, start, {id: datetime.fromtimestamp(at, UTC) for id, at in counted.items()}
        ):
            with store.transaction():
                changed += copy.save(page.records, round)
                if place:
                    store.note(
                        **{
                            kind: {
                                "since": place.since and place.since.timestamp(),
                                "token": place.token,
                                "saved": clock.now(),
                            }
                        }
                    )
                else:
                    store.note(update=None, watermark=min([began, *copy.latest_updates(1)]))
            done += len(page.records)
            progress(f"Reading {listing.name}", done, None)
    except SourceError as error:
        if token and not done and isinstance(error, Refused):  # the service may no longer know the token
            store.note(**{kind: saved | {"token": None}})
        if done and not isinstance(error, EmptyAnswer):
            error.args = (f"{error} What was read is saved, and the next run goes on from there.",)
        raise
    return changed


def _moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def as_dataset(copy: Copy, kind: str, name: str, options: LiveOptions, site: str = "") -> Dataset:
    """`site` is the host on which the service keeps code."""
    store = copy.store
    if (synced := _moment(store.fact("synced"))) is None:
        state = "was read only in part" if copy.counts()[0] else "is not in the cache"
        raise SourceError(f"{name} {state}. Run once without --offline.")
    records = copy.records()
    notices = [Notice(*notice) for notice in filter(None, [store.fact("notice")])]
    if options.offline:
        if store.fact("update") or store.fact("full"):  # an unfinished reading brought only some newer issues
            records = [record for record in records if record.created <= synced]
        age = (clock.now() - synced.timestamp()) / 86_400
        notices.append(
            Notice(
                "stale-data",
                f"The data is from the cache, as read on {synced:%Y-%m-%d %H:%M} UTC, {age:.1f} days ago.",
            )
        )
    if failure := store.fact("check_failed"):
        notices.append(
            Notice(
                "check-unfinished", f"Issues that were deleted or moved away may still be counted. {failure}"
            )
        )
    if (surplus := store.fact("surplus", 0)) > max(5, len(records) / 100):
        message = (
            f"The tracker counts {surplus:,} more issues than it lists, so the list may be incomplete. "
            "Try --refresh."
        )
        notices.append(Notice("incomplete-list", message))
    return Dataset(
        store.fact("name", name),
        kind,
        records,
        url=store.fact("url", ""),
        observed_until=synced,
        notices=tuple(notices),
        clone_url=store.fact("clone_url") if on_host(store.fact("clone_url"), site) else "",
        clone_bytes=store.fact("clone_bytes"),
    )
