"""The functions that `secdef_miner` offers at its top level."""

from __future__ import annotations

import os
from typing import Any

from secdef_miner.analysis import analyze_dataset
from secdef_miner.arrays import as_counts
from secdef_miner.defects import Counts, Dataset
from secdef_miner.options import Options
from secdef_miner.progress import Progress, silent
from secdef_miner.result import Analysis
from secdef_miner.sources import connector_named, read_source


def analyze(source: Any, *, progress: Progress = silent, **options: Any) -> Analysis:
    """Estimate the secondary defects and the reliability of `source`.

    `source` is anything that the command accepts, a DataFrame of issues or counts, or a list of counts.
    The options are those of `secdef report`, with underscores for hyphens:

        analyze("owner/repo", interval="week", label=["bug"]).to_dict()

    Raises `InputError` for bad input, and `SourceError` where a source cannot be read.
    """
    chosen = Options.of(**options)
    return analyze_dataset(load(source, chosen, progress), chosen, progress)


def load(source: Any, options: Options, progress: Progress = silent) -> Dataset:
    if isinstance(source, Dataset):
        return source
    if isinstance(source, str):
        return read_source(source, options, progress)
    if isinstance(source, os.PathLike):  # never owner/repo, even where there is no such file
        return read_source(os.path.abspath(source), options, progress)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        files: Any = connector_named("files")
        return files.read_frame(source, options)
    return Dataset("counts", "counts", counts=Counts(tuple(map(int, as_counts(source)))))
