from pathlib import Path
from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import with_options
from secdef_miner.cli.output import complain, emit, shown_progress
from secdef_miner.errors import SourceError


@with_options("selection", "series", "live", "files", "tracing", "estimates", "models")
def study(
    sources: Annotated[
        Path,
        typer.Argument(
            metavar="LIST",
            help="One source or github-org:NAME a line; or a manifest.json, to repeat a study.",
            readable=False,
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The study's folder.", readable=False)
    ],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. By default, one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    review_sample: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draw N links into DIR/review.csv. Fill it in, and run again."),
    ] = None,
    **options: Any,
) -> None:
    """Analyse many projects into tables, figures and an overview. Run it again to resume.

    \b
    Examples:
      secdef study projects.txt -o study --interval month
      secdef study study/manifest.json -o again     offline, with the same results
    """
    from secdef_miner.studies.runner import run_study

    with shown_progress() as progress:
        done = run_study(sources, output, workers, scheduler, options, progress, review_sample)
    analysed = f"{len(done.jobs) - done.failed:,} of {len(done.jobs):,} projects analysed"
    emit(f"{analysed}: {output / 'index.html'}\n", None)
    if done.reviewed.text:
        emit(f"{done.reviewed.text}\n", None)
    for warning in done.reviewed.warnings:
        complain(f"Warning: {warning}")
    if not done.has_parquet:
        complain(
            'Warning: no Parquet files were written. For those, run in the clone: pip install ".[study]"'
        )
    if done.with_idle_options:
        complain(
            f"Warning: an option had no effect in {done.with_idle_options:,} of {len(done.jobs):,} projects. "
            "Their reports say which, and why."
        )
    if done.failed:
        complain(
            f"Warning: {done.failed:,} failed; the status in summary.csv says why. The next run tries "
            "them again."
        )
    if done.failed == len(done.jobs):
        raise typer.Exit(SourceError.exit_code)
