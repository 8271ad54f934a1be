"""Help that lists the common options first, and the others under headings."""

from __future__ import annotations

from typing import Any

from typer.core import TyperCommand

from secdef_miner.options import declared

_FIRST = "Common options"
_COMMON = ("output", "format", "full", "since", "until", "interval", "label", "git", "api_url")


class GroupedHelp(TyperCommand):
    """A command's own parameters count as common. The headings are those of the options' groups."""

    def common(self) -> tuple[str, ...]:
        return _COMMON

    def format_options(self, ctx: Any, formatter: Any) -> None:
        headings = {one.name: one.heading for one in declared() if one.name not in self.common()}
        order = {name: place for place, name in enumerate(self.common())}
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], _FIRST: []}
        for parameter in sorted(self.get_params(ctx), key=lambda one: order.get(one.name or "", len(order))):
            if not (record := parameter.get_help_record(ctx)):
                continue
            if parameter.param_type_name == "argument":
                groups["Arguments"].append((parameter.metavar or record[0], record[1]))
            else:
                groups.setdefault(headings.get(parameter.name or "", _FIRST), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


class AvailabilityHelp(GroupedHelp):
    """Here the options that pick a source's defects are not the common ones."""

    def common(self) -> tuple[str, ...]:
        return "output", "format"
