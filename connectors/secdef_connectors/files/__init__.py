"""The connector for saved files: tracker exports, tables of issues, and counts.

`reading` drives the steps. `formats` decodes a file, `trackers` and `tables` make an `ExportPart` of each
file or sheet, `dates` parses the dates of all parts, and `merging` joins the parts into one dataset.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from secdef_connectors.paths import git_dir, looks_like_file
from secdef_miner.defects import Dataset
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class FileConnector:
    def claims(self, source: str) -> bool:
        return (os.path.exists(source) or looks_like_file(source)) and git_dir(Path(source)) is None

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        return self.read_parts([source], options, progress)

    def read_parts(self, sources: Sequence[Any], options: Options, progress: Progress) -> Dataset:
        """Read several files as the parts of one export."""
        from secdef_connectors.files.reading import read_paths

        paths = [
            one if os.path.exists(one) else os.path.expanduser(str(one).removeprefix("files:"))
            for one in sources
        ]
        return read_paths(list(map(Path, paths)), options, progress)

    def read_frame(self, frame: Any, options: Options) -> Dataset:
        """Read a pandas DataFrame as the table that it would be saved as."""
        from secdef_connectors.files.reading import read_frame

        return read_frame(frame, options)
