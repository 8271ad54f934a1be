"""The declared options as keywords that can be completed.

Notebooks and `help()` read a function's signature. Editors read `keywords.py`, which running this module
writes.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from secdef_miner.options import Declared, declared

F = TypeVar("F", bound=Callable[..., Any])

_HEAD = '''"""The options as keywords, for editors and type checkers. scripts/keywords writes this file."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from os import PathLike
from typing import Literal, TypedDict

Text = str | float | date | PathLike[str]
'''


def _annotation(option: Declared) -> str:
    """What the option accepts from Python, as source text."""
    spec = option.spec
    if spec.choices:
        one = "Literal[" + ", ".join(f'"{choice}"' for choice in spec.choices) + "]"
    else:
        one = "Text" if spec.kind is str else spec.kind.__name__
    if spec.many:
        return "Text | Iterable[Text] | None" if spec.kind is str else f"{one} | Iterable[{one}] | None"
    return f"{one} | bool | None" if spec.alone else f"{one} | None"


def showing_options(*groups: str) -> Callable[[F], F]:
    """Show the options of `groups`, or all of them, in place of a function's `**options`."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        named = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        options = [
            inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default)
            for one in declared()
            if (one.group in groups or not groups) and one.name not in signature.parameters
        ]
        function.__signature__ = signature.replace(parameters=named + options)  # type: ignore[attr-defined]
        return function

    return decorate


def keywords_source() -> str:
    """The text of `keywords.py`."""
    estimates = [one for one in declared() if one.group == "estimates" and one.name != "estimator"]
    others = [one for one in declared() if one not in estimates]
    classes = (("CurveKeywords(TypedDict", estimates), ("Keywords(CurveKeywords", others))
    source = _HEAD
    for start, options in classes:
        source += f"\n\nclass {start}, total=False):\n"
        source += "".join(f"    {one.name}: {_annotation(one)}\n" for one in options)
    return source


if __name__ == "__main__":
    Path(__file__).with_name("keywords.py").write_text(keywords_source(), encoding="utf-8")
