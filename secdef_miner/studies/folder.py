"""A study's folder. Each project is saved as it finishes, and the tables are streamed from those parts."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec

from secdef_miner.defects import Dataset
from secdef_miner.errors import without_credentials
from secdef_miner.options import Options
from secdef_miner.report.data import csv_lines, plain, to_csv, to_json
from secdef_miner.storage.atomic import replacing, write_atomically
from secdef_miner.studies import snapshots
from secdef_miner.studies.columns import TABLES, WHOLE_STUDY
from secdef_miner.studies.jobs import Job, Result, has_moved_on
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
        """False where it failed, or where its file, commit, proofs, verdicts or options have changed."""
        with suppress(OSError, ValueError, KeyError):
            part = json.loads(self._part(job).read_bytes())
            kept = (part["entry"]["snapshot"], part["rows"]["summary"][0]["report"])
            whole = all(name and (self.path / name).is_file() for name in kept)
            return (
                whole
                and part["fingerprint"] == self._fingerprint(job)
                and job.snapshot_sha256 in ("", part["entry"]["snapshot_sha256"])
                and not has_moved_on(job, part["entry"])
            )
        return False

    def save(self, job: Job, result: Result) -> None:
        summary = result.rows["summary"][0]
        snapshot = f"inputs/{job.slug}.json.gz" if result.snapshot else None
        if snapshot:
            write_atomically(self.path / summary["report"], result.page)
            write_atomically(self.path / snapshot, result.snapshot)
        else:  # an earlier input stays, since it may be the only copy of a source that is gone
            (self.path / "reports" / f"{job.slug}.html").unlink(missing_ok=True)
        entry = {
            "source": job.label,
            "status": summary["status"],
            "input_sha256": job.input_sha256,
            "snapshot": snapshot,
            "snapshot_sha256": snapshot and hashlib.sha256(result.snapshot).hexdigest(),
            **result.origin,
        }
        write_atomically(
            self._part(job),
            json.dumps({"fingerprint": self._fingerprint(job), "entry": entry, "rows": result.rows}),
        )

    def is_ok(self, job: Job) -> bool:
        return self._saved("summary", job)[0]["status"] == "ok"

    def dataset(self, job: Job) -> Dataset:
        """The stored input of a project that was analysed."""
        return snapshots.unpack((self.path / "inputs" / f"{job.slug}.json.gz").read_bytes())

    def remove_stale(self, jobs: Sequence[Job]) -> None:
        """Remove what earlier runs wrote for the projects that are not among `jobs`."""
        slugs = {job.slug for job in jobs}
        for part in (self.path / ".parts").glob("*.json"):
            if part.stem not in slugs:
                for name in (f"reports/{part.stem}.html", f"inputs/{part.stem}.json.gz"):
                    (self.path / name).unlink(missing_ok=True)
                part.unlink()

    def rows(self, table: str, jobs: Sequence[Job]) -> Iterator[Row]:
        if self._names.keys() != {job.label for job in jobs}:
            self._names = short_names({job.label: self._saved("summary", job)[0]["name"] for job in jobs})
        for job in jobs:
            yield from (row | {"project": self._names[job.label]} for row in self._saved(table, job))

    def _saved(self, table: str, job: Job) -> list[Row]:
        return json.loads(self._part(job).read_bytes())["rows"][table]

    def write_tables(self, jobs: Sequence[Job], of_whole_study: Mapping[str, Sequence[Row]]) -> bool:
        """False where there is no PyArrow, and so no Parquet."""
        tables = TABLES | WHOLE_STUDY

        def rows_of(table: str) -> Iterator[Row]:
            return self.rows(table, jobs) if table in TABLES else iter(plain(of_whole_study[table]))

        for table, columns in tables.items():
            with (
                replacing(self.path / f"{table}.csv") as draft,
                draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
            ):
                file.writelines(csv_lines(rows_of(table), [one.name for one in columns]))
        dictionary = [
            {"table": table, "column": c.name, "type": c.type, "meaning": c.meaning}
            for table, cs in tables.items()
            for c in cs
        ]
        write_atomically(self.path / "dictionary.csv", to_csv(dictionary))
        try:
            import pyarrow as pa
            from pyarrow import parquet
        except ImportError:
            for table in tables:
                (self.path / f"{table}.parquet").unlink(missing_ok=True)
            return False
        for table, columns in tables.items():
            schema, rows = (
                pa.schema([(one.name, pa.type_for_alias(one.type)) for one in columns]),
                rows_of(table),
            )
            with (
                replacing(self.path / f"{table}.parquet") as draft,
                parquet.ParquetWriter(draft, schema) as writer,
            ):
                while batch := list(islice(rows, _BATCH)):
                    writer.write_table(pa.Table.from_pylist(batch, schema))
        return True

    def write_manifest(self, jobs: Sequence[Job], review: object = None) -> None:
        versions = {name: metadata.version(name) for name in ("numpy", "scipy", "matplotlib")}
        manifest = {
            "manifest_version": MANIFEST_VERSION,
            "versions": {"secdef-miner": __version__, "python": platform.python_version(), **versions},
            "options": self.options,
            "seed": self.seed,
            "projects": [json.loads(self._part(job).read_bytes())["entry"] for job in jobs],
            **({"review": msgspec.to_builtins(review)} if review else {}),
        }
        write_atomically(self.path / "manifest.json", to_json(manifest))
