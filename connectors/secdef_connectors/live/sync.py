"""Keeping the local copy of a tracker up to date.

An *update* reads what changed since the last one. It cannot see an issue that was deleted or moved away,
so a *full* reading follows where the tracker's own count differs from ours, and every few weeks. Each page
is saved with the place to go on from, and nothing is dropped before a full reading has finished.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from secdef_connectors.fields import MALFORMED
from secdef_connectors.live.copy import Copy, RecordCounts
from secdef_connectors.live.paging import Page, Place, walk
from secdef_connectors.live.retrying import Refused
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
#: A list that seems longer than this comes from a server that ignores offsets.
MOST_ROWS = 10_000_000


class EmptyAnswer(SourceError):
    """The tracker shows nothing, which more often means lost access than no issues."""


class Listing(ABC):
    """What `sync` needs of a service."""

    name: str
    #: The service compares update times to this many seconds. None where its pages are in another order.
    time_resolution: int | None = 1
    #: Whether an empty listing is accepted from a tracker that has never shown an issue.
    may_be_empty = True
    #: What to do about an empty listing that is not accepted.
    empty_advice = "Check the name, the filter and the token."
    #: Whether single issues can be confidential, so that a copy which does not say which is read again.
    has_confidential = False

    # These three describe the last call of `surplus`.
    counts_exactly = False
    #: False where only a part, such as the open issues, could be counted.
    counts_all = True
    #: True where the service was seen to count rows that it does not send.
    withholds_rows = False

    @abstractmethod
    def page(self, place: Place) -> Page:
        """The records at `place`."""

    @abstractmethod
    def surplus(self, ours: RecordCounts, *, after_full: bool) -> int | None:
        """The service's count of issues less ours, or None where the service gives none.

        `after_full` is set just after a full reading, when any difference is the service's own miscount.
        """


def first_count(
    ways: Mapping[str, Callable[[], int | None]], quirks: dict[str, Any], after_full: bool
) -> tuple[str, int | None]:
    """The name and result of the first way of counting that works, or ("", None).

    A way that fails is noted in `quirks`, and not tried until the next full reading.
    """
    if after_full:
        quirks.pop("failed_counts", None)
    failed = quirks.setdefault("failed_counts", [])
    for name, count in ways.items():
        if name not in failed:
            with suppress(Refused, *MALFORMED):
                return name, count()
            failed.append(name)
    return "", None


def rows_in_all(has_row: Callable[[int], bool], known: int) -> int:
    """The length of a list that has at least `known` rows, by asking whether there is a row at an offset."""
    step = 1
    while has_row(known + step - 1):
        known, step = known + step, 2 * step
        if known > MOST_ROWS:
            raise ValueError("a row at every offset")
    while step := step // 2:
        if has_row(known + step - 1):
            known += step
    return known


def sync(listing: Listing, copy: Copy, options: LiveOptions, progress: Progress) -> None:
    """Bring `copy` up to date. Any issues that it still lacks are noted in it, or an error is raised."""
    store, began = copy.store, clock.now()
    if store.fact("synced") is None or options.refresh:
        _read_in_full(listing, copy, progress)
        store.note(synced=began)
        return
    _update(listing, copy, progress)
    overdue = began - store.fact("checked") >= options.full_check_days * 86_400
    overdue = overdue or (listing.has_confidential and bool(copy.unmarked()))
    try:
        if overdue or store.fact("full") or store.fact("doubted") or _count_differs(listing, copy):
            _read_in_full(listing, copy, progress)
    except EmptyAnswer:
        raise
    except SourceError as error:
        store.note(check_failed=str(error))
    store.note(synced=began)


def _count_differs(listing: Listing, copy: Copy) -> bool:
    surplus = listing.surplus(copy.record_counts(), after_full=False)
    copy.store.note(check_failed=None, uncounted=surplus is None or not listing.counts_all)
    return surplus not in (None, copy.store.fact("surplus"))


def _update(listing: Listing, copy: Copy, progress: Progress) -> None:
    store = copy.store
    if store.fact("update"):
        _read(listing, copy, "update", None, progress)
    mark, since = store.fact("watermark"), None
    if mark is not None:
        recent = [at for at in copy.latest_updates(OVERLAP_ROWS + 1)[OVERLAP_ROWS:] if at <= mark]
        since = max([mark - OVERLAP, *(at + 1 for at in recent)])
        if mark + OVERLAP > store.fact("synced", mark):  # more may yet come with the very same time
            since = min(since, mark - 1)
    _read(listing, copy, "update", since, progress)


def _read_in_full(listing: Listing, copy: Copy, progress: Progress) -> None:
    """An issue may be deleted after its page was read. So a new difference in the count must be confirmed."""
    store = copy.store
    usual = store.fact("surplus", 0)
    surplus = _read_all(listing, copy, progress)
    unexplained = surplus != usual and not listing.withholds_rows
    if surplus < min(usual, 0) or (surplus and unexplained and listing.counts_exactly):
        surplus, unexplained = _read_all(listing, copy, progress), False
    tolerance = 0 if listing.counts_exactly else estimate_error(copy.record_counts().records)
    unsent = surplus if surplus > tolerance else 0
    # An estimate may only be lagging, so there the next run reads again.
    doubted = bool(unsent) and unexplained and not store.fact("unsent")
    store.note(surplus=surplus, unsent=unsent, doubted=doubted)


def estimate_error(records: int) -> float:
    """By how many issues a count that is only an estimate may be off."""
    return max(5, records / 100)


def _read_all(listing: Listing, copy: Copy, progress: Progress) -> int:
    """One full reading, and by how many the service's count then exceeds ours."""
    store = copy.store
    resumed = store.fact("full") is not None
    if not resumed:
        store.note(round=store.fact("round", 0) + 1, full=_as_fact(Place(), clock.now()))
    _read(listing, copy, "full", None, progress)
    round = store.fact("round")
    if not copy.seen(round):
        _refuse_emptiness(listing, copy)
    with store.transaction():
        copy.drop_unseen(round)
        store.note(full=None, update=None, checked=clock.now(), check_failed=None, uncounted=False, surplus=0)
    if resumed or listing.time_resolution is None:  # issues that were already read may have changed since
        _update(listing, copy, progress)
    return listing.surplus(copy.record_counts(), after_full=True) or 0


def _refuse_emptiness(listing: Listing, copy: Copy) -> None:
    if left_out := copy.left_out():
        reason = next(iter(left_out.values()))
        message = f"No issue of {listing.name} can be read ({reason}). Check the address and --api-url."
    elif copy.record_counts().records or not listing.may_be_empty:
        message = f"The tracker shows no issues in {listing.name}. {listing.empty_advice}"
    else:
        return
    copy.store.note(full=_as_fact(Place(), clock.now()))
    raise EmptyAnswer(message)


def _read(listing: Listing, copy: Copy, kind: str, since: float | None, progress: Progress) -> None:
    """Read from the saved place of this `kind` of reading, or else from `since`."""
    store, round = copy.store, copy.store.fact("round")
    saved = store.fact(kind) or _as_fact(Place(_moment(since)), clock.now())
    start, began = _as_place(saved), saved.get("began", saved["saved"])
    if clock.now() - saved["saved"] >= TOKEN_LIFE:
        start = _without_tokens(start)
    counted = copy.seen(round, saved["since"] or float("-inf")) if start.token or start.behind else {}
    ids: set[str] = set()
    try:
        for page, place in walk(
            listing, start, {id: datetime.fromtimestamp(at, UTC) for id, at in counted.items()}
        ):
            began = min(began, page.newest.timestamp()) if page.newest else began
            with store.transaction():
                copy.save(page.rows, round)
                if place:
                    store.note(**{kind: _as_fact(place, began)})
                else:
                    store.note(update=None, watermark=min([began, *copy.latest_updates(1)]))
            ids.update(row.id for row in page.rows)
            progress(f"Reading {listing.name}", len(ids), None)
    except SourceError as error:
        if start.token and not ids and isinstance(error, Refused):  # the service may have forgotten the token
            store.note(**{kind: _as_fact(_without_tokens(start), began)})
        if ids and not isinstance(error, EmptyAnswer):
            error.args = (f"{error} What was read is saved, and the next run goes on from there.",)
        raise


def _without_tokens(place: Place) -> Place:
    return Place((place.behind or place).since)


def _as_fact(place: Place, began: float) -> dict[str, Any]:
    return {
        "since": place.since and place.since.timestamp(),
        "token": place.token,
        "behind": place.behind and _as_fact(place.behind, began),
        "began": began,
        "saved": clock.now(),
    }


def _as_place(fact: dict[str, Any]) -> Place:
    behind = fact.get("behind")
    return Place(_moment(fact["since"]), fact["token"], _as_place(behind) if behind else None)


def _moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
