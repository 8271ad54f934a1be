"""Running a study from its list to its tables."""

from __future__ import annotations

import logging
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from secdef_miner.analysis.unused import OPTION_UNUSED
from secdef_miner.errors import InputError
from secdef_miner.models.numerics.values import Value
from secdef_miner.moved import old_names_of
from secdef_miner.options.keywords import Keywords
from secdef_miner.options.signatures import showing_options
from secdef_miner.progress import Progress, silent
from secdef_miner.storage.store import locked, store_path
from secdef_miner.studies import pools
from secdef_miner.studies.columns import TABLES, WHOLE_STUDY
from secdef_miner.studies.folder import Folder
from secdef_miner.studies.jobs import Job
from secdef_miner.studies.planning import plan
from secdef_miner.studies.pooling import pooled_by_basis
from secdef_miner.studies.review import check_size
from secdef_miner.studies.reviewed import Reviewed, run_review
from secdef_miner.studies.rows import Row

if TYPE_CHECKING:
    import pandas as pd

_PANDAS_TYPES = {"string": "string", "int64": "Int64", "float64": "float64", "bool": "boolean"}


@dataclass(frozen=True, eq=False, repr=False)
class Study(Value):
    """What `secdef_miner.study` returns: the tables that dictionary.csv describes."""

    summary: pd.DataFrame
    series: pd.DataFrame
    estimates: pd.DataFrame
    fits: pd.DataFrame
    links: pd.DataFrame
    fixes: pd.DataFrame
    pooled: pd.DataFrame
    reviewed: pd.DataFrame

    def __repr__(self) -> str:
        failed = int((self.summary["status"] != "ok").sum())
        return f"<Study: {len(self.summary) - failed} analysed, {failed} failed>"


@dataclass(frozen=True)
class StudyRun:
    folder: Folder
    jobs: list[Job]
    failed: int
    has_parquet: bool
    with_idle_options: int = 0  # the projects in which an option had no effect
    of_whole_study: dict[str, list[Row]] = field(default_factory=dict)  # the rows of `WHOLE_STUDY`
    reviewed: Reviewed = field(default_factory=Reviewed)


@showing_options()
def study(
    sources: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    review_sample: int | None = None,
    progress: Progress = silent,
    **options: Unpack[Keywords],
) -> Study:
    """Analyse many projects, as `secdef study` does, and give its tables as DataFrames.

    `sources` is a list of sources, the path of a file that lists them, or the path of a manifest. Without
    `output`, no files are kept. `review_sample` draws that many links into review.csv there, to be judged.

    >>> sm.study(["examples/radics.csv"], workers=1).summary["defects"].tolist()
    [45]
    """
    import pandas as pd

    if review_sample and not output:
        raise InputError("review_sample writes a file to fill in. Give `output`, the study's folder.")
    with tempfile.TemporaryDirectory(prefix="secdef-study-") as spare:
        done = run_study(
            sources, Path(output or spare), workers, scheduler, dict(options), progress, review_sample
        )
        for warning in done.reviewed.warnings:
            logging.getLogger("secdef_miner").warning(warning)
        frames = {
            table: pd.DataFrame(
                list(done.folder.rows(table, done.jobs)) if table in TABLES else done.of_whole_study[table],
                columns=[one.name for one in columns],
            ).astype({one.name: _PANDAS_TYPES[one.type] for one in columns})
            for table, columns in (TABLES | WHOLE_STUDY).items()
        }
    return Study(**frames)


def run_study(
    sources: Any,
    output: Path,
    workers: int | None,
    scheduler: str | None,
    settings: dict[str, Any],
    progress: Progress,
    review_sample: int | None = None,
) -> StudyRun:
    from loky import cpu_count

    from secdef_miner.studies.overview import write_overview

    if workers is not None and (workers < 1 or scheduler):
        raise InputError(
            "--workers is a number of local processes, from 1 up. It does not go with --scheduler."
        )
    if isinstance(sources, str | os.PathLike) and Path(sources).resolve() in [
        output.resolve() / f"{table}.csv" for table in TABLES | WHOLE_STUDY
    ]:
        raise InputError(f"The study would overwrite its list, {sources}. Give -o another folder.")
    check_size(review_sample)
    jobs, options = plan(sources, settings, progress)
    folder = Folder(output, options)
    with locked(store_path("studies", str(output.resolve())), wait=False):
        todo = [job for job in map(Job.hashed, jobs) if options.live.refresh or not folder.has_finished(job)]
        if todo:
            results = (
                pools.on_dask(todo, scheduler)
                if scheduler
                else pools.locally(todo, min(workers or cpu_count(), len(todo)))
            )
            progress("Analysing projects", len(jobs) - len(todo), len(jobs))
            for done, (job, result) in enumerate(results, len(jobs) - len(todo) + 1):
                folder.save(job, result)
                progress("Analysing projects", done, len(jobs))
        progress("Writing the tables", 0, None)
        reviewed = run_review(folder, jobs, review_sample, Path(sources) if jobs[0].snapshot else None)
        folder.write_manifest(jobs, reviewed.review)
        summary = list(folder.rows("summary", jobs))
        pooled = [
            vars(one) | {"basis": basis, "share": one.mean} for basis, one in pooled_by_basis(summary).items()
        ]
        of_whole_study = {"pooled": pooled, "reviewed": reviewed.rows}
        has_parquet = folder.write_tables(jobs, of_whole_study)
        write_overview(output, summary, folder.rows("fits", jobs), reviewed.text)
        folder.remove_stale(jobs)
    failed = sum(row["status"] != "ok" for row in summary)
    idle = sum(OPTION_UNUSED in (row.get("warnings") or "").split() for row in summary)
    return StudyRun(folder, jobs, failed, has_parquet, idle, of_whole_study, reviewed)


__getattr__ = old_names_of(__name__)
