"""The creation dates of causes that the project or search does not hold. A link does not give them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from secdef_connectors.fields import MALFORMED, creation, moment
from secdef_connectors.jira.jql import KEY
from secdef_connectors.live.copy import Copy
from secdef_miner.counting.vocabulary import words
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect, Link, Notice
from secdef_miner.errors import SourceError
from secdef_miner.tracing.causes.recorded import leads_to_cause

if TYPE_CHECKING:
    from secdef_connectors.jira.listing import JiraListing

#: `created` is NULL for an issue that Jira did not show. That is asked for again in a later `round`.
TABLE = "causes (id TEXT PRIMARY KEY, round INTEGER, created TEXT)"
#: This many keys keep a URL well below the 8 KB that servers take.
BATCH = 100


class OutsideCauses:
    def __init__(self, copy: Copy, records: Sequence[Defect], phrases: Sequence[str]) -> None:
        """`phrases` are the user's own link phrases that lead to a cause."""
        self._store, self._records, self._failure = copy.store, records, ""
        own = frozenset(map(words, phrases))
        causes = {link.target for record in records for link in record.links if leads_to_cause(link, own)}
        outside = causes - {record.id for record in records}
        self._wanted = {key for key in outside if re.fullmatch(rf"{KEY}-\d+", key)}

    def look_up(self, listing: JiraListing) -> None:
        """Defects can be counted without these dates, so a failure is only a warning."""
        round = self._store.fact("round")
        try:
            while missing := self._missing():
                rows = [(key, round, date) for key, date in _creation_dates(listing, missing[:BATCH]).items()]
                with self._store.transaction():
                    self._store.database.executemany("REPLACE INTO causes VALUES (?, ?, ?)", rows)
        except SourceError as error:
            self._failure = f" {error} The next run asks again."

    def _missing(self) -> list[str]:
        query = "SELECT id FROM causes WHERE created IS NOT NULL OR round IS ?"
        asked = {key for (key,) in self._store.database.execute(query, (self._store.fact("round"),))}
        return sorted(self._wanted - asked)

    def completed(self) -> list[Defect]:
        """The records, with the date on each link to such a cause."""
        dates = dict(self._store.database.execute("SELECT id, created FROM causes"))

        def dated(link: Link) -> Link:
            date = link.target in self._wanted and dates.get(link.target)
            return link._replace(target_created=moment(date)) if date else link

        return [
            record._replace(links=tuple(map(dated, record.links))) if dates and record.links else record
            for record in self._records
        ]

    def notices(self) -> Iterator[Notice]:
        if missing := self._missing():
            yield Notice(
                "causes-missing",
                f"{counted(len(missing), 'cause')} outside the project or search could not be looked up, "
                f"so one that came after its bug may be counted.{self._failure}",
            )


def _creation_dates(listing: JiraListing, keys: list[str]) -> dict[str, str | None]:
    """The date for at least one of `keys`, or None for an issue that Jira does not show under its key."""
    quoted = ", ".join(f'"{key}"' for key in keys)
    query = {"jql": f"key in ({quoted})", "fields": "created", "maxResults": len(keys)}
    if listing.cloud:
        answer = listing.client.get("search/jql", query)
    else:  # otherwise one unknown key fails the whole search
        answer = listing.client.get("search", query | {"validateQuery": "false"})
    with suppress(*MALFORMED):
        found = {one["key"]: creation(one["fields"]["created"]).isoformat() for one in answer["issues"]}
        is_whole = not answer.get("nextPageToken") and answer.get("total", 0) <= len(found)
        if dates := {key: found.get(key) for key in keys if is_whole or key in found}:
            return dates
    raise SourceError(f"{listing.client.host} sent a malformed page.")
