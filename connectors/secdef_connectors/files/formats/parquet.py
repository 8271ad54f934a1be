"""Rows from a Parquet file."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, BinaryIO

from secdef_connectors.files.formats.opening import UnreadableFile, expansion_limit, too_large

PARQUET_MARK = b"PAR1"
#: Rows that repeat take no room in the file, so its size does not bound their number.
MAX_ROWS = 10_000_000
_BATCH = 4096


def parquet_cells(file: BinaryIO, name: str) -> Iterator[Sequence[Any]]:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise UnreadableFile(
            f"{name} is a Parquet file, and reading it needs PyArrow. Run: pip install 'secdef-miner[study]'"
        ) from None
    try:
        size = file.seek(0, io.SEEK_END)
        described = ParquetFile(file)
        _check_size(described.metadata, size, name)
        texts = [one.name for one in described.schema_arrow if one.type in ("string", "large_string")]
        ranges = _range_indexes(described)
        yield [*described.schema_arrow.names, *ranges]
        for batch in ParquetFile(file, read_dictionary=texts).iter_batches(_BATCH, use_threads=False):
            labels = [islice(numbers, len(batch)) for numbers in ranges.values()]
            yield from zip(*map(_values, batch.columns), *labels, strict=True)
    except UnreadableFile:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, LookupError):
        raise UnreadableFile(
            f"{name} is a broken or cut-off Parquet file. Save or download it again."
        ) from None


def _range_indexes(file: Any) -> dict[str, Iterator[int]]:
    """The values of a named index of evenly spaced numbers, which pandas stores only as their range."""
    found = {}
    with suppress(ValueError, TypeError, LookupError):  # the columns can be read without pandas' notes
        for index in file.schema_arrow.pandas_metadata["index_columns"]:
            if isinstance(index, dict) and index["name"] and index["name"] not in file.schema_arrow.names:
                numbers = range(index["start"], index["stop"], index["step"])
                if len(numbers) == file.metadata.num_rows:
                    found[str(index["name"])] = iter(numbers)
    return found


def _check_size(metadata: Any, size: int, name: str) -> None:
    limit = expansion_limit(size)
    if sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)) > limit:
        raise too_large(name, limit)
    if metadata.num_rows > MAX_ROWS:
        raise UnreadableFile(
            f"{name} has {metadata.num_rows:,} rows, and the limit is {MAX_ROWS:,}. Save fewer issues."
        )


def _values(column: Any) -> list[Any]:
    """Return a column's values, with one shared string for all rows that hold the same text."""
    if not hasattr(column, "dictionary"):
        return column.to_pylist()
    indexes = column.indices.to_pylist()
    made = {index: column.dictionary[index].as_py() for index in set(indexes) - {None}}
    return [made.get(index) for index in indexes]
