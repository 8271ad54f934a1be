"""What a product's list does not hold: causes in other products, and closing dates on stock Bugzilla."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from secdef_connectors.bugzilla.client import Client, NoSuchResource, may_be_one_bug
from secdef_connectors.bugzilla.issue import LINK_FIELDS, closing_date, to_defect
from secdef_connectors.bugzilla.listing import MOST_BROKEN
from secdef_connectors.fields import MALFORMED, closing_dates_missing, moment
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.paging import stamp
from secdef_connectors.live.retrying import PageSize
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect, Link, Notice
from secdef_miner.errors import SourceError
from secdef_miner.progress import Progress

#: Each row holds for one `edition`: of the copy for a cause, and of the bug for a closing date.
TABLES = (
    "causes (id TEXT PRIMARY KEY, edition TEXT NOT NULL, value)",
    "closings (id TEXT PRIMARY KEY, edition TEXT NOT NULL, value)",
)
#: This many ids keep a URL well below the 8 KB that servers take.
BATCH = 200
_TYPE_FIELDS = "id,creation_time,type,severity,keywords,cf_type"
_CAUSE = LINK_FIELDS["regressed_by"]


class Details:
    def __init__(self, copy: Copy, records: Sequence[Defect]) -> None:
        self.store, self.records = copy.store, records
        self._types = {record.id: record.type for record in records}
        causes = {link.target for record in records for link in record.links if link.phrase == _CAUSE}
        edition = f"{self.store.fact('round')} {self.store.fact('revision')}"
        undated = [] if copy.quirks.get("closing_dates") else [one for one in records if one.resolved]
        self._wanted = {
            "causes": dict.fromkeys(causes - self._types.keys(), edition),
            "closings": {record.id: stamp(record).isoformat() for record in undated},
        }

    def look_up(self, client: Client, progress: Progress) -> None:
        """Defects can be counted without these details, so a failure is only a warning."""
        self._fill("causes", lambda ids, size: _types(client, ids, size), progress)
        if self.store.fact("no_history") != self.store.fact("round"):
            self._fill("closings", lambda ids, size: _closings(client, ids, size), progress)

    def _fill(
        self, table: str, ask: Callable[[list[str], PageSize], dict[str, Any]], progress: Progress
    ) -> None:
        """`ask` answers for the first of the ids, and for as many more as it can."""
        wanted, size = self._wanted[table], PageSize(BATCH)
        missing = sorted(wanted.keys() - self._current(table).keys(), key=int)
        total, failure = len(missing), ""
        failed_in_a_row = 0
        try:
            while missing:
                try:
                    found, failed_in_a_row = ask(missing[:BATCH], size), 0
                except SourceError as error:  # one broken bug must not hold up those after it
                    if not may_be_one_bug(error) or (failed_in_a_row := failed_in_a_row + 1) > MOST_BROKEN:
                        raise
                    missing, failure = missing[1:], f"{error} The next run asks again."
                    continue
                with self.store.transaction():
                    rows = [(id, wanted[id], value) for id, value in found.items()]
                    self.store.database.executemany(f"REPLACE INTO {table} VALUES (?, ?, ?)", rows)
                missing = [id for id in missing if id not in found]
                progress(f"Looking up the {table} of bugs", total - len(missing), total)
        except NoSuchResource:
            self.store.note(no_history=self.store.fact("round"))
        except SourceError as error:
            failure = f"{error} The next run asks again."
        self.store.note(**{f"{table}_failure": failure})

    def _current(self, table: str) -> dict[str, Any]:
        rows = self.store.database.execute(f"SELECT id, edition, value FROM {table}")
        return {id: value for id, edition, value in rows if self._wanted[table].get(id) == edition}

    def completed(self) -> list[Defect]:
        elsewhere = dict(self.store.database.execute("SELECT id, value FROM causes"))
        closings = self._current("closings")

        def described(link: Link) -> Link:
            if link.target in self._types:
                return link._replace(target_type=self._types[link.target])
            value = elsewhere.get(link.target, "")  # an older cache has the type alone
            type, created = json.loads(value) if value.startswith('["') else (value, None)
            return link._replace(target_type=type, target_created=moment(created))

        def complete(record: Defect) -> Defect:
            if closed := closings.get(record.id):
                record = record._replace(resolved=datetime.fromtimestamp(closed, UTC))
            links = (described(link) if link.phrase == _CAUSE else link for link in record.links)
            return record._replace(links=tuple(links))

        return [complete(record) for record in self.records]

    def notices(self) -> Iterator[Notice]:
        if unknown := len(self._wanted["causes"]) - len(self._current("causes")):
            message = f"{counted(unknown, 'cause')} in other products could not be looked up."
            yield Notice("causes-missing", f"{message} {self.store.fact('causes_failure', '')}".strip())
        dated = sum(value is not None for value in self._current("closings").values())
        if undated := len(self._wanted["closings"]) - dated:
            message = closing_dates_missing(undated)
            yield Notice("closing-dates", f"{message} {self.store.fact('closings_failure', '')}".strip())


def _types(client: Client, ids: list[str], size: PageSize) -> dict[str, Any]:
    """Each bug's type and creation date as JSON, or "" for a bug that we may not see."""
    asked: list[str] = []

    def parameters(rows: int) -> dict[str, Any]:
        asked[:] = ids[:rows]
        return {"id": ",".join(asked), "include_fields": _TYPE_FIELDS, "order": "bug_id", "limit": rows}

    types = {}
    for bug in client.bugs("/bug", parameters, size):
        with suppress(*MALFORMED):
            cause = to_defect(bug)
            types[cause.id] = json.dumps([cause.type, cause.created.isoformat()])
    # The server may have cut the page after the last bug that it sent.
    last = max(map(int, types.keys() & asked), default=int(asked[-1]))
    return {id: types.get(id, "") for id in asked if int(id) <= last}


def _closings(client: Client, ids: list[str], size: PageSize) -> dict[str, Any]:
    """Closing times in seconds, or None if not in the history. A server may answer for only the first id."""
    closings: dict[str, Any] = {ids[0]: None}
    for bug in client.bugs(f"/bug/{ids[0]}/history", lambda rows: {"ids": ids[1:rows]}, size):
        with suppress(*MALFORMED):
            if (id := str(bug["id"])) in ids:
                closings[id] = None
                if closed := closing_date(bug):
                    closings[id] = closed.timestamp()
    return closings
