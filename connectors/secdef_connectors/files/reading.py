"""Reads paths or a DataFrame into a dataset. A file's format is detected from its content."""

from __future__ import annotations

import codecs
import glob
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from secdef_connectors.fields import text
from secdef_connectors.files.export_part import ExportPart, NotAnExport
from secdef_connectors.files.formats.html_table import html_rows
from secdef_connectors.files.formats.opening import (
    PEEK_BYTES,
    PREAMBLE,
    as_text,
    likely_encodings,
    may_be_chinese,
    open_bytes,
    seekable,
)
from secdef_connectors.files.formats.parquet import PARQUET_MARK, parquet_cells
from secdef_connectors.files.formats.rows import best_dialect, cell_rows, text_rows
from secdef_connectors.files.formats.workbook import WORKBOOK_MARKS, workbook_cells
from secdef_connectors.files.merging import merge_parts
from secdef_connectors.files.reading_log import quoted
from secdef_connectors.files.tables.headers import find_columns
from secdef_connectors.files.tables.reading import read_table
from secdef_connectors.files.tables.sheets import read_workbook
from secdef_connectors.files.trackers.json_issues import read_issues
from secdef_connectors.paths import DATA_ENDING
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress

_JSON_START = re.compile(r"\{|\[\s*(?:[{\[\]]|$)|\[\s*[\"\d].*(?:,\s*$|\]\s*$)")


def read_paths(paths: Sequence[Path], options: Options, progress: Progress) -> Dataset:
    """Read files, folders and glob patterns. A file in a folder that is no export only gives a warning."""
    found = [(file, file != path) for path in paths for file in _files(path)]
    skipped: dict[Path, InputError] = {}
    read: dict[Path, list[ExportPart]] = {}
    for done, (file, optional) in enumerate(found):
        if len(found) > 1:
            progress("Reading files", done, len(found))
        try:
            read.setdefault(file, []).extend(_read_file(file, options, progress))
        except InputError as error:
            if not optional or len(found) == 1 or not (isinstance(error, NotAnExport) or _is_note(file)):
                raise
            skipped[file] = error
    parts = _without_notes(read, skipped, {file for file, optional in found if optional})
    name = paths[0].name or paths[0].resolve().name
    if len(paths) > 1:
        name += f" and {len(paths) - 1} more"
    return merge_parts(name, parts, options)


def _is_note(file: Path) -> bool:
    """Whether the file's name allows for any text at all, and promises no export."""
    return file.name.lower().removesuffix(".gz").endswith((".txt", ".log", ".htm", ".html"))


def _without_notes(
    read: dict[Path, list[ExportPart]], failed: dict[Path, InputError], optional: set[Path]
) -> list[ExportPart]:
    """The parts that were read, less text files of numbers beside issues. A warning names all others."""
    with_issues = [file for file, parts in read.items() if any(one.records or one.undated for one in parts)]
    for file, error in failed.items():
        # Beside exports of its own kind, or with no export at all, it is more likely a broken one.
        has_siblings = any(other.suffix == file.suffix for other in with_issues)
        if not isinstance(error, NotAnExport) and (has_siblings or not any(read.values())):
            raise error
    notes = [file for file in read if with_issues and file in optional and _is_note(file)]
    skipped = sorted({*failed, *notes}.difference(with_issues))
    parts = [part for file, own in read.items() if file not in skipped for part in own]
    if skipped and parts:
        names = quoted(file.name for file in skipped)
        parts[0].notices.append(
            Notice(
                "files-skipped",
                f"These files hold no dated issues that can be read, and are left out: {names}.",
            )
        )
        parts[0].log.skip("file with no dated issues", len(skipped))
    return parts


def read_frame(frame: Any, options: Options) -> Dataset:
    if any(frame.index.names) or frame.index.dtype.kind in "MO":
        with suppress(ValueError):  # the index is a column already
            frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = cell_rows(chain([list(map(str, frame.columns))], cells))
    return merge_parts("DataFrame", [read_table(rows, "DataFrame", options.files)], options)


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
            f"{path} holds no JSON, CSV, XML, xlsx or Parquet file, and is no git repository. Check the path."
        )
    return files


def _read_file(path: Path, options: Options, progress: Progress) -> list[ExportPart]:
    name = text(path.name)
    with open_bytes(path) as (head, stream):
        if head.startswith(WORKBOOK_MARKS):
            with seekable(path, head, stream) as file:
                return read_workbook(workbook_cells(file, name), name, options.files)
        if head.startswith(PARQUET_MARK) and not head[4:5].isalnum():
            with seekable(path, head, stream) as file:
                return [read_table(cell_rows(parquet_cells(file, name)), name, options.files)]
        part = _read_text(head, stream, name, options, progress)
        part.is_text = True
        return [part]


def _read_text(head: bytes, stream: BinaryIO, name: str, options: Options, progress: Progress) -> ExportPart:
    encodings = likely_encodings(head, options.files.encoding)
    peeked = head[:PEEK_BYTES].decode(encodings[0], "replace").replace("\r\n", "\n").replace("\r", "\n")
    start = PREAMBLE.sub("", peeked, count=1)
    if not start and len(head) < PEEK_BYTES:
        raise InputError(f"{name} is empty. Export it again.")
    if _JSON_START.match(start[:200].partition("\n")[0] or "{"):
        return read_issues(stream, encodings[0], name, progress)
    if start.startswith("<"):
        return _read_markup(as_text(stream, _declared_encoding(start, encodings)), start, name, options)
    encoding, separator = best_dialect(head, encodings, lambda cells: len(find_columns(cells, options.files)))
    rows = text_rows(as_text(stream, encoding), separator, name)
    part = read_table(rows, name, options.files, separator)
    if len(encodings) > 1:
        part.log.remark(f"The encoding is taken to be {encoding}; --encoding overrides.")
        if encoding == "cp949" and start.partition("\n")[0].isascii() and may_be_chinese(head):
            part.warn(
                "encoding-doubtful", "the text is read as Korean. If it is Chinese, give --encoding gbk."
            )
    return part


def _read_markup(source: TextIO, start: str, name: str, options: Options) -> ExportPart:
    from secdef_connectors.files.trackers import xml_issues

    if re.search(r"<bugzilla\b|<!DOCTYPE bugzilla", start):
        return xml_issues.read_bugzilla_xml(source, name)
    if re.search(r"<html|<table", start, re.I) and "<rss" not in start:
        return read_table(html_rows(source, name), name, options.files)
    return xml_issues.read_jira_xml(source, name)


def _declared_encoding(start: str, likely: Sequence[str]) -> str:
    """Use the declared encoding only if the bytes are ambiguous, since editors do not update it."""
    declared = re.search(r"""(?:encoding|charset)=["']?([\w-]+)""", start[:1000])
    with suppress(LookupError):
        if declared and len(likely) > 1 and not (name := codecs.lookup(declared[1]).name).startswith("utf"):
            b"".decode(name)
            return name
    return likely[0]
