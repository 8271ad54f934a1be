import sys
from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import Output, Source, chosen_format, format_option, with_options
from secdef_miner.cli.output import complain, emit, shown_progress, warn
from secdef_miner.errors import THRESHOLD_CROSSED, InputError
from secdef_miner.report.formats import FORMATS


@with_options()
def report(
    source: Source,
    format: Annotated[str | None, format_option(FORMATS)] = None,
    output: Output = None,
    **options: Any,
) -> None:
    """Estimate a project's secondary defects and reliability.

    \b
    Examples:
      secdef report pallets/flask                   a project on GitHub
      secdef report . -o report.html                this git checkout, as a page with charts
      secdef report jira.csv --git path/to/code     an export, with causes inferred from the code
      secdef report gitlab:group/project --since 2024-01-01 --format json
      secdef report counts.csv --full               defects per interval, with every model and table
    """
    from secdef_miner.api import analyze

    format = chosen_format(format, output, FORMATS, *source)
    with shown_progress() as progress:
        analysis = analyze(source, progress=progress, **options)
        progress("Writing the report", 0, None)
        content = analysis.render(format)
    emit(content, output)
    is_on_screen = output is None and sys.stdout.isatty() and sys.stderr.isatty()
    shown = " ".join(content.split()) if is_on_screen and format == "text" else ""
    warn(notice for notice in analysis.warnings if notice.message not in shown)
    if analysis.options.layout.full and format not in ("text", "md"):
        complain(f"Warning: --full had no effect: the {format.upper()} report is always whole.")
    if analysis.options.layout.no_code and analysis.source.head and format != "html":
        complain("Warning: --no-code had no effect: only the HTML report has code.")
    for alert in analysis.alerts:
        complain(f"Alert: {alert.message}")
    # A young project is no mistake, but counts that were handed in to be estimated from are bad input.
    if analysis.whole.too_little_data and analysis.source.rule is None:
        raise typer.Exit(InputError.exit_code)
    if analysis.alerts:
        raise typer.Exit(THRESHOLD_CROSSED)
