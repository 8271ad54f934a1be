"""Sharing one rate limit between the processes of a study."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Protocol


class Gate(Protocol):
    #: How many requests may be under way at once.
    @property
    def workers(self) -> int: ...

    def __call__(self, host: str, close_for: float = 0) -> tuple[float, float]:
        """Ask for a turn, or close `host` to all for some seconds.

        Gives the seconds for which it stays closed, and those until this caller's turn.
        """


GATE: ContextVar[Gate | None] = ContextVar("gate", default=None)
