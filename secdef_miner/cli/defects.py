from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import Output, Source, chosen_format, format_option, with_options
from secdef_miner.cli.output import complain, emit, shown_progress, warn
from secdef_miner.options import Options

FORMATS = ("text", "csv", "json", "md")


@with_options("selection", "series", "live", "files")
def defects(
    source: Source,
    format: Annotated[str | None, format_option(FORMATS)] = None,
    output: Output = None,
    everything: Annotated[bool, typer.Option("--all", help="Also list records that are not bugs.")] = False,
    **options: Any,
) -> None:
    """List every bug record, and why it is left out where it is."""
    from secdef_miner.analysis.loading import load
    from secdef_miner.counting.selection import select
    from secdef_miner.report import decisions

    format = chosen_format(format, output, FORMATS, *source)
    chosen = Options.of(**options)
    with shown_progress() as progress:
        dataset = load(source, chosen, progress)
    selection = select(dataset, chosen)
    emit(decisions.render(dataset, selection, format, bugs_only=not everything), output)
    if format in ("csv", "json"):
        complain(decisions.summary(dataset, selection))
    warn((*dataset.notices, *selection.notices))
