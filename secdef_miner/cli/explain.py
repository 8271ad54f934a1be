from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import Output, Source, chosen_format, format_option, with_options
from secdef_miner.cli.output import emit, shown_progress, warn

FORMATS = ("text", "md", "json")
_DEFECT_HELP = "A hash, an issue or a pull request: 1a2b3c4, 512, WID-12, or its address."


@with_options("selection", "series", "live", "files", "tracing")
def explain(
    source: Source,
    defect: Annotated[str, typer.Argument(metavar="DEFECT", help=_DEFECT_HELP, show_default=False)],
    format: Annotated[str | None, format_option(FORMATS)] = None,
    output: Output = None,
    **options: Any,
) -> None:
    """Show why a defect counts, what caused it, and the evidence.

    \b
    Examples:
      secdef explain path/to/code 1a2b3c4
      secdef explain pallets/flask 5160 --format md
      secdef explain issues.jsonl WID-12 --git path/to/code
    """
    from secdef_miner.analysis.evidence import explain as explain_defect

    format = chosen_format(format, output, FORMATS, *source)
    with shown_progress() as progress:
        result = explain_defect(source, defect, progress=progress, **options)
    emit(result.render(format), output)
    warn(result.warnings)
