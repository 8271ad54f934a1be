from typing import Annotated, Any

import typer

from secdef_miner.cli.arguments import Output, chosen_format, format_option, with_options
from secdef_miner.cli.output import complain, emit, shown_progress, warn

FORMATS = ("text", "json")
_TEST_HELP = "pytest, vitest, or a command that holds {tests} and {junit}. It runs without a shell."


@with_options("since", "until", "fix_subject", "not_fix_subject", "shipped_path", "ignore_path", "verdicts")
def prove(
    test: Annotated[str, typer.Option("--test", metavar="COMMAND", help=_TEST_HELP, show_default=False)],
    path: Annotated[str, typer.Argument(help="The project's checkout. It is only read.")] = ".",
    fix: Annotated[
        list[str] | None,
        typer.Option("--fix", metavar="ID", help="Only this change, by hash or pull request. Repeatable."),
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="By default, one for each core.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The time limit of one run.")] = 120,
    retry: Annotated[bool, typer.Option("--retry", help="Also replay what was untestable before.")] = False,
    format: Annotated[str | None, format_option(FORMATS)] = None,
    output: Output = None,
    **options: Any,
) -> None:
    """Find what caused each bug, by running its fix's own test on older code.

    This runs code from the history with your permissions. It is no sandbox. The proofs are stored, and
    later reports use them.

    \b
    Examples:
      secdef prove --test pytest --since 2025-01-01
      secdef prove path/to/code --test vitest --fix 1a2b3c4
      secdef prove --test 'npx mocha {tests} --reporter xunit --reporter-option output={junit}'
    """
    from secdef_miner.proving.prove import prove as prove_fixes

    format = chosen_format(format, output, FORMATS)
    try:
        with shown_progress() as progress:
            result = prove_fixes(
                path,
                test,
                fix=fix or (),
                workers=workers,
                timeout=timeout,
                retry=retry,
                progress=progress,
                **options,
            )
    except KeyboardInterrupt:
        complain("Stopped. The proofs made so far are kept, and the same command goes on from there.")
        raise
    emit(result.render(format), output)
    warn(result.warnings)
