"""The types that a project gives its work items, such as Bug. REST calls them all "issue"."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from secdef_connectors.gitlab.issue import type_name
from secdef_connectors.live.copy import Copy
from secdef_miner.counting.vocabulary import words
from secdef_miner.defects import Dataset, Notice

_MISSING = "Not all work item types were read, so bugs that only the type Bug marks may be missing."
_REMEDY = "They come from GitLab's GraphQL API. Check that it can be reached, and run with --refresh."


class WorkItemTypes:
    """They come with the answers that tell what closed each issue, and are kept beside the issues."""

    def __init__(self, copy: Copy) -> None:
        self.store = copy.store
        self.store.database.execute(  # an older cache lacks it
            "CREATE TABLE IF NOT EXISTS types (id TEXT PRIMARY KEY, name TEXT NOT NULL)"
        )

    def follow_full_reading(self) -> None:
        """Ask for all again after each full reading, since renaming a type updates none of its issues."""
        if self.store.fact("types_round") != (round := self.store.fact("round")):
            with self.store.transaction():
                self.store.note(types_round=round, closers_until=None, closers_current=False)

    @property
    def state(self) -> str:
        """ "read", "refused" where GraphQL could not be used, or "" until a reading has ended."""
        return self.store.fact("types", "")

    def note(self, state: str) -> None:
        self.store.note(types=state)

    def save(self, items: Iterable[dict[str, Any]]) -> None:
        rows = [(str(item["iid"]), type_name(item.get("workItemType"))) for item in items]
        with self.store.transaction():
            self.store.database.executemany("REPLACE INTO types VALUES (?, ?)", rows)

    def added_to(self, dataset: Dataset) -> Dataset:
        types = dict(self.store.database.execute("SELECT id, name FROM types WHERE name != ''"))
        records = [
            one._replace(type=types[one.id]) if words(types.get(one.id, one.type)) != words(one.type) else one
            for one in dataset.records
        ]
        notices = list(dataset.notices)
        for index, notice in enumerate(notices):
            if notice.code == "closers-missing":  # one request failed, so one warning tells of both
                notices[index] = replace(notice, message=f"{notice.message} {_MISSING}")
                break
        else:
            if self.state != "read":
                remedy = _REMEDY if self.state else "The next run without --offline reads them."
                notices.append(Notice("types-missing", f"{_MISSING} {remedy}"))
        return replace(dataset, records=records, notices=tuple(notices))
