"""The seam between results and renderers.

A result offers `render`, `to_dict` and the like, yet the stage that makes it knows no renderer. It asks
`presenter()`, which the package's `__init__` supplies.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd


class Presenter(Protocol):
    """Each function takes any result of the public interface."""

    def to_dict(self, result: Any) -> dict[str, Any]: ...

    def to_frame(self, result: Any) -> pd.DataFrame: ...

    def render(self, result: Any, format: str) -> str: ...

    def in_notebook(self, result: Any) -> str: ...


_load: Callable[[], Presenter]


def use(load: Callable[[], Presenter]) -> None:
    """`load` is called only when a result is shown, so that nothing heavy is imported before."""
    global _load
    _load = load


def presenter() -> Presenter:
    return _load()
