"""Tables with one issue a row, as Jira exports them or as people keep them."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from secdef_connectors.fields import MALFORMED, name, names
from secdef_connectors.files.headers import Columns, find_columns, link_columns
from secdef_connectors.files.layout import JIRA_KEY, Layout
from secdef_connectors.files.part import Part, Undated
from secdef_connectors.files.tables import Row
from secdef_miner.counting.vocabulary import words
from secdef_miner.defects import Defect, Link, Notice
from secdef_miner.errors import InputError
from secdef_miner.options.files import FileOptions
from secdef_miner.tracing.statements import excerpt

NO_DATE = datetime.min.replace(tzinfo=UTC)
_NOTHING = frozenset(
    {"", "-", "–", "—", "n/a", "na", "nan", "nat", "none", "null", "unresolved", "false", "0", "no", "[]"}
)


def read_issue_rows(rows: Iterable[Row], layout: Layout, part: Part, options: FileOptions) -> None:
    """Fill `part.undated`. The dates are read later, since another part may settle their order."""
    part.notices += layout.notices
    dateless: list[int] = []
    for row, columns, links in _body(rows, layout, options):
        times = tuple(_value(row, columns, role) for role in ("created", "resolved", "updated"))
        if times[0] == "":
            dateless.append(row.line)
        else:
            part.undated.append(Undated(row.line, times, _record(row, columns, links)))
    if dateless and not part.undated:
        raise InputError("the column of creation dates is empty. Export it again, or give --created-column.")
    if dateless:
        message = (
            f"{part.name}: {len(dateless):,} rows have no creation date and are left out, first line "
            f"{dateless[0]}. Fill them in."
        )
        part.notices.append(Notice("rows-without-date", message))
    records = [one.record for one in part.undated]
    keyed = bool(records) and all(JIRA_KEY.fullmatch(record.id) for record in records[:20])
    named = {words(str(cell)) for cell in layout.header.cells}
    github = (
        "html url" in named or "number" in named or any("/issues/" in record.url for record in records[:20])
    )
    part.kind = "jira" if keyed or "issue type" in named else "github" if github else "table"
    part.all_defects = (
        not any(record.type or record.labels for record in records)
        and not {"type", "labels"} & layout.columns.keys()
    )
    part.rows = len(records) + len(dateless)


def _body(
    rows: Iterable[Row], layout: Layout, options: FileOptions
) -> Iterator[tuple[Row, Columns, dict[int, str]]]:
    """The rows of issues. Exports that were joined end to end bring their own headers."""
    header, columns, links = layout.header, layout.columns, link_columns(layout.header.cells)
    created = header.get(columns["created"][0])
    short, full = None, 0
    for row in rows:
        if (
            created != ""
            and created in row.cells
            and len(again := find_columns(row.cells, options)) >= len(columns) - 2
        ):
            header, links = row, link_columns(row.cells)
            columns = again if "created" in again and row.cells != layout.header.cells else layout.columns
            continue
        first = str(row.filled[0])
        if (
            len(row.filled) == 1 < len(header.filled)
            and row.get(columns["created"][0]) == ""
            and not JIRA_KEY.fullmatch(first)
        ):
            continue  # a title, a note or a footer
        if words(first) in ("total", "sum", "count") and not re.search(
            r"\d\D+\d", str(row.get(columns["created"][0]))
        ):
            continue
        if header.cells and any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise InputError(
                f"line {row.line} has more cells than the header. Look there for a stray separator or "
                "quotation mark."
            )
        if len(row.cells) < len(header.cells):
            short, full = row, full if short is None else -1
        elif full >= 0:
            full = full + 1 if short is None else -1
        yield row, columns, links
    if short and full > 3:
        raise InputError(
            f"line {short.line}, the last, is shorter than all others, so the file is cut off. Export "
            "it again."
        )


def _value(row: Row, columns: Columns, role: str) -> Any:
    cell = row.get(columns[role][0]) if role in columns else ""
    return "" if isinstance(cell, str) and len(cell) < 11 and cell.lower() in _NOTHING else cell


def _record(row: Row, columns: Columns, links: dict[int, str]) -> Defect:
    def one(role: str) -> str:
        return name(_structured(_value(row, columns, role)))

    def many(role: str) -> tuple[str, ...]:
        cells = [_structured(row.get(index)) for index in columns.get(role, ())]
        if len(cells) == 1 and isinstance(cells[0], str):
            cells = re.split(r"\s*[,;|\n]\s*", cells[0])
        return tuple(
            filter(
                None,
                (
                    n
                    for cell in cells
                    for n in (names(cell) if isinstance(cell, list | tuple) else [name(cell)])
                ),
            )
        )

    def text(role: str) -> str:
        return str(row.get(columns[role][0])) if role in columns else ""

    status, url = one("status"), text("url")
    pull = bool(_value(row, columns, "pull_request")) or "/pull/" in url[-16:]
    return Defect(
        id=text("id").removeprefix("#"),
        created=NO_DATE,
        title=text("title"),
        url=url,
        type=one("type"),
        labels=many("labels"),
        resolution=one("resolution"),
        status=status.lower() if status in ("OPEN", "CLOSED") else status,
        pull_request=pull,
        priority=one("priority"),
        components=many("components"),
        versions=many("versions"),
        fix_versions=many("fix_versions"),
        links=tuple(
            Link("", key, "", kind) for i, kind in links.items() for key in JIRA_KEY.findall(str(row.get(i)))
        ),
        body=excerpt(text("body"), closing=pull),
    )


def _structured(cell: Any) -> Any:
    """pandas writes a list or an object in a cell as its Python spelling."""
    if isinstance(cell, str) and cell[:1] in ("[", "{") and len(cell) < 20_000:
        with suppress(SyntaxError, RecursionError, MemoryError, *MALFORMED):
            return ast.literal_eval(re.sub(r"(?<=\": )(true|false|null)\b", "None", cell))
    return cell
