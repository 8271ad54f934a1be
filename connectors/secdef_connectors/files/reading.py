"""From paths to a dataset. Each file's format is told by its content."""

from __future__ import annotations

import codecs
import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from secdef_connectors.files import sheets, tables
from secdef_connectors.files.count_table import read_counts, read_gaps
from secdef_connectors.files.headers import find_columns
from secdef_connectors.files.issue_table import read_issue_rows
from secdef_connectors.files.json_issues import read_issues
from secdef_connectors.files.layout import NotAnExport, find_layout
from secdef_connectors.files.merging import merged
from secdef_connectors.files.opening import as_text, likely_encodings, open_bytes
from secdef_connectors.files.part import Part
from secdef_connectors.paths import DATA_ENDING
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress

_LOOKED_AT = 600  # rows, to find the header and to tell columns by their content
_PREAMBLE = re.compile(r"(?:\s*(?:```|//|# |This XML file does not)[^\n]*\n)*[\s\ufeff]*")


def read_paths(paths: Sequence[Path], options: Options, progress: Progress) -> Dataset:
    """Files, folders and patterns. In a folder, a file that holds something else is skipped, and named."""
    found = [(file, file != path) for path in paths for file in _files(path)]
    parts, skipped = [], []
    for done, (file, optional) in enumerate(found):
        if len(found) > 1:
            progress("Reading files", done, len(found))
        try:
            parts.append(_read_file(file, options, progress))
        except NotAnExport:
            if not optional or len(found) == 1:
                raise
            skipped.append(file.name)
    message = (
        f"{len(skipped):,} files hold no dated issues and are left out: "
        f"{', '.join(skipped[:5])}{', …' if len(skipped) > 5 else ''}."
    )
    name = paths[0].name or paths[0].resolve().name
    if len(paths) > 1:
        name += f" and {len(paths) - 1} more"
    return merged(name, parts, options, [Notice("files-skipped", message)] if skipped else [])


def read_frame(frame: Any, options: Options) -> Dataset:
    if any(frame.index.names) or frame.index.dtype.kind in "MO":
        with suppress(ValueError):  # the index is a column already
            frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = tables.cell_rows(chain([list(map(str, frame.columns))], cells))
    return merged("DataFrame", [_read_table(rows, "DataFrame", ",", options)], options)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))
        return [file for match in matches for file in _files(match)] or [path]
    files = sorted(
        file
        for file in path.rglob("*")
        if DATA_ENDING.search(file.name) and file.is_file()
        if not any(name.startswith((".", "~$", "__MACOSX")) for name in file.relative_to(path).parts)
    )
    if not files:
        raise InputError(
            f"{path} holds no JSON, CSV, XML or xlsx files, and is no git repository. Check the path."
        )
    return files


def _read_file(path: Path, options: Options, progress: Progress) -> Part:
    def score(cells: Sequence[Any]) -> int:
        return len(find_columns(cells, options.files))

    with open_bytes(path) as (head, stream):
        if head.startswith(sheets.WORKBOOK_MARKS):
            return _read_table(sheets.workbook_rows(stream, path.name, score), path.name, ",", options)
        encodings = likely_encodings(head, options.files.encoding)
        text = head[:4096].decode(encodings[0], "replace").replace("\r\n", "\n").replace("\r", "\n")
        skip = _PREAMBLE.match(text, text.startswith("\ufeff")).end()  # type: ignore[union-attr]
        start = text[skip:]
        if not start and len(head) < 4096:
            raise InputError(f"{path.name} is empty. Export it again.")
        if re.match(
            r"\{|\[\s*(?:[{\[\]]|$)|\[\s*[\"\d].*(?:,\s*$|\]\s*$)", start[:200].partition("\n")[0] or "{"
        ):
            source = as_text(stream, encodings[0])
            source.read(skip)
            return read_issues(source, path.name, progress)
        if start.startswith("<"):
            source = as_text(stream, _declared_encoding(start, encodings))
            if re.search(r"<html|<table", start, re.I) and "<rss" not in start:
                return _read_table(sheets.html_rows(source), path.name, ",", options)
            from secdef_connectors.files.jira_xml import read_xml

            return read_xml(source, path.name)
        encoding, separator = tables.best_dialect(head, encodings, score)
        return _read_table(
            tables.text_rows(as_text(stream, encoding), separator, path.name), path.name, separator, options
        )


def _declared_encoding(start: str, likely: Sequence[str]) -> str:
    """The declaration is believed only where the bytes leave it open, since editors do not update it."""
    declared = re.search(r"""(?:encoding|charset)=["']?([\w-]+)""", start[:1000])
    with suppress(LookupError):
        if declared and len(likely) > 1 and not (name := codecs.lookup(declared[1]).name).startswith("utf"):
            b"".decode(name)
            return name
    return likely[0]


def _read_table(rows: Iterator[tables.Row], name: str, separator: str, options: Options) -> Part:
    top = list(islice(rows, _LOOKED_AT))
    part = Part(name)
    try:
        layout = find_layout(top, options.files)
        body = (row for row in chain(top, rows) if row.line > layout.header.line and not row.is_fence)
        if "gap" in layout.columns:
            part.kind, part.gaps = "times", read_gaps(list(body), layout.columns["gap"][0], separator)
        elif layout.is_numbers:
            part.kind, part.counts = (
                "counts",
                read_counts(list(body), layout.columns, separator, options.files.date_order),
            )
        else:
            read_issue_rows(body, layout, part, options.files)
    except InputError as error:
        raise (error if str(error).startswith(name) else type(error)(f"{name}: {error}")) from None
    return part
