"""Writing values as JSON and CSV."""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from types import SimpleNamespace
from typing import Any

from secdef_miner.moved import old_names_of

#: Control characters but the tab and the newline, overrides of the direction, and halves of an emoji.
_TERMINAL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(value: Any) -> Any:
    """`value` in JSON's own types. Floats keep ten digits, so that the last bits never differ."""
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return plain_fields(value)
    return plain(value.tolist())  # NumPy arrays and scalars


def plain_fields(value: Any) -> dict[str, Any]:
    """The fields of a dataclass. A field's "json" metadata gives it another key, or False leaves it out."""
    keys = {one.name: one.metadata.get("json", one.name) for one in fields(value)}
    return {key: plain(getattr(value, name)) for name, key in keys.items() if key}


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def to_csv(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    rows = list(rows)
    return "".join(csv_lines(rows, columns or list(rows[0])))


def csv_lines(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> Iterator[str]:
    writer = csv.writer(SimpleNamespace(write=str), lineterminator="\n")  # writerow gives what write gives
    yield writer.writerow(columns)
    for row in rows:
        yield writer.writerow([_csv_cell(row.get(name)) for name in columns])


def _csv_cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = _TERMINAL_CODES.sub(" ", value.replace("\r\n", "\n").replace("\r", "\n").replace("\0", ""))
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return f"'{text}" if risky else text


__getattr__ = old_names_of(__name__)
