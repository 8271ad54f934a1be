"""From whatever a caller gives as the source to a dataset."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from secdef_miner.analysis.own_repository import with_own_repository
from secdef_miner.analysis.unused import unused_in_local_repository
from secdef_miner.defects import Counts, Dataset
from secdef_miner.models.numerics.arrays import as_counts
from secdef_miner.options import Options
from secdef_miner.progress import Progress, silent
from secdef_miner.sources import connector_named, read_source, with_history


def load(
    source: Any,
    options: Options,
    progress: Progress = silent,
    *,
    unasked_clone: bool = True,
    sole_source: bool = False,
) -> Dataset:
    """Read `source`, and join it to its repository.

    With `unasked_clone`, a live tracker's own repository is joined even without --git.
    `sole_source` says that the options were given for this source, and not for a list of many.
    """
    dataset = with_history(_read(source, options, progress), options, progress)
    if sole_source and dataset.capabilities.records_are_fixes and _is_folder(source):
        dataset = replace(dataset, notices=(*dataset.notices, *unused_in_local_repository(options)))
    return with_own_repository(dataset, options, progress) if unasked_clone else dataset


def _is_folder(source: Any) -> bool:
    first = source[0] if isinstance(source, list | tuple) else source
    return isinstance(first, str | os.PathLike) and os.path.isdir(first)


def _read(source: Any, options: Options, progress: Progress) -> Dataset:
    if isinstance(source, Dataset):
        return source
    if (
        isinstance(source, list | tuple)
        and source
        and all(isinstance(one, str | os.PathLike) for one in source)
    ):
        if len(source) == 1:
            return _read(source[0], options, progress)
        parts: Any = connector_named("files")
        return parts.read_parts(source, options, progress)
    if isinstance(source, str):
        return read_source(source, options, progress)
    if isinstance(source, os.PathLike):  # never owner/repo, even where there is no such file
        return read_source(os.path.abspath(source), options, progress)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        files: Any = connector_named("files")
        return files.read_frame(source, options)
    return Dataset("counts", "counts", counts=Counts(tuple(map(int, as_counts(source)))))
