"""The `secdef` command. Commands import the heavy modules only when they run."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from secdef_miner.cli import availability, cache, defects, explain, init, prove, report, run, study
from secdef_miner.cli.arguments import with_lone_flags_filled
from secdef_miner.cli.help import AvailabilityHelp, DefectsHelp, GroupedHelp, ProveHelp
from secdef_miner.cli.output import complain
from secdef_miner.errors import SecdefError
from secdef_miner.version import __version__

app = typer.Typer(
    help="Find the bugs that bug fixes put in, and what they mean for reliability.",
    epilog="Start with 'secdef report SOURCE', on GitHub, GitLab, Jira, Bugzilla, a git repository or a "
    "saved file. 'secdef report --help' has examples.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they would print local variables, and with them tokens
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command(cls=GroupedHelp)(report.report)
app.command(cls=DefectsHelp)(defects.defects)
app.command(cls=GroupedHelp)(explain.explain)
app.command(cls=ProveHelp)(prove.prove)
app.command(cls=AvailabilityHelp)(availability.availability)
app.command()(init.init)
app.command()(run.run)
app.command(cls=GroupedHelp)(study.study)
app.add_typer(cache.app, name="cache")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"secdef-miner {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # The arrays are small: more threads only cost start-up time and compete with parallel work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000, 50, 100)  # a million records would be swept again and again
    atexit.register(gc.freeze)  # nor need they be swept on the way out
    try:
        app(with_lone_flags_filled(sys.argv[1:]), prog_name="secdef")
    except SecdefError as error:
        complain(f"Error: {error}")
        sys.exit(error.exit_code)
