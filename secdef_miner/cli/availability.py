from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import Output, chosen_format, format_option, with_options
from secdef_miner.cli.output import complain, emit, shown_progress, warn
from secdef_miner.errors import THRESHOLD_CROSSED
from secdef_miner.report.formats import FORMATS


@with_options("availability", "selection", "series", "live", "files", "tracing", "estimates")
def availability(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[SOURCE]", help="Fit K, B and s to this source.", show_default=False),
    ] = None,
    format: Annotated[str | None, format_option(FORMATS)] = None,
    output: Output = None,
    **options: Any,
) -> None:
    """Model a system's availability with and without secondary defects.

    \b
    Example:
      secdef availability --defects 50 --secondary 9 --rate-per-defect 1e-4 --at 100,1000 \\
        --hardware-failure-rate 2/year --hardware-repair-rate 0.5 --software-recovery-rate 2
    """
    from secdef_miner.api import system_availability

    format = chosen_format(format, output, FORMATS, *filter(None, [source]))
    with shown_progress() as progress:
        result = system_availability(source, progress=progress, **options)
    emit(result.render(format), output)
    warn(result.warnings)
    if result.verdict and not result.verdict.met:
        complain(f"Alert: the requirement of {result.verdict.required:.10g} is not met.")
        raise typer.Exit(THRESHOLD_CROSSED)
