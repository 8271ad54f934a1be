"""How long work tells the user that it is alive."""

from __future__ import annotations

from collections.abc import Callable

#: Called with what is being done, the units done so far, and the total where it is known.
Progress = Callable[[str, int, int | None], None]

#: A task that starts with this is a sentence to show once, and to leave standing.
NOTE = "Note: "
#: A task that starts with this is a pause, and its units are seconds.
WAITING = "Waiting"


def silent(task: str, done: int, total: int | None) -> None:
    """Show no progress."""
