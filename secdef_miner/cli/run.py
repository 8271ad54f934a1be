import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from secdef_miner.cli.output import complain, emit, shown_progress
from secdef_miner.progress import silent


def run(
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG", help="The file that `secdef init` wrote.", readable=False)
    ],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be sent; write and send nothing.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Send a digest even if this period has had one.")
    ] = False,
    digest: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the digest here, as Markdown.", readable=False),
    ] = None,
) -> None:
    """Report on every configured project, and deliver a digest of what changed."""
    from secdef_miner.scheduled import runner
    from secdef_miner.scheduled.config import read_config

    watched = sys.stderr.isatty()  # cron mails whatever is printed
    with shown_progress() if watched else nullcontext(silent) as progress:
        outcome = runner.run(read_config(config), force=force, dry=dry_run, progress=progress)
    if dry_run or watched:
        emit("".join(f"{line}\n" for line in outcome.told), None)
    if digest:
        emit(outcome.digest, digest)
    for kind, messages in (("Error", outcome.failures), ("Alert", outcome.alerts)):
        for message in messages:
            complain(f"{kind}: {message}")
    raise typer.Exit(outcome.exit_code)
