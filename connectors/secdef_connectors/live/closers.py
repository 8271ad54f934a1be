"""Keeping, beside the issues, the changes that closed them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from secdef_connectors.live.copy import Copy
from secdef_connectors.live.retrying import Refused
from secdef_connectors.live.sync import OVERLAP
from secdef_miner.errors import SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress

_MISSING = "It is not known what closed each issue, so fewer causes can be told."


class ClosersPage(NamedTuple):
    found: Mapping[str, tuple[str, ...]]
    #: The update times of the rows. Empty unless this page and all before it were complete.
    times: list[datetime]


def read_closers(
    pages_since: Callable[[datetime | None], Iterable[ClosersPage]],
    copy: Copy,
    options: LiveOptions,
    progress: Progress,
) -> None:
    """Save the changes that closed each issue. A failure is only a warning, and the next run retries."""
    store, done = copy.store, 0
    if options.refresh:
        store.note(closers_until=None, closers_current=False)
    if _nothing_to_ask(copy):
        return
    if not store.fact("closers_vetted"):  # an older version may have taken an incomplete answer for whole
        store.note(closers_until=None, closers_current=False, closers_vetted=True)
    until, latest = store.fact("closers_until"), []
    try:
        for page in pages_since(until and datetime.fromtimestamp(until - OVERLAP, UTC)):
            with store.transaction():
                copy.save_closers(page.found)
                if page.times:  # a stale row shows a later time than the page has reached
                    store.note(closers_until=min(page.times).timestamp())
                    latest.append(max(page.times).timestamp())
            done += len(page.found)
            progress("Reading what closed each issue", done, None)
    except SourceError as error:
        _note_failure(error, copy)
        return
    if latest:
        store.note(closers_until=min(max(latest), store.fact("watermark")))
    store.note(closers_current=True, closers_absent=False, notice=None)


def _nothing_to_ask(copy: Copy) -> bool:
    store = copy.store
    if not store.fact("closers_current"):
        return False
    if store.fact("notice"):
        return store.fact("closers_absent", False)
    return store.fact("closers_vetted") or copy.has_closers()


def _note_failure(error: SourceError, copy: Copy) -> None:
    """A server that has never had the API is not asked on every run."""
    absent = isinstance(error, Refused) and error.status == 404 and not copy.has_closers()
    if absent:
        reason = "The server has no API that tells it (HTTP 404). It is asked again when an issue changes."
    else:
        reason = f"{error} The next run asks again."
    notice = "closers-missing", f"{_MISSING} {reason}"
    copy.store.note(closers_current=absent, closers_absent=absent, notice=notice)


def connection_pages(ask: Callable[[str | None], dict[str, Any]], host: str) -> Iterator[list[Any]]:
    """The nodes on each page of a GraphQL connection, which `ask` gives for a cursor."""
    cursors: list[str | None] = [None]
    while True:
        connection = ask(cursors[-1])
        yield [node for node in connection["nodes"] if node]
        if not connection["pageInfo"]["hasNextPage"]:
            return
        if (cursor := connection["pageInfo"]["endCursor"]) in cursors:
            raise SourceError(f"{host} keeps sending the same page.")
        cursors.append(cursor)
