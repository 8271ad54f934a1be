from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import Output, Source, chosen_format, format_option, with_options
from secdef_miner.cli.output import complain, emit, shown_progress, warn
from secdef_miner.options import Options

FORMATS = ("text", "csv", "json", "md")


@with_options("selection", "series", "live", "files", "tracing")
def defects(
    source: Source,
    format: Annotated[str | None, format_option(FORMATS)] = None,
    output: Output = None,
    everything: Annotated[bool, typer.Option("--all", help="Also list records that are not bugs.")] = False,
    changes: Annotated[bool, typer.Option("--changes", help="With --git, list the changes instead.")] = False,
    **options: Any,
) -> None:
    """List every bug record, or every change of a git repository, and why it counts or not.

    \b
    Examples:
      secdef defects pallets/flask --all            also the issues that are not bugs
      secdef defects path/to/code -o changes.csv    which changes count as fixes
    """
    from secdef_miner.analysis.decisions import decide
    from secdef_miner.analysis.loading import load
    from secdef_miner.report import decisions

    format = chosen_format(format, output, FORMATS, *source)
    chosen = Options.of(**options)
    with shown_progress() as progress:
        dataset = load(source, chosen, progress, unasked_clone=changes, sole_source=True)
        decided = decide(dataset, chosen, progress, everything=everything, changes=changes)
    emit(decisions.render_list(decided, format), output)
    if format in ("csv", "json"):
        complain(decisions.summary_of(decided))
    warn(decided.notices)
    if everything and decided.of_changes:
        complain("Warning: --all had no effect: every change is listed anyway.")
