"""A report before it has a format. All strings are plain text; each renderer escapes them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WEB_ADDRESS = re.compile(r"https?://[^\s<>\"'`\\|]+", re.I)
_RELATIVE = re.compile(r"\w[\w./-]*")
_NUMBER = re.compile(r"[-−+<>]? ?[\d.,]+(e[-+]?\d+)?%?( to .*| \(.*\))?|–|")


def one_line(text: str) -> str:
    """`text` without line breaks, terminal codes and direction overrides."""
    return _CONTROLS.sub(" ", text)


@dataclass(frozen=True)
class Ref:
    """Text that leads somewhere. Only web addresses, and paths marked `local`, become links."""

    text: str
    url: str = ""
    local: bool = False

    @property
    def href(self) -> str:
        safe = (_RELATIVE if self.local else _WEB_ADDRESS).fullmatch(self.url)
        return self.url if safe and self.url.isprintable() else ""

    def __str__(self) -> str:
        return self.text


Cell = str | Ref


@dataclass(frozen=True)
class Answer:
    """One question of the first screen."""

    question: str
    answer: str
    detail: str
    tone: str = "plain"  # or "good", "bad"


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    detail: bool = False  # folded in HTML, and when long, in text and Markdown only with --full
    html_only: bool = False
    sortable: bool = False

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so stand flush right."""
        return [
            i > 0 and all(_NUMBER.fullmatch(str(row[i])) for row in self.rows)
            for i in range(len(self.columns))
        ]

    @property
    def too_long_for_text(self) -> bool:
        return self.detail and len(self.rows) > 24


@dataclass(frozen=True)
class Chart:
    caption: str
    draw: Callable[[Axes], None]


Block = str | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    @property
    def plain_blocks(self) -> list[str | Table]:
        """What text and Markdown show."""
        return [b for b in self.blocks if isinstance(b, str) or (isinstance(b, Table) and not b.html_only)]

    def without_long_tables(self) -> Section:
        """The tables that are too long for text stay in the HTML alone."""
        blocks = [
            replace(block, html_only=True) if isinstance(block, Table) and block.too_long_for_text else block
            for block in self.blocks
        ]
        return replace(self, blocks=blocks)

    @property
    def anchor(self) -> str:
        return "-".join(re.findall(r"[a-z0-9]+", self.title.lower()))

    @property
    def short_title(self) -> str:
        """For a list of contents: without the dates after a comma."""
        return self.title.partition(", ")[0]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    answers: Sequence[Answer] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    alerts: Sequence[str] = ()
    closing: str = ""  # the last line of a text report
    has_contents: bool = True  # in HTML

    @property
    def notices(self) -> list[tuple[str, str]]:
        return [("Alert", one) for one in self.alerts] + [("Warning", one) for one in self.warnings]
