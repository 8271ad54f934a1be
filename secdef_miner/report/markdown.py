"""A document as GitHub-flavoured Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable
from urllib.parse import quote

from secdef_miner.report.document import Cell, Document, Ref, Table, one_line

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
_MARKUP = re.compile(r"[\\`*_\[\]|~$<>&]|^[#+=-](?!\d)|^\d+[.)](?= )")
# Mentions and bare addresses become live even when escaped, so a zero-width space goes into them.
_LIVE = re.compile(r"(?<=@)(?=\w)|(?<=:)(?=//)|(?<=\bwww)(?=\.)", re.I)


def escape(text: str) -> str:
    inert = _LIVE.sub("\u200b", one_line(text).strip())
    return _MARKUP.sub(lambda found: _ENTITIES.get(found[0], f"{found[0][:-1]}\\{found[0][-1]}"), inert)


def render(document: Document) -> str:
    parts = [f"# {escape(document.title)}", escape(document.subtitle)]
    parts += [f"**{escape(f'{a.question} {a.answer}')}**  \n{escape(a.detail)}" for a in document.answers]
    parts += [f"> **{kind}:** {escape(text)}" for kind, text in document.notices]
    for section in document.sections:
        blocks = [
            escape(block) if isinstance(block, str) else _table(block) for block in section.plain_blocks
        ]
        if blocks:
            parts += [f"## {escape(section.title)}", *blocks]
    return "\n\n".join(parts) + "\n"


def _table(table: Table) -> str:
    rule = "|" + "".join("--:|" if numeric else "---|" for numeric in table.numeric)
    caption = [f"{escape(table.caption)}:", ""] if table.caption else []
    return "\n".join([*caption, _row(table.columns), rule, *map(_row, table.rows)])


def _row(cells: Iterable[Cell]) -> str:
    return "| " + " | ".join(map(cell, cells)) + " |"


def cell(value: Cell) -> str:
    if isinstance(value, Ref) and value.href:
        return f"[{escape(value.text)}]({quote(value.href, safe=':/?&=#%+')})"
    return escape(str(value))
