"""The work on one project, which may run in another process or on another machine."""

from __future__ import annotations

import glob
import hashlib
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import msgspec

from secdef_miner.analysis.confidential import withheld
from secdef_miner.analysis.pipeline import analyze_dataset
from secdef_miner.analysis.unused import OPTION_UNUSED
from secdef_miner.counting.series import from_counts
from secdef_miner.defects import Dataset, VerdictFile
from secdef_miner.errors import InputError, Notice, SecdefError, explained
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.sources import connector_named, read_source, with_history
from secdef_miner.storage.pacing import GATE, Gate
from secdef_miner.storage.store import cache_name
from secdef_miner.studies import rows, snapshots
from secdef_miner.studies.names import last_part
from secdef_miner.tracing.causes.proven import proofs_of
from secdef_miner.tracing.corrections import verdicts_for, with_verdicts
from secdef_miner.tracing.verdicts import FILE_NAME, MAX_BYTES


@dataclass(frozen=True)
class Job:
    label: str  # as the list has it, without credentials
    source: str
    options: Options
    failure: str = ""  # where it is known already
    snapshot: Path | None = None  # read this, and not the source
    snapshot_sha256: str = ""
    input_sha256: str | None = None
    verdicts_sha256: str | None = None
    #: For another machine: the files that `source` or `snapshot` names, by their paths below its folder.
    carried: dict[str, bytes] = field(default_factory=dict)
    verdicts: VerdictFile | None = None  # those of --verdicts, which another machine could not read

    @property
    def slug(self) -> str:
        readable, _, _ = cache_name(last_part(self.label)).rpartition("-")
        _, _, distinct = cache_name(self.label).rpartition("-")
        return f"{readable}-{distinct}"

    @property
    def path(self) -> Path | None:
        """What must be read on the machine that holds the list."""
        local = self.source.removeprefix("files:").removeprefix("git:")
        return self.snapshot or (Path(local) if os.path.isabs(local) else None)

    @property
    def is_repository(self) -> bool:
        path = self.path
        return (
            path is not None
            and not self.source.startswith("files:")
            and any((path / name).exists() for name in (".git", "HEAD"))
        )

    def files(self) -> Iterator[Path]:
        if self.path and not self.is_repository:
            for match in [self.path] if self.path.exists() else sorted(map(Path, glob.glob(str(self.path)))):
                below = sorted(match.rglob("*")) if match.is_dir() else [match]
                yield from (
                    file for file in below if file.is_file() and ".git" not in file.relative_to(match).parts
                )

    def _hash_of_verdicts(self) -> str | None:
        """The SHA-256 of the verdicts that were given, or of those in the working copy of its checkout."""
        if self.verdicts:
            return hashlib.sha256(repr(self.verdicts).encode()).hexdigest()
        folders = (self.path, *self.path.parents) if self.path and os.path.isdir(self.path) else ()
        top = next((folder for folder in folders if os.path.exists(folder / ".git")), None)
        if top is None or not (os.path.isfile(top / FILE_NAME) and os.access(top / FILE_NAME, os.R_OK)):
            return None
        with (top / FILE_NAME).open("rb") as stream:
            return hashlib.sha256(stream.read(MAX_BYTES)).hexdigest()

    def hashed(self) -> Job:
        """With the SHA-256 of its verdicts, and of its file; for several files, of their hashes in order."""
        if self.snapshot:
            return self
        hashes = []
        for file in self.files():
            if os.access(file, os.R_OK):
                with file.open("rb") as stream:
                    hashes.append(hashlib.file_digest(stream, "sha256").hexdigest())
        whole = hashlib.sha256(" ".join(hashes).encode()).hexdigest()
        of_input = whole if len(hashes) > 1 else next(iter(hashes), None)
        return replace(self, input_sha256=of_input, verdicts_sha256=self._hash_of_verdicts())


@dataclass(frozen=True)
class Result:
    rows: rows.Rows
    page: str = ""
    snapshot: bytes = b""
    origin: dict[str, str | None] = field(default_factory=dict)  # see `origin_of`


def work(job: Job, gate: Gate | None) -> Result:
    """Never raises: a failure is a row."""
    if job.failure:
        return Result(rows.of_failure(job.label, job.failure))
    token = GATE.set(gate)
    try:
        dataset = dataset_of(job)
        analysis = analyze_dataset(*_with_own_intervals(dataset, job.options))
        if analysis.whole.too_little_data and not analysis.defects:
            raise InputError(f"Nothing can be estimated: {analysis.whole.too_little_data}.")
        tables = rows.of_analysis(job.label, dataset, analysis, f"reports/{job.slug}.html")
        return Result(tables, analysis.render("html"), snapshots.pack(dataset), origin_of(dataset))
    except Exception as error:
        return Result(rows.of_failure(job.label, explained(error)))
    finally:
        GATE.reset(token)


def origin_of(dataset: Dataset) -> dict[str, str | None]:
    """For the manifest: the repository's commit, and the SHA-256 of the verdicts and of the proofs."""
    file, proofs = dataset.verdicts, proofs_of(dataset.history)[0] if dataset.history else {}

    def digest(items: Sequence[object]) -> str | None:
        return hashlib.sha256(msgspec.json.encode(items)).hexdigest() if items else None

    return {
        "commit": dataset.history.commits[0].hash if dataset.history else None,
        "verdicts_sha256": digest(sorted(row[1:] for row in file.rows) if file else ()),
        "proofs_sha256": digest([proofs[fix] for fix in sorted(proofs)]),
    }


def has_moved_on(job: Job, origin: Mapping[str, object]) -> bool:
    """Whether a local repository has another commit or other proofs than `origin` says."""
    if job.snapshot or not job.is_repository:
        return False
    git: Any = connector_named("git")
    try:
        now = origin_of(Dataset("", "git", history=git.open_history(str(job.path), job.options, silent)))
    except SecdefError:
        return True
    return any(now[key] != origin.get(key) for key in ("commit", "proofs_sha256"))


def _with_own_intervals(dataset: Dataset, options: Options) -> tuple[Dataset, Options]:
    """--interval goes for the whole list. Numbers that cannot be cut that way are left, with a warning."""
    if not options.series.interval or (dataset.counts is None and not dataset.times_between_failures):
        return dataset, options
    if dataset.counts is not None:
        with suppress(InputError):
            from_counts(dataset.counts, options.series)
            return dataset, options
    message = "--interval had no effect: this source holds ready-made numbers, which cannot be cut that way."
    notice = Notice(OPTION_UNUSED, message, unused_options=("interval",))
    own = replace(options, series=replace(options.series, interval=None))
    return replace(dataset, notices=(*dataset.notices, notice)), own


def dataset_of(job: Job, recorded: bool = True) -> Dataset:
    """The job's input. Its history is `recorded` for a snapshot, and then has no code to show."""
    with ExitStack() as stack:
        source, path = job.source, job.path
        if job.carried and path:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="secdef-")))
            for name, content in job.carried.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            path = folder / path.name
            source = f"files:{path}"
        if job.snapshot and path:
            content = path.read_bytes() if path.is_file() else b""
            if hashlib.sha256(content).hexdigest() != job.snapshot_sha256:
                raise InputError(
                    f"inputs/{path.name} is missing, or differs from its hash in the manifest. Restore it."
                )
            return snapshots.unpack(content)
        dataset = withheld(read_source(source, job.options), job.options)
        dataset = with_history(dataset, job.options) if dataset.clone_url else dataset
        verdicts = job.verdicts or verdicts_for(dataset, job.options)
        dataset = with_verdicts(dataset, verdicts, job.options)
        return snapshots.recording(dataset) if recorded else dataset
