"""Saved files: tracker exports, tables of issues, and counts."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from secdef_connectors.git.location import git_dir
from secdef_miner.defects import Dataset
from secdef_miner.options import Options
from secdef_miner.progress import Progress

DATA_ENDING = re.compile(r"\.(?:csv|tsv|json|jsonl|ndjson|xml|xlsx|xlsm|xls|ods|txt)(?:\.gz)?$|\.gz$", re.I)


def looks_like_file(source: str) -> bool:
    """True for what is meant as a path even where nothing is there, so that it is never sent to a service."""
    return "://" not in source and bool(DATA_ENDING.search(source) or re.match(r"[./~\\]|\w:[\\/]", source))


class FileConnector:
    def claims(self, source: str) -> bool:
        return (os.path.exists(source) or looks_like_file(source)) and git_dir(Path(source)) is None

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_connectors.files.reading import read_path

        path = source if os.path.exists(source) else os.path.expanduser(source.removeprefix("files:"))
        return read_path(Path(path), options, progress)

    def read_frame(self, frame: Any, options: Options) -> Dataset:
        """Read a pandas DataFrame as the table that it would be saved as."""
        from secdef_connectors.files.reading import read_frame

        return read_frame(frame, options)
