"""A document as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from secdef_miner.report.document import Document, Table, one_line

WIDTH = 100


def render(document: Document) -> str:
    parts = [f"{_underlined(document.title, '=')}\n{_wrap(document.subtitle)}"]
    parts += [f"{_wrap(f'{a.question} {a.answer}')}\n{_wrap(a.detail, '  ')}" for a in document.answers]
    parts += [_wrap(f"{kind}: {text}") for kind, text in document.notices]
    for section in document.sections:
        blocks = [
            _wrap(block) if isinstance(block, str) else "\n".join(_table(block))
            for block in section.plain_blocks
        ]
        if blocks:
            parts.append(f"{_underlined(section.title, '-')}\n" + "\n\n".join(blocks))
    if document.closing:
        parts.append(_wrap(document.closing))
    return "\n\n".join(part.rstrip() for part in parts) + "\n"


def _underlined(title: str, rule: str) -> str:
    return f"{one_line(title)}\n{rule * min(len(title), WIDTH)}"


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(
        one_line(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _table(table: Table) -> Iterator[str]:
    if table.caption:
        yield _wrap(f"{table.caption}:")
    rows = [[one_line(str(cell)) for cell in row] for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.rjust if numeric else str.ljust for numeric in table.numeric]
    for row in rows:
        cells = (align(cell, width) for cell, width, align in zip(row, widths, aligns, strict=True))
        yield ("  " + "  ".join(cells)).rstrip()
