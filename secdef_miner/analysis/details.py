"""The evidence for every defect of a report. Only the HTML shows it, so it is gathered on first use."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from secdef_miner.analysis.explanation import Item
from secdef_miner.tracing.causes.lookup import Cause
from secdef_miner.tracing.excerpts import Excerpt, Release


class Detail(NamedTuple):
    """What is known of one defect, beyond its links."""

    why: str = ""  # why it counts, in sentences
    fixes: tuple[Item, ...] = ()  # the changes that closed an issue
    paths: tuple[str, ...] = ()  # the files that its fix changes
    has_test: bool = False  # whether its fix changes a test, without which nothing can be proven
    no_cause: str = ""  # why it has no link
    is_withheld: bool = False  # it is confidential, so nothing may tell what it is about


class LinkDetail(NamedTuple):
    reasons: tuple[tuple[str, float], ...] = ()  # each with what it adds to the log-odds
    is_withheld: bool = False  # the cause is the work on a confidential issue
    # Only recent secondary links have the rest.
    excerpt: Excerpt | None = None
    others: tuple[tuple[Cause, float], ...] = ()  # the other suspects, each with its confidence
    cause_release: Release | None = None
    fix_release: Release | None = None


@dataclass(frozen=True)
class Details:
    defects: Mapping[str, Detail] = field(default_factory=dict)
    links: Mapping[tuple[str, str], LinkDetail] = field(default_factory=dict)  # by defect and cause
    has_code: bool = False  # whether code may be shown. A study's stored input has none
    is_unreadable: bool = False  # the repository was gone or damaged by the time of gathering

    def of(self, defect: str) -> Detail:
        return self.defects.get(defect, Detail())


class LazyDetails:
    """Gives the `Details` when called. A copy or a pickle holds them, since it cannot hold the repository."""

    _one_at_a_time = threading.Lock()

    def __init__(self, held: Callable[[], Details] | Details | None = None) -> None:
        """`held` is the details, or what gathers them."""
        self._held = held or Details()

    def __call__(self) -> Details:
        with self._one_at_a_time:
            if not isinstance(self._held, Details):
                self._held = self._held()
            return self._held

    def __reduce__(self) -> tuple[Any, ...]:
        return LazyDetails, (self(),)
