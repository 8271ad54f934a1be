"""From a path to a dataset: tell each file's format by its content, and merge the parts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from secdef_connectors.files import tables
from secdef_connectors.files.count_table import read_counts, read_gaps
from secdef_connectors.files.headers import find_columns
from secdef_connectors.files.json_issues import read_issues
from secdef_connectors.files.json_values import json_values
from secdef_connectors.files.opening import as_text, likely_encodings, open_bytes
from secdef_connectors.files.part import Part
from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import Progress


def read_path(path: Path, options: Options, progress: Progress) -> Dataset:
    return _dataset(_read_file(path, options, progress))


def read_frame(frame: Any, options: Options) -> Dataset:
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = tables.cell_rows(chain([list(map(str, frame.columns))], cells))
    return _dataset(_read_table(rows, "DataFrame", ",", options))


def _dataset(part: Part) -> Dataset:
    if not (part.records or part.counts or part.gaps):
        raise InputError(f"{part.name} holds no issues. Export it again.")
    records = list({record.id: record for record in part.records}.values())
    home = (
        re.match(r"(https?://[^/]+/[^/]+/[^/]+)/(?:issues|pull)/\d+$", records[-1].url) if records else None
    )
    return Dataset(
        part.name,
        part.kind,
        records,
        part.counts,
        clone_url=f"{home[1]}.git" if home else "",
        times_between_failures=part.gaps,
    )


def _read_file(path: Path, options: Options, progress: Progress) -> Part:
    with open_bytes(path) as (head, stream):
        encodings = likely_encodings(head, options.files.encoding)
        start = head[:4096].decode(encodings[0], "replace").lstrip("\ufeff \t\r\n")
        if not start:
            raise InputError(f"{path.name} is empty. Export it again.")
        if start[0] in "[{":
            return read_issues(json_values(as_text(stream, encodings[0]), path.name), path.name, progress)
        encoding, separator = tables.best_dialect(head, encodings, lambda cells: len(find_columns(cells)))
        rows = tables.text_rows(as_text(stream, encoding), separator, path.name)
        return _read_table(rows, path.name, separator, options)


def _read_table(rows: Iterator[tables.Row], name: str, separator: str, options: Options) -> Part:
    for header in islice(rows, tables.HEADER_WITHIN):
        if {"count", "gap"} & set(columns := find_columns(header.cells)):
            body = list(rows)
            try:
                if "gap" in columns:
                    return Part(name, "times", gaps=read_gaps(body, columns["gap"][0], separator))
                return Part(
                    name, "counts", counts=read_counts(body, columns, separator, options.files.date_order)
                )
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
    raise InputError(f"{name} has no header that we know. Counts need the columns interval,count.")
