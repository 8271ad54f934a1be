"""A short help with the options that most people need, and `--help-all` with every option by topic."""

from __future__ import annotations

from functools import cache
from typing import Annotated, Any

import typer
from typer.core import TyperCommand
from typer.main import get_command

from secdef_miner.options import declared

_FIRST = "Common options"
_SHOWS_ALL = "secdef.shows_all_options"


def _show_all(ctx: typer.Context, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        ctx.meta[_SHOWS_ALL] = True
        typer.echo(ctx.get_help())
        raise typer.Exit


_HELP_ALL = typer.Option(
    "--help-all", is_eager=True, expose_value=False, callback=_show_all, help="Show every option and exit."
)


@cache
def _help_all_option() -> Any:
    """Typer makes an option only from a function's signature, so this borrows one from an empty command."""

    def empty(help_all: Annotated[bool, _HELP_ALL] = False) -> None:
        pass

    app = typer.Typer(add_completion=False)
    app.command()(empty)
    return get_command(app).params[0]


class GroupedHelp(TyperCommand):
    """A command's own parameters count as common. The headings are those of the options' groups."""

    #: The options that are listed first, in this order.
    common: tuple[str, ...] = (
        "output",
        "format",
        "full",
        "since",
        "until",
        "interval",
        "label",
        "git",
        "api_url",
    )
    #: The other options, or whole groups, that the short help lists under their headings.
    also_shown: tuple[str, ...] = ("type", "offline", "evidence", "no_git", "verdicts", "alerts")

    def get_params(self, ctx: Any) -> list[Any]:
        return [*super().get_params(ctx), _help_all_option()]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        others = {one.name: one for one in declared() if one.name not in self.common}
        order = {name: place for place, name in enumerate(self.common)}
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], _FIRST: []}
        left_out = []
        for parameter in sorted(self.get_params(ctx), key=lambda one: order.get(one.name or "", len(order))):
            if not (record := parameter.get_help_record(ctx)):
                continue
            if parameter.param_type_name == "argument":
                groups["Arguments"].append((parameter.metavar or record[0], record[1]))
            elif (option := others.get(parameter.name)) is None:
                groups[_FIRST].append(record)
            elif ctx.meta.get(_SHOWS_ALL) or {option.name, option.group}.intersection(self.also_shown):
                groups.setdefault(option.heading, []).append(record)
            else:
                left_out.append(option.heading)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
        if left_out:
            topics = "; ".join(heading[0].lower() + heading[1:] for heading in dict.fromkeys(left_out))
            formatter.write_paragraph()
            formatter.write_text(f"--help-all shows {len(left_out)} more options, on these topics: {topics}.")


class AvailabilityHelp(GroupedHelp):
    """Here the options that pick a source's defects are not the common ones."""

    common = ("output", "format")
    also_shown = ("availability",)


class DefectsHelp(GroupedHelp):
    """The list of defects is where people correct what counts."""

    also_shown = ("type", "exclude", "all_issues", "fix_subject", "not_fix_subject", "verdicts")


class ProveHelp(GroupedHelp):
    """Its few options all fit the short help."""

    common = ("test", "fix", "since", "until")
    also_shown = ("tracing",)
