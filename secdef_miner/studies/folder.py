"""A study's folder. Each project is saved as it finishes, and the tables are streamed from those parts."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import metadata
from itertools import islice
from pathlib import Path
from typing import Any

from secdef_miner.errors import without_credentials
from secdef_miner.options import Options
from secdef_miner.report.data import csv_lines, plain, to_csv, to_json
from secdef_miner.storage.atomic import replacing, write_atomically
from secdef_miner.studies.columns import TABLES
from secdef_miner.studies.jobs import Job, Result
from secdef_miner.studies.names import short_names
from secdef_miner.studies.planning import MANIFEST_VERSION
from secdef_miner.studies.rows import Row
from secdef_miner.version import __version__

#: These change how a source is reached, and not what is in it.
_TRANSPORT = ("offline", "refresh", "max_wait", "timeout", "ca_bundle", "full_check_days")
_BATCH = 5000
#: A part that was saved with other columns is made again.
_COLUMNS = [one.name for columns in TABLES.values() for one in columns]


class Folder:
    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.seed = path, options.estimates.seed
        changed = {name: value for name, value in options.changed().items() if name not in _TRANSPORT}
        self.options = json.loads(without_credentials(json.dumps(plain(changed))))
        self._names: dict[str, str] = {}

    def _part(self, job: Job) -> Path:
        return self.path / ".parts" / f"{job.slug}.json"

    def _fingerprint(self, job: Job) -> list[Any]:
        verdicts = [job.verdicts_sha256] if job.verdicts_sha256 else []
        return [__version__, self.options, job.input_sha256, _COLUMNS, *verdicts]

    def has_finished(self, job: Job) -> bool:
        """A project that failed, or whose file, verdicts or options have changed, is not finished."""
        with suppress(OSError, ValueError, KeyError):
            part = json.loads(self._part(job).read_bytes())
            kept = (part["entry"]["snapshot"], part["rows"]["summary"][0]["report"])
            whole = all(name and (self.path / name).is_file() for name in kept)
            return (
                whole
                and part["fingerprint"] == self._fingerprint(job)
                and job.snapshot_sha256 in ("", part["entry"]["snapshot_sha256"])
            )
        return False

    def save(self, job: Job, result: Result) -> None:
        summary = result.rows["summary"][0]
        snapshot = f"inputs/{job.slug}.json.gz" if result.snapshot else None
        if snapshot:
            write_atomically(self.path / summary["report"], result.page)
            write_atomically(self.path / snapshot, result.snapshot)
        entry = {
            "source": job.label,
            "status": summary["status"],
            "input_sha256": job.input_sha256,
            "snapshot": snapshot,
            "snapshot_sha256": snapshot and hashlib.sha256(result.snapshot).hexdigest(),
        }
        write_atomically(
            self._part(job),
            json.dumps({"fingerprint": self._fingerprint(job), "entry": entry, "rows": result.rows}),
        )

    def rows(self, table: str, jobs: Sequence[Job]) -> Iterator[Row]:
        if self._names.keys() != {job.label for job in jobs}:
            self._names = short_names({job.label: self._saved("summary", job)[0]["name"] for job in jobs})
        for job in jobs:
            yield from (row | {"project": self._names[job.label]} for row in self._saved(table, job))

    def _saved(self, table: str, job: Job) -> list[Row]:
        return json.loads(self._part(job).read_bytes())["rows"][table]

    def write_tables(self, jobs: Sequence[Job]) -> bool:
        """False where there is no PyArrow, and so no Parquet."""
        for table, columns in TABLES.items():
            with (
                replacing(self.path / f"{table}.csv") as draft,
                draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
            ):
                file.writelines(csv_lines(self.rows(table, jobs), [one.name for one in columns]))
        dictionary = [
            {"table": table, "column": c.name, "type": c.type, "meaning": c.meaning}
            for table, cs in TABLES.items()
            for c in cs
        ]
        write_atomically(self.path / "dictionary.csv", to_csv(dictionary))
        try:
            import pyarrow as pa
            from pyarrow import parquet
        except ImportError:
            return False
        for table, columns in TABLES.items():
            schema, rows = (
                pa.schema([(one.name, pa.type_for_alias(one.type)) for one in columns]),
                self.rows(table, jobs),
            )
            with (
                replacing(self.path / f"{table}.parquet") as draft,
                parquet.ParquetWriter(draft, schema) as writer,
            ):
                while batch := list(islice(rows, _BATCH)):
                    writer.write_table(pa.Table.from_pylist(batch, schema))
        return True

    def write_manifest(self, jobs: Sequence[Job]) -> None:
        versions = {name: metadata.version(name) for name in ("numpy", "scipy", "matplotlib")}
        manifest = {
            "manifest_version": MANIFEST_VERSION,
            "versions": {"secdef-miner": __version__, "python": platform.python_version(), **versions},
            "options": self.options,
            "seed": self.seed,
            "projects": [json.loads(self._part(job).read_bytes())["entry"] for job in jobs],
        }
        write_atomically(self.path / "manifest.json", to_json(manifest))
