"""The seam between results and renderers.

A result offers `render`, `to_dict` and the like, yet the stage that makes it knows no renderer. It asks
`presenter()`, which the package's `__init__` supplies.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Presenter(Protocol):
    """A `result` is any of the public interface that offers the method of that name."""

    def to_dict(self, result: Any) -> dict[str, Any]: ...

    def to_frame(self, result: Any) -> pd.DataFrame: ...

    def links(self, analysis: Any) -> pd.DataFrame: ...

    def plot(self, fit: Any, axes: Axes | None, until: float | None, kind: str) -> Axes: ...

    def render(self, result: Any, format: str) -> str: ...

    def in_notebook(self, result: Any) -> str: ...


_load: Callable[[], Presenter]


def use(load: Callable[[], Presenter]) -> None:
    """`load` is called only when a result is shown, so that nothing heavy is imported before."""
    global _load
    _load = load


def presenter() -> Presenter:
    return _load()
