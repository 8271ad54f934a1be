"""Command-line parameters that several commands share."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from secdef_miner.errors import InputError
from secdef_miner.options import declared
from secdef_miner.options.declare import flag, unknown

F = TypeVar("F", bound=Callable[..., None])

SOURCE_HELP = (
    "A GitHub, GitLab, Jira or Bugzilla address as in the browser; owner/repo on GitHub; "
    "gitlab:group/project; jira:KEY or bugzilla:PRODUCT with --api-url; a git repository; or a saved file "
    "or folder of issues, counts or times."
)
Source = Annotated[
    list[str], typer.Argument(metavar="SOURCE", help=f"{SOURCE_HELP} Or several files.", show_default=False)
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.", readable=False)
]


def format_option(formats: Sequence[str]) -> Any:
    return typer.Option(
        "--format", metavar="|".join(formats), help="By default, what the file's ending says, or else text."
    )


def chosen_format(format: str | None, output: Path | None, formats: Sequence[str], *inputs: str) -> str:
    """The format to write. Refuses, before any work is done, to write over an input."""
    if output and output.exists() and any(Path(one).exists() and output.samefile(one) for one in inputs):
        raise InputError(f"{output} is the source itself, and would be overwritten. Give -o another name.")
    if format is None:
        ending = output.suffix.lower().lstrip(".") if output else ""
        ending = {"htm": "html", "markdown": "md"}.get(ending, ending)
        return ending if ending in formats else "text"
    if format not in formats:
        raise unknown("format", format, formats)
    return format


def with_options(*groups: str) -> Callable[[F], F]:
    """Give a command these groups or single options, or else all. They arrive in its **options."""

    def decorate(command: F) -> F:
        signature = inspect.signature(command, eval_str=True)
        parameters = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        ordered = [one for group in groups for one in declared() if group in (one.group, one.name)]
        for one in ordered or declared():
            kind: Any = list[one.spec.kind] if one.spec.many else one.spec.kind  # type: ignore[name-defined]
            default = f"  [default: {one.default}]" if one.default not in (None, False, ()) else ""
            option = typer.Option(
                flag(one.name),
                metavar=one.spec.metavar or "|".join(one.spec.choices) or None,
                help=one.spec.help + (" Repeatable." if one.spec.many else "") + default,
            )
            annotation = Annotated[kind | None, option]
            parameters.append(
                inspect.Parameter(
                    one.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
                )
            )
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {one.name: one.annotation for one in parameters}
        return command

    return decorate


def with_lone_flags_filled(arguments: Sequence[str]) -> list[str]:
    """Typer has no option whose value may be left out, as in `--git [PATH]`."""
    alone = {flag(one.name): one.spec.alone for one in declared() if one.spec.alone}
    return [
        f"{this}={alone[this]}" if this in alone and following.startswith("-") else this
        for this, following in pairwise([*arguments, "-"])
    ]
